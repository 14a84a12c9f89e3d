"""The tables and figures of a study, as its results folder has them."""

import html
import re
from dataclasses import dataclass, field
from pathlib import Path

from ._arguments import FilePath, path, refusal
from ._record import Record
from .errors import ArgumentError, FileError


@dataclass(frozen=True)
class Figure:
    """A figure that a notebook shows by itself."""

    svg: str = field(repr=False)
    pgfplots: str = field(default="", repr=False)
    """The same as a `tikzpicture`, for LaTeX."""

    def save(self, file: FilePath) -> None:
        """Writes it to a file whose name ends in `.svg` or `.tex`."""
        target = Path(path("file", file))
        text = {".svg": self.svg, ".tex": self.pgfplots}.get(target.suffix.lower())
        if not text:
            for_latex = ", or in .tex for LaTeX" if self.pgfplots else ""
            raise ArgumentError(f"{target}: the name must end in .svg for an SVG{for_latex}")
        try:
            target.write_text(text, encoding="utf-8")
        except OSError as error:
            raise FileError(f"{target}: {error.strerror}") from error

    def _repr_svg_(self) -> str:
        return self.svg


class Study(Record):
    """Results that print as the command's table. A notebook shows their first figure too."""

    _text: str

    def _files(self) -> dict[str, str]:
        """The text of each file, by its name."""
        raise NotImplementedError

    def figure(self, name: str | None = None) -> Figure:
        """The figure that a results folder has as `figure-NAME.tex` and as SVG; by default the first."""
        files = self._files()
        name = _chosen("figure", name, files)
        return Figure(files.get(f"figure-{name}.svg") or files[f"{name}.svg"], files[f"figure-{name}.tex"])

    def to_latex(self, name: str | None = None) -> str:
        """The booktabs table that a results folder has as `table-NAME.tex`; by default the first."""
        files = self._files()
        return files[f"table-{_chosen('table', name, files)}.tex"]

    def __str__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_html_(self) -> str:
        figure = next((text for name, text in self._files().items() if name.endswith(".svg")), "")
        return f"{figure}<pre>{html.escape(str(self))}</pre>"


def _chosen(kind: str, name: str | None, files: dict[str, str]) -> str:
    names = [found[1] for file in files if (found := re.fullmatch(rf"{kind}-(.*)\.tex", file))]
    if not names:
        raise ArgumentError(f"these results have no {kind}")
    if name is not None and name not in names:
        raise refusal(f"the {kind}", f"one of {', '.join(names)}", name)
    return names[0] if name is None else name
