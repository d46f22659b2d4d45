//! A decoder restarts its decompressor with no asynchronous reset made by a gate.

use crate::common::{Project, related_cubes};

/// Selects the cells that drive the asynchronous reset of any flip-flop.
const NO_GATED_RESET: &str = "read_verilog out/rtl/*.v; prep -flatten -top dut; opt_clean -purge; \
    select -assert-any t:$adff; select -assert-none t:$adff %ci1:+[ARST] w:* %i %ci1 c:* %i";

#[test]
fn each_linear_decompressor_restarts_at_a_clock_edge() {
    let project = Project::with_cubes(&related_cubes(1, 30, 96));
    for decompressor in [
        "decompressor.kind = 'reseed'",
        "decompressor.kind = 'continuous'; decompressor.retain = 'fifo'",
        "decompressor.kind = 'partial'",
        "decompressor.kind = 'xor'; decompressor.registers = 2; decompressor.configurations = 3",
        "decompressor.kind = 'stream'",
    ] {
        project.generate(&format!("scan.chains = 6; tester.channels = 8; decoder.kind = 'repeat'; {decompressor}"));
        project.tool("yosys", &["-q", "-p", NO_GATED_RESET]).succeeds();
        project.tool("make", &["-C", "out", "lint", "sim", "SIM=icarus"]).succeeds();
    }

    project.edit("out/rtl/dut.v", "(reset_n)", "(reset_n && restart_n)");
    assert_ne!(project.tool("yosys", &["-q", "-p", NO_GATED_RESET]).status, 0);
}
