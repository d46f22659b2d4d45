//! Testing from an embedded processor (Balakrishnan, "New Approaches and Limits to Test Data Compression for
//! Systems-on-chip"): a program expands the test into a scan port, and compacts the responses for diagnosis.
//!
//! A test is one *stream* of bits: pattern after pattern, slice after slice, with chain 0 first in each.

mod bits;
mod compaction;
mod diagnosis;
mod dump;
mod expansion;
mod matrix;

pub use compaction::{Compaction, DEFAULT_RATIO, DEFAULT_XORS};
pub use diagnosis::diagnose;
pub use dump::Dump;
use serde::{Deserialize, Serialize};

use self::expansion::Expansion;
use self::matrix::Matrix;
use crate::block::hardware::RESTORE;
use crate::block::kind::Kind;
use crate::block::scan::Scan;
use crate::gf2::Row;
use crate::patterns::Cube;
use crate::spec::{SchemeSpec, Spec};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::toml_file::TomlFile;
use crate::support::verilog;

const MAX_STREAM: usize = 1 << 27;

/// The `hardware.toml` of a scan port and its program.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Software {
    pub format: u32,
    pub name: String,
    pub scan: Scan,
    pub program: Code,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Code {
    Matrix(Matrix),
    Expansion(Expansion),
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
        let check = || {
            verilog::check_identifier(&software.name, "name")?;
            software.scan.check()?;
            software.program.check()
        };
        check().map_err(|error| file.locate(error))?;
        Ok(software)
    }
}

impl Code {
    pub const KINDS: &[Kind<()>] = &[matrix::options::KIND, expansion::options::KIND];

    /// The kind that a spec asks for, if that is a program.
    pub fn kind_in(spec: &Spec) -> Option<&'static Kind<()>> {
        Kind::named_in(Self::KINDS, &spec.decompressor, "decompressor").ok()
    }

    pub fn size(keys: &SchemeSpec, stream: &Stream) -> Result<(Self, Vec<Choice>)> {
        let kind = Kind::named_in(Self::KINDS, keys, "decompressor")?;
        Ok(if kind.name == matrix::options::KIND.name {
            let (matrix, choices) = Matrix::size(&keys.options()?, stream)?;
            (Self::Matrix(matrix), choices)
        } else {
            (Self::Expansion(Expansion::size(&keys.options()?)?), Vec::new())
        })
    }

    pub fn kind(&self) -> &'static Kind<()> {
        match self {
            Self::Matrix(_) => &matrix::options::KIND,
            Self::Expansion(_) => &expansion::options::KIND,
        }
    }

    fn check(&self) -> Result<()> {
        match self {
            Self::Matrix(matrix) => matrix.check(),
            Self::Expansion(expansion) => expansion.check(),
        }
    }

    pub fn encode(&self, stream: &Stream) -> Data {
        match self {
            Self::Matrix(matrix) => matrix.encode(stream),
            Self::Expansion(expansion) => expansion.encode(stream),
        }
    }

    /// The golden model: the stream that the program makes of the data, for patterns of `length` bits.
    pub fn expand(&self, words: &[u32], length: usize, patterns: usize) -> Row {
        match self {
            Self::Matrix(matrix) => matrix.expand(words, length, patterns),
            Self::Expansion(expansion) => expansion.expand(words, length * patterns),
        }
    }
}
