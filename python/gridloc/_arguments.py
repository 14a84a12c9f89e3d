"""Checks of what callers pass, so that the extension gets only what it can read."""

import importlib
import math
import numbers
import os
import reprlib
import sys
from collections.abc import Iterable, Mapping
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import ArgumentError, MissingPackageError

FilePath: TypeAlias = str | os.PathLike[str]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

LARGEST_INTEGER = 2**63 - 1


def refusal(name: str, wanted: str, value: object) -> ArgumentError:
    shown = reprlib.repr(value) if np.isscalar(value) or value is None else f"a {type(value).__name__}"
    return ArgumentError(f"{name} must be {wanted}, not {shown}")


def is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def integer(name: str, value: Any, least: int = 0, most: int = LARGEST_INTEGER) -> int:
    if not (is_integer(value) and least <= value <= most):
        limit = "" if most == LARGEST_INTEGER else f" to {most}"
        raise refusal(name, f"a whole number from {least}{limit}", value)
    return int(value)


def real(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise refusal(name, "a number", value)
    try:
        return float(value)
    except OverflowError:
        raise refusal(name, "a number that fits a float", value) from None


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def path(name: str, value: Any) -> str:
    if not is_path(value):
        raise refusal(name, "a path", value)
    try:
        return os.fsdecode(os.fsencode(value))
    except UnicodeError:
        raise refusal(name, "a path", value) from None


def listed(name: str, values: object, wanted: str) -> list[Any]:
    is_scalar_array = getattr(values, "ndim", None) == 0
    if isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping) and not is_scalar_array:
        return list(values)
    raise refusal(name, wanted, values)


def is_pandas(value: object, kind: str) -> bool:
    """Whether `value` is a pandas `Series` or `DataFrame`, without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind))


def pairs(name: str, table: Any, wanted: str) -> list[tuple[Any, Any]]:
    """The items of a mapping or a Series."""
    if not (isinstance(table, Mapping) or is_pandas(table, "Series")):
        raise refusal(name, wanted, table)
    return list(table.items())


def angles_by_bus(name: str, table: object) -> dict[int, float]:
    """NaN stands for a value that is missing."""
    angles: dict[int, float] = {}
    for key, value in pairs(name, table, "a mapping or a Series from bus to angle, such as dict(zip(buses, angles))"):
        bus = integer(f"a bus of {name}", key)
        if bus in angles:
            raise ArgumentError(f"{name} has bus {bus} twice")
        is_missing = value is None or value is getattr(sys.modules.get("pandas"), "NA", None)
        angles[bus] = math.nan if is_missing else real(f"{name} at bus {bus}", value)
        if math.isinf(angles[bus]):
            raise ArgumentError(f"{name} at bus {bus} is infinite")
    return angles


def matrix(buffer: bytes, columns: int) -> Floats:
    """A writable array of the numbers that the extension sent."""
    return np.frombuffer(buffer, np.float64).reshape(-1, columns).copy()


def optional(package: str) -> ModuleType:
    """Imports a package that gridloc does not depend on."""
    try:
        return importlib.import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise MissingPackageError(f"this needs {package}, which is optional: pip install {package}") from error
