//! What a build achieved: `report.json`, and the summary that a person reads.
//!
//! A [`Report`] is serialized as it stands, so its fields are the JSON's keys, in order. [`summary`] prints
//! it, beginning with the [`headline`]s. The other modules hold its sections, and the report on a program.

mod breakdown;
mod chip;
mod estimate;
mod headline;
mod periods;
mod power;
mod software;
mod summary;
mod time;
mod unload;

use serde::Serialize;

pub use self::breakdown::ModuleCoverage;
pub use self::chip::{ChipCoverage, ChipReport, FINDINGS_FILE, RuleFindings};
pub use self::estimate::{AreaEstimate, AreaShare};
pub use self::headline::Headline;
use self::periods::Periods;
pub use self::periods::slow_launches;
use self::power::Power;
pub use self::software::SoftwareReport;
use self::time::TestTime;
pub use self::time::times;
pub use self::unload::Unload;
use crate::block::decompressor::Decompressor;
use crate::block::model::ShiftPower;
use crate::flow::{Alone, Build, Coverage, PlainTest};
use crate::gf2::{Polynomial, Proof};
use crate::patterns::TestSet;
use crate::support::choice::Choice;
use crate::support::figures::{ratio, saving};

/// A warning is given if more than one cube in this many could not be encoded.
const CUBES_FOR_EACH_BYPASSED: usize = 10;

#[derive(Serialize)]
pub struct Report {
    pub name: String,
    pub decompressor: &'static str,
    pub decoder: Option<&'static str>,
    #[serde(flatten)]
    pub time: TestTime,
    /// If plain scan would be quicker, what to change.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
    /// If the spec gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub periods: Option<Periods>,
    pub area_share: AreaShare,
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
    /// Each cube shifted in whole, on the same input channels. `baseline` is the fair comparison.
    pub plain_scan_bits: usize,
    pub plain_scan_cycles: usize,
    pub compression: f64,
    pub tester_bits_without_decoder: Option<usize>,
    /// For a test that is written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unload: Option<Unload>,
    /// With a netlist.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    /// In a test for both models, in which `coverage` is of the transition faults.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stuck_at_coverage: Option<Coverage>,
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
        let cycles = cores.iter().map(|core| core.serial_cycles).sum();
        Self { tester_bits, cycles, saving: saving(scheduled_bits, tester_bits), cores: cores.to_vec() }
    }
}

#[derive(Serialize)]
pub struct ProvenPolynomial {
    polynomial: Polynomial,
    proven: Proof,
}

impl Report {
    pub fn new(build: &Build, set: &TestSet, power: &ShiftPower, plain: &PlainTest) -> Self {
        let Build { hardware, program, choices, warnings, bits_without_decoder, design, alone, .. } = build;
        let channels = hardware.tester.channels;
        let bypassed_cubes = bypassed_cubes(build);
        let prove =
            |polynomial: &Polynomial| ProvenPolynomial { polynomial: polynomial.clone(), proven: polynomial.prove() };
        let tester_bits = program.tester_bits();
        let area_estimate = AreaEstimate::of(hardware);
        let mut report = Self {
            name: hardware.name.clone(),
            decompressor: hardware.decompressor.kind().name,
            decoder: hardware.decoder.as_ref().map(|decoder| decoder.kind().name),
            time: TestTime::new(build, plain),
            advice: None,
            periods: Periods::of(build),
            area_share: AreaShare::of_cells(area_estimate, hardware.chain_gates(), set.visible()),
            cubes: set.tests.len(),
            width: set.visible(),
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
            stuck_at_coverage: design.as_ref().and_then(|design| design.stuck_at_coverage.clone()),
            unload: None,
            chip: None,
            rom_bits: None,
            area_estimate,
            serial: if alone.is_empty() { None } else { Some(Serial::new(alone, tester_bits)) },
            power: Power::new(build, power),
            polynomials: hardware.decompressor.scheme().polynomials().into_iter().map(prove).collect(),
            choices: choices.clone(),
            warnings: [warnings.clone(), bypass_warnings(&bypassed_cubes, set)].concat(),
            bypassed_cubes,
        };
        if report.time.speedup < 1.0 {
            report.advice = Some(headline::advice(build, &report));
        }
        report
    }

    pub fn add_chip(&mut self, chip: ChipReport) {
        self.warnings.extend(chip.warnings());
        self.area_share = AreaShare::of_chip(self.area_estimate, &chip);
        self.chip = Some(chip);
    }
}

fn bypassed_cubes(build: &Build) -> Vec<usize> {
    let mut cubes = Vec::new();
    for (pattern, application) in build.patterns.iter().zip(&build.program.applications) {
        if application.bypassed {
            cubes.extend(&pattern.cubes);
        }
    }
    cubes.sort_unstable();
    cubes
}

/// A cube goes through bypass either for the sake of its fill, or because it could not be encoded.
fn bypass_warnings(bypassed: &[usize], set: &TestSet) -> Vec<String> {
    let cubes = set.tests.len();
    let filled = bypassed.iter().filter(|&&cube| set.tests[cube].is_plain).count();
    let unencoded = bypassed.len() - filled;
    let mut warnings = Vec::new();
    if filled > 0 {
        warnings.push(format!(
            "{filled} of {cubes} cubes went through bypass, to be filled in full; \
             `bypass = false` under [power] keeps them compressed"
        ));
    }
    if unencoded * CUBES_FOR_EACH_BYPASSED > cubes {
        warnings.push(format!(
            "{unencoded} of {cubes} cubes went through bypass; `{}`, with its size left open, encodes any cube",
            Decompressor::DEFAULT
        ));
    }
    warnings
}
