"""What the user calls buses, lines and generators, where that differs from the case's tables."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ._arguments import is_integer
from ._flags import as_keywords
from ._record import Record


class Line(Record):
    """A branch. It prints as `9-14 (#17)`, or on a grid from pandapower as `8-13 (line 14)`."""

    row: int
    """Its row in the branch table, from 1."""
    from_bus: int
    to_bus: int
    element: str | None = None
    """Its table in pandapower: `line`, `trafo`, `trafo3w`, `impedance`, `xward` or `switch`."""
    index: int | None = None
    """Its index there."""
    side: str | None = None
    """The winding of a `trafo3w`: `hv`, `mv` or `lv`."""

    def __hash__(self) -> int:
        return hash(self.row)

    def __str__(self) -> str:
        name = f"#{self.row}" if self.index is None else Element(str(self.element), self.index, self.side)
        return f"{self.from_bus}-{self.to_bus} ({name})"


class Element(NamedTuple):
    """A row of one of pandapower's tables, or a winding of it."""

    table: str
    number: int
    side: str | None = None

    def __str__(self) -> str:
        return f"{self.table} {self.number}" + (f" {self.side}" if self.side else "")


def is_element(name: object) -> bool:
    """Whether `name` is like `("line", 5)` or `("trafo3w", 0, "mv")`."""
    if not (isinstance(name, tuple) and len(name) in (2, 3)):
        return False
    return isinstance(name[0], str) and is_integer(name[1]) and all(isinstance(side, str | None) for side in name[2:])


class Branch(NamedTuple):
    """A branch with the buses at its ends, as pandapower has them."""

    element: Element
    from_bus: int
    to_bus: int


@dataclass(frozen=True)
class Names:
    """All empty, unless the grid is from pandapower."""

    branches: dict[int, Branch] = field(default_factory=dict)
    """By row."""
    generators: dict[int, Element] = field(default_factory=dict)
    """By row."""
    fused: dict[int, int] = field(default_factory=dict)
    """For each bus that closed switches join to one with a lower index, the lowest."""
    internal: frozenset[int] = frozenset()
    """The buses that the conversion adds, such as star points. They have no PMU."""

    @cached_property
    def rows(self) -> dict[Element, int]:
        return {branch.element: row for row, branch in self.branches.items()}

    def node(self, bus: int) -> int:
        return self.fused.get(bus, bus)

    def with_fused(self, buses: list[int]) -> list[int]:
        """These buses without the internal ones, and with all that are joined to them."""
        nodes = set(buses) - self.internal
        return sorted(nodes | {bus for bus, node in self.fused.items() if node in nodes})

    def reworded(self, message: str) -> str:
        """A message of the library's, with keywords in place of flags, and elements in place of rows."""
        message = as_keywords(message)
        if not self.branches:
            return message

        def line(found: re.Match[str]) -> str:
            branch = self.branches.get(int(found[1]))
            return found[0] if branch is None else f"{branch.from_bus}-{branch.to_bus} ({branch.element})"

        def row(found: re.Match[str]) -> str:
            branch = self.branches.get(int(found[1]))
            return found[0] if branch is None else str(branch.element)

        message = re.sub(r"\d+-\d+ \(#(\d+)\)", line, message)
        message = re.sub(r"(?:\bline |(?<= )(?<!as in ))#(\d+)(?![\d)])", row, message)
        return re.sub(
            r"generator (\d+)(?= \()", lambda found: str(self.generators.get(int(found[1]), found[0])), message
        )
