//! Transition tests at speed, run on chips whose gates have delays.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::common::{Outcome, Project, checkout, count};
use crate::emit::chip_files::{CELLS, COUNTER, MAPPED, chip, make};
use crate::emit::handover::python_tool;

const TRANSITION: &str = "test.faults = 'transition'";
const BOTH: &str = "test.faults = ['transition', 'stuck-at']";
const AT_SPEED: &str = "tester.shift_ns = 62.5; tester.capture_ns = 7.5";
const IN_BAND: &str = "tester.control = 'in-band'";

/// The buffer `far` is only on the path from `a` to `c`, which `b` can block. The buffer `near` is not on it.
const PATHS: &str = "\
module top (input clk, input other, input d, input e, output y);
  wire a, b, c, f, na, nb, late, early, n, m;
  XOR2 turn_a (.A(a), .B(d), .Y(na));
  DFF ra (.CK(clk), .D(na), .Q(a));
  XOR2 turn_b (.A(b), .B(e), .Y(nb));
  DFF rb (.CK(clk), .D(nb), .Q(b));
  BUF far (.A(a), .Y(late));
  NAND2 join_ab (.A(late), .B(b), .Y(n));
  DFF rc (.CK(clk), .D(n), .Q(c));
  BUF near (.A(a), .Y(early));
  XOR2 mix (.A(early), .B(c), .Y(m));
  DFF rf (.CK(clk), .D(m), .Q(f));
  INV out (.A(f), .Y(y));
endmodule
";

fn mapped(design: &str, settings: &[&str]) -> Project {
    chip(design, &[&[MAPPED], settings].concat().join("; "))
}

fn report(project: &Project, folder: &str) -> Value {
    serde_json::from_str(&project.read(&format!("{folder}/report.json"))).unwrap()
}

fn outcome(project: &Project, fault: &str) -> String {
    let list = project.read("out/netlist/faults.csv").replace('"', "");
    let prefix = fault.replace('/', ",") + ",";
    list.lines().find_map(|line| line.strip_prefix(&prefix)).unwrap_or_else(|| panic!("no fault {fault}")).into()
}

/// Runs a target of the Makefile on the chip with one of its buffers late by so many nanoseconds.
fn with_delay(project: &Project, buffer: &str, delay: f64, target: &[&str]) -> Outcome {
    let netlist = project.read("out/netlist/dut_chip.v");
    let instance = format!("BUF {buffer} ");
    assert!(netlist.contains(&instance));
    let model =
        format!("`timescale 1ns / 1ps\nmodule LATE (input A, output Y);\n  assign #{delay} Y = A;\nendmodule\n");
    project.write("late.v", model + &netlist.replace(&instance, &format!("LATE {buffer} ")));
    make(project, &[target, &["NETLIST=../late.v"]].concat())
}

fn passes_with_delay(project: &Project, buffer: &str, delay: f64) -> bool {
    let run = with_delay(project, buffer, delay, &["pin-test", "SIM=icarus"]);
    assert!(run.stdout.contains(if run.status == 0 { "PASS" } else { "MISMATCH" }), "{}{}", run.stdout, run.stderr);
    run.status == 0
}

#[test]
fn a_slow_gate_is_caught_at_speed_and_only_then() {
    for access in ["", IN_BAND, "tester.control = 'in-band'; tester.input_pipeline = 2; tester.output_pipeline = 2"] {
        let project = mapped(PATHS, &[TRANSITION, AT_SPEED, access]);
        assert_eq!(outcome(&project, "far/Y/rise"), "detected");
        assert!(passes_with_delay(&project, "far", 7.4), "{access}");
        assert!(!passes_with_delay(&project, "far", 7.6), "{access}");
    }
    assert!(passes_with_delay(&mapped(PATHS, &[TRANSITION]), "far", 15.0));
}

#[test]
fn the_cocotb_test_is_at_speed_too() {
    let project = mapped(PATHS, &[TRANSITION, AT_SPEED, IN_BAND]);
    let python = format!("PYTHON={}", python_tool("python"));
    with_delay(&project, "far", 7.4, &["cocotb-test", &python]).succeeds();
    assert!(with_delay(&project, "far", 7.6, &["cocotb-test", &python]).stdout.contains("MISMATCH"));
}

