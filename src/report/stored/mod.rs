//! Pages and tables of stored sweeps.
