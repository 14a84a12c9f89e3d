"""What `simulate` and `simulate_many` return."""

from dataclasses import dataclass
from typing import Any

from ._arguments import Floats, Integers, Mask, optional


@dataclass(frozen=True)
class Angles:
    """Each bus's angle before and after one event, in degrees. One that lost its supply has NaN after."""

    pre_deg: dict[int, float]
    post_deg: dict[int, float]

    def to_pandas(self) -> Any:
        """A DataFrame with the columns `pre_deg` and `post_deg`, by bus."""
        return optional("pandas").DataFrame({"pre_deg": self.pre_deg, "post_deg": self.post_deg}).rename_axis("bus")


@dataclass(frozen=True, eq=False)
class Recording:
    """The angles of some buses over time."""

    time_s: Floats
    """(frames,)"""
    buses: Integers
    """(buses,)"""
    angles_deg: Floats
    """(frames, buses). NaN is a lost value."""

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each bus, by `time_s`."""
        pandas = optional("pandas")
        times, buses = pandas.Index(self.time_s, name="time_s"), pandas.Index(self.buses, name="bus")
        return pandas.DataFrame(self.angles_deg, index=times, columns=buses)


@dataclass(frozen=True, eq=False)
class Samples:
    """The angles of many events, with a row for each trial."""

    buses: Integers
    """(buses,): the bus of each column."""
    pre_deg: Floats
    """(trials, buses)"""
    post_deg: Floats
    """(trials, buses). NaN at a bus that lost its supply."""
    event: Integers
    """(trials,): the place of each trial's event among those that were given."""
    rows: Integers
    """(trials, most lines in an event): the branch rows of that event's lines, padded with 0."""
    solved: Mask
    """(trials,): whether the power flow has a solution. If not, all the trial's angles are NaN."""

    @property
    def delta_deg(self) -> Floats:
        """(trials, buses): the changes, as a rule reads them in a sweep."""
        return self.post_deg - self.pre_deg
