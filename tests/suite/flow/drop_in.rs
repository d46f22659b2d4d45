//! Chips that share the design's own pins, and that have no wrapper cells.

use serde_json::Value;

use super::chip_test::{WITH_LIBRARY, assert_outcomes_hold, chip_report, generate, project_with};
use crate::common::{Project, count, transcript};
use crate::emit::chip_files::make;

/// `spare` is unused, `sum` comes from logic and `q` straight from the flip-flops.
const ADDER: &str = "
module top (input clk, input rst_n, input [4:0] spare, input [3:0] d, output reg [3:0] q, output [1:0] sum);
  always @(posedge clk or negedge rst_n) if (!rst_n) q <= 4'd5; else q <= q + d;
  assign sum = q[1:0] + q[3:2] + d[3:2];
endmodule
";

/// Tiny Tapeout's ports, with pad 0 an input, pad 1 an output, and pads 2 and 3 turned by a register.
const TILE: &str = "
module top (input clk, input ena, inout analog, input [4:0] ui_in,
            input [3:0] uio_in, output [3:0] uio_out, output [3:0] uio_oe);
  reg [3:0] r;
  always @(posedge clk) r <= r + {uio_in[3:2], uio_in[0], ui_in[0]};
  assign uio_out = r ^ {r[0], r[3:1]};
  assign uio_oe = {r[3] & r[1], r[2] | r[0], 2'b10};
endmodule
";

const CONTROL_PINS: &str =
    "chip.pins.control = { rst_ni = 'spare[1]', update_i = 'spare[2]', scan_en_i = 'spare[3]', bypass_i = 'd[1]' }";
/// A channel on an input that the design uses, and one on an output that has logic of its own.
const DROP_IN: [&str; 6] = [
    WITH_LIBRARY,
    "chip.wrap = false",
    "chip.pins.test_mode = 'spare[0]'",
    "chip.pins.channel_in = ['d[0]']",
    "chip.pins.channel_out = ['sum[1]']",
    CONTROL_PINS,
];

/// The words after `key` in the header of `chip.vec`.
fn pins(project: &Project, key: &str) -> Vec<String> {
    let table = project.read("out/patterns/chip.vec");
    let lines = table.lines().filter_map(|line| line.strip_prefix(key));
    lines.flat_map(str::split_whitespace).map(String::from).collect()
}

fn detected(report: &Value) -> usize {
    count(&report["coverage"]["design"], "detected")
}

#[test]
fn a_drop_in_has_the_designs_ports_and_passes_its_test() {
    let project = project_with(ADDER);
    let report = generate(&project, &DROP_IN, "--json").json();
    assert_eq!(report["chip"]["test_mode"], "spare[0]");
    let netlist = project.read("out/netlist/chip.v");
    assert!(netlist.contains("module chip (\n  clk,\n  rst_n,\n  spare,\n  d,\n  q,\n  sum\n);"), "{netlist}");
    assert_eq!(
        pins(&project, "inputs "),
        ["spare[1]", "spare[2]", "spare[3]", "d[1]", "d[0]", "rst_n", "d[2]", "d[3]"]
    );
    assert_eq!(pins(&project, "outputs "), ["sum[1]", "q[0]", "q[1]", "q[2]", "q[3]", "sum[0]"]);
    // Two wrapper cells for the shared inputs, four flip-flops, and a test point for the shared output.
    assert_eq!(count(&report, "width"), 7);
    assert_eq!(count(&report["chip"], "design_pins"), 7);
    assert_eq!(count(&report["chip"], "design_pin_bits"), 7 * count(&report, "patterns"));
    assert!(project.run("sim out --simulator icarus").succeeds().contains("at the pins PASS"));
    make(&project, &["chip-timing", "LIBERTY=../tiny.lib"]).succeeds();

    let wrapped = chip_report(&project_with(ADDER), &[WITH_LIBRARY]);
    assert_eq!(count(&wrapped, "design_pins"), 0);
    assert!(detected(&report["chip"]) >= detected(&wrapped));
}

#[test]
fn in_band_needs_three_pins_of_the_design() {
    let project = project_with(ADDER);
    let mut settings = DROP_IN.to_vec();
    settings.retain(|&setting| setting != CONTROL_PINS);
    settings.push("tester.control = 'in-band'");
    chip_report(&project, &settings);
    assert_eq!(pins(&project, "inputs "), ["spare[0]", "d[0]", "rst_n", "d[1]", "d[2]", "d[3]"]);
    assert!(project.read("out/netlist/chip.v").contains("  sum\n);"));
    assert!(project.run("sim out --simulator icarus").succeeds().contains("at the pins PASS"));
    make(&project, &["equivalence", "DESIGN=../top.v"]).succeeds();
}

#[test]
fn the_outcomes_hold_with_shared_pins_and_no_wrapper_cells() {
    let shared = "chip.pins = { test_mode = 'd[3]', channel_in = ['d[2]'], channel_out = ['q[0]'] }";
    assert_outcomes_hold(&["chip.wrap = false", shared]);
}

#[test]
fn a_test_mode_that_the_design_reads_gets_a_warning_and_is_tied_off_in_the_proof() {
    let project = project_with(ADDER);
    let settings = [WITH_LIBRARY, "chip.pins.test_mode = 'd[3]'", "chip.pins.channel_out = ['q[2]']"];
    let report = generate(&project, &settings, "--json").json();
    assert!(report["warnings"].to_string().contains("the design reads `d[3]`, which is now the test mode"));
    let missing = &report["chip"]["coverage"]["design"]["missing"];
    assert!(missing["blocked"].is_null() && missing["held"].is_null(), "{missing}");
    project.run("sim out --simulator icarus").succeeds();
    assert!(make(&project, &["equivalence", "DESIGN=../top.v"]).succeeds().contains("PASS"));
    assert!(make(&project, &["equivalence", "DESIGN=../top.v", "MODE=1"]).stdout.contains("FAILED"));
}

#[test]
fn a_frozen_drop_in_is_made_again_with_its_pins() {
    let project = project_with(ADDER);
    let report = chip_report(&project, &DROP_IN);
    let encode = |cubes: &str| {
        project
            .run(&format!("encode out out/patterns/{cubes}.cubes --netlist top.v --liberty tiny.lib -o {cubes} --json"))
    };
    let again = encode("with_pins").json();
    assert_eq!(project.read("with_pins/netlist/chip.v"), project.read("out/netlist/chip.v"));
    assert_eq!(project.read("with_pins/patterns/with_pins.cubes"), project.read("out/patterns/with_pins.cubes"));
    assert_eq!(again["chip"]["design_pins"], report["design_pins"]);
    assert!(encode("applied").json()["warnings"].to_string().contains("those get random levels"));
}

#[test]
fn a_transition_test_drives_the_inputs_and_strobes_no_output() {
    let project = project_with(ADDER);
    let report = chip_report(&project, &[&DROP_IN[..], &["test.faults = 'transition'"]].concat());
    assert_eq!(count(&report, "design_pins"), 2);
    assert_eq!(pins(&project, "outputs "), ["sum[1]"]);
    project.run("sim out --simulator icarus").succeeds();
}

#[test]
fn the_pins_need_no_equations_and_no_clocks() {
    let all = detected(&chip_report(&project_with(ADDER), &["chip.wrap = false"]));
    for scheme in ["decompressor.kind = 'xor'", "decompressor.kind = 'reseed'; decoder.kind = 'clock-gate'"] {
        let project = project_with(ADDER);
        assert_eq!(detected(&chip_report(&project, &["chip.wrap = false", scheme])), all, "{scheme}");
        project.run("sim out --simulator icarus").succeeds();
    }
}

#[test]
fn a_shared_pad_points_the_right_way_and_the_others_are_not_fought() {
    let project = project_with(TILE);
    let shared = "chip.pins = { test_mode = 'ui_in[4]', channel_in = ['uio_in[1]'], channel_out = ['uio_out[2]'] }";
    chip_report(&project, &["chip.wrap = false", shared]);
    assert_eq!(pins(&project, "inputs ")[4..], ["uio_in[1]", "ui_in[0]", "uio_in[0]"]);
    assert_eq!(pins(&project, "outputs "), ["uio_out[2]"]);
    assert!(!pins(&project, "held ").iter().any(|pin| pin.starts_with("uio_in")));

    let bench = "module bench;
        wire [3:0] enables;
        chip dut (.ui_in(5'b10000), .uio_oe(enables));
        initial #1 $display(\"%b\", enables);
        endmodule";
    project.write("bench.v", bench);
    let command = "iverilog -g2012 -s bench -o bench bench.v out/chip/chip.v out/rtl/*.v && vvp bench";
    assert_eq!(project.tool("sh", &["-c", command]).succeeds(), "x100\n");
    make(&project, &["equivalence", "DESIGN=../top.v"]).succeeds();
}

#[test]
fn a_reset_from_logic_can_follow_a_shared_pin() {
    let design = "module top (input clk, input a, input b, input c, output reg q, output reg r);
        wire clear = a & b;
        always @(posedge clk or posedge clear) if (clear) {q, r} <= 0; else {q, r} <= {c, q ^ c};
        endmodule";
    let project = project_with(design);
    chip_report(&project, &[WITH_LIBRARY, "chip.wrap = false", "chip.pins.design_reset = 'c'"]);
    assert!(!project.read("out/netlist/chip.v").contains("design_rst_ni"));
    assert_eq!(pins(&project, "inputs ")[6..], ["c", "a", "b"]);
    project.run("sim out --simulator icarus").succeeds();
}

#[test]
fn bad_pins() {
    let adder = [
        "chip.pins.test_mode = 'spar[0]'",
        "chip.pins.channel_in = ['d']",
        "chip.pins.channel_in = ['q[0]']",
        "chip.pins.channel_out = ['d[0]']",
        "chip.pins.low = ['d[0]']",
        "chip.pins.channel_in = ['clk']",
        "chip.pins.test_mode = 'clk'",
        "chip.pins.channel_in = ['rst_n']",
        "chip.pins.test_mode = 'rst_n'",
        "chip.pins.test_mode = 'd[0]'; test.low = ['d']",
        "chip.pins.test_mode = 'd[0]'; chip.pins.channel_in = ['d[0]']",
        "chip.pins.channel_in = ['d[0]']; tester.channels = 2",
        "chip.pins.control.scan_enable = 'd[0]'",
        "chip.pins.control.scan_en_i = 'q[0]'",
        "chip.wrap = false; test.cubes = 'top.v'",
    ];
    let tile = [
        "chip.pins.channel_in = ['analog']",
        "chip.pins.test_mode = 'ena'",
        "chip.pins.channel_in = ['uio_in[1]']; chip.pins.channel_out = ['uio_out[1]']",
        "chip.pins.channel_out = ['uio_oe[2]']",
        "chip.pins.channel_in = ['uio_in[2]']; chip.pins.high = ['uio_oe[2]']",
    ];
    let refusal = |design: &'static str| move |case: &str| generate(&project_with(design), &[case], "").fails(2);
    insta::assert_snapshot!(transcript(adder, refusal(ADDER)) + &transcript(tile, refusal(TILE)));
}
