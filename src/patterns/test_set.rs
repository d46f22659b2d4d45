//! A test as it was read: its cubes, and what their file says of the chains and the pins.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Care, Cube, ScanPins};
use crate::support::error::{Error, Place, Result};
use crate::support::process::memory_cap;

/// The limits on one test set, which keep a damaged file from taking all the memory.
pub const MAX_WIDTH: usize = 1 << 24;
/// A few lines of STIL can ask for any amount, and must be refused well within 1 GiB.
const MAX_MIB: usize = 640;
/// A cube file spells out every bit. Those that users have stored may hold 2^29 care bits in 2^22 cubes.
const MAX_CUBE_FILE_MIB: usize = 4096;
pub(super) const CUBE_FILE: &str = "cube file";
/// What the allocator takes for two small lists.
const LIST_OVERHEAD: usize = 64;
/// A pin that rests high and pulses low. `P` is the opposite.
pub const LOW_PULSE: u8 = b'Q';
/// From this percentage of care bits on, even a tester bit for each care bit only halves the data.
const DENSE_PERCENT: f64 = 50.0;

#[derive(Debug, Clone, Default)]
pub struct TestSet {
    pub path: PathBuf,
    pub format: &'static str,
    pub width: usize,
    /// The last columns that no cube has: the wrapper cells of the outputs.
    pub hidden: usize,
    /// The name of each column, or none at all.
    pub names: Vec<String>,
    /// The file's own chains, which take the columns in order; none if it has none.
    pub chains: Vec<Chain>,
    pub scan_pins: ScanPins,
    /// The design's pins, other than those of scan itself.
    pub inputs: Vec<Input>,
    pub outputs: Vec<String>,
    /// The columns that can capture an unknown, if a netlist tells.
    pub unknown: Vec<usize>,
    /// The chains that the tests' `clocks` speak of.
    pub clocks: usize,
    /// The inputs that the tests' `pins` speak of.
    pub pins: usize,
    pub tests: Vec<Test>,
    pub care_bits: usize,
    /// The memory that the tests take.
    pub bytes: usize,
    /// Patterns that only test the scan path. They are no part of `tests`.
    pub chain_tests: usize,
    pub chain_test_care_bits: usize,
    pub warnings: Vec<String>,
    /// Of an SoC, whose columns and tests are those of one core after another.
    pub cores: Vec<Core>,
}

#[derive(Debug, Clone)]
pub struct Core {
    pub name: String,
    pub path: PathBuf,
    pub width: usize,
    pub tests: Range<usize>,
    /// Whether it has columns for wrapper cells, which its file has not.
    pub is_wrapped: bool,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Chain {
    /// For each cell from the scan-in, whether it holds the opposite of what was shifted in.
    pub inverted: Vec<bool>,
    /// Whether the scan-out is the opposite of the scan-in.
    pub inverting: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Input {
    pub name: String,
    /// For a pin such as a reset, the value that shifting needs.
    pub during_shift: Option<u8>,
}

/// One cube, with what its file says of it.
#[derive(Debug, Clone, Default)]
pub struct Test {
    pub line: usize,
    pub load: Cube,
    /// What the cells hold after the last capture, where that is known.
    pub response: Cube,
    /// One for each capture cycle; none for a single capture with no pin values.
    pub frames: Vec<Frame>,
    /// With gated captures, by chain: 1 if it must capture, and 0 if it must not.
    pub clocks: Cube,
    /// With no wrapper cells: the inputs that the tester drives itself, each by its number.
    pub pins: Cube,
    /// Whether it is to go through bypass, if there is one, for the sake of its fill.
    pub is_plain: bool,
    /// Whether its idle chains are to take zeros, where they could recirculate.
    pub is_fresh: bool,
}

pub fn is_pulse(value: u8) -> bool {
    value == b'P' || value == LOW_PULSE
}

/// The level of a pin between its pulses. Any other value stays as it is.
pub fn resting_level(value: u8) -> u8 {
    match value {
        b'P' => b'0',
        LOW_PULSE => b'1',
        other => other,
    }
}

/// Swaps `0` and `1`. Any other value stays as it is.
pub fn opposite(value: u8) -> u8 {
    if value.is_ascii_digit() { value ^ 1 } else { value }
}

impl Test {
    /// The memory that it takes, in lists that may be half empty.
    fn bytes(&self) -> usize {
        let frame_bytes =
            |frame: &Frame| 2 * size_of::<Frame>() + LIST_OVERHEAD + frame.inputs.len() + frame.outputs.len();
        let cares = size_of::<Care>() * (self.load.len() + self.response.len());
        2 * size_of::<Self>() + LIST_OVERHEAD + cares + self.frames.iter().map(frame_bytes).sum::<usize>()
    }

    /// Forgets all that it expects, once the stimulus is no longer the one that was simulated.
    pub fn mask_responses(&mut self) {
        self.response = Cube::default();
        for frame in &mut self.frames {
            frame.outputs.fill(b'X');
        }
    }

    /// The care bits of the first capture cycle, for inputs that are each given as a pin and its column.
    pub fn input_cares(&self, pins: impl Iterator<Item = (usize, usize)>) -> impl Iterator<Item = Care> {
        pins.filter_map(|(pin, column)| {
            let value = self.frames.first()?.inputs[pin];
            b"01".contains(&value).then(|| Care::new(column, value == b'1'))
        })
    }
}

/// The design's pins in one capture cycle: each `0`, `1`, `X` or `Z`, or `P` or [`LOW_PULSE`] for a pulse.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Frame {
    pub inputs: Vec<u8>,
    pub outputs: Vec<u8>,
}

impl Frame {
    pub fn measures(&self) -> bool {
        self.outputs.iter().any(|&value| value != b'X')
    }

