"""Each rule and some variants of OMP on case118, where overheads count most, against another build."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from statistics import mean

from measure import ROOT, Comparison, Sample, Session, sample_of

CASE = ROOT / "cases" / "case118.m"
RULES = ["static", "random", "adaptive", "full", "metric"]
VARIANTS = ["--lines 3", "--decide oomp --lines 3", "--pmu-noise 0.01", "--truth ac", "--gamma 1"]
VARIANT_RULES = ["static", "random", "adaptive", "full"]

Sweep = Callable[..., Sample]  # of a session and flags


def one_rule(session: Session, *flags: object) -> Sample:
    return session.sweep(CASE, *flags)


def several_rules(session: Session, *flags: object) -> Sample:
    """The accuracy is by rule, since the rules share their budgets."""
    answer, peak = session.answer(CASE, *flags)
    rows = answer["results"]
    accuracy = {rule: mean(row["accuracy"] for row in rows if row["select"] == rule) for rule in VARIANT_RULES}
    return replace(sample_of(answer, peak), accuracy=accuracy, measurements=None)


def draws_for(seconds: float, session: Session, flags: list[str]) -> int:
    """The `--trials` that take gridloc about this long, judged from a run of at least a fifth of it."""
    draws = 1
    while True:
        sample = session.sweep(CASE, *flags, "--trials", draws)
        taken = sample.seconds * sample.trials
        if taken >= seconds / 5:
            return max(1, round(draws * seconds / taken))
        draws *= 4


def compare(session: Session, sweep: Sweep, flags: list[str]) -> Comparison:
    """Both builds take the same trials, so that their accuracies can be compared too."""
    draws = draws_for(0.1 if session.quick else 0.5, session, flags)
    sides: dict[str, Callable[[], Sample]] = {"gridloc": partial(sweep, session, *flags, "--trials", draws)}
    if session.other:
        sides["other build"] = partial(sweep, session.as_other(), *flags, "--trials", draws)
    return session.compare(f"Small grid: case118 {' '.join(flags)} --trials {draws}", sides)


def small(session: Session) -> Iterator[Comparison]:
    for rule in RULES:
        yield compare(session, one_rule, ["--select", rule])
    for variant in VARIANTS:
        comparison = compare(session, several_rules, ["--select", ",".join(VARIANT_RULES), *variant.split()])
        comparison.notes.append("A trial goes to all the rules. Each accuracy is one rule's mean over its budgets.")
        yield comparison
