"""The main job, `gridloc sweep case2383wp`: rule by rule against NumPy, and whole against another build."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from statistics import median
from time import perf_counter

from measure import HERE, Comparison, Sample, Session, run_json, spread
from sweeps import BUDGETS, POLISH, large_case

BAYES = ["--select", "bayes", "--beta", "0.05"]


def in_numpy(select: str, events: int) -> Sample:
    if select == "bayes":
        answer, peak = run_json(sys.executable, HERE / "bayes.py", POLISH, "--budget", 300, "--events", events)
        accuracy, buses = {"300": answer["accuracy"]}, answer["mean_measurements"]
    else:
        flags = [
            "--select",
            select,
            "--ell",
            10,
            "--budgets",
            2382 if select == "full" else BUDGETS,
            "--events",
            events,
        ]
        answer, peak = run_json(sys.executable, HERE / "baseline.py", POLISH, *flags)
        accuracy, buses = answer["accuracy"], None
    return Sample(answer["seconds_per_trial"], answer["trials"], accuracy, peak, measurements=buses)


def rules(session: Session) -> Iterator[Comparison]:
    """gridloc takes every outage. NumPy takes a sample, which for bayes must be large: its trials differ much."""
    for select in ("bayes", "random", "adaptive", "static", "full"):
        flags = BAYES if select == "bayes" else ["--select", select]
        events = (500 if select == "bayes" else 150) // (4 if session.quick else 1)
        sides: dict[str, Callable[[], Sample]] = {
            "gridloc": partial(session.sweep, POLISH, *flags),
            "NumPy": partial(in_numpy, select, events),
        }
        if session.other:
            sides["other build"] = partial(session.as_other().sweep, POLISH, *flags)
        yield session.compare(f"Main job, {select}: case2383wp, budgets {BUDGETS}", sides)


def command(session: Session, *flags: object) -> Sample:
    """By the clock outside, from start to exit."""
    started = perf_counter()
    sample = session.sweep(POLISH, *flags)
    return replace(sample, seconds=(perf_counter() - started) / sample.trials, accuracy={}, measurements=None)


def whole(session: Session) -> Iterator[Comparison]:
    flags = ["--events", 300] if session.quick else []
    sides: dict[str, Callable[[], Sample]] = {"gridloc": partial(command, session, *flags)}
    if session.other:
        sides["other build"] = partial(command, session.as_other(), *flags)
    comparison = session.compare("Main job, the whole command with its set-up", sides)
    for side, samples in comparison.sides.items():
        comparison.notes.append(f"{side}: {median(one.seconds * one.trials for one in samples):.1f} s")
    yield comparison


def large_bayes(session: Session) -> Iterator[Comparison]:
    """One turn only, since it takes far longer than all the other parts."""
    flags = [*BAYES, "--budgets", "100,300", "--events", 8 if session.quick else 100]
    for case in ("case_ACTIVSg10k", "case_ACTIVSg70k"):
        sides: dict[str, Callable[[], Sample]] = {"gridloc": partial(session.sweep, large_case(case), *flags)}
        if session.other:
            sides["other build"] = partial(session.as_other().sweep, large_case(case), *flags)
        yield replace(session, repeats=1).compare(f"bayes on {case}, budgets 100,300", sides)


def random_on_10k(session: Session) -> Comparison:
    case = large_case("case_ACTIVSg10k")
    flags = ["--select", "random", "--budgets", "100,300,1000", "--events"]
    sides: dict[str, Callable[[], Sample]] = {
        "gridloc": partial(session.sweep, case, *flags, 64 if session.quick else 300)
    }
    if session.other:
        sides["other build"] = partial(session.as_other().sweep, case, *flags, 4 if session.quick else 16)
    return session.compare("random on case_ACTIVSg10k, budgets 100,300,1000", sides)


def random_on_70k(session: Session) -> Comparison:
    """Nothing else is quick enough on this grid, so the yardstick is NumPy on the Polish one."""
    flags = ["--select", "random", "--budgets", "700,2100,7000", "--events", 8 if session.quick else 32]
    sides: dict[str, Callable[[], Sample]] = {
        "NumPy on case2383wp": partial(in_numpy, "random", 37 if session.quick else 150),
        "gridloc": partial(session.sweep, large_case("case_ACTIVSg70k"), *flags),
    }
    comparison = session.compare("random on case_ACTIVSg70k, budgets 700,2100,7000", sides)
    times = spread(comparison.ratios("gridloc"))
    comparison.notes.append(f"A trial takes as long as {times} of NumPy's on case2383wp, with budgets {BUDGETS}.")
    return comparison


def large_random(session: Session) -> Iterator[Comparison]:
    yield random_on_10k(session)
    yield random_on_70k(session)