#[test]
fn both_stil_files_have_a_fast_pair_for_each_pattern() {
    let project = mapped(COUNTER, &[TRANSITION, AT_SPEED, IN_BAND]);
    let patterns = count(&report(&project, "out"), "patterns");
    assert_eq!(report(&project, "out")["periods"]["at_speed_patterns"], patterns);
    for (file, launch, capture) in
        [("chip", "  W \"launch\";", "  W \"capture\";"), ("tester", "Call \"fast_launch\"", "Call \"fast_capture\"")]
    {
        let path = format!("out/patterns/{file}.stil");
        let text = project.read(&path);
        assert_eq!([launch, capture].map(|word| text.matches(word).count()), [patterns; 2]);
        // 62.5 - 58 + 3 is the capture period.
        for edges in ["Period '62.5ns'", "'58ns' ", "'61.75ns' D", "'3ns' ", "'6.75ns' D"] {
            assert!(text.contains(edges), "{file}: {edges}");
        }
        project.tool(&python_tool("python"), &[&checkout("tests/read_back.py"), &path]).succeeds();
    }
}

#[test]
fn a_named_path_may_be_slow_and_earns_no_credit() {
    for key in ["false_paths", "multicycle_paths"] {
        let project =
            mapped(PATHS, &[TRANSITION, AT_SPEED, &format!("test.{key} = [{{ from = ['ra'], to = ['?c*'] }}]")]);
        for fault in ["far/Y/rise", "far/Y/fall", "join_ab/A/rise"] {
            assert_ne!(outcome(&project, fault), "detected", "{fault}");
        }
        // Both ends are still tested on their other paths.
        for fault in ["near/Y/rise", "join_ab/B/rise", "rc/D/fall"] {
            assert_eq!(outcome(&project, fault), "detected", "{fault}");
        }
        assert!(passes_with_delay(&project, "far", 20.0));
        assert!(!passes_with_delay(&project, "near", 20.0));
        assert!(project.read("out/hardware.toml").contains("?c*"));
        assert!(project.read("out/constraints/chip/dut_chip_capture.sdc").contains("-setup $slow -from $from -to $to"));
        make(&project, &["chip-timing", "LIBERTY=../tiny.lib"]).succeeds();
    }
}

#[test]
fn a_path_between_clock_domains_may_be_slow() {
    let design = PATHS.replace("rc (.CK(clk)", "rc (.CK(other)");
    let project = mapped(&design, &[TRANSITION, AT_SPEED, IN_BAND]);
    assert_ne!(outcome(&project, "far/Y/rise"), "detected");
    assert_eq!(outcome(&project, "near/Y/rise"), "detected");
    assert!(passes_with_delay(&project, "far", 20.0));
    assert!(!passes_with_delay(&project, "near", 20.0));
    assert_eq!(outcome(&mapped(&design, &[TRANSITION]), "far/Y/rise"), "detected");
}

#[test]
fn a_test_for_both_models_is_shorter_than_one_for_each() {
    let design = COUNTER.replace("assign same = ahead[8];", "assign same = &a & b[0];");
    for chip_settings in [IN_BAND, "chip.wrap = false"] {
        let [both, transition, stuck_at] =
            [BOTH, TRANSITION, ""].map(|faults| mapped(&design, &[faults, AT_SPEED, chip_settings]));
        let [all, slow, stuck] = [&both, &transition, &stuck_at].map(|project| report(project, "out"));
        assert_eq!(all["coverage"]["detected"], slow["coverage"]["detected"]);
        assert_eq!(all["stuck_at_coverage"]["detected"], stuck["coverage"]["detected"]);
        assert_eq!(all["chip"]["stuck_at_coverage"]["model"], "stuck-at");
        let launching = count(&all["periods"], "at_speed_patterns");
        assert!((1..count(&stuck, "patterns")).contains(&(count(&all, "patterns") - launching)), "{all}");

        let list = both.read("out/netlist/faults.csv");
        let kinds: BTreeSet<&str> = list.lines().skip(1).filter_map(|line| line.rsplit(',').nth(1)).collect();
        assert_eq!(Vec::from_iter(kinds), ["0", "1", "fall", "rise"]);
        both.run("sim out --simulator icarus").succeeds();
    }
}

#[test]
fn each_stuck_pin_that_a_test_for_both_models_claims_fails_it() {
    let project = mapped(PATHS, &[BOTH, AT_SPEED]);
    for pin in ["far/Y", "join_ab/B", "turn_a/A", "turn_a/B", "mix/Y"] {
        for fault in [format!("{pin}/0"), format!("{pin}/1")] {
            assert_eq!(outcome(&project, &fault), "detected", "{fault}");
            project.run(&format!("sim out --simulator icarus --inject {fault}")).fails(1);
        }
    }
}

