"""The keywords of each function, for type checkers. They are the command's flags, whose parsers read them."""

from collections.abc import Iterable, Mapping
from typing import Any, SupportsIndex, TypedDict

from ._arguments import FilePath
from ._grid import LineName


class NoiseOptions(TypedDict, total=False):
    noise: float | None
    noise_model: str | None
    pmu_noise: float | None
    case_error: float | None
    seed: SupportsIndex | None


class SimulateOptions(NoiseOptions, total=False):
    conditions: str | None
    truth: str | None
    load_error: float | None
    shared_slack: bool | None
    reactive_limits: bool | None
    bad_pmus: SupportsIndex | None
    pmus: FilePath | Iterable[SupportsIndex] | None


class EventOptions(SimulateOptions, total=False):
    outage: LineName | Iterable[LineName] | None
    radial: LineName | None
    close: LineName | Iterable[LineName] | None
    scale: Mapping[Any, float] | None
    inject: Mapping[int, float] | None


class RuleOptions(TypedDict, total=False):
    ell: SupportsIndex | None
    beta: float | None
    model: str | None
    lines: SupportsIndex | None
    max_lines: SupportsIndex | None
    detect: str | None
    event_file: FilePath | None
    prior_none: float | None
    backend: str | None
    adapter: int | str | None
    gpu_precision: str | None
    threads: SupportsIndex | None
    memory: int | str | None
    batch: SupportsIndex | None
    out: FilePath | None


class LocateOptions(NoiseOptions, RuleOptions, total=False):
    select: str | None
    decide: str | None
    budget: SupportsIndex | None
    gamma: float | None


class TrialOptions(SimulateOptions, RuleOptions, total=False):
    budgets: SupportsIndex | Iterable[SupportsIndex] | None
    anomaly: str | None
    events: SupportsIndex | None
    trials: SupportsIndex | None
    bayes: str | None
    placements: SupportsIndex | None


class ManyRuleOptions(TrialOptions, total=False):
    select: str | Iterable[str] | None
    decide: str | Iterable[str] | None
    gamma: float | None


class SweepOptions(ManyRuleOptions, total=False):
    against: str | None
    shard: str | None


class TimingOptions(TrialOptions, total=False):
    decide: str | None
    repeats: SupportsIndex | None
    warmup: SupportsIndex | None


class ScaleOptions(ManyRuleOptions, total=False):
    repeats: SupportsIndex | None
    share: float | str | None


class WatchOptions(TypedDict, total=False):
    channels: FilePath | Mapping[Any, int | None] | None
    unit: str | None
    false_alarms: float | None
    beta: float | None
    detect: str | None
    out: FilePath | None
