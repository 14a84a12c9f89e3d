"""JSON objects whose fields are attributes."""

import copy
import functools
import typing
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

RENAMED = {"from": "from_bus", "to": "to_bus"}
"""`from` is a word of Python's."""


class Record:
    """An object of the command's JSON. Subclasses declare its fields; one that they omit is there all the same."""

    _json: dict[str, Any]

    @classmethod
    def _read(cls, json: dict[str, Any], finish: Callable[["Record"], None]) -> Self:
        """`finish` sees each record once it has its fields, the inner ones first."""

        def converted(kind: type[Record], value: object) -> object:
            if isinstance(value, list):
                return [converted(kind, one) for one in value]
            return kind._read(value, finish) if isinstance(value, dict) else value

        record, outer = cls(), typing.cast(type, cls)
        for name, value in json.items():
            setattr(record, RENAMED.get(name, name), converted(_inner_records(outer).get(name, Fields), value))
        record._json = json
        finish(record)
        return record

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return copy.deepcopy(self._json)

    def _fields(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and type(self) is type(other) and self._fields() == other._fields()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._fields().items())})"


class Fields(Record):
    """An object of the command's JSON that has no class of its own."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


@functools.cache
def _inner_records(outer: type) -> dict[str, type[Record]]:
    """The class of each field that is declared as a record, a list of them, or one that may be `None`."""
    return {
        name: kind
        for name, hint in typing.get_type_hints(outer).items()
        for kind in typing.get_args(hint) or [hint]
        if isinstance(kind, type) and issubclass(kind, Record)
    }
