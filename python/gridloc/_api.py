"""The public names of the package."""

from ._answers import Answer, Cause, Device, NoiseLevels, RunnerUp, Sighting
from ._curves import Curves, Point, curves, merge
from ._events import Event
from ._exhibits import Figure
from ._grid import Grid, GridInfo, LineName
from ._locate import locate
from ._names import Line
from ._results import Comparison, EventCounts, FailedEvent, MissedLine, ResultRow, Results, Seconds
from ._rules import Decider, Decisions, Rule, Selector
from ._simulate import simulate, simulate_many
from ._simulated import Angles, Recording, Samples
from ._speed import Scaling, Timing, scale, timing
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
    "Angles", "Answer", "ArgumentError", "Cause", "Comparison", "Curves", "Decider", "Decisions", "Device",
    "DeviceError", "Error", "Event", "EventCounts", "FailedEvent", "Figure", "FileError", "Grid", "GridInfo",
    "GridlocWarning", "InputError", "Line", "LineName", "MissedLine", "MissingPackageError", "NoiseLevels",
    "NumericalError", "Point", "Problem", "Recording", "ResultRow", "Results", "Rule", "RuleError", "RunnerUp",
    "Samples", "Scaling", "Seconds", "Selector", "Sighting", "StoreError", "Timing", "Trials", "curves", "locate",
    "merge", "scale", "simulate", "simulate_many", "sweep", "timing", "watch",
]  # fmt: skip
