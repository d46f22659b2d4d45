//! The block: the hardware between the tester's pins and the scan chains.
//!
//! `hardware` is the one value that describes it, with the chains of `scan`, a `decompressor`, perhaps a `decoder`,
//! and the `compactor`. `rtl` writes its Verilog, and `model` is its golden model. A `program` is what a tester
//! does to it, cycle by cycle, and `access` turns that into pins. Each part states its `cost`.

pub mod access;
pub mod compactor;
pub mod cost;
pub mod decoder;
pub mod decompressor;
pub mod hardware;
pub mod kind;
pub mod model;
pub mod program;
pub mod rtl;
pub mod scan;
#[cfg(test)]
pub mod testing;
