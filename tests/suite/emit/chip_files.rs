//! The files of a chip, each checked by the tool that will read it.

use crate::common::{Outcome, Project, checkout};
use crate::emit::handover::python_tool;
use crate::flow::generate::generate;

pub const MAPPED: &str = "test.liberty = 'tiny.lib'";

/// `late[0]` is another name for the register `count[0]`, once the logic is optimized.
pub const COUNTER: &str = "\
module counter (input clk, input rst_n, input [4:1] a, input [0:1] b, input signed [1:0] \\s$ ,
                output [11:8] ahead, output [3:0] behind, output same, output through, output one);
  reg [4:0] count;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) count <= 5'd2;
    else count <= count + {a[1] & b[0], a[4] | b[1], a[3] ^ \\s$ [0], a[2], \\s$ [1]};
  wire [4:0] late = count - 5'd4;
  assign ahead = count[4:1];
  assign behind = late[4:1];
  assign same = ahead[8];
  assign through = a[2];
  assign one = 1'b1;
endmodule
";

/// A mapped netlist with a clock tree, a clock gate, odd names, a filler and a black box.
pub const CELLS: &str = "\
(* blackbox *)
module ram #(parameter DEPTH = 1) (input ck, input [1:0] a, output [1:0] q);
endmodule

module top (clk, rst_n, d, e, y);
  input clk, rst_n, d, e;
  output y;
  wire early, late, gated, a, b, \\c[0] , n, m;
  wire [1:0] q;
  BUF tree0 (.A(clk), .Y(early));
  BUF tree1 (.A(early), .Y(late));
  GATE gate (.CK(early), .E(e), .TE(1'b0), .GCK(gated));
  DFFR \\u.a[0] (.CK(clk), .D(d), .RN(rst_n), .Q(a));
  XOR2 mix (.A(a), .B(d), .Y(n));
  DFF \\reg (.CK(late), .D(n), .Q(b));
  NAND2 last (.A(b), .B(q[1]), .Y(m));
  DFF \\u/c (.CK(gated), .D(m), .Q(\\c[0] ));
  INV out (.A(\\c[0] ), .Y(y));
  ram #(.DEPTH(4)) u_ram (.ck(clk), .a({a, b}), .q(q));
  FILL fill0 ();
endmodule
";

pub fn chip(design: &str, settings: &str) -> Project {
    let project = Project::empty();
    project.write("design.v", design);
    project.write("tiny.lib", std::fs::read(checkout("tests/data/tiny.lib")).unwrap());
    generate(&project, "design.v", settings);
    project
}

pub fn make(project: &Project, arguments: &[&str]) -> Outcome {
    project.tool("make", &[&["-s", "-C", "out"], arguments].concat())
}

#[test]
fn ports_keep_their_ranges_and_instances_their_names() {
    let text = chip(COUNTER, "").read("out/chip/dut_chip.v");
    for port in ["input [4:1] a;", "input [0:1] b;", "input signed [1:0] \\s$ ;", "output [11:8] ahead;"] {
        assert!(text.contains(port), "{port}");
    }
    let text = chip(CELLS, MAPPED).read("out/netlist/dut_chip.v");
    for instance in ["BUF tree1 (", " \\u.a[0]  (", " \\reg  (", "FILL fill0 ();", " u_ram (", "ram #(.DEPTH("] {
        assert!(text.contains(instance), "{instance}: {text}");
    }
}

#[test]
fn a_netlist_with_odd_cells_passes_in_both_simulators() {
    let project = chip(CELLS, MAPPED);
    for simulator in ["icarus", "verilator"] {
        assert!(project.run(&format!("sim out --simulator {simulator}")).succeeds().contains("at the pins PASS"));
    }
}

#[test]
fn power_pins_that_the_library_lacks_and_names_like_yosyss_own_pass_through() {
    let design = "module top (input clk, input \\$a , input \\1b , input VDD, input VSS, output q);
        wire n;
        XOR2 \\$x (.A(\\$a ), .B(\\1b ), .Y(n), .VDD(VDD), .VSS(VSS));
        DFF r (.CK(clk), .D(n), .Q(q), .VDD(VDD), .VSS(VSS));
        endmodule";
    let project = chip(design, MAPPED);
    let netlist = project.read("out/netlist/dut_chip.v");
    assert!(netlist.contains("input \\$a ;") && netlist.contains("XOR2 \\$x  ("), "{netlist}");
    project.run("sim out --simulator icarus").succeeds();
    make(&project, &["equivalence", "DESIGN=../design.v"]).succeeds();
}

#[test]
fn the_test_at_the_pins_runs_on_a_synthesized_chip_and_names_a_wrong_pin() {
    let project = chip(COUNTER, "");
    let script = "read_verilog out/rtl/*.v out/chip/dut_chip.v; synth -flatten -noabc -top dut_chip; \
        rename -hide; opt_clean -purge; write_verilog -noattr flat.v";
    project.tool("yosys", &["-q", "-p", script]).succeeds();
    project.write("my gates.v", project.read("flat.v"));
    let run = || make(&project, &["pin-test", "NETLIST=../my gates.v", "SIM=icarus"]);
    assert!(run().succeeds().contains("PASS"));

    let vectors = project.read("out/patterns/chip.vec");
    project.edit("out/patterns/chip.vec", " 00\n", " 01\n");
    assert!(run().stdout.contains("MISMATCH at the pin test_channel_o["));
    project.write("out/patterns/chip.vec", &vectors[..vectors.len() / 2]);
    assert!(run().stdout.contains("cut short"));
}

#[test]
fn a_stuck_pin_fails_the_test_if_it_is_called_detected() {
    let project = chip(CELLS, MAPPED);
    let inject = |fault: &str| project.run_with(&["sim", "out", "--simulator", "icarus", "--inject", fault]);
    let list = project.read("out/netlist/faults.csv").replace('"', "");
    for fault in ["mix/A/0", "mix/Y/1", "u.a[0]/Q/0", "tree1/Y/0"] {
        assert!(list.contains(&format!("\n{},detected", fault.replace('/', ","))), "{fault}");
        assert!(inject(fault).fails(1).contains("caught the injected fault"), "{fault}");
    }
    inject("u_ram/ck/0").succeeds();
    assert!(inject("mix/Z/0").fails(2).contains("there is no fault"));
}

#[test]
fn the_stil_has_the_chips_pins_and_the_cycles_of_the_table() {
    let project = chip(COUNTER, "");
    let unrolled =
        project.tool(&python_tool("python"), &[&checkout("tests/read_back.py"), "out/patterns/chip.stil"]).succeeds();
    let signals: Vec<&str> = unrolled.lines().next().unwrap().split(' ').collect();
    let column = |pin: &str| -> String {
        let at = signals.iter().position(|signal| *signal == pin).unwrap_or_else(|| panic!("no signal {pin}"));
        unrolled.lines().skip(1).map(|row| &row[at..=at]).collect()
    };
    let table = project.read("out/patterns/chip.vec");
    let rows: Vec<String> =
        table.lines().filter(|line| line.starts_with(['0', '1'])).map(|line| line.replace(' ', "")).collect();
    let pins = table.lines().filter(|line| line.starts_with("inputs ") || line.starts_with("outputs "));
    for (at, pin) in pins.flat_map(|line| line.split(' ').skip(1)).enumerate() {
        let levels: String = rows.iter().map(|row| &row[at..=at]).collect();
        assert_eq!(column(pin).replace('L', "0").replace('H', "1"), levels, "{pin}");
    }
    for (pin, letter) in [("clk", "P"), ("test_mode", "1"), ("a[4]", "0"), ("ahead[11]", "X")] {
        assert_eq!(column(pin), letter.repeat(rows.len()), "{pin}");
    }
    assert!(column("rst_n").ends_with('1') && column("test_channel_o[0]").contains('H'));
}

#[test]
fn a_port_whose_name_begins_with_a_dollar_is_proven() {
    let design =
        "module top (input clk, input \\$b , output reg q);\nalways @(posedge clk) q <= \\$b ^ q;\nendmodule\n";
    assert!(make(&chip(design, ""), &["equivalence", "DESIGN=../design.v"]).succeeds().contains("PASS"));
}

#[test]
fn yosys_proves_the_chip_equal_to_the_design_or_names_the_signal() {
    let faults = [
        (COUNTER, "", "a[4] | b[1]", "a[4] & b[1]", "count[3]"),
        (COUNTER, MAPPED, "posedge clk", "negedge clk", "count[4]"),
        (COUNTER, MAPPED, "5'd2", "5'd18", "count[4]"),
        (CELLS, MAPPED, ".CK(gated)", ".CK(late)", "u/c"),
        (CELLS, MAPPED, "{a, b}", "{b, a}", "  u.a[0]\n"),
    ];
    for (design, settings, right, wrong, signal) in faults {
        let project = chip(design, settings);
        let prove = || make(&project, &["equivalence", "DESIGN=../design.v"]);
        assert!(prove().succeeds().contains("PASS"));
        project.edit("design.v", right, wrong);
        let outcome = prove();
        assert!(outcome.status != 0 && outcome.stdout.contains(signal), "{wrong}: {}", outcome.stdout);
    }
}

#[test]
fn opensta_finds_every_endpoint_of_the_chip_constrained() {
    for design in [COUNTER, CELLS] {
        let project = chip(design, MAPPED);
        let check = || make(&project, &["chip-timing", "LIBERTY=../tiny.lib"]);
        assert_eq!(check().succeeds().matches("no unconstrained endpoint").count(), 3);
        project.edit("out/constraints/chip/dut_chip_shift.sdc", "set_output_delay", "# ");
        assert!(check().stdout.contains("shift: FAILED"));
    }
}

#[test]
fn the_scandef_follows_the_wires_of_each_chain() {
    // The library has no scan flip-flop with a preset, so each such cell is a pair that must stay in order.
    let project = chip(&COUNTER.replace("5'd2", "5'd22"), &format!("{MAPPED}; scan.chains = 2"));
    let netlist = project.read("out/netlist/dut_chip.v").replace('\\', "");
    let net = |instance: &str, pin: &str| {
        let line = netlist.lines().find(|line| line.split_whitespace().nth(1) == Some(instance) && line.contains('('));
        line.unwrap().split_once(&format!(".{pin}(")).unwrap().1.split(')').next().unwrap()
    };
    let scandef = project.read("out/netlist/dut_chip.scandef").replace('\\', "");
    let mut unread = Vec::new();
    let mut undriven = Vec::new();
    for line in scandef.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["+", "START", instance, pin] => unread.push(net(instance, pin)),
            ["+", "STOP", instance, pin, ";"] => undriven.push(net(instance, pin)),
            [instance, "(", "IN", input, ")", "(", "OUT", output, ")"] => {
                undriven.push(net(instance, input));
                unread.push(net(instance, output));
            }
            _ => {}
        }
    }
    unread.sort_unstable();
    undriven.sort_unstable();
    assert_eq!(unread, undriven);
    assert!(scandef.contains("SCANCHAINS 2 ;") && scandef.contains("+ FLOATING") && scandef.contains("+ ORDERED"));
}
