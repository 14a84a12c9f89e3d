"""The public names of the package."""

from ._answers import Answer, Cause, Device, NoiseLevels, RunnerUp, Sighting
from ._events import Event
from ._grid import Grid, GridInfo, LineName
from ._locate import locate
from ._names import Line
from ._results import EventCounts, FailedEvent, Figure, ResultRow, Results, Seconds
from ._rules import Decider, Decisions, Rule, Selector
from ._simulate import simulate, simulate_many
from ._simulated import Angles, Recording, Samples
from ._sweep import sweep
from ._trials import Problem, Trials
from ._watch import watch
from .errors import (
    ArgumentError,
    DeviceError,
    Error,
    FileError,
    GridlocWarning,
    InputError,
    MissingPackageError,
    NumericalError,
    RuleError,
    StoreError,
)

__all__ = [
    "Angles", "Answer", "ArgumentError", "Cause", "Decider", "Decisions", "Device", "DeviceError", "Error", "Event",
    "EventCounts", "FailedEvent", "Figure", "FileError", "Grid", "GridInfo", "GridlocWarning", "InputError", "Line",
    "LineName", "MissingPackageError", "NoiseLevels", "NumericalError", "Problem", "Recording", "ResultRow", "Results",
    "Rule", "RuleError", "RunnerUp", "Samples", "Seconds", "Selector", "Sighting", "StoreError", "Trials", "locate",
    "simulate", "simulate_many", "sweep", "watch",
]  # fmt: skip
