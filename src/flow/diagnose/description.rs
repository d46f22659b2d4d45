//! All that diagnosis needs to know of a chip and its test, and the file that keeps it.
//!
//! The file is a line with its format, and then gzipped JSON. A change to any type that it holds needs a new format.

use std::fs;
use std::io::{BufWriter, Read};
use std::path::Path;

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde::{Deserialize, Serialize};

use super::cells::Cells;
use super::chains::ChainTest;
use super::logic::CaptureLogic;
use super::sequential::ScanFaults;
use super::unload::{Recording, ScanPath};
use crate::flow::chip::Analysis;
use crate::flow::{Build, VerifiedChip};
use crate::netlist::simulate::Connections;
use crate::netlist::{PinCycle, PinTest};
use crate::patterns::TestSet;
use crate::support::error::{Error, Result, quoted};

pub const DESCRIPTION_FILE: &str = "patterns/diagnosis.bin";
const MARK: &str = "scanpress-diagnosis ";
const FORMAT: &str = "1";
/// Higher levels are slow on text of zeros and ones, and save little.
const GZIP_LEVEL: u32 = 2;
/// Of the JSON.
const MAX_GIBIBYTES: u64 = 4;

#[derive(Serialize, Deserialize)]
pub struct Description {
    pub(super) has_misr: bool,
    pub(super) test: Vectors,
    pub(super) cells: Cells,
    pub(super) path: ScanPath,
    pub(super) chain_test: ChainTest,
    pub(super) logic: CaptureLogic,
    /// None with no Liberty file, since the block then has no cells to simulate.
    pub(super) scan_faults: Option<ScanFaults>,
}

impl Description {
    pub fn new(build: &Build, set: &TestSet, verified: &VerifiedChip) -> Self {
        let VerifiedChip { design, chip, test, .. } = verified;
        let connections = Connections::new(chip.netlist());
        let analysis = Analysis::new(chip, &connections);
        let Recording { path, tails, patterns } = Recording::new(build, set, test, design.circuit.width());
        Self {
            has_misr: build.hardware.response.misr.is_some(),
            test: Vectors::new(&test.pins),
            cells: Cells::new(chip),
            path,
            chain_test: ChainTest { cycles: test.chain_test.len(), tails },
            logic: CaptureLogic::new(&design.circuit, &analysis, patterns),
            scan_faults: chip.in_cells.is_some().then(|| ScanFaults::new(&design.circuit, &analysis)),
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let header = format!("{MARK}{FORMAT}\n").into_bytes();
        let mut packer = GzEncoder::new(header, Compression::new(GZIP_LEVEL));
        serde_json::to_writer(BufWriter::new(&mut packer), self).expect("it is plain data");
        packer.finish().expect("it is written to memory")
    }

    pub(super) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(DESCRIPTION_FILE);
        if !path.is_file() {
            let cure = "name a folder that this version of `scanpress generate` wrote from a netlist";
            return Err(Error::new(format!("there is no {DESCRIPTION_FILE} here"), cure).in_file(folder));
        }
        let bytes = fs::read(&path).map_err(|error| Error::read(&path, &error))?;
        Self::from_bytes(&bytes).map_err(|error| error.in_file(&path))
    }

    /// The checksum of gzip vouches for every number in the file, so it is checked before any is read.
    fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let damaged = || Error::new("the file is damaged or cut short", "copy it again, as a binary file");
        let rest = bytes.strip_prefix(MARK.as_bytes()).ok_or_else(damaged)?;
        let line_end = memchr::memchr(b'\n', rest).ok_or_else(damaged)?;
        let format = String::from_utf8_lossy(&rest[..line_end]);
        if format.trim() != FORMAT {
            let cause = format!("the file has format {}, and this scanpress reads format {FORMAT}", quoted(&format));
            return Err(Error::new(cause, "use the version of scanpress that wrote the folder"));
        }
        let mut json = Vec::new();
        let mut unpacker = GzDecoder::new(&rest[line_end + 1..]).take(MAX_GIBIBYTES << 30);
        unpacker.read_to_end(&mut json).map_err(|_| damaged())?;
        if unpacker.limit() == 0 {
            let cause = format!("the file holds more than the limit of {MAX_GIBIBYTES} GiB");
            return Err(Error::new(cause, "diagnose with a shorter test, by `test.max_patterns`"));
        }
        serde_json::from_slice(&json).map_err(|_| damaged())
    }
}

/// The test at the chip's pins. Its strobes are numbered by cycle, and within a cycle by output.
#[derive(Serialize, Deserialize)]
pub(super) struct Vectors {
    clock: String,
    held: Vec<(String, bool)>,
    inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// `0` or `1` for each input in each cycle.
    driven: String,
    /// `0`, `1` or `X` by the number of the strobe.
    expected: String,
}

impl Vectors {
    pub fn new(test: &PinTest) -> Self {
        Self {
            clock: test.clock.clone(),
            held: test.held.clone(),
            inputs: test.inputs.clone(),
            outputs: test.outputs.clone(),
            driven: test.cycles().flat_map(|cycle| cycle.driven).map(|&symbol| char::from(symbol)).collect(),
            expected: test.cycles().flat_map(|cycle| cycle.expected).map(|&symbol| char::from(symbol)).collect(),
        }
    }

    pub fn pin_test(&self) -> PinTest {
        let mut test = PinTest::new(self.clock.clone(), self.held.clone(), self.inputs.clone(), self.outputs.clone());
        let driven = self.driven.as_bytes().chunks(self.inputs.len());
        for (driven, expected) in driven.zip(self.expected.as_bytes().chunks(self.outputs.len())) {
            test.push(PinCycle { driven, expected });
        }
        test
    }

    pub fn cycles(&self) -> usize {
        self.expected.len() / self.outputs.len()
    }

    pub fn strobe(&self, cycle: usize, output: usize) -> usize {
        cycle * self.outputs.len() + output
    }

    pub fn cycle_of(&self, strobe: usize) -> usize {
        strobe / self.outputs.len()
    }

    /// Whether the tester really looks at that output in that cycle.
    pub fn is_strobed(&self, strobe: usize) -> bool {
        self.expected.as_bytes().get(strobe).is_some_and(|&symbol| symbol != b'X')
    }
}
