//! The way through for a program that a processor runs: from cubes to its code and its data.

use serde::Serialize;

use super::Merging;
use super::encode::scan_loads;
use super::size::chains;
use crate::block::hardware::FIRST_FORMAT;
use crate::block::scan::{Layout, Scan};
use crate::gf2::Row;
use crate::patterns::{Care, Cube, Pattern, TestSet};
use crate::software::{Code, Data, Software, Stream, random_stream};
use crate::spec::Spec;
use crate::support::choice::Choice;
use crate::support::error::{Error, Result};

/// As many as a word of the processor has bits.
pub const DEFAULT_CHAINS: usize = 32;

/// A program, and a test encoded for it.
pub struct SoftwareBuild {
    pub software: Software,
    pub data: Data,
    /// In the order of the test. Verifying adds each one's fill to its load.
    pub patterns: Vec<Pattern>,
    pub choices: Vec<Choice>,
    pub warnings: Vec<String>,
    pub self_test: Option<SelfTest>,
}

/// What a program's self-test comes to. It counts the collapsed faults that the cells capture.
#[derive(Clone, Copy, Serialize)]
pub struct SelfTest {
    /// They come first, and the program makes them with no data.
    pub random_patterns: usize,
    pub faults: usize,
    pub detected: usize,
    pub redundant: usize,
}

impl SoftwareBuild {
    pub fn random_patterns(&self) -> usize {
        self.self_test.map_or(0, |self_test| self_test.random_patterns)
    }
}

/// Sizes a program for the cubes, and encodes them.
pub fn generate_software(spec: &Spec, set: &TestSet) -> Result<SoftwareBuild> {
    let patterns = patterns(set, Merging::when(spec.test.merge))?;
    sized(spec, set, &patterns)
}

/// The chains of a program. They depend on the cells alone, and not on the cubes.
pub fn software_chains(spec: &Spec, set: &TestSet) -> Result<(Scan, Choice)> {
    let chains_are_open = spec.scan.chains.is_none() && spec.scan.map.is_none() && set.chains.is_empty();
    let mut spec = spec.clone();
    spec.scan.bypass = Some(false);
    if chains_are_open {
        spec.scan.chains = Some(DEFAULT_CHAINS.min(set.width));
    }
    let (scan, mut chains_choice) = chains::choose(&spec, set, &[], 1)?;
    if chains_are_open {
        chains_choice.why = "so that a slice is one word".into();
    }
    Ok((scan, chains_choice))
}

/// Sizes a program for these patterns of the set, and encodes them.
pub fn sized(spec: &Spec, set: &TestSet, patterns: &[Pattern]) -> Result<SoftwareBuild> {
    let (scan, chains_choice) = software_chains(spec, set)?;
    let code = Code::size(&spec.decompressor, &stream(&scan, patterns)?)?;
    let software = Software { format: FIRST_FORMAT, name: spec.name.clone(), scan, program: code.design };
    let mut build = build(software, set, patterns)?;
    build.choices = [vec![chains_choice], code.choices, build.choices].concat();
    Ok(build)
}

/// Encodes cubes for a program that exists.
pub fn encode_software(software: Software, set: &TestSet, merging: Merging) -> Result<SoftwareBuild> {
    let (scan, warning) = chains::for_new_cubes(software.scan, set)?;
    let patterns = patterns(set, merging)?;
    let mut build = build(Software { scan, ..software }, set, &patterns)?;
    build.warnings.extend(warning);
    Ok(build)
}

fn patterns(set: &TestSet, merging: Merging) -> Result<Vec<Pattern>> {
    set.refuse_filled()?;
    if let Some(cube) = set.tests.iter().position(|test| test.frames.len() > 1) {
        let cause = "a program cannot time the launch and the capture of this cube";
        return Err(Error::new(cause, "use a decompressor in hardware").at(set.place(cube)));
    }
    Ok(match merging {
        Merging::On => set.merged(|_, _| true),
        Merging::Off => set.unmerged(),
    })
}

/// The order in which a program gives a pattern's bits: slice by slice, and in a slice chain by chain.
pub struct StreamOrder {
    layout: Layout,
    slices: usize,
    chains: usize,
}

impl StreamOrder {
    pub fn new(scan: &Scan) -> Self {
        Self { layout: scan.layout(), slices: scan.longest(), chains: scan.chains() }
    }

    pub fn pattern_bits(&self) -> usize {
        self.slices * self.chains
    }

    /// The bit of the stream, and its value there, that gives a care bit.
    pub fn place(&self, care: Care) -> Care {
        let demand = scan_loads::demand(&self.layout, self.slices, care);
        Care::new(demand.slice as usize * self.chains + usize::from(demand.output), demand.value)
    }

    /// Every cell of the pattern with this number in a stream.
    pub fn load(&self, stream: &Row, number: usize) -> Cube {
        let loaded_cell = |column: usize| {
            let zero = self.place(Care::new(column, false));
            Care::new(column, stream.get(number * self.pattern_bits() + zero.column()) != zero.value())
        };
        (0..self.layout.cells.len()).map(loaded_cell).collect()
    }

    /// The golden model of the random patterns of a self-test.
    pub fn random_loads(&self, patterns: usize) -> Vec<Cube> {
        let stream = random_stream(self.chains, self.slices * patterns);
        (0..patterns).map(|number| self.load(&stream, number)).collect()
    }
}

fn stream(scan: &Scan, patterns: &[Pattern]) -> Result<Stream> {
    let order = StreamOrder::new(scan);
    let in_stream = |pattern: &Pattern| pattern.load.iter().map(|&care| order.place(care)).collect();
    Stream::new(order.pattern_bits(), patterns.iter().map(in_stream).collect())
}

fn build(software: Software, set: &TestSet, patterns: &[Pattern]) -> Result<SoftwareBuild> {
    let data = software.program.routine().encode(&stream(&software.scan, patterns)?);
    let applied = |number: &Option<usize>| match number {
        Some(number) => patterns[*number].clone(),
        None => Pattern::default(),
    };
    let patterns = data.order.iter().map(applied).collect();
    let mut warnings = set.all_warnings();
    if set.needs_pins() {
        let warning =
            "a program drives only scan cells, so the inputs are left out; `convert` makes them cells of a wrapper";
        warnings.push(warning.into());
    }
    Ok(SoftwareBuild { choices: data.choices.clone(), software, data, patterns, warnings, self_test: None })
}
