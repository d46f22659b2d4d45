//! Each design rule of scan: it is found, its repair makes the chip testable, and the design still does what it did.

use std::collections::BTreeSet;
use std::fmt::Write;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use serde_json::Value;

use crate::common::{Project, checkout};

/// Every design here has these ports.
const HEADER: &str = "module top (input clk, input clk2, input rst_n, input [3:0] d, output [3:0] q);";

/// Moves one input at a time, and compares the outputs wherever the design's are not unknown.
const SIDE_BY_SIDE: &str = "
module side_by_side;
  reg [6:0] pins = 0;
  wire [3:0] designed, built;
  integer step, place, seed = 1, known = 0;
  top  u_top  (.clk(pins[0]), .clk2(pins[1]), .rst_n(pins[2]), .d(pins[6:3]), .q(designed));
  chip u_chip (.clk(pins[0]), .clk2(pins[1]), .rst_n(pins[2]), .d(pins[6:3]), .q(built), .test_mode(1'b0));
  initial begin
    for (step = 0; step < 4000; step = step + 1) begin
      place = {$random(seed)} % 7;
      #1 if (place != 2 || !pins[2] || step % 16 == 0) pins[place] = !pins[place];
      #1 for (place = 0; place < 4; place = place + 1)
        if (step > 400 && designed[place] !== 1'bx) begin
          known = known + 1;
          if (designed[place] !== built[place]) $fatal(1, \"q[%0d] differs at step %0d\", place, step);
        end
    end
    if (known > 1000) $display(\"alike\");
  end
endmodule
";

const WITH_LIBRARY: &str = "test.liberty = 'tiny.lib'";

fn project_with(design: &str) -> Project {
    let project = Project::empty();
    project.write("top.v", design);
    project.write("tiny.lib", std::fs::read(checkout("tests/data/tiny.lib")).unwrap());
    project
}

fn generate(project: &Project, settings: &[&str]) -> Value {
    let head = "name = 'block'\ntest.netlist = 'top.v'\ntest.top = 'top'\nchip.module = 'chip'\n";
    project.write("spec.toml", format!("{head}{}\n", settings.join("\n")));
    project.run("generate spec.toml -o out --json").json()
}

fn rules(report: &Value) -> BTreeSet<String> {
    let findings = report["chip"]["findings"].as_array().unwrap();
    findings.iter().map(|finding| finding["rule"].as_str().unwrap().to_string()).collect()
}

/// Runs the design beside its chip, with test mode low and the other test pins floating.
fn assert_same_function(project: &Project) {
    project.write("side_by_side.v", SIDE_BY_SIDE);
    let mut files = vec!["side_by_side.v".to_string(), "top.v".into(), "out/chip/chip.v".into()];
    files.extend(project.files("out/rtl").keys().map(|name| format!("out/rtl/{name}")));
    if project.path("out/tb/cells.v").exists() {
        files.push("out/tb/cells.v".into());
    }
    let mut arguments = vec!["-g2012", "-s", "side_by_side", "-o", "side_by_side"];
    arguments.extend(files.iter().map(String::as_str));
    project.tool("iverilog", &arguments).succeeds();
    assert!(project.tool("vvp", &["side_by_side"]).succeeds().contains("alike"));
}

/// Takes a design to a chip, and checks its findings, its test in Icarus, and its function.
fn check(project: &Project, settings: &[&str], expected: &[&str]) -> Value {
    let report = generate(project, settings);
    assert_eq!(rules(&report), expected.iter().map(|rule| rule.to_string()).collect(), "{settings:?}");
    project.run("sim out --simulator icarus").succeeds();
    assert_same_function(project);
    report
}

/// RTL, as ideal gates and as library cells.
fn check_rtl(body: &str, expected: &[&str]) {
    let project = project_with(&format!("{HEADER}\n{body}\nendmodule\n"));
    check(&project, &[], expected);
    check(&project, &[WITH_LIBRARY], expected);
}

const COUNTER: &str =
    "reg [3:0] sum; always @(posedge clk or negedge rst_n) if (!rst_n) sum <= 0; else sum <= sum + d;";

#[test]
fn a_second_clock_gets_the_test_clock_and_a_lockup_latch() {
    let body = format!(
        "{COUNTER} reg [1:0] late; always @(posedge clk2) late <= sum[1:0] ^ sum[3:2]; assign q = {{late, sum[1:0]}};"
    );
    check_rtl(&body, &["other-clock"]);
    let project = project_with(&format!("{HEADER}\n{body}\nendmodule\n"));
    generate(&project, &["scan.chains = 1"]);
    assert_eq!(project.read("out/chip/chip.v").matches(" test_lockup").count(), 2);
}

#[test]
fn a_divided_clock_is_replaced() {
    let body = "reg half; always @(posedge clk or negedge rst_n) if (!rst_n) half <= 0; else half <= !half;
        reg [3:0] slow; always @(posedge half) slow <= d; assign q = slow;";
    check_rtl(body, &["clock-from-logic"]);
}

#[test]
fn a_falling_edge_is_inverted() {
    check_rtl(
        &format!("{COUNTER} reg [3:0] late; always @(negedge clk) late <= sum ^ d; assign q = late;"),
        &["falling-edge"],
    );
}

const GATED: &str = "reg open; always @* if (!clk) open = d[0] | clk2; wire gated = clk & open;
    reg [3:0] kept; always @(posedge gated) kept <= {kept[2:0], d[1] ^ d[2] ^ d[3]}; assign q = kept;";

#[test]
fn a_clock_gate_is_opened_for_shifting() {
    check_rtl(GATED, &["clock-gate"]);
}

#[test]
fn a_clock_gate_that_the_spec_holds_open_needs_no_repair() {
    let project = project_with(&format!("{HEADER}\n{GATED}\nendmodule\n"));
    check(&project, &["test.high = ['clk2']"], &[]);
}

#[test]
fn a_clock_that_goes_to_a_pin_stays_connected() {
    check_rtl(&format!("{COUNTER} assign q = {{sum[3:2], sum[1] & ~clk, clk}};"), &["clock-as-data"]);
}

#[test]
fn a_reset_from_logic_follows_a_pin() {
    let synchronized = "reg [1:0] sync; always @(posedge clk or negedge rst_n) if (!rst_n) sync <= 0; else sync <= {sync[0], 1'b1};
        reg [3:0] sum; always @(posedge clk or negedge sync[1]) if (!sync[1]) sum <= 5; else sum <= sum + d; assign q = sum;";
    check_rtl(synchronized, &["reset-from-logic"]);
    let with_no_pin = "wire clear = d[0] & d[1] & clk2;
        reg [3:0] sum; always @(posedge clk or posedge clear) if (clear) sum <= 0; else sum <= sum + d; assign q = sum;";
    check_rtl(with_no_pin, &["reset-from-logic"]);
}

#[test]
fn a_reset_of_both_levels_and_one_that_is_data_are_repaired() {
    let both = "reg odd; always @(posedge clk or posedge rst_n) if (rst_n) odd <= 0; else odd <= d[0];";
    check_rtl(&format!("{COUNTER} {both} assign q = sum ^ odd;"), &["reset-of-both-levels"]);
    check_rtl(&format!("{COUNTER} assign q = rst_n ? sum : d;"), &["reset-as-data"]);
}

#[test]
fn a_latch_is_transparent_and_a_loop_through_one_is_cut() {
    check_rtl(&format!("{COUNTER} reg [3:0] held; always @* if (clk2) held = sum; assign q = held;"), &["latch"]);
    let ring =
        "reg first, second; always @* if (clk2) first = rst_n & (second ^ d[0]); always @* if (!clk2) second = first;";
    check_rtl(&format!("{COUNTER} {ring} assign q = {{sum[3:1], second}};"), &["latch", "loop", "reset-as-data"]);
}

#[test]
fn a_tri_state_output_still_floats() {
    check_rtl(&format!("{COUNTER} assign q = {{sum[3:1], clk2 ? sum[0] : 1'bz}};"), &["tri-state"]);
}

#[test]
fn a_black_box_is_kept_and_no_unknown_leaves_it() {
    let memory = "(* blackbox *) module memory (input clk, input [3:0] address, output [3:0] data); endmodule";
    let body = "wire [3:0] data; reg [3:0] read; memory u_memory (.clk(clk), .address(sum ^ d), .data(data));
        always @(posedge clk) read <= data & sum; assign q = {read[3:2] ^ read[1:0], sum[1:0]};";
    let project = project_with(&format!("{memory}\n{HEADER}\n{COUNTER}\n{body}\nendmodule\n"));
    let report = check(&project, &[WITH_LIBRARY], &["black-box"]);
    assert!(project.read("out/netlist/chip.v").contains("memory u_memory"));
    assert_eq!(report["coverage"]["undetected"], 0);
}

#[test]
fn a_mapped_netlist_keeps_its_instances_and_its_own_scan_cells() {
    let design = "module top (input VPWR, input VGND, input clk, input se, input si, input d, output q);
        wire gated, sum, first;
        GATE u_gate (.VDD(VPWR), .VSS(VGND), .CK(clk), .E(d), .TE(se), .GCK(gated));
        XOR2 u_sum (.VDD(VPWR), .VSS(VGND), .A(d), .B(q), .Y(sum));
        SDFF u_first (.VDD(VPWR), .VSS(VGND), .CK(clk), .D(sum), .SI(si), .SE(se), .Q(first));
        DFF u_second (.VDD(VPWR), .VSS(VGND), .CK(gated), .D(first), .Q(q));
        FILL u_fill (.VDD(VPWR), .VSS(VGND));
        endmodule";
    let project = project_with(design);
    let report = generate(&project, &[WITH_LIBRARY, "test.low = ['se']"]);
    assert_eq!(rules(&report), BTreeSet::from(["clock-gate".to_string()]));
    let chip = project.read("out/netlist/chip.v");
    for kept in ["GATE u_gate", "XOR2 u_sum", "SDFF u_first", "SDFF u_second", "FILL u_fill"] {
        assert!(chip.contains(kept), "{kept}");
    }
    assert_eq!(chip.matches(".VDD(VPWR)").count(), chip.matches(");").count() - 1);
    assert!(!project.read("out/hardware.toml").contains("VPWR"));
}

/// Cells of `tiny.lib` wired at random: a clock or a reset may come from anywhere, and there may be loops.
fn tangle(seed: u64) -> String {
    const CELLS: usize = 40;
    const KINDS: [(&str, &[&str], &str); 12] = [
        ("INV", &["A"], "Y"),
        ("BUF", &["A"], "Y"),
        ("NAND2", &["A", "B"], "Y"),
        ("XOR2", &["A", "B"], "Y"),
        ("MUX2", &["A", "B", "S"], "Y"),
        ("TBUF", &["A", "E"], "Y"),
        ("DFF", &["CK", "D"], "Q"),
        ("DFFR", &["CK", "D", "RN"], "Q"),
        ("DFFS", &["CK", "D", "SN"], "Q"),
        ("SDFF", &["CK", "D", "SI", "SE"], "Q"),
        ("LATP", &["CK", "D"], "Q"),
        ("GATE", &["CK", "E", "TE"], "GCK"),
    ];
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut below = move |bound: usize| random.next_u32() as usize % bound;
    let mut nets: Vec<String> = ["clk", "clk2", "rst_n", "d[0]", "d[1]", "1'b1", "n[40]"].map(String::from).into();
    nets.extend((0..CELLS).map(|cell| format!("n[{cell}]")));
    let mut text = format!("{HEADER}\nwire [{CELLS}:0] n;\nassign q = n[3:0];\n");
    for cell in 0..CELLS {
        let (kind, inputs, output) = KINDS[below(KINDS.len())];
        write!(text, "{kind} u{cell} (.{output}(n[{cell}])").unwrap();
        for pin in inputs {
            let choices = if *pin == "CK" && below(2) == 0 { 2 } else { nets.len() };
            write!(text, ", .{pin}({})", nets[below(choices)]).unwrap();
        }
        text += ");\n";
    }
    text + "endmodule\n"
}

#[test]
fn any_tangle_of_cells_becomes_a_chip_that_passes_its_test() {
    let mut found = BTreeSet::new();
    for seed in 0..6 {
        let project = project_with(&tangle(seed));
        found.extend(rules(&generate(&project, &[WITH_LIBRARY])));
        project.run("sim out --simulator icarus").succeeds();
    }
    assert!(found.len() >= 10, "{found:?}");
}

#[test]
fn two_drivers_are_refused_with_their_line() {
    let project =
        project_with(&format!("{HEADER}\nINV a (.A(d[0]), .Y(q[0]));\nINV b (.A(d[1]), .Y(q[0]));\nendmodule\n"));
    let message = project.run("atpg top.v --liberty tiny.lib -o test.cubes").fails(2);
    assert!(message.contains("two drivers") && message.contains("top.v:3"), "{message}");
}

#[test]
fn a_self_timed_design_is_refused() {
    let handshake = "wire ack, other; NAND2 a (.A(d[0]), .B(other), .Y(ack)); NAND2 b (.A(d[1]), .B(ack), .Y(other));
        LATP stage (.CK(ack), .D(d[2]), .Q(q[0]));";
    let project = project_with(&format!("{HEADER}\n{handshake}\nendmodule\n"));
    let message = project.run("atpg top.v --liberty tiny.lib -o test.cubes").fails(2);
    assert!(message.contains("self-timed") && message.contains("top.v:3"), "{message}");
}

#[test]
fn latches_on_one_bus_can_be_told_apart() {
    let body = "reg [1:0] a, b; always @* if (clk2) a = d[1:0]; always @* if (d[3]) b = d[1:0];
        reg [3:0] product; always @(posedge clk) product <= a * b; assign q = product;";
    let project = project_with(&format!("{HEADER}\n{body}\nendmodule\n"));
    let report = check(&project, &[WITH_LIBRARY], &["latch"]);
    assert!(report["chip"]["coverage"]["design"]["missing"]["blocked"].is_null(), "{report}");
}
