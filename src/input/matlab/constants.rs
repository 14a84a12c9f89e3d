//! MATPOWER's names for columns and codes.

/// Runs of names with consecutive values, each with the value of its first name.
type Runs = &'static [(u8, &'static str)];

/// Each function's outputs in the order it returns them, which is not always theirs.
const FUNCTIONS: [(&str, Runs); 4] = [
    (
        "idx_bus",
        &[
            (1, "PQ PV REF NONE"),
            (1, "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE"),
            (12, "VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"),
        ],
    ),
    (
        "idx_brch",
        &[
            (1, "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C"),
            (9, "TAP SHIFT BR_STATUS"),
            (14, "PF QF PT QT MU_SF MU_ST"),
            (12, "ANGMIN ANGMAX"),
            (20, "MU_ANGMIN MU_ANGMAX"),
        ],
    ),
    (
        "idx_gen",
        &[
            (1, "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"),
            (22, "MU_PMAX MU_PMIN MU_QMAX MU_QMIN"),
            (11, "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX"),
            (17, "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF"),
        ],
    ),
    ("idx_cost", &[(1, "PW_LINEAR POLYNOMIAL"), (1, "MODEL STARTUP SHUTDOWN NCOST COST")]),
];

fn expand(runs: Runs) -> impl Iterator<Item = (&'static str, f64)> {
    let run = |&(first, names): &(u8, &'static str)| names.split(' ').zip((first..).map(f64::from));
    runs.iter().flat_map(run)
}

/// What `function` returns, if it is one of the `idx_*` functions.
pub fn outputs(function: &str) -> Option<Vec<f64>> {
    let (_, runs) = FUNCTIONS.iter().find(|(name, _)| *name == function)?;
    Some(expand(runs).map(|(_, value)| value).collect())
}

/// What `define_constants` defines.
pub fn all() -> impl Iterator<Item = (&'static str, f64)> {
    FUNCTIONS.iter().flat_map(|(_, runs)| expand(runs))
}
