//! Testing from an embedded processor (Balakrishnan, "New Approaches and Limits to Test Data Compression for
//! Systems-on-chip"): a program expands the test into a scan port, and compacts the responses for diagnosis.
//!
//! A test is one *stream* of bits: pattern after pattern, slice after slice, with chain 0 first in each.
//!
//! Each kind of program is one folder, with its options and a type that implements [`Routine`], and one line in
//! the list below. In a self-test, any kind begins with `random` patterns. On the way out, `compaction` models the
//! routine that compacts responses, `dump` is the file that holds its memory, and `diagnosis` finds the failing bits
//! from two of those.

mod bits;
mod compaction;
mod diagnosis;
mod dump;
mod expansion;
mod matrix;
mod random;

pub use compaction::{Compaction, DEFAULT_RATIO, DEFAULT_XORS};
pub use diagnosis::diagnose;
pub use dump::Dump;
pub use random::random_stream;
use serde::{Deserialize, Serialize};

use crate::block::decompressor::Candidate;
use crate::block::hardware::RESTORE;
use crate::block::kind::{Kind, kinds};
use crate::block::scan::Scan;
use crate::gf2::Row;
use crate::patterns::Cube;
use crate::spec::{SchemeSpec, Spec};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::toml_file::TomlFile;
use crate::support::verilog;

/// The encoders hold the whole stream in memory, at a few bytes for each bit.
pub const MAX_STREAM: usize = 1 << 27;

/// The `hardware.toml` of a scan port and its program.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Software {
    pub format: u32,
    pub name: String,
    pub scan: Scan,
    pub program: Code,
}

kinds! {
    /// A sized program, as `hardware.toml` holds it. Shared code treats all programs alike, so they declare no capabilities.
    pub enum Code: Kind<()> {
        matrix::Matrix,
        expansion::Expansion,
    }
    pub fn routine(&self) -> &dyn Routine;
    fn size_as(&Problem) -> Candidate<Self>, wrap = Candidate::map;
}

/// What every kind of program provides.
pub trait Routine {
    /// Chooses whatever the spec leaves open.
    fn size(problem: &Problem) -> Result<Candidate<Self>>
    where
        Self: Sized;

    /// Refuses values that the program cannot have, in a spec or in a damaged `hardware.toml`.
    fn check(&self) -> Result<()>;

    fn encode(&self, stream: &Stream) -> Data;

    /// The golden model: the stream that the program makes of the data, for patterns of `length` bits.
    fn expand(&self, words: &[u32], length: usize, patterns: usize) -> Row;

    /// The C function `expand`, and what it needs, for the program called `name`.
    fn source(&self, name: &str) -> String;
}

/// What sizing starts from.
pub struct Problem<'a> {
    /// The spec's `[decompressor]` table.
    pub keys: &'a SchemeSpec,
    pub stream: &'a Stream,
}

/// A test to compress.
pub struct Stream {
    /// The bits in each pattern.
    pub length: usize,
    /// The care bits of each, by their place in it.
    pub patterns: Vec<Cube>,
}

/// A test, compressed.
pub struct Data {
    pub words: Vec<u32>,
    /// The patterns in the order of the test. A last group of vectors is made up with blank ones.
    pub order: Vec<Option<usize>>,
    /// The bytes that the tester's data must have in memory at once, if that is known to be less than all.
    pub buffer_bytes: Option<usize>,
    pub choices: Vec<Choice>,
}

impl Stream {
    pub fn new(length: usize, patterns: Vec<Cube>) -> Result<Self> {
        require!(
            length * patterns.len() <= MAX_STREAM,
            "decompressor.kind",
            "the test is past the limit of {MAX_STREAM} bits for decompression in software",
            "split the cubes, and `encode` each part"
        );
        Ok(Self { length, patterns })
    }
}

impl Software {
    pub fn read(file: &TomlFile) -> Result<Self> {
        let software: Self = file.parse(RESTORE)?;
        software.check().map_err(|error| file.locate(error))?;
        Ok(software)
    }

    fn check(&self) -> Result<()> {
        verilog::check_identifier(&self.name, "name")?;
        self.scan.check()?;
        self.program.routine().check()
    }
}

impl Code {
    /// The kind that a spec asks for, if that is a program.
    pub fn kind_in(spec: &Spec) -> Option<&'static Kind<()>> {
        Kind::named_in(Self::KINDS, &spec.decompressor, "decompressor").ok()
    }

    pub fn size(keys: &SchemeSpec, stream: &Stream) -> Result<Candidate<Self>> {
        let kind = Kind::named_in(Self::KINDS, keys, "decompressor")?;
        Self::size_as(kind, &Problem { keys, stream })
    }
}
