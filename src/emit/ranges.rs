//! Writes what `make -j sim` needs: the table of a test's ranges, and the script that runs them.

use askama::Template;

use super::folder::Staging;
use crate::block::hardware::Hardware;
use crate::block::kind::KeySet;
use crate::flow::Verified;
use crate::flow::ranges::{MAX_RANGES, Memory, Range, ranges};
use crate::gf2::Row;
use crate::support::digits::push_hex;
use crate::support::error::Result;
use crate::support::verilog::render;

#[derive(Template)]
#[template(path = "tb/ranges.sh", escape = "none")]
struct Script {
    ranges: usize,
    patterns: usize,
    cycles: usize,
    advice: &'static str,
}

/// The registers that one range hands over to the next, as the testbench names them.
pub struct HandedOver {
    /// The highest bits first.
    pub registers: Vec<String>,
    pub bits: usize,
}

impl HandedOver {
    /// `scope` is the instance that holds the block.
    pub fn new(hardware: &Hardware, scope: &str) -> Self {
        let block = format!("{scope}.u_block");
        let mut registers = Vec::new();
        let mut bits = 0;
        for memory in Memory::all(hardware) {
            match memory {
                Memory::Mask => registers.push(format!("{block}.u_response.mask_q")),
                Memory::XMask => registers.push(format!("{block}.u_x_mask.mask_q")),
                Memory::Signature => registers.push(format!("{block}.u_response.signature_q")),
                Memory::Cores => registers.extend((0..hardware.clocks().len()).map(|core| format!("dut.cell{core}_q"))),
            }
            bits += memory.bits(hardware);
        }
        registers.reverse();
        Self { registers, bits }
    }
}

pub fn write(staging: &Staging, verified: &Verified) -> Result<()> {
    let build = verified.build();
    let ranges = ranges(verified)?;
    let mut table = Vec::new();
    for Range { first_pattern, restart, handover, begin, state } in &ranges {
        table.extend(format!("{first_pattern} {restart} {handover} {begin} ").bytes());
        let bits = state.len().max(1);
        let ones = (0..state.len()).filter(|&bit| state[bit]);
        push_hex(&mut table, Row::with_ones(bits, ones).words(), bits);
        table.push(b'\n');
    }
    staging.write("tb/ranges.txt", table)?;

    let script = Script {
        ranges: ranges.len(),
        patterns: build.program.applications.len(),
        cycles: build.program.cycles.len(),
        advice: advice(verified, ranges.len()),
    };
    staging.write("tb/ranges.sh", render(&script))
}

/// Why there are no more ranges than this, and how to get more.
fn advice(verified: &Verified, ranges: usize) -> &'static str {
    let build = verified.build();
    let keys = build.hardware.decompressor.kind().keys;
    let restart_points = build.program.applications.chunk_by(|a, b| a.replay_from == b.replay_from).count();
    let are_frequent = 2 * restart_points > build.program.applications.len();
    if 2 * ranges > MAX_RANGES {
        "That is about as many as a test gets."
    } else if are_frequent {
        "The test is too short for more, since each range first replays a pattern or two."
    } else if keys.iter().flat_map(KeySet::names).any(|key| key == "restart_every") {
        "Each needs a restart point. For more, set `restart_every` under [decompressor], unless a decoder ties the patterns together."
    } else if build.hardware.sequencer.is_some() {
        "Each needs a restart point: a header, which is sent every 2,000 cycles or so, before a pattern that relies on no other."
    } else {
        "Each needs a restart point, and here the patterns rely on those before them. `reseed` and `continuous` restart at each pattern."
    }
}
