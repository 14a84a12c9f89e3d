"""The rows of a sweep's `trials.csv`, wherever they are kept."""

import io
import zlib
from pathlib import Path
from typing import Any

from . import _native
from ._arguments import optional
from .errors import FileError, StoreError

TEXTS = ("select", "decide", "true_lines", "named_lines", "verdict", "version")


class StoredTrials:
    """Those of a results folder, for as long as it holds the same run."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._manifest = self._read("manifest.json")

    def _read(self, name: str) -> bytes:
        try:
            return (self._folder / name).read_bytes()
        except OSError as error:
            raise FileError(f"{self._folder / name}: {error.strerror}") from error

    def csv(self) -> bytes:
        if self._read("manifest.json") != self._manifest:
            raise StoreError(f"{self._folder}: this folder now holds another run than these results came from")
        return self._read("trials.csv")


class TrialTable:
    """They stay in the folder or in the library until asked for. A pickle holds those that have no folder."""

    def __init__(self, source: StoredTrials | _native.KeptTrials | bytes) -> None:
        """Bytes are the file's compressed content."""
        self._source = source

    def __reduce__(self) -> tuple[type, tuple[StoredTrials | bytes]]:
        source = self._source
        return TrialTable, (zlib.compress(source.csv()) if isinstance(source, _native.KeptTrials) else source,)

    def _csv(self) -> bytes:
        if isinstance(self._source, bytes):
            return zlib.decompress(self._source)
        return self._source.csv()

    def to_pandas(self) -> Any:
        # A rule may be called `nan`, and its version `1.10`.
        texts = dict.fromkeys(TEXTS, str)
        return optional("pandas").read_csv(io.BytesIO(self._csv()), dtype=texts, keep_default_na=False, na_values=[""])