    /// Whether every input that `earlier` sets stays at its value, or is pulsed.
    pub fn keeps_inputs_of(&self, earlier: &Self) -> bool {
        earlier.inputs.iter().zip(&self.inputs).all(|(&before, &now)| before == now || before == b'X' || is_pulse(now))
    }
}

impl TestSet {
    pub fn new(path: &Path, format: &'static str) -> Self {
        Self { path: path.to_owned(), format, ..Self::default() }
    }

    /// Half of a cap on this process's memory is left for the rest of its work.
    fn limit_mib(&self) -> usize {
        if self.format != CUBE_FILE || self.bytes <= MAX_MIB << 20 {
            return MAX_MIB;
        }
        memory_cap().map_or(MAX_CUBE_FILE_MIB, |cap| (cap >> 21).clamp(MAX_MIB, MAX_CUBE_FILE_MIB))
    }

    pub fn push(&mut self, test: Test) -> Result<()> {
        self.care_bits += test.load.len();
        self.bytes += test.bytes();
        let limit = self.limit_mib();
        if self.width > MAX_WIDTH || self.bytes > limit << 20 {
            let cause = format!(
                "the test is past the limit of {MAX_WIDTH} cells, or of {limit} MiB for its care bits, responses and pins"
            );
            return Err(Error::new(cause, "split it, and give each part a block of its own")
                .at(Place::line(&self.path, test.line)));
        }
        self.tests.push(test);
        Ok(())
    }

    /// Adds a test from a format whose first row sets the width.
    pub fn push_row(&mut self, test: Test, width: usize) -> Result<()> {
        if let Some(first) = self.tests.first()
            && width != self.width
        {
            let cause = format!("this cube has {width} bits, but the one on line {} has {}", first.line, self.width);
            let cure = "give every cube a bit for each cell; if this is the last line, the file may be cut short";
            return Err(Error::new(cause, cure).at(Place::line(&self.path, test.line)));
        }
        self.width = width;
        self.push(test)
    }

    /// Refuses names, given on `line`, that are not one for each column.
    pub fn check_names(&self, line: usize) -> Result<()> {
        if self.tests.is_empty() || [0, self.width].contains(&self.names.len()) {
            return Ok(());
        }
        let cause = format!("{} columns are named here, but the cubes have {}", self.names.len(), self.width);
        Err(Error::new(cause, "name every column, or remove the names").at(Place::line(&self.path, line)))
    }

    pub fn is_cube_file(&self) -> bool {
        self.format == CUBE_FILE
    }

    /// Whether the columns are just the cells of one file's chains.
    pub fn has_own_chains(&self) -> bool {
        self.cores.is_empty() && self.chains.iter().map(|chain| chain.inverted.len()).sum::<usize>() == self.width
    }

