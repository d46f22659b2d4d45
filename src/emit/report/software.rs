//! The report on a program and its data.

use std::fmt;

use serde::Serialize;

use crate::flow::SoftwareBuild;
use crate::patterns::TestSet;
use crate::support::choice::Choice;
use crate::support::figures::{grouped, ratio, saving};

#[derive(Serialize)]
pub struct SoftwareReport {
    pub name: String,
    pub decompressor: &'static str,
    pub cubes: usize,
    pub width: usize,
    pub care_bits: usize,
    pub max_care_bits: usize,
    pub chains: usize,
    pub chain_length: usize,
    pub patterns: usize,
    pub bypassed: usize,
    /// Of the chains: their shifts and captures.
    pub cycles: usize,
    pub data_bits: usize,
    pub code_bytes: usize,
    pub code_target: &'static str,
    /// The data and the code.
    pub tester_bits: usize,
    pub efficiency: f64,
    pub plain_scan_bits: usize,
    pub compression: f64,
    /// These two leave out the code, as the dissertation does.
    pub data_efficiency: f64,
    pub data_saving: f64,
    pub buffer_bytes: Option<usize>,
    pub choices: Vec<Choice>,
    pub warnings: Vec<String>,
}

impl SoftwareReport {
    pub fn new(build: &SoftwareBuild, set: &TestSet, (code_bytes, code_target): (usize, &'static str)) -> Self {
        let SoftwareBuild { software, data, patterns, choices, warnings } = build;
        let (data_bits, plain_scan_bits, chain_length) =
            (32 * data.words.len(), set.plain_bits(), software.scan.longest());
        let tester_bits = data_bits + 8 * code_bytes;
        Self {
            name: software.name.clone(),
            decompressor: software.program.kind().name,
            cubes: set.tests.len(),
            width: set.width,
            care_bits: set.care_bits,
            max_care_bits: set.max_care_bits(),
            chains: software.scan.chains(),
            chain_length,
            patterns: patterns.len(),
            bypassed: 0,
            cycles: patterns.len() * (chain_length + 1) + chain_length,
            data_bits,
            code_bytes,
            code_target,
            tester_bits,
            efficiency: ratio(set.care_bits, tester_bits),
            plain_scan_bits,
            compression: ratio(plain_scan_bits, tester_bits),
            data_efficiency: ratio(set.care_bits, data_bits),
            data_saving: saving(data_bits, plain_scan_bits),
            buffer_bytes: data.buffer_bytes,
            choices: choices.clone(),
            warnings: warnings.clone(),
        }
    }
}

impl fmt::Display for SoftwareReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { name, decompressor, chains, chain_length, code_target, .. } = self;
        let [cubes, width, patterns, data, code, bits, plain] = [
            self.cubes,
            self.width,
            self.patterns,
            self.data_bits,
            self.code_bytes,
            self.tester_bits,
            self.plain_scan_bits,
        ]
        .map(grouped);
        writeln!(f, "{name}: {decompressor} in software -> {chains} chains of {chain_length}\n")?;
        writeln!(f, "  cubes        {cubes} of {width} cells, in {patterns} patterns")?;
        writeln!(
            f,
            "  data         {data} bits: {:.1}% compression, efficiency {:.3}",
            100.0 * self.data_saving,
            self.data_efficiency
        )?;
        writeln!(f, "  code         {code} bytes for {code_target}")?;
        writeln!(f, "  tester bits  {bits} with the code, against {plain} for plain scan: {:.1}x", self.compression)?;
        if let Some(bytes) = self.buffer_bytes {
            writeln!(f, "  buffer       {} bytes for the data", grouped(bytes))?;
        }
        writeln!(f)?;
        self.choices.iter().try_for_each(|choice| writeln!(f, "  {choice}"))
    }
}
