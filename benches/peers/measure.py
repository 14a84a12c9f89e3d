"""Building and running the programs, interleaving repeats, and the rows that they make."""

import json
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


@dataclass
class Sample:
    """One run of one side."""

    seconds: float  # per trial
    trials: int
    accuracy: dict[str, float]  # by budget
    peak_bytes: int | None = None
    setup_seconds: float | None = None
    measurements: float | None = None  # per trial, at the largest budget


@dataclass
class Comparison:
    """Sides that took turns. Ratios are of each later side's time per trial to the first's."""

    title: str
    sides: dict[str, list[Sample]]
    notes: list[str] = field(default_factory=list)

    def ratios(self, side: str) -> list[float]:
        first = next(iter(self.sides.values()))
        return [other.seconds / base.seconds for base, other in zip(first, self.sides[side], strict=True)]

    def text(self) -> str:
        rows = [["", "trials", "µs per trial", "ratio", "set-up s", "peak MiB", "buses", "accuracy"]]
        for place, (side, samples) in enumerate(self.sides.items()):
            last = samples[-1]
            rows.append(
                [
                    side,
                    str(last.trials),
                    spread([sample.seconds * 1e6 for sample in samples]),
                    spread(self.ratios(side)) if place else "1",
                    middle([sample.setup_seconds for sample in samples], "{:.2f}"),
                    middle([sample.peak_bytes and sample.peak_bytes / 2**20 for sample in samples], "{:.1f}"),
                    middle([last.measurements], "{:.1f}"),
                    " ".join(f"{share:.3f}" for share in last.accuracy.values()),
                ]
            )
        columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
        padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
        lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
        return "\n  ".join([self.title, *lines, *self.notes])


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def spread(values: Sequence[float]) -> str:
    ends = f" ({figure(min(values))} to {figure(max(values))})" if len(values) > 1 else " (one turn)"
    return figure(median(values)) + ends


def middle(values: Sequence[float | None], form: str) -> str:
    known = [value for value in values if value is not None]
    return form.format(median(known)) if known else ""


def output(*command: object) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"failed with status {done.returncode}: {' '.join(words)}")
    return done.stdout


def build() -> dict[str, str]:
    """The paths of the `gridloc` and `omp` executables."""
    flags = ["--release", "--bin", "gridloc", "--bench", "omp", "--message-format", "json-render-diagnostics"]
    messages = map(json.loads, output("cargo", "build", "--manifest-path", ROOT / "Cargo.toml", *flags).splitlines())
    return {message["target"]["name"]: message["executable"] for message in messages if message.get("executable")}


def run_json(*command: object) -> tuple[Any, int]:
    """What a command prints, and its peak memory in bytes."""
    text, _, peak = output(sys.executable, "-I", "-S", HERE / "peak.py", *command).rstrip().rpartition("\n")
    return json.loads(text), int(peak)


def sample_of(answer: dict[str, Any], peak: int) -> Sample:
    """From what `gridloc sweep` prints."""
    rows, seconds = answer["results"], answer["seconds"]
    accuracy = {str(row["budget"]): row["accuracy"] for row in rows}
    trials, buses = rows[-1]["trials"], rows[-1]["mean_measurements"]
    return Sample(seconds["run"] / trials, trials, accuracy, peak, seconds["setup"], buses)


@dataclass
class Session:
    programs: dict[str, str]
    repeats: int
    quick: bool
    other: str | None  # another build of gridloc

    def as_other(self) -> "Session":
        return replace(self, programs={"gridloc": str(self.other)})

    def compare(self, title: str, sides: dict[str, Callable[[], Sample]]) -> Comparison:
        """Runs the sides in turn, so that a change in the machine's load meets them all."""
        samples: dict[str, list[Sample]] = {side: [] for side in sides}
        for _ in range(self.repeats):
            for side, run in sides.items():
                samples[side].append(run())
        return Comparison(title, samples)

    def answer(self, case: Path, *flags: object, threads: int = 1, backend: str = "cpu") -> tuple[Any, int]:
        """What `gridloc sweep` prints, and its peak memory in bytes."""
        machine = ["--backend", backend, "--threads", threads, "--json"]
        return run_json(self.programs["gridloc"], "sweep", case, *flags, *machine)

    def sweep(self, case: Path, *flags: object, threads: int = 1) -> Sample:
        return sample_of(*self.answer(case, *flags, threads=threads))
