//! The chip's whole test: its preamble, the outcome of each fault, and the coverage that is reported.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::common::{Outcome, Project, checkout, count, decoders, linear_decompressors, netlist_decoders};

pub const WITH_LIBRARY: &str = "test.liberty = 'tiny.lib'";

const RESET_REGISTER: &str = "
module top (input clk, input rst_n, input [3:0] d, output reg [3:0] q);
  always @(posedge clk or negedge rst_n) if (!rst_n) q <= 4'd5; else q <= q ^ d;
endmodule
";

/// Cells with a clock tree, a second clock, a clock gate, a latch, two resets, a tie, a held pin and a redundancy.
pub const CELLS: &str = "
module top (input clk, input clk2, input rst_n, input set_n, input spare, input [3:0] d, output [5:0] q);
  wire [4:0] s;
  wire tree, reset, gated, one, open, mixed, both, absorbed, loose, through;
  BUF clock_buffer (.A(clk), .Y(tree));
  BUF reset_buffer (.A(rst_n), .Y(reset));
  TIE1 tie (.Y(one));
  XOR2 mix (.A(d[0]), .B(s[1]), .Y(mixed));
  NOR2 neither (.A(d[1]), .B(s[0]), .Y(both));
  NAND2 never (.A(both), .B(d[1]), .Y(absorbed));
  AND2 keep (.A(absorbed), .B(s[2]), .Y(q[0]));
  INV dangling (.A(d[2]), .Y(loose));
  NOR2 masked (.A(spare), .B(s[3]), .Y(q[1]));
  DFFR first (.CK(tree), .D(mixed), .RN(reset), .Q(s[0]));
  DFFR second (.CK(tree), .D(d[2]), .RN(reset), .Q(s[1]));
  DFFR unreset (.CK(clk2), .D(s[0]), .RN(one), .Q(s[2]));
  DFFS preset (.CK(tree), .D(d[3]), .SN(set_n), .Q(s[3]));
  GATE gate (.CK(tree), .E(d[3]), .TE(1'b0), .GCK(gated));
  DFF slow (.CK(gated), .D(through), .Q(s[4]));
  AND2 opener (.A(d[0]), .B(d[1]), .Y(open));
  LATP latch (.CK(open), .D(s[2]), .Q(through));
  assign q[5:2] = {s[4:3], s[1:0]};
endmodule
";
pub const CELL_SETTINGS: [&str; 3] = [WITH_LIBRARY, "test.low = ['spare']", "scan.chains = 3"];

pub fn project_with(design: &str) -> Project {
    let project = Project::empty();
    project.write("top.v", design);
    project.write("tiny.lib", std::fs::read(checkout("tests/data/tiny.lib")).unwrap());
    project
}

pub fn generate(project: &Project, settings: &[&str], flags: &str) -> Outcome {
    let head = "name = 'block'\ntest.netlist = 'top.v'\ntest.top = 'top'\nchip.module = 'chip'\n";
    project.write("spec.toml", format!("{head}{}\n", settings.join("\n").replace("; ", "\n")));
    project.run(&format!("generate spec.toml -o out {flags}"))
}

pub fn chip_report(project: &Project, settings: &[&str]) -> Value {
    generate(project, settings, "--json").json()["chip"].take()
}

#[derive(Debug)]
pub struct Row {
    pub instance: String,
    pub pin: String,
    pub fault: String,
    pub outcome: String,
}

pub fn fault_list(project: &Project) -> Vec<Row> {
    let row = |line: &str| {
        let fields: Vec<String> = line.split(',').map(|field| field.trim_matches('"').to_string()).collect();
        let [instance, pin, fault, outcome] = fields.try_into().unwrap();
        Row { instance, pin, fault, outcome }
    };
    project.read("out/netlist/faults.csv").lines().skip(1).map(row).collect()
}

fn outcome_of<'a>(rows: &'a [Row], fault: &str) -> &'a str {
    let row = rows.iter().find(|row| format!("{}/{}/{}", row.instance, row.pin, row.fault) == fault);
    &row.unwrap_or_else(|| panic!("{fault} is not listed")).outcome
}

/// A slow pin misses a capture 10 ns after the launch, and keeps up with the shifts.
const LATE_NS: usize = 15;

/// The chip in Icarus, in which any one of some faults can be switched on.
pub struct FaultyChip<'a>(&'a Project);

