"""What the user sees of a call into the extension: its progress, its warnings and the wording of its errors."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable
from types import FrameType, TracebackType
from typing import Self, TypeAlias

from ._arguments import refusal
from ._names import Names
from .errors import Error, GridlocWarning

Progress: TypeAlias = bool | Callable[[int, int | None], object] | None
"""Whether to show progress, or a function of the work done and its total. By default a terminal or notebook has it."""

QUIET_SECONDS = 1.0
"""Work that is shorter shows no progress unless asked to."""
REDRAW_SECONDS = 0.2


def warn(message: str) -> None:
    """Warns at the first line up the stack that is not gridloc's."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and str(frame.f_globals.get("__name__")).startswith("gridloc._"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, GridlocWarning, stacklevel=level)


class Monitor:
    """The extension calls `advance`, `tick` and `warn` on the caller's thread."""

    def __init__(self, names: Names, progress: Progress = False, unit: str = "", told: Iterable[str] = ()) -> None:
        """The warnings that were `told` already are not repeated."""
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise refusal("progress", "True, False or a function of the work done and its total", progress)
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._names, self._unit, self._told = names, unit, set(told)
        self._report = progress if callable(progress) else None
        self._shows = progress is True or (progress is None and is_watched)
        self._started = time.monotonic()
        self._due = self._started + (0.0 if progress is True else QUIET_SECONDS)
        self._first: tuple[float, int] | None = None
        self._status, self._width = "working", 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._clear()
        if isinstance(error, Error) and error.args and isinstance(error.args[0], str):
            error.args = (self._names.reworded(error.args[0]), *error.args[1:])

    def advance(self, done: int, total: int | None) -> None:
        if self._report is not None:
            self._report(done, total)
        now = time.monotonic()
        since, done_then = self._first = self._first or (now, done)
        self._status = f"{done:,} {self._unit}" if total is None else f"{done:,} of {total:,} {self._unit}"
        if total is not None and done > done_then:
            self._status += f", about {(now - since) * (total - done) / (done - done_then):.0f} s left"
        self.tick()

    def tick(self) -> None:
        now = time.monotonic()
        if self._shows and now >= self._due:
            line = f"gridloc: {self._status} ({now - self._started:.0f} s)"
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width, self._due = len(line), now + REDRAW_SECONDS

    def warn(self, messages: Iterable[str]) -> None:
        for message in map(self._names.reworded, messages):
            if message not in self._told:
                self._told.add(message)
                self._clear()
                warn(message)

    def _clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
            self._width = 0