#[test]
fn encode_gives_a_frozen_chip_periods_models_and_false_paths() {
    let project = mapped(PATHS, &[TRANSITION]);
    assert!(!project.read("out/hardware.toml").contains("_ns"));
    project.write("again.cubes", project.read("out/patterns/applied.cubes"));
    let before = project.files("out/rtl");
    let design = "--netlist design.v --liberty tiny.lib --faults transition,stuck-at";
    let report = project.run(&format!("encode out again.cubes -o fast {design} --capture-ns 5 --json")).json();
    assert!(count(&report["periods"], "at_speed_patterns") > 0 && count(&report["stuck_at_coverage"], "detected") > 0);
    assert_eq!(project.files("fast/rtl"), before);

    project.run(&format!("encode fast again.cubes -o out --force {design} --false-path ra rc")).succeeds();
    assert!(passes_with_delay(&project, "far", 6.0));
    assert!(!passes_with_delay(&project, "near", 6.0));
}

#[test]
fn jtag_says_that_it_is_not_at_speed() {
    let project = mapped(PATHS, &[TRANSITION, AT_SPEED, "tester.control = 'jtag'"]);
    assert!(project.run("generate spec.toml -o out").stderr.contains("JTAG cannot test at speed"));
    assert!(!project.read("out/patterns/chip.stil").contains("launch"));
}

#[test]
fn bad_periods_and_paths_are_refused() {
    let project = mapped(PATHS, &[]);
    let spec = project.read("spec.toml");
    for (setting, message) in [
        ("tester.shift_ns = 0", "a period cannot be 0 ns"),
        ("tester.capture_ns = nan", "a period cannot be NaN ns"),
        ("tester.capture_ns = 150", "set `shift_ns` to 150 or more"),
        ("test.faults = []", "names no fault model"),
        ("test.faults = ['transition', 'bridging']", "`bridging`"),
        ("test.false_paths = [{ from = ['ra', 'rx*'] }]", "no flip-flop has such a name:\n  `rx*`"),
        ("test.false_paths = [{ from = ['rc'], to = ['ra'] }]", "leads from `rc` to `ra`"),
        ("test.false_paths = [{}]", "neither `from` nor `to`"),
        ("test.false_paths = [{ to = ['rc'], cycles = 3 }]", "a false path has no `cycles`"),
        ("test.multicycle_paths = [{ to = ['rc'], cycles = 1 }]", "more than one cycle"),
    ] {
        project.write("bad.toml", format!("{spec}{setting}\n"));
        let error = project.run("generate bad.toml -o bad").fails(2);
        let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(words(&error).contains(&words(message)) && error.contains("bad.toml:"), "{setting}: {error}");
    }
}

#[test]
fn opensta_times_the_sequencers_counter_at_speed_and_not_the_scan_enable() {
    let project = mapped(CELLS, &[TRANSITION, AT_SPEED, IN_BAND, "tester.input_pipeline = 1"]);
    for target in ["timing", "chip-timing"] {
        assert_eq!(make(&project, &[target, "LIBERTY=../tiny.lib"]).succeeds().matches("no unconstrained").count(), 3);
    }
    let slack = |ends: &str| {
        let script = format!(
            "read_liberty tiny.lib\nread_verilog plain.v\nlink_design dut_chip\n\
             read_sdc out/constraints/chip/dut_chip_capture.sdc\nreport_checks {ends}\n"
        );
        project.write("paths.tcl", script);
        let text = project.tool("sta", &["-no_splash", "-exit", "paths.tcl"]).succeeds();
        assert!(text.contains("slack") || text.contains("No paths"), "{text}");
        text.lines().find(|line| line.contains("slack"))?.split_whitespace().next()?.parse::<f64>().ok()
    };
    let netlist = project.read("out/netlist/dut_chip.v");
    project.write("plain.v", netlist.lines().filter(|line| !line.contains(" u_ram ")).collect::<Vec<_>>().join("\n"));
    assert!(slack("-from [get_cells *count_q_reg*]").unwrap() < 7.5);
    assert!(slack("-from [get_ports test_channel_i*]").unwrap() < 3.0);
    assert!(slack("-from [get_cells *frame_q_reg*]").unwrap() > 50.0);
    assert_eq!(slack("-from [get_cells *phase_q_reg*]"), None);
}
