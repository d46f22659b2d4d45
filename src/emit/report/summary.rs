//! The summary of a [`Report`] that a person reads: a line for each subject.

use std::fmt::{self, Formatter};

use super::{Headline, Report, Serial};
use crate::support::error::quoted;
use crate::support::figures::{grouped, ratio};

/// The bypassed cubes that fit on a line. The JSON has them all.
const MAX_LISTED_CUBES: usize = 8;

impl fmt::Display for Report {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write_heading(f, self)?;
        for Headline { subject, text } in self.headlines() {
            writeln!(f, "  {subject:<12} {text}")?;
        }
        writeln!(f)?;
        write_cubes(f, self)?;
        writeln!(f, "  tester bits  {}, with {:.3} care bits for each", grouped(self.tester_bits), self.efficiency)?;
        if let Some(serial) = &self.serial {
            write_schedule(f, serial)?;
        }
        if let Some(bits) = self.rom_bits {
            writeln!(f, "  self-test    {} bits of ROM", grouped(bits))?;
        }
        if let Some(without) = self.tester_bits_without_decoder {
            write_decoder(f, self.tester_bits, without)?;
        }
        let gates = grouped(self.area_estimate.gate_equivalents);
        let flip_flops = grouped(self.area_estimate.flip_flops);
        writeln!(f, "  block        about {gates} gate equivalents, with {flip_flops} flip-flops")?;
        write!(f, "{}", self.power)?;
        write_bypassed(f, &self.bypassed_cubes)?;
        writeln!(f)?;
        if let Some(chip) = &self.chip {
            writeln!(f, "{chip}")?;
        }
        for choice in &self.choices {
            writeln!(f, "  {choice}")?;
        }
        Ok(())
    }
}

fn write_heading(f: &mut Formatter, report: &Report) -> fmt::Result {
    let Report { name, decompressor, channels, output_channels, chain_length, .. } = report;
    write!(f, "{name}: {decompressor}")?;
    if let Some(decoder) = &report.decoder {
        write!(f, " and {decoder}")?;
    }
    let chains = grouped(report.chains);
    writeln!(f, ", {channels} in -> {chains} chains of {chain_length} -> {output_channels} out\n")
}

fn write_cubes(f: &mut Formatter, report: &Report) -> fmt::Result {
    let cubes = grouped(report.cubes);
    let width = grouped(report.width);
    writeln!(f, "  cubes        {cubes} of {width} cells, in {} patterns", grouped(report.patterns))?;
    let care_bits = grouped(report.care_bits);
    let percent = 100.0 * report.care_density;
    writeln!(f, "  care bits    {care_bits} ({percent:.1}%), at most {} in a cube", grouped(report.max_care_bits))
}

fn write_schedule(f: &mut Formatter, serial: &Serial) -> fmt::Result {
    writeln!(
        f,
        "  schedule     saves {:.0}% of the {} bits of one core after another, which takes {} cycles",
        100.0 * serial.saving,
        grouped(serial.tester_bits),
        grouped(serial.cycles)
    )?;
    for core in &serial.cores {
        let Some(coverage) = &core.coverage else { continue };
        let percent = 100.0 * coverage.coverage;
        let faults = grouped(coverage.faults);
        let redundant = grouped(coverage.redundant);
        let name = quoted(&core.name);
        writeln!(
            f,
            "  coverage     {percent:.2}% of the {faults} faults of {name}, of which {redundant} are redundant"
        )?;
    }
    Ok(())
}

/// The tester bits `with` the decoder, against those `without`.
fn write_decoder(f: &mut Formatter, with: usize, without: usize) -> fmt::Result {
    let verdict = if with > without { "costs more bits than it saves" } else { "saves bits" };
    let change = 100.0 * (ratio(with, without) - 1.0);
    writeln!(f, "  decoder      {verdict} on these cubes: {change:+.1}%, against {} with none", grouped(without))
}

fn write_bypassed(f: &mut Formatter, cubes: &[usize]) -> fmt::Result {
    if cubes.is_empty() {
        return writeln!(f, "  bypassed     none");
    }
    let mut listed: Vec<String> = cubes.iter().take(MAX_LISTED_CUBES).map(usize::to_string).collect();
    if cubes.len() > MAX_LISTED_CUBES {
        listed.push("...".into());
    }
    writeln!(f, "  bypassed     {}: cube {}", grouped(cubes.len()), listed.join(", "))
}
