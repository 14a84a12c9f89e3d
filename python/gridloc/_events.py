"""What happens in a simulation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ._arguments import integer, listed, pairs, real
from ._names import Line, is_element

if TYPE_CHECKING:
    from ._grid import Grid, LineName


@dataclass(frozen=True, kw_only=True)
class Event:
    """Changes that happen together. `Event()` is that nothing does."""

    outage: "LineName | Iterable[LineName] | None" = None
    """The lines that trip."""
    radial: "LineName | None" = None
    """A radial line that trips. The buses beyond it have no angle after."""
    close: "LineName | Iterable[LineName] | None" = None
    """Open lines that close."""
    scale: "Mapping[Any, float] | None" = None
    """For each of some lines, the factor on its reactance."""
    inject: Mapping[int, float] | None = None
    """For each of some buses, the step of its injection in MW: negative for a lost generator."""


@dataclass(frozen=True)
class Changes:
    """An event by branch rows and bus numbers, as the extension reads it."""

    outage: list[int] = field(default_factory=list)
    radial: list[int] = field(default_factory=list)
    close: list[int] = field(default_factory=list)
    scale: list[tuple[int, float]] = field(default_factory=list)
    inject: list[tuple[int, float]] = field(default_factory=list)

    @classmethod
    def of(cls, grid: "Grid", event: Event) -> "Changes":
        def rows(keyword: str, lines: object) -> list[int]:
            if lines is None:
                return []
            is_one = isinstance(lines, str | Line) or is_element(lines) or not isinstance(lines, Iterable)
            names = [lines] if is_one else listed(keyword, lines, "a line or a list of lines")
            if keyword == "outage":
                return [row for name in names for row in grid._outage_rows(name)]
            return [grid._row(name, is_open=keyword == "close") for name in names]

        factors = [] if event.scale is None else pairs("scale", event.scale, "a mapping from line to factor")
        steps = [] if event.inject is None else pairs("inject", event.inject, "a mapping from bus to MW")
        return cls(
            outage=rows("outage", event.outage),
            radial=rows("radial", event.radial),
            close=rows("close", event.close),
            scale=[(grid._row(line), real("a factor of scale", factor)) for line, factor in factors],
            inject=[
                (grid._names.node(integer("a bus of inject", bus)), real("a step of inject", megawatts))
                for bus, megawatts in steps
            ],
        )

    def rows(self) -> list[int]:
        """Those of all its lines, rising."""
        return sorted([*self.outage, *self.radial, *self.close, *(row for row, _ in self.scale)])
