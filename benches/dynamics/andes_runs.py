"""Simulates events with ANDES, and writes under a folder:

    cases/GRID.m         the solved grid before the event
    runs/GRID_NN.npz     t [s], bus, angle_deg and vm_pu [frame, bus]
    truth.json           one record a run, with the dropped ones (`stable` is false; no .npz)

Angles are in the 60 Hz frame and wrapped, with no measurement noise and no PMU filter. Loads are constant
impedances, each with a small random drift. Every run has its own random numbers, so the work can be resumed.
"""

import json
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path

import andes
import numpy as np
from numpy.typing import NDArray

from andes_events import plan
from andes_grids import GRIDS, export, load, solve
from truth import RATE, Truth, read_truths

Floats = NDArray[np.float64]

SECONDS = 20
FRAMES = np.arange(SECONDS * RATE + 1) / RATE  # also the integration steps
AMBIENT_SD = 0.003  # each load drifts by this share of itself ...
AMBIENT_TAU = 5.0  # ... with this correlation time in seconds


def ambient(rng: np.random.Generator, loads: int) -> Floats:
    """An Ornstein-Uhlenbeck factor on each load, [frame, load], which starts from 1."""
    keep = np.exp(-1 / (RATE * AMBIENT_TAU))
    drift = np.zeros((FRAMES.size, loads))
    for i in range(1, FRAMES.size):
        drift[i] = keep * drift[i - 1] + AMBIENT_SD * np.sqrt(1 - keep**2) * rng.standard_normal(loads)
    return 1 + drift


def simulate(event: Truth, number: int, seed: int) -> tuple[Floats, Floats] | str:
    """Angles in radians and magnitudes, [frame, bus]; or the reason to drop the run."""
    system = load(event.grid)
    if event.kind == "fault_trip":
        system.add("Fault", bus=event.buses[0], tf=event.time, tc=event.trip_time, xf=GRIDS[event.grid].fault_x)
    for when in (event.trip_time, event.reclose_time):
        if when is not None:
            system.add("Toggle", model="Line", dev=event.device, t=when)
    if event.kind == "gen_trip":
        system.add("Toggle", model="SynGen", dev=event.device, t=event.time)
    if event.kind == "load_step":  # a disabled Toggle makes the integrator stop at that instant
        system.add("Toggle", u=0, model="PQ", dev=event.device, t=event.time)
    tds, loads = solve(system).TDS, system.PQ
    tds.config.tf, tds.config.tstep, tds.config.no_tqdm = SECONDS, 1 / RATE, 1
    tds.config.criteria = 0  # ANDES's own test counts the rotor of a tripped machine
    tds.init()
    machines = (system.GENROU, system.GENCLS)
    tripped = event.device if event.kind == "gen_trip" else None
    rotors = [m.delta.a[i] for m in machines for i in range(m.n) if m.idx.v[i] != tripped]
    rotors_before = system.dae.x[rotors].copy()

    drift = ambient(np.random.default_rng([seed, list(GRIDS).index(event.grid), number, 1]), loads.n)
    conductance, susceptance, step = loads.Req.v.copy(), loads.Xeq.v.copy(), np.ones(loads.n)
    if event.mw_step is not None:
        step[loads.idx2uid(event.device)] += event.mw_step / event.mw_before

    def before_step(t: float, _: andes.System) -> None:
        factor = drift[round(float(t) * RATE)] * (step if t > event.time else 1)
        loads.Req.v[:], loads.Xeq.v[:] = conductance * factor, susceptance * factor
        if np.ptp(system.dae.x[rotors] - rotors_before) > np.pi:
            tds.busted, tds.err_msg = True, "lost synchronism"

    tds.callpert = before_step
    if not tds.run(no_summary=True):
        return f"at {float(system.dae.t):.2f} s: {tds.err_msg}"
    series = system.dae.ts
    angle, magnitude = (
        np.column_stack([np.interp(FRAMES, series.t, series.y[:, i]) for i in variable.a])
        for variable in (system.Bus.a, system.Bus.v)
    )
    if magnitude[-4 * RATE :].min() < 0.5:
        return "voltage collapse"
    return angle, magnitude


def make_runs(folder: Path, seed: int, limit: int | None) -> None:
    """Simulates those of each grid's first `limit` events that the folder lacks."""
    andes.config_logger(stream_level=50)
    index = folder / "truth.json"
    done = {truth.name: truth for truth in read_truths(index)} if index.exists() else {}
    if any(truth.seed != seed for truth in done.values()):
        sys.exit(f"{folder} holds runs that were not made with seed {seed}")
    for part in ("cases", "runs"):
        (folder / part).mkdir(parents=True, exist_ok=True)

    with redirect_stdout(sys.stderr):  # ANDES compiles its models into ~/.andes, the first time
        andes.prepare(quick=True, incremental=True, nomp=True)
    for grid in GRIDS:
        system = solve(load(grid))
        export(system, grid, folder / "cases")
        for number, event in enumerate(plan(system, grid, seed)[:limit]):
            if event.name in done:
                continue
            result = simulate(event, number, seed)
            if isinstance(result, str):
                event.stable, event.why_dropped = False, result
            else:
                np.savez_compressed(
                    folder / "runs" / f"{event.name}.npz",
                    t=FRAMES.astype(np.float32),
                    bus=np.array(system.Bus.idx.v, np.int32),
                    angle_deg=((np.degrees(result[0]) + 180) % 360 - 180).astype(np.float32),
                    vm_pu=result[1].astype(np.float32),
                )
            done[event.name] = event
            draft = index.with_suffix(".part")
            draft.write_text(json.dumps([asdict(done[name]) for name in sorted(done)], indent=1) + "\n")
            draft.replace(index)
            print(event.name, event.kind, event.why_dropped or "simulated", file=sys.stderr)
