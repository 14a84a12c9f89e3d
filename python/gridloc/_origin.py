"""What a grid is made from. It is kept, so that a grid can be pickled and made again in another process."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from . import _native
from ._arguments import Floats
from ._monitor import Monitor
from ._names import Names


@dataclass(frozen=True)
class CaseFile:
    """A case file with its content, or a bundled case, which needs none."""

    source: str
    content: bytes | None = None

    def native(self) -> _native.Grid:
        with Monitor(Names()) as monitor:
            if self.content is None:
                return _native.Grid.load(monitor, self.source)
            return _native.Grid.parse(monitor, self.source, self.content)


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


Origin: TypeAlias = CaseFile | CaseTables


def loaded(case: str) -> tuple[_native.Grid, CaseFile | None]:
    """The grid of a file or a bundled name, with its origin unless that is a pipe."""
    grid = CaseFile(case).native()
    if Path(case).is_file():
        return grid, CaseFile(grid.source(), Path(case).read_bytes())
    return grid, CaseFile(case) if grid.source() in _native.BUNDLED else None
