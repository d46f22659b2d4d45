//! What a build achieved: `report.json`, and the summary that a person reads.

mod chip;
mod estimate;
mod power;
mod software;

use std::fmt;

use serde::Serialize;

pub use self::chip::{ChipReport, FINDINGS_FILE};
pub use self::estimate::AreaEstimate;
use self::power::Power;
pub use self::software::SoftwareReport;
use crate::block::model::ShiftPower;
use crate::flow::{Alone, Build, Coverage};
use crate::gf2::{Polynomial, Proof};
use crate::patterns::TestSet;
use crate::support::choice::Choice;
use crate::support::figures::{grouped, ratio, saving};
use crate::support::verilog::Module;

#[derive(Serialize)]
pub struct Report {
    pub name: String,
    pub decompressor: &'static str,
    pub decoder: Option<&'static str>,
    pub cubes: usize,
    pub width: usize,
    pub care_bits: usize,
    pub max_care_bits: usize,
    pub care_density: f64,
    pub chains: usize,
    pub chain_length: usize,
    pub channels: usize,
    pub output_channels: usize,
    pub patterns: usize,
    /// The cubes that went through bypass.
    pub bypassed: usize,
    pub cycles: usize,
    pub data_bits: usize,
    pub tester_bits: usize,
    pub efficiency: f64,
    /// Each cube shifted in whole, on the same input channels.
    pub plain_scan_bits: usize,
    pub plain_scan_cycles: usize,
    pub compression: f64,
    pub tester_bits_without_decoder: Option<usize>,
    /// With a netlist.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    /// With a netlist.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chip: Option<ChipReport>,
    /// With a self-test from ROM: its seeds, its signatures and its control.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rom_bits: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub serial: Option<Serial>,
    pub area_estimate: AreaEstimate,
    pub power: Power,
    pub polynomials: Vec<ProvenPolynomial>,
    pub choices: Vec<Choice>,
    pub warnings: Vec<String>,
    pub bypassed_cubes: Vec<usize>,
}

/// The cores of an SoC, tested one after another.
#[derive(Serialize)]
pub struct Serial {
    pub tester_bits: usize,
    pub cycles: usize,
    /// The share of those bits that the schedule saves.
    pub saving: f64,
    pub cores: Vec<Alone>,
}

impl Serial {
    fn new(cores: &[Alone], scheduled_bits: usize) -> Self {
        let tester_bits = cores.iter().map(|core| core.serial_tester_bits).sum();
        let saving = saving(scheduled_bits, tester_bits);
        Self { tester_bits, cycles: cores.iter().map(|core| core.serial_cycles).sum(), saving, cores: cores.to_vec() }
    }
}

#[derive(Serialize)]
pub struct ProvenPolynomial {
    polynomial: Polynomial,
    proven: Proof,
}

impl Report {
    pub fn new(build: &Build, set: &TestSet, power: &ShiftPower, modules: &[Module]) -> Self {
        let Build { hardware, patterns, program, choices, warnings, bits_without_decoder, design, alone } = build;
        let (cubes, width, channels) = (set.tests.len(), set.visible(), hardware.tester.channels);
        let bypassed = patterns.iter().zip(&program.applications).filter(|(_, application)| application.bypassed);
        let mut bypassed_cubes: Vec<usize> = bypassed.flat_map(|(pattern, _)| pattern.cubes.iter().copied()).collect();
        bypassed_cubes.sort_unstable();
        let prove =
            |polynomial: &Polynomial| ProvenPolynomial { polynomial: polynomial.clone(), proven: polynomial.prove() };
        let tester_bits = program.tester_bits();
        let mut report = Self {
            name: hardware.name.clone(),
            decompressor: hardware.decompressor.kind().name,
            decoder: hardware.decoder.as_ref().map(|decoder| decoder.kind().name),
            cubes,
            width,
            care_bits: set.care_bits,
            max_care_bits: set.max_care_bits(),
            care_density: ratio(set.care_bits, set.plain_bits()),
            chains: hardware.scan.chains(),
            chain_length: hardware.scan.longest(),
            channels,
            output_channels: hardware.tester.output_channels,
            patterns: program.applications.len(),
            bypassed: bypassed_cubes.len(),
            cycles: program.cycles.len(),
            data_bits: program.data_bits(),
            tester_bits,
            efficiency: ratio(set.care_bits, tester_bits),
            plain_scan_bits: set.plain_bits(),
            plain_scan_cycles: set.plain_cycles(channels),
            compression: ratio(set.plain_bits(), tester_bits),
            tester_bits_without_decoder: *bits_without_decoder,
            coverage: design.as_ref().map(|design| design.coverage.clone()),
            chip: None,
            rom_bits: None,
            area_estimate: AreaEstimate::of(hardware, modules),
            serial: (!alone.is_empty()).then(|| Serial::new(alone, tester_bits)),
            power: Power::new(build, power),
            polynomials: hardware.decompressor.scheme().polynomials().into_iter().map(prove).collect(),
            choices: choices.clone(),
            warnings: warnings.clone(),
            bypassed_cubes,
        };
        let plain = report.bypassed_cubes.iter().filter(|&&cube| set.tests[cube].is_plain).count();
        if plain > 0 {
            report.warnings.push(format!(
                "{plain} of {cubes} cubes went through bypass, to be filled in full; `bypass = false` under [power] keeps them compressed"
            ));
        }
        let count = report.bypassed - plain;
        if count * 10 > cubes {
            report.warnings.push(format!(
                "{count} of {cubes} cubes went through bypass; `stream`, with its size left open, encodes any cube"
            ));
        }
        report
    }

