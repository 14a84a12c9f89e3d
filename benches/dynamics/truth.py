"""What happened in a run."""

import json
from dataclasses import dataclass
from pathlib import Path

RATE = 30  # frames a second


@dataclass
class Truth:
    """One record of truth.json. Times are in seconds from the first frame."""

    name: str
    grid: str
    kind: str  # line_trip, fault_trip, reclose, gen_trip, load_step or none
    time: float  # of the first disturbance; for `none`, an arbitrary instant
    buses: list[int]  # the line's ends, or the generator's or load's bus
    row: int | None = None  # branch row in the case, from 1
    mw_before: float = 0  # base-case flow at the from end, generation, or load
    mw_step: float | None = None  # load added, at the base-case voltage
    trip_time: float | None = None  # when the line opens
    reclose_time: float | None = None
    device: str | int | None = None  # ANDES's name for the line, machine or load
    seed: int | None = None
    stable: bool = True
    why_dropped: str | None = None


def read_truths(file: Path) -> list[Truth]:
    """Records without a name or a grid take them from the file's name and their place in it."""
    truths = []
    for number, record in enumerate(json.loads(file.read_text())):
        given = {field: value for field, value in record.items() if value is not None}
        truths.append(Truth(**{"name": f"{file.stem}_{number:02}", "grid": file.stem, **given}))
    return truths
