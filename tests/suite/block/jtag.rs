//! `control = "jtag"`: the block behind a TAP, checked by the simulators, OpenSTA, Yosys and OpenOCD.

use crate::common::{Outcome, Project};
use crate::emit::bringup::write_faulty_netlist;
use crate::emit::chip_files::{CELLS, MAPPED, chip, make};
use crate::emit::handover::check_stil;

const JTAG: &str = "tester.control = 'jtag'";
const USERS_TAP: &str = "jtag.tap = false; jtag.instruction_bits = 6; jtag.opcode = 0x23; jtag.idcode = 0x0ABCD123";

#[test]
fn the_block_follows_its_model_whole_and_from_a_late_pattern() {
    for settings in ["jtag.instruction_bits = 2", USERS_TAP] {
        let project = Project::small();
        project.generate(&format!("{JTAG}; decompressor.kind = 'stream'; {settings}"));
        assert_eq!(project.applied("out"), (0..40).collect::<Vec<_>>());
        project.run("sim out --simulator icarus").succeeds();
        project.run("sim out --simulator icarus --first 30").succeeds();
        make(&project, &["lint"]).succeeds();
        check_stil(&project, "tester");
        assert_eq!(project.path("out/docs/dut.bsd").exists(), settings != USERS_TAP);
    }
}

#[test]
fn a_tap_with_another_idcode_fails_the_tester_file() {
    let project = Project::small();
    project.generate(&format!("{JTAG}; jtag.idcode = 0x80000003"));
    assert!(project.read("out/docs/dut.bsd").contains(&format!("\"1{}11\"", "0".repeat(29))));
    project.edit("out/rtl/dut_tap.v", "32'h80000003", "32'h00000003");
    let outcome = make(&project, &["sim", "SIM=icarus"]);
    assert!(outcome.stdout.contains("cycle 36: output channel 0 is 0, expected 1"), "{}", outcome.stdout);
}

fn assert_mismatch(outcome: &Outcome) {
    assert!(outcome.status != 0 && outcome.stderr.contains("tdo check error"), "{}{}", outcome.stdout, outcome.stderr);
}

#[test]
fn openocd_passes_a_sound_chip_and_fails_one_with_a_fault() {
    let project = chip(CELLS, &format!("{MAPPED}; {JTAG}"));
    let svf = project.read("out/patterns/test.svf");
    assert!(svf.contains("!   rst_n high\n") && svf.contains("TDO (15CA9001)"));
    assert!(make(&project, &["svf-test"]).succeeds().contains("PASS"));
    write_faulty_netlist(&project);
    assert_mismatch(&make(&project, &["svf-test", "NETLIST=../faulty.v"]));
}

#[test]
fn openocd_reaches_the_block_through_the_users_own_tap() {
    let project = Project::empty();
    project.write("design.v", SHIFTER);
    crate::flow::generate::generate(&project, "design.v", &format!("{JTAG}; {USERS_TAP}"));
    let svf = project.read("out/patterns/test.svf");
    assert!(svf.matches("\nSDR 1024\n").count() > 0, "the test is long enough to be cut");
    make(&project, &["svf-test"]).succeeds();

    // The block stands still wherever the player lingers between two scans.
    let lingering = svf.replace("ENDDR IDLE", "ENDDR DRPAUSE").replace("! cycles", "RUNTEST 9 TCK;\n! cycles");
    project.write("lingering.svf", lingering);
    make(&project, &["svf-test", "SVF=../lingering.svf"]).succeeds();

    project.write("other.svf", svf.replace("SIR 6 TDI (23)", "SIR 6 TDI (22)"));
    assert_mismatch(&make(&project, &["svf-test", "SVF=../other.svf"]));
}

const SHIFTER: &str = "\
module shifter (input clk, input [7:0] a, output y);
  reg [79:0] q;
  always @(posedge clk) q <= {q[71:0] + q[79:8], a};
  assign y = q[79];
endmodule
";

#[test]
fn the_chip_runs_on_tck_meets_its_constraints_and_is_the_design_under_trst() {
    let project = chip(CELLS, &format!("{MAPPED}; {JTAG}"));
    let report: serde_json::Value = serde_json::from_str(&project.read("out/report.json")).unwrap();
    assert_eq!(report["chip"]["test_mode"], "test_trst_ni");
    assert!(project.read("out/patterns/chip.vec").contains("\nclock test_tck\n"));
    assert!(project.run("sim out --simulator icarus").succeeds().contains("at the pins PASS"));
    make(&project, &["equivalence", "DESIGN=../design.v"]).succeeds();
    project.run("area out --liberty tiny.lib --netlist block.v").succeeds();
    for [target, netlist] in [["timing", "NETLIST=../block.v"], ["chip-timing", "NETLIST="]] {
        let said = make(&project, &[target, netlist, "LIBERTY=../tiny.lib"]).succeeds();
        assert_eq!(said.matches("no unconstrained endpoint").count(), 3, "{said}");
    }
}

#[test]
fn what_jtag_cannot_do_is_refused_at_its_key() {
    let project = Project::small();
    let cases = [
        ("jtag.idcode = 0x1234", "does not allow the IDCODE 0x00001234"),
        ("jtag.idcode = 0xFF", "does not allow the IDCODE"),
        ("jtag.opcode = 15", "use 2 to 14"),
        ("jtag.opcode = 1", "use 2 to 14"),
        ("jtag.instruction_bits = 33", "use 2 to 32"),
        ("jtag.tap = false", "set `instruction_bits` and `opcode`"),
        ("tester.channels = 2", "one channel each way"),
        ("tester.input_pipeline = 1", "takes each bit as it is shifted in"),
        ("ports.chain_in = 'tms_i'", "already uses the name"),
    ];
    for (settings, words) in cases {
        let message = project.try_generate(&format!("{JTAG}; {settings}")).fails(2);
        assert!(message.contains(words) && message.contains("spec.toml:4"), "{message}");
    }
    assert!(project.try_generate("jtag.opcode = 3").fails(2).contains("no JTAG port"));

    project.write("design.v", SHIFTER);
    project.write("spec.toml", format!("name = 'dut'\ntest.netlist = 'design.v'\n{JTAG}\nchip.wrap = false\n"));
    assert!(project.run("generate spec.toml -o out").fails(2).contains("an SVF player cannot drive"));
}