    pub fn add_chip(&mut self, chip: ChipReport) {
        self.warnings.extend(chip.warnings());
        self.chip = Some(chip);
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { name, decompressor, channels, output_channels, chain_length, .. } = self;
        let [cubes, width, care_bits, most, chains] =
            [self.cubes, self.width, self.care_bits, self.max_care_bits, self.chains].map(grouped);
        let decoder = self.decoder.map_or(String::new(), |kind| format!(" and {kind}"));
        writeln!(
            f,
            "{name}: {decompressor}{decoder}, {channels} in -> {chains} chains of {chain_length} -> {output_channels} out\n"
        )?;
        writeln!(f, "  cubes        {cubes} of {width} cells, in {} patterns", grouped(self.patterns))?;
        writeln!(f, "  care bits    {care_bits} ({:.1}%), at most {most} in a cube", 100.0 * self.care_density)?;
        for (what, ours, plain) in
            [("tester bits", self.tester_bits, self.plain_scan_bits), ("cycles", self.cycles, self.plain_scan_cycles)]
        {
            writeln!(
                f,
                "  {what:<12} {}, against {} for plain scan: {:.1}x",
                grouped(ours),
                grouped(plain),
                ratio(plain, ours)
            )?;
        }
        writeln!(f, "  efficiency   {:.3} care bits a tester bit", self.efficiency)?;
        if let Some(Coverage { faults, detected, redundant, coverage, .. }) = self.coverage {
            let [faults, detected, redundant] = [faults, detected, redundant].map(grouped);
            writeln!(
                f,
                "  coverage     {:.2}% at the pins: {detected} of {faults} faults, and {redundant} proven redundant",
                100.0 * coverage
            )?;
        }
        if let Some(Serial { tester_bits, cycles, saving, .. }) = self.serial {
            let [bits, cycles] = [tester_bits, cycles].map(grouped);
            writeln!(
                f,
                "  schedule     saves {:.0}% of the {bits} bits of one core after another, which takes {cycles} cycles",
                100.0 * saving
            )?;
        }
        if let Some(bits) = self.rom_bits {
            writeln!(f, "  self-test    {} bits of ROM", grouped(bits))?;
        }
        if let Some(without) = self.tester_bits_without_decoder {
            let (verdict, change) = (
                if self.tester_bits > without { "costs more bits than it saves" } else { "saves bits" },
                100.0 * (ratio(self.tester_bits, without) - 1.0),
            );
            writeln!(
                f,
                "  decoder      {verdict} on these cubes: {change:+.1}%, against {} with none",
                grouped(without)
            )?;
        }
        let [flip_flops, gates] = [self.area_estimate.flip_flops, self.area_estimate.gate_equivalents].map(grouped);
        writeln!(f, "  area         about {gates} gate equivalents, with {flip_flops} flip-flops")?;
        write!(f, "{}", self.power)?;
        let listed: Vec<String> = self.bypassed_cubes.iter().take(8).map(usize::to_string).collect();
        match self.bypassed {
            0 => writeln!(f, "  bypassed     none\n")?,
            count => writeln!(
                f,
                "  bypassed     {}: cube {}{}\n",
                grouped(count),
                listed.join(", "),
                if count > 8 { ", ..." } else { "" }
            )?,
        }
        if let Some(chip) = &self.chip {
            writeln!(f, "{chip}")?;
        }
        self.choices.iter().try_for_each(|choice| writeln!(f, "  {choice}"))
    }
}
