//! scanpress sizes scan-test decompressors, and writes their Verilog, testbenches and tester files.
//!
//! The crate's interface is its command line: see [`run`], and the manual under `docs/`.

mod atpg;
#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench;
mod block;
mod cli;
mod emit;
mod explore;
mod flow;
mod gf2;
mod netlist;
mod patterns;
mod software;
mod spec;
mod support;
mod tools;

pub use cli::run;
