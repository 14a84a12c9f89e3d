"""What a grid is made from. It is kept, so that a grid can be pickled and made again in another process."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from . import _native
from ._arguments import Floats
from ._monitor import Monitor
from ._names import Names


@dataclass(frozen=True)
class CaseFile:
    """A case file with its content, or a bundled or synthetic case, which needs none."""

    source: str
    content: bytes | None = None

    def native(self) -> _native.Grid:
        with Monitor(Names()) as monitor:
            if self.content is None:
                return _native.Grid.load(monitor, self.source)
            return _native.Grid.parse(monitor, self.source, self.content)

    def file(self, folder: Path) -> str:
        """A name that loads it: its own, or that of a copy in `folder` if its file has changed or gone."""
        source = Path(self.source)
        if self.content is None or (source.is_file() and source.read_bytes() == self.content):
            return self.source
        return _written(folder / source.name, self.content)


@dataclass(frozen=True, eq=False)
class CaseTables:
    """MATPOWER's tables."""

    source: str
    base_mva: float
    bus: Floats
    generator: Floats
    branch: Floats

    def native(self) -> _native.Grid:
        tables = self.bus.tolist(), self.generator.tolist(), self.branch.tolist()
        return _native.Grid.from_tables(self.source, self.base_mva, *tables)

    def file(self, folder: Path) -> str:
        """Writes them to `folder` as a MATPOWER case, and returns its path."""
        text = f"function mpc = grid\nmpc.version = '2';\nmpc.baseMVA = {self.base_mva!r};\n"
        for name, table in ("bus", self.bus), ("gen", self.generator), ("branch", self.branch):
            rows = "".join(" ".join(map(repr, row)) + ";\n" for row in table.tolist())
            text += f"mpc.{name} = [\n{rows}];\n"
        return _written(folder / (re.sub(r"\W+", "_", self.source) + ".m"), text.encode())


def _written(file: Path, content: bytes) -> str:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)
    return str(file)


Origin: TypeAlias = CaseFile | CaseTables


def loaded(case: str) -> tuple[_native.Grid, CaseFile | None]:
    """The grid of a file or a bundled name, with its origin unless that is a pipe."""
    grid = CaseFile(case).native()
    if Path(case).is_file():
        return grid, CaseFile(grid.source(), Path(case).read_bytes())
    is_compiled_in = grid.source() in _native.BUNDLED or (case != "-" and not Path(case).exists())
    return grid, CaseFile(case) if is_compiled_in else None
