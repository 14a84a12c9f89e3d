"""The scores as Markdown."""

from collections.abc import Iterator
from statistics import median

from recordings import COVERAGES, LOST, NOISE_DEG, OFFSET_HZ
from score import LEAST_MW, TOLERANCE, Claim, Outcome, Score, outcomes_of

GRIDLOC = "gridloc"
COLUMNS = ["Method", "Buses with a PMU", "Found", "Named", "Median delay"]

# A title, the kinds of run, which of their happenings, and whether the peers can name it.
TRIPS = ("Plain line trip", ("line_trip",), 0, True)
OTHERS = [
    ("Trip after a fault", ("fault_trip",), 0, True),
    ("Reclose: the opening", ("reclose",), 0, True),
    ("Reclose: the closing", ("reclose",), 1, False),
    ("Generator trip or load step", ("gen_trip", "load_step"), 0, False),
]

TRIPS_CAPTION = f"""\
Found, named and delay count plain line trips: one line that carried at least {LEAST_MW:g} MW opens, with no fault
before it and no reclose. *Found*: the first event reported is timed within {TOLERANCE} s. *Named*: found, and its best
guess is an outage of the true corridor. *Delay*: from the event to the last frame that the answer used, over those
found. *Confidently wrong* counts recordings of every kind, quiet ones and lighter lines too, that got a settled event
which is wrong, mistimed or did not happen. An event of kind `none` is ignored. The peers know only line outages and
report at most one a recording, which counts as settled. They are tuned to name lines and avoid wrong answers, not for
speed, and their sources say how they differ from the published methods."""

OTHERS_CAPTION = f"""\
Other events, on lines of at least {LEAST_MW:g} MW where a line opens. A trip after a fault may be timed at the fault or
at the trip, and its delay counts from the fault. A closing may be found by any event reported, and is named by a
`closing` of that line. A generator trip or load step is named by an `injection` at its bus."""


def share(hits: list[bool]) -> str:
    return f"{sum(hits) / len(hits):.1%} ({sum(hits)}/{len(hits)})" if hits else "-"


def cells(outcomes: list[Outcome]) -> list[str]:
    delays = [outcome.delay for outcome in outcomes if outcome.delay is not None]
    return [
        share([outcome.delay is not None for outcome in outcomes]),
        share([outcome.named for outcome in outcomes]),
        f"{median(delays):.2f} s" if delays else "-",
    ]


def table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def tables(methods: dict[str, list[Score]], draws: int) -> str:
    groups = [
        (method, f"{coverage}%", [score for score in scores if score.recording.coverage == coverage])
        for coverage in COVERAGES
        for method, scores in methods.items()
    ]
    trips = [
        [method, coverage, *cells(outcomes_of(scores, TRIPS[1])), share([bool(s.wrong) for s in scores])]
        for method, coverage, scores in groups
    ]
    others = [
        [title, method, coverage, *cells(outcomes_of(scores, kinds, place))]
        for title, kinds, place, peers in OTHERS
        for method, coverage, scores in groups
        if peers or method == GRIDLOC
    ]
    grids = {score.recording.truth.name: score.recording.truth.grid for score in groups[0][2]}
    source = (
        f"{len(grids)} ANDES runs on {' and '.join(sorted(set(grids.values())))}, "
        f"each with {draws} {'draw' if draws == 1 else 'draws'} of the PMUs' places and errors:\n"
        f"{NOISE_DEG}° a frame, a frequency up to {OFFSET_HZ} Hz off, wraps, and {LOST:.0%} of the values lost."
    )
    first, second = table([*COLUMNS, "Confidently wrong"], trips), table(["Event", *COLUMNS], others)
    return "\n\n".join([source, first, TRIPS_CAPTION, second, OTHERS_CAPTION])


def describe(claim: Claim, wrong: bool) -> str:
    where = ", ".join(sorted("-".join(map(str, sorted(buses))) for buses in claim.where))
    state = "settled and WRONG" if wrong else "settled" if claim.settled else "unsettled"
    return f"{claim.kind} {where} at {claim.time:.2f} s (reported {claim.reported:.2f} s, {state})"


def misses(method: str, scores: list[Score], whole_paths: bool) -> Iterator[str]:
    """A line for each recording with a miss that a table counts, or with a false event."""
    for score in scores:
        truth, file = score.recording.truth, score.recording.file
        faults = [
            f"{'closing ' * place}not {'found' if outcome.delay is None else 'named'}"
            for _, kinds, place, peers in [TRIPS, *OTHERS]
            if peers or method == GRIDLOC
            for outcome in outcomes_of([score], kinds, place)
            if not outcome.named
        ]
        if score.wrong:
            faults.append("confidently wrong")
        elif len(score.claims) > len(score.outcomes):
            faults.append("extra unsettled event")
        if faults:
            what = f"{truth.kind} {'-'.join(map(str, sorted(truth.buses)))} at {truth.time:.2f} s"
            what = f"{what}, {truth.mw_step or truth.mw_before:.1f} MW" if truth.buses else "quiet"
            said = "; ".join(describe(claim, claim in score.wrong) for claim in score.claims) or "nothing"
            yield f"- {method}, {file if whole_paths else file.name}: {', '.join(faults)}. Truth: {what}. Said: {said}."
