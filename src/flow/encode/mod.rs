//! Encodes a test for hardware that is settled.
//!
//! [`scan_loads`] turns patterns into demands on the chains, for which the hardware's scheme finds tester bits.
//! What it rejects goes through [`bypass`]. [`assemble`] joins all the loads into a program, and once the responses
//! are known, [`observe`] sets the pins of the mask and the MISR in it.

pub mod assemble;
pub mod bypass;
pub mod masks;
pub mod observe;
pub mod scan_loads;

use std::sync::Mutex;

use self::assemble::Assembler;
use self::bypass::Bypass;
use super::size::chains;
use super::{Build, Merging};
use crate::block::decoder::{Limits, ScanLoad, Stage};
use crate::block::decompressor::Demands;
use crate::block::hardware::Hardware;
use crate::block::program::Program;
use crate::block::scan::Layout;
use crate::patterns::{Care, Pattern, TestSet};
use crate::support::choice::Choice;
use crate::support::error::{Error, Result};

pub fn encode(hardware: Hardware, set: &TestSet, merging: Merging) -> Result<Build> {
    if !hardware.is_plain_scan() {
        set.refuse_filled()?;
    }
    let (scan, warning) = chains::for_new_cubes(hardware.scan, set)?;
    let hardware = Hardware { scan, ..hardware };
    let patterns = match merging {
        Merging::On => merge_for(&hardware, set),
        Merging::Off => set.unmerged(),
    };
    let scan_loads = scan_loads::of(&hardware.scan, set, &patterns);
    let cure = "this hardware has no bypass, so rerun ATPG with less compaction, to leave fewer care bits in a cube";
    let mut build = attempt(hardware, set, &scan_loads)?.into_build(set, cure)?;
    build.warnings.extend(warning);
    Ok(build)
}

/// Merges cubes for as long as the result still encodes.
pub fn merge_for(hardware: &Hardware, set: &TestSet) -> Vec<Pattern> {
    let accepts = acceptor(hardware);
    let limits = hardware.stage().and_then(Stage::limits);
    let layout = hardware.scan.layout();
    set.merged(|load, clocks| is_within(limits, &layout, load, clocks) && accepts(load))
}

/// Whether a pattern keeps to a decoder's limits on the chains that it loads and observes.
pub fn is_within(limits: Option<Limits>, layout: &Layout, load: &[Care], clocks: &[Care]) -> bool {
    let Some(limits) = limits else { return true };
    let capturing_chains = clocks.iter().filter(|clock| clock.value()).count();
    capturing_chains <= limits.unload && layout.chains_of(load.iter().map(|care| care.column())).len() <= limits.load
}

/// Says whether the hardware can be expected to encode a load.
pub fn acceptor(hardware: &Hardware) -> impl Fn(&[Care]) -> bool {
    let chains = hardware.chain_geometry();
    let geometry = hardware.geometry();
    let layout = hardware.scan.layout();
    let latest_accepted = Mutex::new(Demands::default());
    move |load| {
        let latest_accepted = || latest_accepted.lock().expect("no thread panics with the lock");
        let scheme = hardware.decompressor.scheme();
        let demands = scan_loads::demands(&layout, chains.slices, load);
        let Some(stage) = hardware.stage() else {
            // It is taken out, so that no other thread waits for the answer.
            let accepted = std::mem::take(&mut *latest_accepted());
            let accepts = scheme.accepts_after(&geometry, &demands, &accepted);
            *latest_accepted() = if accepts { demands } else { accepted };
            return accepts;
        };
        let rewritten = stage.rewrite(&chains, &[&ScanLoad { demands, ..ScanLoad::default() }]);
        rewritten.iter().all(|load| scheme.accepts(&geometry, &load.demands))
    }
}

/// A test encoded for one design.
pub struct Attempt {
    pub hardware: Hardware,
    pub patterns: Vec<Pattern>,
    pub program: Program,
    /// The patterns that the decompressor could not load. With bypass they are in the program even so.
    pub rejected: Vec<Pattern>,
    /// The choices that were made in sizing, and those made in encoding.
    pub sizing: Vec<Choice>,
    encoding: Vec<Choice>,
}

