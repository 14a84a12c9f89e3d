import numpy as np
import pytest

import gridloc


def test_one_event_has_the_angles_of_the_command(case118, command):
    angles = gridloc.simulate(
        case118, outage=["23-25"], scale={"#51": 1.5}, inject={10: -100}, conditions="field", pmus="30%", seed=3
    )
    flags = "--outage 23-25 --scale #51=1.5 --inject 10=-100 --conditions field --pmus 30% --seed 3"
    rows = command(f"simulate case118 {flags} --json")["angles"]
    assert angles.pre_deg == {row["bus"]: row["pre_deg"] for row in rows}
    assert angles.post_deg == {row["bus"]: row["post_deg"] for row in rows}


def test_a_recording_has_the_frames_of_the_command(case14, command):
    recording = gridloc.simulate(case14, outage="9-14", recording=2, at=0.5, pmus=[14, 4, 9])
    lines = command("simulate case14 --outage 9-14 --recording 2 --at 0.5 --pmus buses:4,9,14").splitlines()
    assert recording.buses.tolist() == [4, 9, 14]
    table = np.column_stack([recording.time_s, recording.angles_deg])
    np.testing.assert_allclose(table, np.loadtxt(lines[1:], delimiter=","), rtol=0, atol=5.1e-5)


@pytest.mark.parametrize("truth", ["dc", "ac"])
def test_many_events_are_each_what_it_is_alone(case14, truth):
    keywords = [{"outage": "9-14"}, {"outage": ["#20", "#3"]}, {"radial": "7-8"}, {"inject": {9: 20}}, {}]
    events = ["9-14", ["#20", "#3"], *(gridloc.Event(**event) for event in keywords[2:])]
    with pytest.warns(gridloc.GridlocWarning, match="nothing is noisy"):
        samples = gridloc.simulate_many(case14, events, trials=2, truth=truth)
    assert samples.event.tolist() == [0, 1, 2, 3, 4] * 2
    assert samples.rows.tolist() == [[17, 0], [3, 20], [14, 0], [0, 0], [0, 0]] * 2
    assert samples.solved.all()
    for event, after in zip(samples.event, samples.post_deg, strict=True):
        alone = gridloc.simulate(case14, truth=truth, **keywords[event])
        np.testing.assert_allclose(after, [alone.post_deg[bus] for bus in samples.buses], rtol=0, atol=1e-6)


def test_thousands_of_trials_repeat_on_any_threads_and_have_the_noise_asked_for(case118):
    first, second = (gridloc.simulate_many(case118, trials=20, pmu_noise=0.1, threads=count) for count in (1, 3))
    assert first.post_deg.shape == (177 * 20, 118)
    np.testing.assert_array_equal(first.post_deg, second.post_deg)
    errors = first.delta_deg - gridloc.simulate_many(case118).delta_deg[first.event]
    assert errors[:, first.buses != 69].std() == pytest.approx(0.1, rel=0.01)
    assert len(np.unique(errors[:, 0].round(10))) == len(errors)
    assert not np.array_equal(first.post_deg, gridloc.simulate_many(case118, trials=20, pmu_noise=0.1, seed=1).post_deg)


def test_an_event_without_a_solution_spares_the_rest(case14):
    with pytest.warns(gridloc.GridlocWarning, match="1 of 3 trials, first for event 1"):
        samples = gridloc.simulate_many(case14, ["#3", gridloc.Event(inject={14: -1e5}), "#4"], truth="ac")
    assert samples.solved.tolist() == [True, False, True]
    assert np.isnan(samples.post_deg).sum(axis=1).tolist() == [0, 14, 0]
    with pytest.raises(gridloc.NumericalError):
        gridloc.simulate(case14, inject={14: -1e5}, truth="ac")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda grid: gridloc.simulate_many(grid, ["#3", "7-8"]), "event 1: .* splits the grid"),
        (lambda grid: gridloc.simulate_many(grid, ["#3", 4]), "event 1: 4 names no line"),
        (lambda grid: gridloc.simulate_many(grid, "#3"), "a list of events"),
        (lambda grid: gridloc.simulate_many(grid, []), "empty"),
        (lambda grid: gridloc.simulate_many(grid, outage="#3"), "no keyword outage"),
        (lambda grid: gridloc.simulate_many(grid, trials=2**62), "do not fit in memory"),
        (lambda grid: gridloc.simulate(grid, recording=1e300), "do not fit in memory"),
        (lambda grid: gridloc.simulate(grid, outage=(9, 14)), 'two buses as in "9-14"'),
        (lambda grid: gridloc.simulate(grid, outage=("line", 3)), "grid from pandapower"),
        (lambda grid: gridloc.simulate(grid, scale={"#3": 0}), "must be above 0"),
        (lambda grid: gridloc.simulate(grid, at=3), "give its length"),
        (lambda grid: gridloc.simulate(grid, pmus=[4, 99]), "pmus: bus 99 is not in case14"),
        (lambda grid: gridloc.simulate(grid, reactive_limits=True), 'need truth="ac"; reactive_limits=False'),
    ],
)
def test_a_bad_event_is_refused(case14, call, words):
    with pytest.raises(gridloc.ArgumentError, match=words):
        call(case14)