    pub fn visible(&self) -> usize {
        self.width - self.hidden
    }

    /// The same cubes, for chains that also hold these hidden cells.
    pub fn with_hidden(mut self, names: &[String]) -> Self {
        self.width += names.len();
        self.hidden = names.len();
        if !self.names.is_empty() {
            self.names.extend_from_slice(names);
        }
        self
    }

    pub fn max_care_bits(&self) -> usize {
        self.tests.iter().map(|test| test.load.len()).max().unwrap_or(0)
    }

    /// The share of all bits that are care bits.
    pub fn density(&self) -> f64 {
        self.care_bits as f64 / self.plain_bits() as f64
    }

    /// An error if there is no don't-care bit at all.
    pub fn refuse_filled(&self) -> Result<()> {
        if self.care_bits < self.plain_bits() {
            return Ok(());
        }
        let cure = "rerun ATPG with no fill, so that it leaves the bits that it does not need as X; or give a `netlist`, to relax them";
        Err(Error::new("the patterns are already filled: they have no don't-care bit to compress", cure)
            .at(self.place(0)))
    }

    /// The reader's warnings, and one if the set is too dense to compress.
    pub fn all_warnings(&self) -> Vec<String> {
        let percent = 100.0 * self.density();
        let mut warnings = self.warnings.clone();
        if percent >= 100.0 {
            warnings
                .push("the patterns are already filled, so nothing can be compressed; rerun ATPG with no fill".into());
        } else if percent >= DENSE_PERCENT {
            warnings.push(format!(
                "{percent:.0}% of the bits are care bits, which is too dense to compress much; \
                 rerun ATPG with no fill and less compaction"
            ));
        }
        warnings
    }

    /// The inputs that are free to take any value, with their places among all the inputs.
    pub fn primary_inputs(&self) -> impl Iterator<Item = (usize, &str)> {
        self.inputs
            .iter()
            .enumerate()
            .filter(|(_, input)| input.during_shift.is_none())
            .map(|(at, input)| (at, input.name.as_str()))
    }

    /// Whether the captures depend on pins: on a free input, or on a held one that leaves its shift value.
    pub fn needs_pins(&self) -> bool {
        let moves = |(input, &value): (&Input, &u8)| value != b'X' && input.during_shift != Some(value);
        let mut frames = self.tests.iter().flat_map(|test| &test.frames);
        self.primary_inputs().next().is_some() || frames.any(|frame| self.inputs.iter().zip(&frame.inputs).any(moves))
    }

    /// In an SoC, the number of a cube's core.
    pub fn core_of(&self, cube: usize) -> Option<usize> {
        self.cores.iter().position(|core| core.tests.contains(&cube))
    }

    /// A cube's number as a tester file has it: in an SoC, `1:3` for cube 3 of core 1.
    pub fn label(&self, cube: usize) -> String {
        match self.core_of(cube) {
            Some(core) => format!("{core}:{}", cube - self.cores[core].tests.start),
            None => cube.to_string(),
        }
    }

    pub fn place(&self, cube: usize) -> Place {
        let path = self.core_of(cube).map_or(&self.path, |core| &self.cores[core].path);
        Place::line(path, self.tests[cube].line)
    }

    /// The shape of the cubes; in an SoC, of each core's.
    fn shapes(&self) -> Vec<Shape> {
        if self.cores.is_empty() {
            return vec![Shape { width: self.visible(), cubes: self.tests.len() }];
        }
        self.cores.iter().map(|core| Shape { width: core.width, cubes: core.tests.len() }).collect()
    }

    /// The bits of all the cubes, don't-cares included.
    pub fn plain_bits(&self) -> usize {
        self.shapes().iter().map(|shape| shape.width * shape.cubes).sum()
    }

    /// The cycles of plain scan on `channels` chains: a load and a capture for each cube, and a last unload.
    pub fn plain_cycles(&self, channels: usize) -> usize {
        self.shapes().iter().map(|shape| (shape.cubes + 1) * shape.width.div_ceil(channels) + shape.cubes).sum()
    }
}

struct Shape {
    width: usize,
    cubes: usize,
}