/// The program has the patterns that are free, then those that the decompressor loads, and then those in bypass.
pub fn attempt(hardware: Hardware, set: &TestSet, scan_loads: &[ScanLoad]) -> Result<Attempt> {
    // Out of reset a linear decompressor gives zeros, so inversion can make some patterns free.
    let gives_zeros =
        !hardware.scan.inverted.is_empty() && hardware.decoder.is_none() && hardware.decompressor.kind().can.is_linear;
    let mut free = Vec::new();
    let mut compressed = Vec::new();
    let mut rejected = Vec::new();
    for scan_load in scan_loads {
        // A cube with no care bits is there for its fill, where that costs nothing.
        let wants_fill = scan_load.demands.is_empty() && hardware.decompressor.kind().can.gives_free_fill();
        if hardware.scan.bypass && scan_load.cubes.iter().any(|&cube| set.tests[cube].is_plain) {
            rejected.push(set.pattern(&scan_load.cubes));
        } else if gives_zeros && !wants_fill && scan_load.demands.iter().all(|demand| !demand.value) {
            free.push(set.pattern(&scan_load.cubes));
        } else {
            compressed.push(scan_load);
        }
    }

    let mut assembler = Assembler::new(&hardware);
    assembler.add_free(free)?;
    let staged = hardware.encode(&compressed)?;
    for load in staged.loads {
        assembler.add(set.pattern(&load.cubes), &load.cycles, load.history)?;
    }
    rejected.extend(staged.rejected.iter().map(|&index| set.pattern(&compressed[index].cubes)));
    rejected.sort_unstable_by_key(|pattern| pattern.cubes[0]);
    if hardware.scan.bypass && !rejected.is_empty() {
        let bypass = Bypass::new(&hardware);
        assembler.pause();
        for pattern in &rejected {
            assembler.add(pattern.clone(), &bypass.load(&pattern.load, pattern.cubes[0]), 0)?;
        }
    }
    let (program, patterns) = assembler.finish();
    Ok(Attempt { hardware, patterns, program, rejected, sizing: Vec::new(), encoding: staged.choices })
}

impl Attempt {
    pub fn sized_by(self, sizing: Vec<Choice>) -> Self {
        Self { sizing, ..self }
    }

    /// The tester bits, stored or under framed control paid for in cycles, with a penalty for each pattern that has no way in.
    pub fn cost(&self) -> usize {
        let missing = if self.hardware.scan.bypass { 0 } else { self.rejected.len() };
        self.hardware.bits_paid(&self.program) + missing * self.hardware.geometry().penalty()
    }

    pub fn choices(&self) -> Vec<Choice> {
        let hardware = &self.hardware;
        let mut choices =
            [self.sizing.clone(), self.encoding.clone(), hardware.decompressor.scheme().describe()].concat();
        if !hardware.scan.inverted.is_empty() {
            choices.push(Choice::new("inverted cells", hardware.scan.inverted.len(), "listed in docs/inverted.csv"));
        }
        choices
    }

    /// Fails, with `cure`, if a pattern has no way in.
    pub fn into_build(self, set: &TestSet, cure: &str) -> Result<Build> {
        let choices = self.choices();
        let Self { hardware, patterns, program, rejected, .. } = self;
        if !hardware.scan.bypass
            && let [first, others @ ..] = &rejected[..]
        {
            let cube = set.label(first.cubes[0]);
            let bits = first.load.len();
            let others = if others.is_empty() { String::new() } else { format!(", nor will {} more", others.len()) };
            let cause = format!("cube {cube}, with {bits} care bits, will not encode{others}, and bypass is off");
            return Err(Error::new(cause, cure).at(set.place(first.cubes[0])));
        }
        let warnings = if hardware.is_plain_scan() { set.warnings.clone() } else { set.all_warnings() };
        Ok(Build { choices, warnings, ..Build::new(hardware, patterns, program) })
    }
}