impl<'a> FaultyChip<'a> {
    const SWITCHES: &'static str = "
module switches;
  integer fault;
  initial if (!$value$plusargs(\"fault=%d\", fault)) fault = -1;
endmodule
";

    pub fn new(project: &'a Project, faults: &[&Row]) -> Self {
        let cells = project.read("out/tb/cells.v");
        let mut lines: Vec<String> = project.read("out/netlist/chip.v").lines().map(String::from).collect();
        for (number, row) in faults.iter().enumerate() {
            let is_instance = |line: &&mut String| {
                line.split_whitespace().nth(1).is_some_and(|name| name.trim_start_matches('\\') == row.instance)
                    && line.contains(" (.")
            };
            let line = lines.iter_mut().find(is_instance).unwrap();
            let model = cells.split(&format!("module {} (", line.split_whitespace().next().unwrap())).nth(1).unwrap();
            let is_output =
                model.split(");").next().unwrap().split(", ").any(|port| port == format!("output {}", row.pin));
            let start = line.find(&format!(".{}(", row.pin)).unwrap() + row.pin.len() + 2;
            let end = start + line[start..].find(')').unwrap();
            let net = line[start..end].to_string();
            let inner = format!("faulty_{number}");
            let (to, from) = if is_output { (&net, &inner) } else { (&inner, &net) };
            line.replace_range(start..end, &inner);
            let faulty = match row.fault.as_str() {
                "rise" => format!("{from} & late_{number}"),
                "fall" => format!("{from} | late_{number}"),
                level => format!("1'b{level}"),
            };
            *line += &format!(" reg late_{number}; always @({from}) late_{number} <= #{LATE_NS} {from};");
            *line += &format!(" assign {to} = switches.fault == {number} ? {faulty} : {from};");
        }
        let wires: String = (0..faults.len()).map(|number| format!("wire faulty_{number};\n")).collect();
        let chip = lines.join("\n").replacen("\n);\n", &format!("\n);\n{wires}"), 1);
        project.write("faulty.v", format!("`timescale 1ns / 1ps\n{chip}{}", Self::SWITCHES));
        project.write(
            "cells.v",
            cells.replace("reg m_state;", "reg m_state; initial m_state = $test$plusargs(\"ones\") != 0;"),
        );
        let arguments = ["-g2012", "-s", "block_pins_tb", "-s", "switches", "-o", "faulty", "faulty.v", "cells.v"];
        project.tool("iverilog", &[&arguments[..], &["out/tb/block_pins_tb.v"]].concat()).succeeds();
        Self(project)
    }

    /// What a tester logs for a chip with one of the faults, which powers up with all zeros.
    pub fn log(&self, fault: usize) -> String {
        let mut command = self.0.command("vvp");
        command.current_dir(self.0.path("out")).args(["../faulty", "+fail_log=../faulty.log"]);
        crate::common::finish(command.arg(format!("+fault={fault}")));
        self.0.read("faulty.log")
    }

    /// The chip powers up with all ones or all zeros, so that no unknown fails a strobe.
    fn passes(&self, fault: Option<usize>, ones: bool) -> bool {
        let mut command = self.0.command("vvp");
        command.current_dir(self.0.path("out")).arg("../faulty");
        command.args(fault.map(|number| format!("+fault={number}")));
        command.arg(if ones { "+ones" } else { "+zeros" });
        let printed = crate::common::finish(&mut command).stdout;
        assert!(printed.contains("PASS") || printed.contains("MISMATCH"), "{printed}");
        printed.contains("PASS")
    }
}

/// Tries every fault of the design's cells, and some of the rest.
pub fn assert_outcomes_hold(settings: &[&str]) {
    let project = project_with(CELLS);
    chip_report(&project, &[&CELL_SETTINGS[..], settings].concat());
    assert_some_outcomes_hold(&project, |number, instance| !instance.starts_with("test_") || number % 47 == 0);
}

/// Tries the faults of `out` that are chosen by their number and their instance.
pub fn assert_some_outcomes_hold(project: &Project, chooses: impl Fn(usize, &str) -> bool) {
    let rows = fault_list(project);
    let is_chosen = |&(number, row): &(usize, &Row)| chooses(number, &row.instance);
    let chosen: Vec<&Row> = rows.iter().enumerate().filter(is_chosen).map(|(_, row)| row).collect();
    let chip = FaultyChip::new(project, &chosen);
    assert!(chip.passes(None, false) && chip.passes(None, true));
    for (number, row) in chosen.iter().enumerate() {
        match row.outcome.as_str() {
            "detected" => assert!(!chip.passes(Some(number), false) && !chip.passes(Some(number), true), "{row:?}"),
            "tied" | "unused" | "redundant" | "held" => assert!(chip.passes(Some(number), false), "{row:?}"),
            _ => {}
        }
    }
    assert!(2 * chosen.iter().filter(|row| row.outcome == "detected").count() > chosen.len());
}

#[test]
fn a_fault_that_is_called_detected_fails_the_test() {
    assert_outcomes_hold(&[]);
}

#[test]
fn a_fault_that_is_called_detected_fails_the_test_with_no_bypass() {
    assert_outcomes_hold(&["scan.bypass = false", "decompressor.kind = 'stream'"]);
}

#[test]
fn each_fault_is_named_by_its_cause() {
    let project = project_with(CELLS);
    let report = chip_report(&project, &CELL_SETTINGS);
    let rows = fault_list(&project);
    let expected = [
        ("clock_buffer/Y/1", "detected"),
        ("reset_buffer/A/0", "detected"),
        ("reset_buffer/A/1", "detected"),
        ("preset/SN/1", "detected"),
        ("first/SE/0", "detected"),
        ("first/SE/1", "detected"),
        ("latch/CK/0", "detected"),
        ("latch/CK/1", "held"),
        ("tie/Y/0", "detected"),
        ("tie/Y/1", "tied"),
        ("unreset/RN/1", "tied"),
        ("dangling/A/0", "unused"),
        ("never/Y/1", "redundant"),
        ("masked/A/0", "held"),
    ];
    for (fault, outcome) in expected {
        assert_eq!(outcome_of(&rows, fault), outcome, "{fault}");
    }

    let own: Vec<&Row> = rows.iter().filter(|row| !row.instance.starts_with("test_")).collect();
    let with = |outcomes: &[&str]| own.iter().filter(|row| outcomes.contains(&row.outcome.as_str())).count();
    let design = &report["coverage"]["design"];
    assert_eq!(count(design, "faults"), own.len());
    assert_eq!(count(design, "detected"), with(&["detected"]));
    assert_eq!(count(design, "testable"), own.len() - with(&["tied", "unused", "redundant"]));
    assert_eq!(count(&report["coverage"]["chip"], "faults"), rows.len());
    assert_eq!(report["checked_cycles"], report["cycles"]);
    assert_eq!(project.read("out/docs/findings.csv").lines().count() - 1, report["findings"].as_array().unwrap().len());
}

#[test]
fn a_fault_that_a_held_pin_hides_is_not_redundant() {
    let project = project_with(CELLS);
    chip_report(&project, &[WITH_LIBRARY, "test.high = ['spare']"]);
    assert_eq!(outcome_of(&fault_list(&project), "masked/B/0"), "blocked");
}

#[test]
fn the_faults_of_an_asynchronous_reset_are_counted_and_tested_with_no_library() {
    let project = project_with(RESET_REGISTER);
    let report = chip_report(&project, &[]);
    let design = &report["coverage"]["design"];
    // Four gates of three pins, and four scan flip-flops of six with their reset.
    assert_eq!(count(design, "faults"), 2 * (4 * 3 + 4 * 6));
    assert!(count(design, "detected") + 4 >= count(design, "faults"), "{design}");
    assert!(project.read("out/patterns/chip.stil").contains("reset test 0"));
    assert!(!project.path("out/netlist").exists());
}

#[test]
fn transition_faults_rise_and_fall_and_none_is_implied() {
    let project = project_with(CELLS);
    chip_report(&project, &[&CELL_SETTINGS[..], &["test.faults = 'transition'"]].concat());
    let rows = fault_list(&project);
    assert_eq!(rows.iter().map(|row| row.fault.as_str()).collect::<BTreeSet<_>>(), ["fall", "rise"].into());
    assert_eq!(outcome_of(&rows, "first/D/rise"), "detected");
    assert_eq!(outcome_of(&rows, "clock_buffer/Y/rise"), "ungraded");
    assert_eq!(outcome_of(&rows, "tie/Y/fall"), "tied");
}

#[test]
fn too_little_coverage_fails_with_the_folder_written() {
    let project = project_with(CELLS);
    let outcome = generate(
        &project,
        &[WITH_LIBRARY, "test.high = ['spare', 'set_n']", "test.low = ['d']", "test.min_coverage = 99.5"],
        "",
    );
    for words in ["test coverage", "fault coverage", "held: ", "gates a clock"] {
        assert!(outcome.stdout.contains(words), "{}", outcome.stdout);
    }
    let message = outcome.fails(1);
    assert!(message.contains("warning: the test coverage is only") && message.contains("below 99.5%"), "{message}");
    assert!(project.path("out/netlist/faults.csv").exists());
    generate(&project, &[WITH_LIBRARY, "test.min_coverage = 50"], "").succeeds();
}

/// `generate` itself runs the whole test on the chip's cells, from an unknown power-up.
fn assert_good_chip_passes(settings: &[&str]) {
    let project = project_with(
        &RESET_REGISTER.replace("3:0", "11:0").replace("4'd5", "12'h5a3").replace("q ^ d", "d[0] ? q + 1 : d"),
    );
    for setting in settings {
        let report = chip_report(&project, &[WITH_LIBRARY, "scan.chains = 4", setting]);
        assert_eq!(report["checked_cycles"], report["cycles"], "{setting}");
        assert!(report["coverage"]["design"]["detected"].as_u64() > Some(0), "{setting}");
    }
}

#[test]
fn the_test_holds_for_every_decompressor() {
    assert_good_chip_passes(&linear_decompressors());
}

#[test]
fn the_test_holds_for_every_decoder() {
    assert_good_chip_passes(&[decoders(), netlist_decoders()].concat());
}

#[test]
fn the_test_holds_with_pipelines_masks_signatures_and_inversion() {
    assert_good_chip_passes(&[
        "tester.channels = 2; tester.output_channels = 2; tester.input_pipeline = 2; tester.output_pipeline = 3",
        "response.compactor = 'misr'; response.mask = true; tester.input_pipeline = 1; tester.output_pipeline = 1",
        "response.compactor = 'misr'; scan.bypass = false; decompressor.kind = 'stream'",
        "scan.invert = true; scan.lockup = true",
        "test.faults = 'transition'; tester.output_pipeline = 1",
    ]);
}
