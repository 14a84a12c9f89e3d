"""The rows of a sweep's `trials.csv`, wherever they are kept."""

import io
import zlib
from pathlib import Path
from typing import Any

from . import _native
from ._arguments import optional
from .errors import FileError

TEXTS = ("select", "decide", "true_lines", "named_lines", "verdict", "version")


class TrialTable:
    """They stay in the folder or in the library until asked for. A pickle holds those that have no folder."""

    def __init__(self, source: Path | _native.KeptTrials | bytes) -> None:
        """`source` is the file, or the trials, or the file's compressed content."""
        self._source = source

    def __reduce__(self) -> tuple[type, tuple[Path | bytes]]:
        source = self._source
        return TrialTable, (zlib.compress(source.csv()) if isinstance(source, _native.KeptTrials) else source,)

    def _csv(self) -> bytes:
        if isinstance(self._source, bytes):
            return zlib.decompress(self._source)
        if isinstance(self._source, _native.KeptTrials):
            return self._source.csv()
        try:
            return self._source.read_bytes()
        except OSError as error:
            raise FileError(f"{self._source}: {error.strerror}") from error

    def to_pandas(self) -> Any:
        # A rule may be called `nan`, and its version `1.10`.
        texts = dict.fromkeys(TEXTS, str)
        return optional("pandas").read_csv(io.BytesIO(self._csv()), dtype=texts, keep_default_na=False, na_values=[""])
