"""gridloc's exceptions, and its one kind of warning."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._answers import Sighting


class Error(Exception):
    """The base of every exception that gridloc raises."""


class ArgumentError(Error, ValueError, TypeError):
    """An argument has the wrong type or shape, is out of range, or does not suit the grid."""


class InputError(Error, ValueError):
    """A case, a table of angles or a recording holds something that cannot be used."""

    file: str | None
    """The file, or the name that stands for data in memory."""
    line: int | None
    """The line or row, from 1, unless the fault is the whole file's."""
    events: "list[Sighting]"
    """What `watch` had found before the fault."""

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.file, self.line, self.events = file, line, []


class FileError(Error, OSError):
    """The system refused to read or write a file."""


class NumericalError(Error):
    """A matrix is singular, or a power flow does not converge."""


class DeviceError(Error):
    """The GPU is missing, was lost, or refused the work."""


class StoreError(Error):
    """A results folder cannot be used for this run."""


class RuleError(Error):
    """A selector or decider returned something that it may not."""


class MissingPackageError(Error, ImportError):
    """pandas or pandapower is needed, and is not installed."""


class GridlocWarning(UserWarning):
    """Something was odd, repaired or assumed. The message says what was done."""
