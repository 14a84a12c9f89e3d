"""Finding the events in a recording.

Data in memory go to the extension as CSV, a piece at a time, so that they are read exactly as a file is.
"""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from typing import Any, Unpack

import numpy as np

from . import _native
from ._answers import Sighting
from ._arguments import FilePath, integer, is_integer, is_pandas, is_path, pairs, path, refusal
from ._flags import documented, to_flags
from ._grid import Grid, checked
from ._monitor import Progress
from ._options import WatchOptions
from ._simulated import Recording
from .errors import ArgumentError, InputError

CELLS_PER_PIECE = 50_000


@documented("watch")
def watch(
    grid: Grid, recording: Recording | FilePath | Any, *, progress: Progress = None, **options: Unpack[WatchOptions]
) -> list[Sighting]:
    """Finds, times and names the events in a recording: a file, a DataFrame, or what `simulate` returned.

    A DataFrame has a frame in each row. Its times are its index, in seconds or as dates, or a column such as `time_s`.
    Its columns are bus numbers, for angles in degrees unless `unit="rad"`, or are named as in a file.

    The first 25 frames or so only show the noise. `channels` may also be a mapping from name to bus. After a bad row,
    the `events` of the `InputError` are those found before it.
    """
    grid = checked(grid)
    channels = options.get("channels")
    listing = None if channels is None or is_path(channels) else _channel_map(options.pop("channels"))
    if is_path(recording):
        pieces = None
    elif isinstance(recording, Recording):
        pieces = _recording_pieces(recording)
    elif is_pandas(recording, "DataFrame"):
        pieces = _frame_pieces(recording, None if channels is not None else options.get("unit") or "deg")
    else:
        raise refusal("recording", "a file, a DataFrame or a Recording", recording)
    source = path("recording", recording) if pieces is None else lambda: next(pieces, "")
    events: list[Sighting] = []

    def found(fields: str, text: str) -> None:
        events.append(grid._record(Sighting, json.loads(fields), text))

    with grid._monitor(progress, "frames") as monitor:
        try:
            _native.watch(monitor, grid._native, to_flags("watch", options), source, listing, grid._names.fused, found)
        except InputError as error:
            error.events = events
            if pieces is not None and error.file == "recording" and error.line is not None:
                # The header is line 1 of the text.
                place = "recording" if error.line == 1 else f"recording, row {error.line - 2} (from 0)"
                error.args, error.line = (str(error).replace(f"recording:{error.line}", place, 1),), None
            raise
    return events


def _csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _channel_map(channels: object) -> str:
    entries = pairs("channels", channels, "a file, or a mapping from channel to bus")
    rows = [(name, "" if bus is None else integer(f"the bus of channel {name}", bus)) for name, bus in entries]
    return _csv([("channel", "bus"), *rows])


def _stretches(rows: int, columns: int) -> Iterator[slice]:
    step = max(1, CELLS_PER_PIECE // max(1, columns))
    return (slice(first, first + step) for first in range(0, rows, step))


def _recording_pieces(recording: Recording) -> Iterator[str]:
    try:
        times, angles = np.asarray(recording.time_s, np.float64), np.asarray(recording.angles_deg, np.float64)
        buses = np.asarray(recording.buses)
    except (TypeError, ValueError) as error:
        raise ArgumentError(f"a Recording holds arrays of numbers: {error}") from None
    if (times.ndim, buses.ndim) != (1, 1) or angles.shape != times.shape + buses.shape:
        raise ArgumentError(f"angles_deg has shape {angles.shape}, for time_s {times.shape} and buses {buses.shape}")
    yield _csv([["time_s", *(f"bus{integer('a bus of the recording', bus)}_deg" for bus in buses)]])
    for rows in _stretches(*angles.shape):
        yield _csv(np.column_stack([times[rows], angles[rows]]).tolist())


def _frame_pieces(frame: Any, unit: str | None) -> Iterator[str]:
    """With a `unit`, a column's number is its bus. Without, it is a channel's name."""
    if frame.columns.nlevels > 1 or frame.index.nlevels > 1:
        raise ArgumentError("the recording has a MultiIndex; it needs one level of times and one of channels")
    times = [name for name, dtype in frame.dtypes.items() if dtype.kind in "mM"]
    if frame.index.dtype.kind in "iu" and len(times) == 1:
        frame = frame.set_index(times[0])
    if frame.index.dtype.kind == "M":
        frame = frame.rename_axis("time")
    elif frame.index.dtype.kind == "m":
        frame = frame.set_axis(frame.index.total_seconds().rename("time_s"))
    names = [f"bus{name}_{unit}" if unit and is_integer(name) else name for name in frame.columns]
    # An index of whole numbers only counts the rows, unless it has a name.
    has_times = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    if not has_times and all(map(is_integer, frame.columns)):
        raise ArgumentError("the recording has no times: give it an index of seconds or dates, or a column time_s")
    label = frame.index.name or ("time_s" if frame.index.dtype.kind == "f" else "time")
    yield _csv([[label, *names] if has_times else names])
    for rows in _stretches(*frame.shape):
        yield frame.iloc[rows].to_csv(header=False, index=has_times, lineterminator="\n")
