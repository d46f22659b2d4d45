//! Encodes a test for hardware that is settled.

use rayon::prelude::*;

use super::assemble::Assembler;
use super::bypass::Bypass;
use super::{Build, chains};
use crate::choice::Choice;
use crate::decompressor::{Demand, Demands, Order};
use crate::error::{Error, Result};
use crate::hardware::Hardware;
use crate::patterns::{Care, Pattern, TestSet};
use crate::program::Program;
use crate::scan::{Layout, Scan};

pub fn encode(hardware: Hardware, set: &TestSet, merging: bool) -> Result<Build> {
    set.refuse_filled()?;
    let (cells, width) = (hardware.scan.width(), set.width);
    if cells != width {
        let cause = format!("the cubes have {width} bits, but the hardware has {cells} scan cells");
        return Err(Error::new(cause, "give cubes for the same design, or generate new hardware").at(set.place(0)));
    }
    let (scan, warning) = chains::follow_names(hardware.scan, set);
    let hardware = Hardware { scan, ..hardware };
    let patterns = if merging { merge_for(&hardware, set) } else { set.unmerged() };
    let loads = demands(&hardware.scan, &patterns);
    let cure = "this hardware has no bypass, so rerun ATPG with less compaction, to leave fewer care bits in a cube";
    let mut build = attempt(hardware, &patterns, &loads)?.into_build(set, patterns, cure)?;
    build.warnings.extend(warning);
    Ok(build)
}

/// Merges cubes for as long as the result still encodes.
pub fn merge_for(hardware: &Hardware, set: &TestSet) -> Vec<Pattern> {
    let (geometry, layout, scheme) = (hardware.geometry(), hardware.scan.layout(), hardware.decompressor.scheme());
    set.merged(|load| scheme.accepts(&geometry, &demands_of(&layout, geometry.slices, load)))
}

pub fn demands(scan: &Scan, patterns: &[Pattern]) -> Vec<Demands> {
    let (layout, slices) = (scan.layout(), scan.longest());
    patterns.par_iter().map(|pattern| demands_of(&layout, slices, &pattern.load)).collect()
}

/// The last slice shifted in stays at the scan-ins.
fn demands_of(layout: &Layout, slices: usize, load: &[Care]) -> Demands {
    let demand = |column: usize, value: bool| {
        let cell = layout.cells[column];
        Demand {
            slice: slices as u32 - 1 - cell.position,
            output: cell.chain as u16,
            value: value ^ layout.inverted.get(column),
        }
    };
    Demands::new(slices, &load.iter().map(|care| demand(care.column(), care.value())).collect::<Vec<_>>())
}

/// A test encoded for one design.
pub struct Attempt {
    pub hardware: Hardware,
    program: Program,
    /// The patterns that the decompressor could not load. With bypass they are in the program even so.
    pub rejected: Vec<usize>,
    pub sizing: Vec<Choice>,
    encoding: Vec<Choice>,
}

pub fn attempt(hardware: Hardware, patterns: &[Pattern], loads: &[Demands]) -> Result<Attempt> {
    let geometry = hardware.geometry();
    let mut assembler = Assembler::new(&hardware, patterns);
    // Out of reset every decompressor gives zeros, so inversion can make some patterns free.
    let is_free = |load: &Demands| !hardware.scan.inverted.is_empty() && load.iter().all(|demand| !demand.value);
    let (free, paid): (Vec<usize>, Vec<usize>) = (0..loads.len()).partition(|&index| is_free(&loads[index]));
    assembler.add_free(&free)?;
    let subset: Vec<Demands> = paid.iter().filter(|_| !free.is_empty()).map(|&index| loads[index].clone()).collect();
    let encoding =
        hardware.decompressor.scheme().encode(&geometry, if free.is_empty() { loads } else { &subset }, Order::Free)?;
    for load in encoding.loads {
        assembler.add(paid[load.index], &load.cycles, load.history)?;
    }
    let mut rejected: Vec<usize> = encoding.rejected.iter().map(|&index| paid[index]).collect();
    rejected.sort_unstable();
    if hardware.scan.bypass && !rejected.is_empty() {
        let bypass = Bypass::new(&hardware);
        rejected
            .iter()
            .try_for_each(|&pattern| assembler.add(pattern, &bypass.load(&patterns[pattern].load, pattern), 0))?;
    }
    let program = assembler.finish();
    Ok(Attempt { hardware, program, rejected, sizing: Vec::new(), encoding: encoding.choices })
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
    pub fn into_build(self, set: &TestSet, patterns: Vec<Pattern>, cure: &str) -> Result<Build> {
        let Self { hardware, program, rejected, sizing, encoding } = self;
        if let Some(&first) = rejected.first().filter(|_| !hardware.scan.bypass) {
            let (cube, bits) = (patterns[first].cubes[0], patterns[first].load.len());
            let others =
                if rejected.len() > 1 { format!(", nor will {} more", rejected.len() - 1) } else { String::new() };
            let cause = format!("cube {cube}, with {bits} care bits, will not encode{others}, and bypass is off");
            return Err(Error::new(cause, cure).at(set.place(cube)));
        }
        let mut choices = [sizing, encoding, hardware.decompressor.scheme().describe()].concat();
        if !hardware.scan.inverted.is_empty() {
            choices.push(Choice::new("inverted cells", hardware.scan.inverted.len(), "listed in docs/inverted.csv"));
        }
        Ok(Build { hardware, patterns, program, choices, warnings: set.all_warnings() })
    }
}
