//! The report on a program and its data.

use std::fmt;

use serde::Serialize;

use crate::flow::{SelfTest, SoftwareBuild};
use crate::patterns::TestSet;
use crate::support::choice::Choice;
use crate::support::figures::{grouped, ratio, saving};
use crate::tools::compile::CodeSize;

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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub self_test: Option<SelfTest>,
    pub choices: Vec<Choice>,
    pub warnings: Vec<String>,
}

impl SoftwareReport {
    pub fn new(build: &SoftwareBuild, set: &TestSet, code: &CodeSize) -> Self {
        let SoftwareBuild { software, data, patterns, choices, warnings, self_test } = build;
        let data_bits = u32::BITS as usize * data.words.len();
        let tester_bits = data_bits + 8 * code.bytes;
        let plain_scan_bits = set.plain_bits();
        let chain_length = software.scan.longest();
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
            code_bytes: code.bytes,
            code_target: code.target,
            tester_bits,
            efficiency: ratio(set.care_bits, tester_bits),
            plain_scan_bits,
            compression: ratio(plain_scan_bits, tester_bits),
            data_efficiency: ratio(set.care_bits, data_bits),
            data_saving: saving(data_bits, plain_scan_bits),
            buffer_bytes: data.buffer_bytes,
            self_test: *self_test,
            choices: choices.clone(),
            warnings: warnings.clone(),
        }
    }
}

impl fmt::Display for SoftwareReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { name, decompressor, chains, chain_length, code_target, .. } = self;
        writeln!(f, "{name}: {decompressor} in software -> {chains} chains of {chain_length}\n")?;

        let cubes = grouped(self.cubes);
        let width = grouped(self.width);
        writeln!(f, "  cubes        {cubes} of {width} cells, in {} patterns", grouped(self.patterns))?;

        let data = grouped(self.data_bits);
        let percent = 100.0 * self.data_saving;
        writeln!(f, "  data         {data} bits: {percent:.1}% compression, efficiency {:.3}", self.data_efficiency)?;
        writeln!(f, "  code         {} bytes for {code_target}", grouped(self.code_bytes))?;

        let bits = grouped(self.tester_bits);
        let plain = grouped(self.plain_scan_bits);
        writeln!(f, "  tester bits  {bits} with the code, against {plain} for these cubes stored whole")?;
        if let Some(bytes) = self.buffer_bytes {
            writeln!(f, "  buffer       {} bytes for the data", grouped(bytes))?;
        }
        if let Some(SelfTest { random_patterns, faults, detected, redundant }) = self.self_test {
            let [random_patterns, faults, detected, redundant] =
                [random_patterns, faults, detected, redundant].map(grouped);
            writeln!(f, "  self-test    {random_patterns} of the patterns are random")?;
            writeln!(f, "  faults       {detected} of {faults} detected, and {redundant} redundant")?;
        }
        writeln!(f)?;
        for choice in &self.choices {
            writeln!(f, "  {choice}")?;
        }
        Ok(())
    }
}
