//! scanpress sizes scan-test decompressors, and writes their Verilog, testbenches and tester files.
//!
//! The crate's interface is its command line: see [`run`], and the manual under `docs/`.

#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench;
mod choice;
mod circuit;
mod cli;
mod decoder;
mod decompressor;
mod emit;
mod entropy;
mod error;
mod explore;
mod figures;
mod flow;
mod gf2;
mod hardware;
mod model;
mod netlist;
mod patterns;
mod program;
mod progress;
mod random;
mod report;
mod response;
mod scan;
mod software;
mod spec;
mod support;
#[cfg(test)]
mod testing;
mod text;
mod toml_file;
mod tools;
mod verilog;

pub use cli::run;
