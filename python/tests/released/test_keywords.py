"""The keywords of release 0.2.0 that are flags, and the forms that their arguments take."""

import math

import numpy as np
import pytest

import gridloc

pytestmark = pytest.mark.filterwarnings("ignore::gridloc.GridlocWarning")

NOISE = {"noise": 0.02, "noise_model": "proportional", "pmu_noise": 0.005, "case_error": 0.03, "seed": 7}
WORLD = NOISE | {
    "conditions": "field",
    "truth": "ac",
    "load_error": 0.04,
    "shared_slack": True,
    "reactive_limits": True,
    "bad_pmus": 1,
    "pmus": "buses:2,4,6,9,14",
}
CANDIDATES = {"model": "dc", "max_lines": 3, "detect": "any", "prior_none": 0.25}
MACHINE = {"backend": "cpu", "adapter": None, "threads": 1, "memory": "64MiB", "batch": 4}


def as_flags(keywords):
    given = {name: value for name, value in keywords.items() if value is not None}
    return [f"--{name.replace('_', '-')}={str(value).lower()}" for name, value in given.items()]


def rows(lines):
    return [line.row for line in lines]


@pytest.fixture(scope="module")
def angles(case14):
    return gridloc.simulate(case14, outage="9-14", truth="ac", noise=0.003)


@pytest.fixture
def event_file(tmp_path):
    file = tmp_path / "events.txt"
    file.write_text("9-14\n#3 weight=2.5\n")
    return file


def test_simulate_takes_the_flags(case14, command):
    angles = gridloc.simulate(case14, outage=["9-14", "#4"], scale={"2-3": 1.5}, inject={10: -5}, **WORLD)
    event = "--outage 9-14 --outage #4 --scale 2-3=1.5 --inject 10=-5"
    printed = command(f"simulate case14 {event} --json", *as_flags(WORLD))
    assert angles.pre_deg == {at["bus"]: at["pre_deg"] for at in printed["angles"]}
    assert angles.post_deg == {at["bus"]: at["post_deg"] for at in printed["angles"]}


def test_simulate_takes_lines_and_pmus_in_their_other_forms(case14):
    angles = gridloc.simulate(case14, outage=case14.line("#17"), pmus=[4, 14])
    assert ([*angles.post_deg], angles.post_deg[14]) == ([4, 14], pytest.approx(-20.360614))
    assert len(gridloc.simulate(case14, pmus="50%").pre_deg) == 7
    assert math.isnan(gridloc.simulate(case14, radial="7-8").post_deg[8])


def test_simulate_many_takes_the_flags_and_events_in_any_form(case14):
    events = ["9-14", ["9-14", "#4"], gridloc.Event(inject={3: 10}), gridloc.Event(scale={"2-3": 2})]
    samples = gridloc.simulate_many(case14, events, trials=2, threads=1, progress=False, **WORLD)
    assert samples.buses.tolist() == [2, 4, 6, 9, 14]
    assert samples.event.tolist() == [0, 1, 2, 3] * 2
    assert samples.rows.tolist() == [[17, 0], [4, 17], [0, 0], [3, 0]] * 2
    assert gridloc.simulate_many(case14).rows[:, 0].tolist() == rows(case14.outages)


@pytest.mark.parametrize(
    "rule",
    [
        {"select": "bayes", "decide": "bayes", "budget": 12, "ell": 2, "beta": 0.01} | NOISE | CANDIDATES | MACHINE,
        {"select": "adaptive", "decide": "oomp", "ell": 2, "gamma": 1e6, "lines": 1},
    ],
)
def test_locate_takes_the_flags(case14, command, event_file, tmp_path, rule):
    file = tmp_path / "event.csv"
    file.write_text(command("simulate case14 --outage 9-14 --truth ac --noise 0.003"))
    answer = gridloc.locate(case14, file, out=tmp_path / "found", **rule)
    printed = command("locate case14 --json", file, *as_flags(rule))
    assert answer.to_dict() | {"warnings": []} == printed | {"warnings": []}
    assert (tmp_path / "found" / "report.html").is_file()
    assert rows(gridloc.locate(case14, file, event_file=event_file).lines) == [17]


def test_locate_takes_angles_in_any_form(case14, angles):
    changes = {bus: angles.post_deg[bus] - before for bus, before in angles.pre_deg.items()}
    for form in {"angles": angles}, {"pre_deg": angles.pre_deg, "post_deg": angles.post_deg}, {"delta_deg": changes}:
        assert rows(gridloc.locate(case14, **form).cause.lines) == [17]


def test_watch_takes_the_flags(case14, command, tmp_path):
    recording = gridloc.simulate(case14, outage="9-14", recording=6, at=4)
    channels = {f"station {bus + 100} angle": bus for bus in recording.buses.tolist()}
    file, table = tmp_path / "recording.csv", np.column_stack([recording.time_s, np.radians(recording.angles_deg)])
    np.savetxt(file, table, fmt="%.7f", delimiter=",", header=",".join(["time_s", *channels]), comments="")
    options = {"unit": "rad", "false_alarms": 1, "beta": 0.01, "detect": "any", "out": tmp_path / "found"}
    [event] = gridloc.watch(case14, file, channels=channels, **options)
    assert (event.time, rows(event.cause.lines)) == (4, [17])
    assert (tmp_path / "found" / "report.html").is_file()


def test_every_keyword_of_sweep_reaches_the_config(case14, event_file, tmp_path):
    rules = {"select": ["static", "adaptive"], "decide": "bayes", "budgets": [2, 4], "ell": 2, "beta": 0.1}
    events = {"anomaly": "scale:2", "lines": 2, "events": 3, "trials": 2}
    settings = rules | events | WORLD | CANDIDATES
    results = gridloc.sweep(case14, out=tmp_path / "part", shard="1/2", **settings, **MACHINE)
    assert {name: getattr(results.config, name) for name in settings} == settings
    assert (results.shard, results.machine.threads, results.backend.kind) == ("1/2", 1, "cpu")
    assert (tmp_path / "part" / "trials.csv").is_file()

    listed = gridloc.sweep(case14, select="full", event_file=event_file, gamma=3, backend="cpu")
    assert (listed.events.simulated, listed.results[0].gamma) == (2, 3)


def test_progress_may_be_a_function(case14):
    seen = []
    gridloc.sweep(case14, select="full", backend="cpu", progress=lambda done, total: seen.append((done, total)))
    assert seen[-1] == (19, 19)


def test_pandas_goes_out_and_in(case14, angles):
    pytest.importorskip("pandas")
    table = angles.to_pandas()
    assert (table.index.name, [*table.columns[:2]]) == ("bus", ["pre_deg", "post_deg"])
    assert rows(gridloc.locate(case14, table).lines) == [17]
    assert rows(gridloc.locate(case14, delta_deg=table.post_deg - table.pre_deg).lines) == [17]

    frames = gridloc.simulate(case14, outage="9-14", recording=6).to_pandas()
    assert (frames.index.name, [*frames.columns]) == ("time_s", [*range(1, 15)])
    assert [rows(event.lines) for event in gridloc.watch(case14, frames)] == [[17]]

    assert case14.to_pandas().loc[17, ["from_bus", "to_bus", "in_service"]].tolist() == [9, 14, True]
    results = gridloc.sweep(case14, select="full", backend="cpu")
    row = results.results[0]
    assert results.to_pandas().loc[0, ["accuracy", "ci95_low", "ci95_high"]].tolist() == [row.accuracy, *row.ci95]
