//! Tests of the command line, as a user meets it. They need Verilator, Icarus and Yosys, and fail
//! without them; `make test` installs what is missing.

mod common;
mod cosimulation;
mod errors;
mod folder;
mod hardware;
mod random_specs;
mod schemes;
mod snapshots;
