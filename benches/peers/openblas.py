"""Which kernels OpenBLAS has chosen for this processor."""

# threadpoolctl ships no type information.
# mypy: disable-error-code="import-not-found, import-untyped"

from importlib import import_module
from importlib.metadata import files
from pathlib import Path

from threadpoolctl import threadpool_info


def kernel_set(package: str) -> str:
    """NumPy and SciPy each bring an OpenBLAS of their own."""
    import_module(f"{package}.linalg")
    own = {file.name for file in files(package) or []}
    for library in threadpool_info():
        if library["internal_api"] == "openblas" and Path(library["filepath"]).name in own:
            return str(library["architecture"])
    return "unknown"
