//! Tests of the command line, as a user meets it. They need Verilator, Icarus, Yosys, OpenSTA and
//! the Python checkers, and fail without them; `make test` installs what is missing.

mod chip_files;
mod chip_test;
mod common;
mod cosimulation;
mod decoders;
mod errors;
mod explore;
mod folder;
mod formats;
mod handover;
mod hardware;
mod layers;
mod netlists;
mod pages;
mod power;
mod random_specs;
mod reading;
mod released;
mod repairs;
mod schemes;
mod snapshots;
mod soc;
mod software;
