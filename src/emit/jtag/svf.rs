//! The chain test and the patterns as SVF: the cycles that the block takes, cut into scans of the data register.

use askama::Template;

use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::emit::folder::{Sink, Staging};
use crate::flow::{Trace, TracedCycle, Verified};
use crate::spec::Jtag;
use crate::support::error::Result;
use crate::support::verilog::render;

/// A scan fits the buffers of a small player, and is so long that the way to the next costs under one percent.
const SCAN_BITS: usize = 1024;
/// SVF allows a line 256 characters.
const DIGITS_PER_LINE: usize = 128;

#[derive(Template)]
#[template(path = "jtag/header.svf", escape = "none")]
struct Header<'a> {
    name: &'a str,
    jtag: &'a Jtag,
    hertz: u64,
    held: &'a [(String, bool)],
}

/// The fastest TCK.
pub fn hertz(hardware: &Hardware) -> u64 {
    1_000_000_000_000 / hardware.tester.timing().shift.picoseconds
}

/// The bits of one SDR, the earliest first.
#[derive(Default)]
struct Scan {
    tdi: Vec<bool>,
    tdo: Vec<bool>,
    mask: Vec<bool>,
}

/// The earliest bit is the lowest.
fn hex(bits: &[bool]) -> String {
    let digit = |bits: &[bool]| bits.iter().rev().fold(0, |digit, &bit| 2 * digit + u8::from(bit));
    let digits: Vec<String> = bits.chunks(4).rev().map(|bits| format!("{:X}", digit(bits))).collect();
    let lines: Vec<String> = digits.chunks(DIGITS_PER_LINE).map(<[String]>::concat).collect();
    lines.join("\n        ")
}

impl Scan {
    fn push(&mut self, step: &TracedCycle) {
        let data = step.cycle.data;
        self.tdi.push(data.value & data.driven() == 1);
        self.tdo.push(step.outputs.values & step.outputs.known == 1);
        self.mask.push(step.outputs.known == 1);
    }

    /// Writes the scan, which ends before the cycle `end`, and begins the next.
    fn flush(&mut self, sink: &mut Sink, end: usize) -> Result<()> {
        let Self { tdi, tdo, mask } = std::mem::take(self);
        let length = tdi.len();
        sink.write(format!("! cycles {} to {}\nSDR {length}\n", end - length, end - 1))?;
        sink.write(format!("  TDI  ({})\n  TDO  ({})\n  MASK ({});\n", hex(&tdi), hex(&tdo), hex(&mask)))
    }
}

/// `held` are the pins that the board must hold, and their levels.
pub fn write(staging: &Staging, jtag: &Jtag, verified: &Verified, held: &[(String, bool)]) -> Result<()> {
    let name = &verified.build().hardware.name;
    let mut sink = staging.create("patterns/test.svf")?;
    sink.write(render(&Header { name, jtag, hertz: hertz(&verified.build().hardware), held }))?;
    for (file, trace) in [("chain_test.vec", verified.chain_test()), ("tester.vec", verified.test())] {
        // The reset lowers the test mode, from which each test begins.
        sink.write(format!("\n! The cycles of {file}.\nSTATE RESET;\nSTATE IDLE;\n"))?;
        let digits = jtag.instruction_bits.div_ceil(4);
        let Jtag { instruction_bits, opcode, .. } = jtag;
        sink.write(format!("SIR {instruction_bits} TDI ({opcode:0digits$X}) TDO (1) MASK (3);\n"))?;
        write_scans(&mut sink, trace)?;
    }
    sink.write("\nSTATE RESET;\n")?;
    sink.finish()
}

fn write_scans(sink: &mut Sink, trace: &Trace) -> Result<()> {
    let lead_in = trace.hardware.lead_in();
    let mut scan = Scan::default();
    let mut cycle = 0;
    trace.play(|step, _| {
        // A pause before a capture would part it from its launch.
        if scan.tdi.len() >= SCAN_BITS && step.action != Action::Capture {
            scan.flush(sink, cycle)?;
        }
        if cycle >= lead_in {
            scan.push(step);
        }
        cycle += 1;
        Ok(())
    })?;
    scan.flush(sink, cycle)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_bit_of_a_scan_is_the_lowest() {
        assert_eq!(hex(&[true, false, true, true, false, true]), "2D");
    }
}
