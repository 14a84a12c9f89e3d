"""A power grid, from a file, a PYPOWER dict or a pandapower net."""

import contextlib
import json
import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

import numpy as np

from . import _native, _pandapower, _ppc
from ._answers import Answer, Cause, Device
from ._arguments import FilePath, Integers, integer, is_integer, is_path, listed, optional, path, refusal
from ._monitor import Monitor, Progress, warn
from ._names import Element, Line, Names, is_element
from ._origin import Origin, loaded
from ._record import Record
from .errors import ArgumentError

LineName: TypeAlias = str | Line | tuple[str, int] | tuple[str, int, str]
"""`"9-14"`, `"#17"`, a `Line`, or on a grid from pandapower `("line", 5)` or `("trafo3w", 0, "mv")`."""

AnyRecord = TypeVar("AnyRecord", bound=Record)

MOST_PLACEMENTS = 1000
IMPEDANCES = ["r_pu", "x_pu", "b_pu", "tap", "shift_deg"]


class GridInfo(Record):
    """A grid's size and health."""

    case: str
    case_hash: str
    buses: int
    branches: int
    islands: int
    bridges: int
    events: int
    isolated_buses: int
    branches_in_service: int
    corridors: int
    negative_reactances: int
    phase_shifters: int
    reference_buses: list[int]
    mean_injection_mw: float
    unsupplied_mw: float
    ac_converges: bool | None = None
    warnings: list[str]


