"""The host's share of a sweep on a GPU, against the whole sweep on the CPU: the most that any GPU could gain."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from measure import Comparison, Sample, Session, run_json, sample_of, spread
from sweeps import BUDGETS, POLISH, large_case

HOST = "host, with a device"


def compare(session: Session, case: Path, select: str, budgets: str, *events: object) -> Comparison:
    title = f"A GPU's host: {select} on {case.stem}, budgets {budgets}"
    flags = ["--select", select, "--budgets", budgets, *events]
    answers: dict[str, Any] = {}  # the latest, by backend

    def on_cpu() -> Sample:
        answers["cpu"], peak = session.answer(case, *flags)
        return sample_of(answers["cpu"], peak)

    def on_host() -> Sample:
        answers["gpu"], peak = session.answer(case, *flags, backend="gpu")
        for cpu, gpu in zip(answers["cpu"]["results"], answers["gpu"]["results"], strict=True):
            if cpu != gpu:
                raise SystemExit(f"{title}: the backends' results differ\n  cpu: {cpu}\n  gpu: {gpu}")
        sample = sample_of(answers["gpu"], peak)
        return replace(sample, seconds=answers["gpu"]["backend"]["host_seconds"] / sample.trials)

    comparison = session.compare(title, {"CPU backend": on_cpu, HOST: on_host})
    backend = answers["gpu"]["backend"]
    bytes_up = backend["bytes_up"] / comparison.sides[HOST][-1].trials
    ceiling = spread([1 / ratio for ratio in comparison.ratios(HOST)])
    comparison.notes += [
        f"The results are the same on {backend['adapter']}. A device could gain at most {ceiling} times.",
        f"The largest dispatch has {backend['largest_dispatch']:,} trials, and {bytes_up:,.0f} bytes go up per trial.",
    ]
    return comparison


def gpu_host(session: Session) -> Iterator[Comparison]:
    devices, _ = run_json(session.programs["gridloc"], "devices", "--json")
    if not devices["adapters"]:
        print("\ngpu-host is skipped: `gridloc devices` lists no adapter. A software one, such as lavapipe, will do.")
        return
    events = ["--events", 100] if session.quick else []
    for select in ("random", "adaptive", "static"):
        yield compare(session, POLISH, select, BUDGETS, *events)
    events = ["--events", 16 if session.quick else 300]
    yield compare(session, large_case("case_ACTIVSg10k"), "random", "100,300,1000", *events)
