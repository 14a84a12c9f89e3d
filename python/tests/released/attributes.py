"""The attributes that each class had in release 0.2.0."""

import math

import numpy as np

import gridloc

ANSWER = """
    schema file cause verdict lines equivalent confidence measured factors alternatives other_causes suspect_pmus
    dark_pmus noise model warnings
"""

# A subclass comes before its base.
ATTRIBUTES = {
    gridloc.Grid: "buses fused lines open_lines outages warnings",
    gridloc.GridInfo: """
        case case_hash buses branches islands bridges events isolated_buses branches_in_service corridors
        negative_reactances phase_shifters reference_buses mean_injection_mw unsupplied_mw ac_converges warnings
    """,
    gridloc.Line: "row from_bus to_bus element index side",
    gridloc.Sighting: f"time timestamp reported {ANSWER}",
    gridloc.Answer: ANSWER,
    gridloc.Cause: "kind lines bus mw probability settled device cut_off",
    gridloc.Device: "kind row mw element index",
    gridloc.RunnerUp: "lines probability",
    gridloc.NoiseLevels: "injection pmu_deg case_error",
    gridloc.Results: "schema seconds events results warnings",
    gridloc.ResultRow: """
        select decide budget trials accuracy exact_accuracy ci95 mean_measurements mean_steps wrong undecided ell beta
        gamma
    """,
    gridloc.Seconds: "setup run race calibration",
    gridloc.EventCounts: "simulated splitting failed_trials not_converged",
    gridloc.FailedEvent: "lines bus trials",
    gridloc.Angles: "pre_deg post_deg",
    gridloc.Recording: "time_s buses angles_deg",
    gridloc.Samples: "buses pre_deg post_deg delta_deg event rows solved",
    gridloc.Event: "outage radial close scale inject",
    gridloc.Rule: "select decide stops_early gamma",
    gridloc.Decisions: "rows settled confidence",
    gridloc.Figure: "svg",
    gridloc.InputError: "args file line events",
    Exception: "args",
}

# The parts of `Results` that have no public class.
PARTS_OF_RESULTS = {
    "config": """
        version case case_hash select decide budgets ell beta gamma noise noise_model pmu_noise truth model lines
        max_lines anomaly detect events event_file prior_none trials seed event_hash ac_table
    """,
    "machine": "processor vector_instructions cores threads system",
    "backend": "kind adapter software",
}


def plain(value):
    """A value as JSON, read through those attributes alone."""
    if isinstance(value, np.ndarray):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [*map(plain, value)]
    if isinstance(value, dict):
        return {str(key): plain(one) for key, one in value.items()}
    if isinstance(value, float) and math.isnan(value):
        return "NaN"
    if value is None or isinstance(value, str | int | float):
        return value

    kind = next(kind for kind in ATTRIBUTES if isinstance(value, kind))
    fields = {"class": type(value).__name__} | read(value, ATTRIBUTES[kind])
    if kind is gridloc.Results:
        fields |= {part: read(getattr(value, part), names) for part, names in PARTS_OF_RESULTS.items()}
    return fields


def read(owner, names):
    return {name: plain(getattr(owner, name)) for name in names.split()}
