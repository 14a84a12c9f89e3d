"""Making the angles that PMUs would read."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, Unpack, overload

import numpy as np

from . import _native
from ._arguments import integer, is_path, listed, matrix
from ._events import Changes, Event
from ._flags import documented, to_flags
from ._grid import Grid, LineName, checked
from ._monitor import Progress, warn
from ._options import EventOptions, SimulateOptions
from ._simulated import Angles, Recording, Samples
from .errors import ArgumentError

EVENT_KEYWORDS = tuple(field.name for field in dataclasses.fields(Event))
MOST_THREADS = 4096


def _flags(grid: Grid, options: Mapping[str, object], without: Iterable[str] = ()) -> list[str]:
    pmus = grid._pmus(options.get("pmus"), options.get("seed"))
    return to_flags("simulate", {**options, "pmus": pmus}, without=tuple(without))


@overload
def simulate(grid: Grid, *, recording: None = None, **options: Unpack[EventOptions]) -> Angles: ...
@overload
def simulate(
    grid: Grid, *, recording: float, at: float | None = None, progress: Progress = None, **options: Unpack[EventOptions]
) -> Recording: ...
@documented("simulate")
def simulate(
    grid: Grid,
    *,
    recording: float | None = None,
    at: float | None = None,
    progress: Progress = None,
    **options: Unpack[EventOptions],
) -> Angles | Recording:
    """Every bus's angle before and after one event; or a `recording` of so many seconds, with the event `at` a time.

    The event is given by the keywords of `Event`, as in `outage="9-14"`. Unless you give `truth="ac"`, `noise` or
    `conditions`, the angles are the exact ones of the DC model; and the same `seed` gives the same noise.
    """
    grid = checked(grid)
    world: dict[str, object] = {**options, "recording": recording, "at": at}
    event = Event(**{keyword: world.pop(keyword, None) for keyword in EVENT_KEYWORDS})  # type: ignore[arg-type]
    if recording is None and at is not None:
        raise ArgumentError("at is the time of the event in a recording; give its length too, as in recording=20")
    chosen: Any = options.get("pmus")
    if not (chosen is None or is_path(chosen)):
        world["pmus"] = chosen = listed("pmus", chosen, 'a share such as "30%", a file, or a list of buses')
    changes, flags = Changes.of(grid, event), _flags(grid, world)
    with grid._monitor(progress, "frames") as monitor:
        if recording is not None:
            buses, times, frames = _native.record(monitor, grid._native, flags, changes)
            return Recording(np.array(times), np.array(buses, np.int64), matrix(frames, len(buses)))
        rows = _native.simulate(monitor, grid._native, flags, changes)
    before, after = {bus: angle for bus, angle, _ in rows}, {bus: angle for bus, _, angle in rows}
    buses, node = [*before], grid._names.node
    if grid._names.fused and chosen is None:
        buses = grid._names.with_fused(buses)
    elif grid._names.fused and isinstance(chosen, list):
        # Of buses that switches join, those that the caller named.
        named = {node(bus) for bus in chosen}
        buses = sorted({int(bus) for bus in chosen if node(bus) in before} | (before.keys() - named))
    return Angles({bus: before[node(bus)] for bus in buses}, {bus: after[node(bus)] for bus in buses})


def simulate_many(
    grid: Grid,
    events: Iterable[Event | LineName | Iterable[LineName]] | None = None,
    *,
    trials: int = 1,
    threads: int | None = None,
    progress: Progress = None,
    **options: Unpack[SimulateOptions],
) -> Samples:
    """The angles of many events at once, each with so many `trials` of noise, as arrays.

    An event is an `Event`, or the line or lines that trip. By default they are `grid.outages`. The other keywords are
    those of `simulate`. No draw of the noise is one that a sweep makes, so a rule may be trained on these.
    """
    grid = checked(grid)
    flags = _flags(grid, options, without=(*EVENT_KEYWORDS, "recording", "at"))
    trials = integer("trials", trials, least=1)
    threads = None if threads is None else integer("threads", threads, least=1, most=MOST_THREADS)
    changes = []
    for place, event in enumerate(grid.outages if events is None else listed("events", events, "a list of events")):
        try:
            changes.append(Changes.of(grid, event if isinstance(event, Event) else Event(outage=event)))
        except ArgumentError as error:
            raise ArgumentError(f"event {place}: {error}") from None
    if not changes:
        raise ArgumentError("every outage splits this grid; give the events" if events is None else "events is empty")

    with grid._monitor(progress, "trials") as monitor:
        buses, before, after = _native.simulate_many(monitor, grid._native, flags, changes, trials, threads)
    pre_deg, post_deg = matrix(before, len(buses)), matrix(after, len(buses))
    which, solved = np.tile(np.arange(len(changes)), trials), ~np.isnan(pre_deg[:, 0])
    if not solved.all():
        warn(
            f"the power flow has no solution in {np.count_nonzero(~solved)} of {len(solved)} trials, first for event "
            f"{which[~solved][0]}; their angles are NaN, and `solved` marks the rest"
        )
    if trials > 1 and solved.any() and np.array_equal(post_deg[: len(changes)], post_deg[-len(changes) :], True):
        warn("all trials of an event are the same, since nothing is noisy; give noise, pmu_noise or conditions")
    lines = [one.rows() for one in changes]
    width = max(1, *map(len, lines))
    rows = np.array([rows + [0] * (width - len(rows)) for rows in lines], np.int64)
    return Samples(np.array(buses, np.int64), pre_deg, post_deg, which, rows[which], solved)
