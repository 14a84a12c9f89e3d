//! The library against MATPOWER, against a plain implementation, and against its own promises.

mod against_plain;
mod bayes;
mod command_line;
mod field;
mod formats;
mod grids;
mod intervals;
mod layers;
mod library;
mod locate;
mod matpower;
mod plain;
mod radial;
mod random_grid;
mod raw_collections;
mod simulator;
mod studies;
mod support;
mod sweeps;
mod watch;
