"""The GIL, progress and Ctrl-C."""

import _thread
import itertools
import signal
import threading
import time

import numpy as np
import pytest

import gridloc


def nothing(trials):
    return np.zeros(len(trials), int)


ENDLESS = {
    "sweep": lambda grid: gridloc.sweep(grid, select="adaptive", trials=10**9, threads=1, backend="cpu"),
    "own rule": lambda grid: gridloc.sweep(
        grid, select=[], rules=[gridloc.Rule("static", nothing)], trials=10**9, threads=2, backend="cpu"
    ),
    "simulate_many": lambda grid: gridloc.simulate_many(grid, trials=5000, conditions="field", threads=1, pmus=[4, 9]),
}


@pytest.fixture
def takes_ctrl_c():
    """A process that was started in the background ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("work", ENDLESS.values(), ids=ENDLESS)
def test_other_threads_run_and_ctrl_c_stops_the_work(case118, work, takes_ctrl_c):
    beats = []

    def beat_and_interrupt():
        for _ in range(30):
            time.sleep(0.01)
            beats.append(time.monotonic())
        _thread.interrupt_main()

    threading.Thread(target=beat_and_interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        work(case118)
    assert time.monotonic() - beats[-1] < 2
    assert np.median(np.diff(beats)) < 0.04
    # The work's own threads end too, after which the process is idle.
    for _ in range(100):
        used = time.process_time()
        time.sleep(0.2)
        if time.process_time() - used < 0.005:
            break
    else:
        pytest.fail("the work goes on")


def test_a_function_follows_the_progress(case118):
    reports = []
    gridloc.sweep(case118, select="bayes", trials=20, threads=1, progress=lambda *report: reports.append(report))
    assert (reports[0], reports[-1]) == ((0, 3540), (3540, 3540))
    assert len(reports) > 2
    assert all(earlier < later for earlier, later in itertools.pairwise(reports))


def test_progress_shows_when_asked_and_not_in_a_pipe(case14, capsys):
    gridloc.simulate_many(case14, noise=0.01, trials=100)
    assert capsys.readouterr().err == ""
    gridloc.simulate_many(case14, noise=0.01, trials=100, progress=True)
    shown = capsys.readouterr()
    assert (shown.out, shown.err[:10], shown.err[-2:]) == ("", "\rgridloc: ", " \r")
