//! Encodes a test for hardware that is settled.

pub mod assemble;
pub mod bypass;
pub mod observe;
pub mod scan_loads;

use self::assemble::Assembler;
use self::bypass::Bypass;
use super::size::chains;
use super::{Build, Merging};
use crate::block::decoder::{Limits, ScanLoad, Stage};
use crate::block::hardware::Hardware;
use crate::block::program::Program;
use crate::block::scan::Layout;
use crate::patterns::{Care, Pattern, TestSet};
use crate::support::choice::Choice;
use crate::support::error::{Error, Result};

pub fn encode(hardware: Hardware, set: &TestSet, merging: Merging) -> Result<Build> {
    set.refuse_filled()?;
    let (scan, warning) = chains::for_new_cubes(hardware.scan, set)?;
    let hardware = Hardware { scan, ..hardware };
    let patterns = if merging == Merging::On { merge_for(&hardware, set) } else { set.unmerged() };
    let scan_loads = scan_loads::of(&hardware.scan, set, &patterns);
    let cure = "this hardware has no bypass, so rerun ATPG with less compaction, to leave fewer care bits in a cube";
    let mut build = attempt(hardware, set, &scan_loads)?.into_build(set, cure)?;
    build.warnings.extend(warning);
    Ok(build)
}

/// Merges cubes for as long as the result still encodes.
pub fn merge_for(hardware: &Hardware, set: &TestSet) -> Vec<Pattern> {
    let (accepts, limits, layout) =
        (acceptor(hardware), hardware.stage().and_then(Stage::limits), hardware.scan.layout());
    set.merged(|load, clocks| is_within(limits, &layout, load, clocks) && accepts(load))
}

/// Whether a pattern keeps to a decoder's limits on the chains that it loads and observes.
pub fn is_within(limits: Option<Limits>, layout: &Layout, load: &[Care], clocks: &[Care]) -> bool {
    limits.is_none_or(|limits| {
        clocks.iter().filter(|clock| clock.value()).count() <= limits.unload
            && layout.chains_of(load.iter().map(|care| care.column())).len() <= limits.load
    })
}

/// Says whether the hardware can be expected to encode a load.
pub fn acceptor(hardware: &Hardware) -> impl Fn(&[Care]) -> bool {
    let (chains, geometry, layout) = (hardware.chain_geometry(), hardware.geometry(), hardware.scan.layout());
    move |load| {
        let accepts = |load| hardware.decompressor.scheme().accepts(&geometry, &load);
        let demands = scan_loads::demands(&layout, chains.slices, load);
        let Some(stage) = hardware.stage() else { return accepts(demands) };
        stage
            .rewrite(&chains, &[&ScanLoad { demands, ..ScanLoad::default() }])
            .into_iter()
            .all(|load| accepts(load.demands))
    }
}

/// A test encoded for one design.
pub struct Attempt {
    pub hardware: Hardware,
    pub patterns: Vec<Pattern>,
    pub program: Program,
    /// The patterns that the decompressor could not load. With bypass they are in the program even so.
    pub rejected: Vec<Pattern>,
    pub sizing: Vec<Choice>,
    encoding: Vec<Choice>,
}

pub fn attempt(hardware: Hardware, set: &TestSet, scan_loads: &[ScanLoad]) -> Result<Attempt> {
    let mut assembler = Assembler::new(&hardware);
    // Out of reset a linear decompressor gives zeros, so inversion can make some patterns free.
    let gives_zeros =
        !hardware.scan.inverted.is_empty() && hardware.decoder.is_none() && hardware.decompressor.kind().can.is_linear;
    let is_free = |scan_load: &&ScanLoad| gives_zeros && scan_load.demands.iter().all(|demand| !demand.value);
    let is_plain =
        |scan_load: &&ScanLoad| hardware.scan.bypass && scan_load.cubes.iter().any(|&cube| set.tests[cube].is_plain);
    let (free, paid): (Vec<&ScanLoad>, Vec<&ScanLoad>) =
        scan_loads.iter().filter(|scan_load| !is_plain(scan_load)).partition(is_free);
    assembler.add_free(free.iter().map(|scan_load| set.pattern(&scan_load.cubes)))?;
    let staged = hardware.encode(&paid)?;
    for load in staged.loads {
        assembler.add(set.pattern(&load.cubes), &load.cycles, load.history)?;
    }
    let rejected = staged.rejected.iter().map(|&scan_load| paid[scan_load]).chain(scan_loads.iter().filter(is_plain));
    let mut rejected: Vec<Pattern> = rejected.map(|scan_load| set.pattern(&scan_load.cubes)).collect();
    rejected.sort_unstable_by_key(|pattern| pattern.cubes[0]);
    if hardware.scan.bypass && !rejected.is_empty() {
        let bypass = Bypass::new(&hardware);
        assembler.pause();
        rejected
            .iter()
            .try_for_each(|pattern| assembler.add(pattern.clone(), &bypass.load(&pattern.load, pattern.cubes[0]), 0))?;
    }
    let (program, patterns) = assembler.finish();
    Ok(Attempt { hardware, patterns, program, rejected, sizing: Vec::new(), encoding: staged.choices })
}

impl Attempt {
    pub fn sized_by(self, sizing: Vec<Choice>) -> Self {
        Self { sizing, ..self }
    }

    pub fn cost(&self) -> usize {
        let missing = if self.hardware.scan.bypass { 0 } else { self.rejected.len() };
        self.program.tester_bits() + missing * self.hardware.geometry().penalty()
    }

    /// Fails, with `cure`, if a pattern has no way in.
    pub fn into_build(self, set: &TestSet, cure: &str) -> Result<Build> {
        let Self { hardware, patterns, program, rejected, sizing, encoding } = self;
        if let Some(first) = rejected.first().filter(|_| !hardware.scan.bypass) {
            let (place, cube, bits) = (set.place(first.cubes[0]), set.label(first.cubes[0]), first.load.len());
            let others =
                if rejected.len() > 1 { format!(", nor will {} more", rejected.len() - 1) } else { String::new() };
            let cause = format!("cube {cube}, with {bits} care bits, will not encode{others}, and bypass is off");
            return Err(Error::new(cause, cure).at(place));
        }
        let mut choices = [sizing, encoding, hardware.decompressor.scheme().describe()].concat();
        if !hardware.scan.inverted.is_empty() {
            choices.push(Choice::new("inverted cells", hardware.scan.inverted.len(), "listed in docs/inverted.csv"));
        }
        Ok(Build {
            hardware,
            patterns,
            program,
            choices,
            warnings: set.all_warnings(),
            bits_without_decoder: None,
            design: None,
            alone: Vec::new(),
        })
    }
}
