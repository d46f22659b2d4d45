//! The convolutional compactor and its masks, from a netlist and from a pattern file.

use std::fmt::Write;

use serde_json::Value;

use super::generate::{generate, random_bench, with_bench};
use crate::common::{Project, count, random_cubes};

const ONE_OUTPUT: &str = "tester.channels = 1; scan.chains = 8";
const IN_BAND: &str = "tester.control = 'in-band'";
const CONVOLUTIONAL: &str = "response.compactor = 'convolutional'";

fn lost(report: &Value) -> usize {
    count(&report["coverage"], "lost")
}

/// Simulates the chip with some of the faults that are called detected, each of which must fail a strobe.
fn detected_faults_fail(project: &Project) {
    let faults = project.read("out/docs/faults.csv");
    let detected: Vec<&str> = faults.lines().filter(|line| line.contains(",detected,")).collect();
    for line in detected.iter().step_by(detected.len() / 3) {
        let fault = line.split('"').nth(1).unwrap();
        project.run(&format!("sim out --simulator icarus --inject {fault}")).fails(1);
    }
}

/// Each gate feeds two cells that leave in the same shift, from chains 1 and 2 of three.
fn twins() -> String {
    let mut text = String::from("INPUT(a0)\nINPUT(a1)\nINPUT(a2)\nINPUT(a3)\n");
    for chain in ["p", "q"] {
        for bit in 0..4 {
            writeln!(text, "{chain}{bit} = DFF(g{bit})").unwrap();
        }
    }
    for bit in 0..4 {
        writeln!(text, "g{bit} = AND(a{bit}, p{bit}, q{bit})").unwrap();
    }
    text
}

#[test]
fn errors_that_cancel_in_an_xor_are_seen() {
    let project = with_bench(&twins());
    let base = "tester.channels = 1; scan.chains = 3";
    assert!(lost(&generate(&project, "dut.bench", base)) > 0);
    for settings in [IN_BAND, CONVOLUTIONAL] {
        let report = generate(&project, "dut.bench", &format!("{base}; {settings}"));
        assert_eq!(report["coverage"]["detected"], report["coverage"]["faults"], "{settings}");
        project.run("sim out --simulator icarus").succeeds();
        detected_faults_fail(&project);
    }
}

#[test]
fn a_wrong_tap_fails_the_co_simulation() {
    let project = Project::small();
    project.generate(&format!("{ONE_OUTPUT}; {CONVOLUTIONAL}"));
    project.run("sim out --simulator icarus").succeeds();
    project.edit("out/rtl/dut_convolution.v", "tails_i[3]", "tails_i[4]");
    assert!(project.run("sim out --simulator icarus").fails(1).contains("output channel 0"));
}

#[test]
fn a_chain_with_an_output_of_its_own_needs_no_compactor() {
    let project = Project::small();
    project.generate(&format!("tester.channels = 2; scan.chains = 2; {CONVOLUTIONAL}"));
    assert!(!project.read("out/hardware.toml").contains("convolution"));
}

/// Six more cells always capture the unknown input `x`.
pub fn bench_with_unknowns() -> String {
    let mut text = random_bench(5, 8, 40, 130) + "INPUT(x)\n";
    for cell in 0..6 {
        writeln!(text, "u{cell} = DFF(v{cell})\nv{cell} = XOR(x, u{cell})").unwrap();
    }
    text
}

#[test]
fn unknowns_are_gathered_on_one_chain_and_masked() {
    let project = with_bench(&bench_with_unknowns());
    let base = format!("{ONE_OUTPUT}; test.unknown = ['x']");
    let pipelined = format!("{CONVOLUTIONAL}; tester.input_pipeline = 2; tester.output_pipeline = 1");
    for settings in [IN_BAND, &pipelined] {
        let report = generate(&project, "dut.bench", &format!("{base}; {settings}"));
        assert_eq!(lost(&report), 0, "{settings}");
        assert!(project.read("out/hardware.toml").contains("maskable = [7]"));
        project.run("sim out --simulator icarus").succeeds();
        project.tool("make", &["-C", "out", "lint"]).succeeds();
        detected_faults_fail(&project);
    }
    let unmasked = generate(&project, "dut.bench", &format!("{base}; {IN_BAND}; response.mask = false"));
    assert!(lost(&unmasked) > 0);
}

/// A FAN_ATPG file of 48 cells. In pattern k, chain k modulo 4, of eight, captures unknowns.
fn patterns_with_unknowns() -> String {
    let cells: Vec<String> = (0..48).map(|cell| format!("c{cell}")).collect();
    let mut text = format!("a |\n{} |\ny\nBASIC_SCAN\n_num_of_pattern_12\n", cells.join(" "));
    for (number, load) in random_cubes(3, 12, 48, 4, 8).lines().enumerate() {
        let mut response = "011".repeat(16);
        let first = 6 * (number % 4);
        response.replace_range(first..first + 6, "XXXXXX");
        writeln!(text, "_pattern_{} 0 |  | {load} |  | 0 |  | {response}", number + 1).unwrap();
    }
    text
}

#[test]
fn without_a_netlist_the_masks_follow_the_given_responses() {
    let project = Project::with_cubes(&patterns_with_unknowns());
    let unknown_outputs = |settings: &str| {
        project.generate(&format!("{ONE_OUTPUT}; {CONVOLUTIONAL}; {settings}"));
        project.run("sim out --simulator icarus").succeeds();
        let vectors = project.read("out/patterns/tester.vec");
        let unloads = vectors.lines().skip_while(|line| !line.contains("apply"));
        unloads.filter(|line| line.split(' ').nth(2) == Some("X")).count()
    };
    assert!(unknown_outputs("response.mask = false") > 0);
    assert_eq!(unknown_outputs(""), 0);
    assert!(project.read("out/hardware.toml").contains("maskable = [0, 1, 2, 3]"));
}
