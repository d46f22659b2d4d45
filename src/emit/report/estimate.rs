//! The area of a block, read off its Verilog with no synthesis.
//!
//! Every template names its registers `*_q` and writes its tables out, so counting those serves for any
//! scheme. The weights are a least-squares fit to Yosys, in which the XORs added nothing: they grow with the rest.

use serde::Serialize;

use crate::block::hardware::Hardware;
use crate::support::verilog::Module;

/// Gate equivalents, each with the logic that usually goes with it.
const FLIP_FLOP: f64 = 11.6;
const CHAIN: f64 = 15.4;
const TABLE_BIT: f64 = 0.11;
const LATCH: f64 = 4.0;

#[derive(Debug, Clone, Copy, Serialize)]
pub struct AreaEstimate {
    pub flip_flops: usize,
    pub gate_equivalents: usize,
}

/// The bits that a line declares as registers or memories.
fn register_bits(line: &str) -> usize {
    let Some((declared, _)) = line.trim_start().strip_prefix("reg ").and_then(|rest| rest.split_once(';')) else {
        return 0;
    };
    let span = |range: &str| {
        let (high, low) = range.split_once(']')?.0.split_once(':')?;
        Some(high.parse::<usize>().ok()?.abs_diff(low.parse().ok()?) + 1)
    };
    declared.split('[').skip(1).map(span).product::<Option<usize>>().unwrap_or(0) * declared.matches("_q").count()
}

/// The digits of a line's binary constants, if they are long enough to be data.
fn table_bits(line: &str) -> usize {
    line.split("'b")
        .skip(1)
        .map(|rest| rest.bytes().take_while(|digit| b"01".contains(digit)).count())
        .filter(|&digits| digits > 4)
        .sum()
}

impl AreaEstimate {
    /// A RAM behind a port counts too.
    pub fn of(hardware: &Hardware, modules: &[Module]) -> Self {
        let (tester, chains, memory) = (hardware.tester, hardware.scan.chains(), hardware.shell_part());
        let own = modules.iter().filter(|module| !module.name.ends_with("_clock_gate")).map(|module| &module.text);
        let lines = own.chain([&memory]).flat_map(|text| text.lines()).filter_map(|line| line.split("//").next());
        let count = |measure: fn(&str) -> usize| lines.clone().map(measure).sum::<usize>();
        let flip_flops = count(register_bits)
            + tester.channels * tester.input_pipeline
            + tester.output_channels * tester.output_pipeline;
        let latches = hardware.clocks().len() + if hardware.scan.lockup { 2 * chains } else { 0 };
        let parts = [(flip_flops, FLIP_FLOP), (chains, CHAIN), (count(table_bits), TABLE_BIT), (latches, LATCH)];
        Self {
            flip_flops,
            gate_equivalents: parts.iter().map(|&(count, weight)| count as f64 * weight).sum::<f64>() as usize,
        }
    }
}
