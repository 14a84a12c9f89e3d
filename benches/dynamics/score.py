"""Judges the events that a method reported against what happened."""

from dataclasses import dataclass

from recordings import Recording
from truth import Truth

TOLERANCE = 0.2  # seconds
LEAST_MW = 1.0

Places = frozenset[frozenset[int]]  # corridors by their two ends, or one bus alone


def places(*groups: list[int]) -> Places:
    return frozenset(frozenset(buses) for buses in groups)


@dataclass(frozen=True)
class Claim:
    """An event that a method reported."""

    kind: str  # outage, reactance, closing or injection
    where: Places
    time: float
    reported: float
    settled: bool = True


@dataclass(frozen=True)
class Happening:
    """An event that took place."""

    kind: str
    where: Places
    times: tuple[float, ...]  # any of them is right; delays count from the first

    def timed_by(self, claim: Claim) -> bool:
        return any(round(abs(claim.time - time), 6) <= TOLERANCE for time in self.times)

    def named_by(self, claim: Claim) -> bool:
        return self.timed_by(claim) and (claim.kind, claim.where) == (self.kind, self.where)


def happenings(truth: Truth) -> list[Happening]:
    where = places(truth.buses)
    if truth.kind == "none":
        return []
    if truth.trip_time is None:
        return [Happening("injection", where, (truth.time,))]
    closings = [] if truth.reclose_time is None else [Happening("closing", where, (truth.reclose_time,))]
    return [Happening("outage", where, (truth.time, truth.trip_time)), *closings]


@dataclass(frozen=True)
class Outcome:
    """How one happening fared."""

    named: bool
    delay: float | None  # None unless it was found


@dataclass
class Score:
    recording: Recording
    claims: list[Claim]
    outcomes: list[Outcome]  # by happening
    wrong: list[Claim]  # settled, and either wrong or a repeat

    @property
    def counts(self) -> bool:
        """Whether the outcomes count. A line that carries next to nothing leaves no trace."""
        truth = self.recording.truth
        return truth.trip_time is None or abs(truth.mw_before) >= LEAST_MW


def outcome(happening: Happening, claims: list[Claim]) -> Outcome:
    for claim in claims:
        if happening.timed_by(claim):
            return Outcome(happening.named_by(claim), claim.reported - happening.times[0])
    return Outcome(named=False, delay=None)


def judge(recording: Recording, claims: list[Claim]) -> Score:
    """Only the first claim can find the first happening. Any claim can find a reclose."""
    happened = happenings(recording.truth)
    outcomes = [outcome(happening, claims if place else claims[:1]) for place, happening in enumerate(happened)]
    settled = [claim for claim in claims if claim.settled]
    for happening in happened:
        if right := next(filter(happening.named_by, settled), None):
            settled.remove(right)
    return Score(recording, claims, outcomes, settled)


def outcomes_of(scores: list[Score], kinds: tuple[str, ...], place: int = 0) -> list[Outcome]:
    return [score.outcomes[place] for score in scores if score.recording.truth.kind in kinds and score.counts]