class Grid:
    """A power grid. Make one with `load`, `from_ppc` or `from_pandapower`."""

    warnings: tuple[str, ...]
    """What was odd about the case, and what was done about it."""

    def __init__(
        self, native: _native.Grid, origin: Origin | None = None, names: Names | None = None, notes: Iterable[str] = ()
    ) -> None:
        if not isinstance(native, _native.Grid):
            raise ArgumentError("make a grid with Grid.load, Grid.from_ppc or Grid.from_pandapower")
        self._native, self._origin, self._names = native, origin, names or Names()
        own = [self._names.reworded(note) for note in native.warnings()]
        if self._names.branches:
            # The rows of the converted tables mean nothing in a net.
            own = [re.sub(rf"^({re.escape(native.source())}):\d+:", r"\1:", note) for note in own]
        self.warnings = (*own, *notes)
        for warning in self.warnings:
            warn(warning)

    def __getstate__(self) -> tuple[Origin, Names, tuple[str, ...]]:
        if self._origin is None:
            raise ArgumentError("a grid that was read from a pipe cannot be pickled")
        return self._origin, self._names, self.warnings

    def __setstate__(self, state: tuple[Origin, Names, tuple[str, ...]]) -> None:
        self._origin, self._names, self.warnings = state
        self._native = state[0].native()

    @classmethod
    def load(cls, case: FilePath) -> "Grid":
        """Reads a case file, or the bundled `case14`, `case118` or `case2383wp`."""
        return cls(*loaded(path("case", case)))

    @classmethod
    def from_ppc(cls, ppc: Mapping[str, Any]) -> "Grid":
        """Takes a PYPOWER dict, with `baseMVA`, `bus`, `gen` and `branch`. Buses keep its numbers."""
        tables = _ppc.read(ppc, "ppc")
        return cls(tables.native(), tables, notes=_ppc.left_out(ppc))

    @classmethod
    def from_pandapower(cls, net: Any, **runpp_options: Any) -> "Grid":
        """Takes a pandapower net as `runpp` models it with these options, and leaves the net as it is.

        Buses and lines go by pandapower's indices. A warning names each element that is modelled otherwise here.
        """
        return cls(*_pandapower.convert(net, runpp_options))

    @cached_property
    def buses(self) -> Integers:
        """The live buses that can have a PMU, in the case's order. Those that closed switches join count once."""
        buses = np.array([bus for bus in self._native.buses() if bus not in self._names.internal], np.int64)
        buses.flags.writeable = False
        return buses

    @property
    def fused(self) -> dict[int, int]:
        """For each bus that closed switches join to one of `buses`, that one."""
        return dict(self._names.fused)

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        """The branches in service."""
        return self._lines(self._native.lines())

    @cached_property
    def open_lines(self) -> tuple[Line, ...]:
        """The branches that are open, and could be closed within an island."""
        return self._lines(self._native.open_lines())

    @cached_property
    def outages(self) -> tuple[Line, ...]:
        """The branches whose outage leaves the grid whole."""
        return self._lines(self._native.outages())

    def line(self, name: LineName) -> Line:
        """The branch, in service or open, that is named `"9-14"`, `"#17"`, `("line", 5)` or `("trafo3w", 0, "mv")`."""
        try:
            return self._by_row[self._row(name)]
        except ArgumentError:
            with contextlib.suppress(ArgumentError):
                return self._by_row[self._row(name, is_open=True)]
            raise

    def to_pandas(self, *, impedances: bool = False) -> Any:
        """A DataFrame of `lines` and `open_lines`, by the branch `row` that arrays and deciders go by.

        With `impedances` it also has each branch's `r_pu`, `x_pu`, `b_pu`, `tap` and `shift_deg`.
        """
        columns = ["row", "from_bus", "to_bus"] + (["element", "index", "side"] if self._names.branches else [])
        lines = [[getattr(line, column) for column in columns] for line in self.lines + self.open_lines]
        table = optional("pandas").DataFrame(lines, columns=columns)
        table["in_service"] = table.index < len(self.lines)
        if impedances:
            table[IMPEDANCES] = np.reshape([values for _, values in self._native.impedances()], (-1, len(IMPEDANCES)))
        return table.set_index("row").sort_index()

    def info(self, *, ac: bool = False) -> GridInfo:
        """Size and health. With `ac`, it also tries the AC power flow."""
        with self._monitor() as monitor:
            return self._record(GridInfo, json.loads(self._native.info(monitor, bool(ac))))

    def __repr__(self) -> str:
        return f"<Grid {self._native.source()}: {len(self.buses)} buses, {len(self.lines)} branches in service>"

    def _monitor(self, progress: Progress = False, unit: str = "") -> Monitor:
        return Monitor(self._names, progress, unit, told=self.warnings)

    @cached_property
    def _by_row(self) -> dict[int, Line]:
        return {line.row: line for line in self.lines + self.open_lines}

    def _lines(self, labels: str) -> tuple[Line, ...]:
        return tuple(self._record(Line, label) for label in json.loads(labels))

    def _row(self, name: object, *, is_open: bool = False) -> int:
        if isinstance(name, Line):
            if self._by_row.get(name.row) != name:
                raise ArgumentError(f"line {name} is not of this grid")
            name = f"#{name.row}"
        elif is_element(name):
            name = f"#{self._element_row(name)}"
        elif is_integer(name):
            raise ArgumentError(f'{name} names no line: write "#{name}" for that branch row, or two buses as in "9-14"')
        elif not (isinstance(name, str) and name.isprintable()) or (self._names.branches and name[:1].isalpha()):
            raise refusal("a line", 'a name such as "9-14" or "#17", a Line, or an element such as ("line", 5)', name)
        elif ends := re.fullmatch(r"\s*([0-9]+)\s*-\s*([0-9]+)\s*", name):
            name = "-".join(str(self._names.node(int(bus))) for bus in ends.groups())
        with self._monitor():
            return self._native.row(name, is_open)

    def _outage_rows(self, name: Any) -> list[int]:
        """Without two of its windings a whole transformer carries nothing, and its star point stays on the grid."""
        if is_element(name) and len(name) == 2 and Element(*name)._replace(side="hv") in self._names.rows:
            return [self._row((*name, side)) for side in ("mv", "lv")]
        return [self._row(name)]

    def _element_row(self, name: Any) -> int:
        if not self._names.branches:
            raise ArgumentError(f'{name!r} is a name for a grid from pandapower; this one takes "9-14" or "#17"')
        element = Element(*name)
        if element._replace(side="hv") in self._names.rows and element not in self._names.rows:
            raise ArgumentError(f'{element} has three windings; name one, as in ("trafo3w", {element.number}, "mv")')
        if element not in self._names.rows:
            raise ArgumentError(f"{element} is no branch of {self._native.source()}")
        return self._names.rows[element]

    def _with_pmus(self, options: Mapping[str, Any]) -> dict[str, Any]:
        return {**options, "pmus": self._pmus(options.get("pmus"), options.get("seed"), options.get("placements"))}

    def _pmus(self, pmus: object, seed: object, placements: object = None) -> object:
        """The value of the flag for this keyword, such that no internal bus gets a PMU."""
        if pmus is None:
            buses = self.buses.tolist() if self._names.internal else None
        elif not is_path(pmus):
            numbers = listed("pmus", pmus, 'a share such as "30%", a file, or a list of buses')
            buses = [self._names.node(integer("a bus of pmus", bus)) for bus in numbers]
            if internal := self._names.internal.intersection(buses):
                raise ArgumentError(f"pmus: bus {min(internal)} is inside an element, and can have no PMU")
        elif self._names.internal and (share := re.fullmatch(r"\s*([0-9]*\.?[0-9]+)\s*%", str(pmus))):
            if not 0 < float(share[1]) <= 100:
                raise refusal("pmus", "above 0% and at most 100%", pmus)
            generator = np.random.default_rng(0 if seed is None else integer("seed", seed, most=2**64 - 1))
            count = max(1, round(float(share[1]) / 100 * len(self.buses)))
            draws = range(1 if placements is None else integer("placements", placements, 1, MOST_PLACEMENTS))
            sets = (sorted(generator.choice(self.buses, count, replace=False).tolist()) for _ in draws)
            return f"{share[1]}%:" + ";".join(",".join(map(str, buses)) for buses in sets)
        elif self._names.internal:
            raise refusal("on a grid with internal buses, pmus", 'a share such as "30%" or a list of buses', pmus)
        else:
            buses = None
        return pmus if buses is None else "buses:" + ",".join(map(str, buses))

    def _record(self, kind: type[AnyRecord], fields: dict[str, Any], text: str = "") -> AnyRecord:
        """A record in the user's names. `text` is how an answer prints."""
        names = self._names

        def finish(record: Record) -> None:
            if isinstance(record, Line) and (branch := names.branches.get(record.row)):
                (record.element, record.index, record.side), record.from_bus, record.to_bus = branch
            elif isinstance(record, Device) and (generator := names.generators.get(record.row or 0)):
                record.element, record.index = generator.table, generator.number
            elif isinstance(record, Cause):
                record.cut_off = names.with_fused(record.cut_off)
            elif isinstance(record, Answer):
                record._text = names.reworded(text)
            if "warnings" in vars(record):
                vars(record)["warnings"] = [names.reworded(note) for note in vars(record)["warnings"]]

        return kind._read(fields, finish)


def checked(grid: object) -> Grid:
    if not isinstance(grid, Grid):
        raise refusal("grid", "a gridloc.Grid, from Grid.load, Grid.from_ppc or Grid.from_pandapower", grid)
    return grid
