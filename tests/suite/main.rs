//! Tests of the command line, as a user meets it. They need Verilator, Icarus, Yosys, OpenSTA and
//! the Python checkers, and fail without them; `make test` installs what is missing.
//!
//! Each folder here tests the one of `src/` with its name, and `manual/` tests the README and `docs/`.

mod block;
mod cli;
mod common;
mod emit;
mod explore;
mod flow;
mod layers;
mod manual;
mod netlist;
mod patterns;
mod software;
