//! `three-stage` with its gates in the chains: in the shell, in the chip, and after layout.

use super::chip_test::{CELL_SETTINGS, CELLS, WITH_LIBRARY, assert_some_outcomes_hold, generate, project_with};
use super::placer::Placed;
use crate::common::{Project, count, random_cubes};

const IN_CHAINS: &str = "decompressor.kind = 'three-stage'; decompressor.gates = 'chains'";
const ADDER: &str =
    "module top (input clk, input [3:0] d, output reg [7:0] q); always @(posedge clk) q <= q + {d, d}; endmodule";

fn adder() -> Project {
    let project = project_with(ADDER);
    generate(&project, &[WITH_LIBRARY, "scan.chains = 4", IN_CHAINS], "").succeeds();
    project
}

#[test]
fn no_cell_is_wired_back_and_cubes_of_any_density_encode() {
    let project = Project::with_cubes(&random_cubes(1, 30, 200, 20, 160));
    let with_taps = project.generate("scan.chains = 24; decompressor.kind = 'three-stage'");
    let report = project.generate(&format!("scan.chains = 24; {IN_CHAINS}"));
    assert!(count(&report, "bypassed") == 0 && report["efficiency"].as_f64() > Some(0.85), "{report}");
    assert!(!project.read("out/rtl/dut.v").contains("tap_i") && !project.path("out/docs/taps.csv").exists());

    // The gates have only moved, so the share of the design still counts them.
    let area = |report: &serde_json::Value| report["area_share"]["block"].as_f64().unwrap();
    assert!(area(&report) > 0.9 * area(&with_taps), "{report}");

    let gates = project.read("out/docs/chain_gates.csv").lines().count() - 1;
    assert_eq!(project.read("out/tb/dut_shell.v").matches("^ (lfsr_en_o[").count(), gates);
    project.run("sim out --simulator icarus").succeeds();
    project.edit("out/tb/dut_shell.v", "^ (lfsr_en_o[1]", "^ (1'b0");
    project.run("sim out --simulator icarus").fails(1);
}

#[test]
fn the_outcomes_of_their_faults_hold_among_clock_domains_and_inverted_cells() {
    let project = project_with(CELLS);
    generate(&project, &[&CELL_SETTINGS[..], &[IN_CHAINS, "scan.invert = true"]].concat(), "").succeeds();
    assert!(project.path("out/docs/inverted.csv").exists());
    assert_some_outcomes_hold(&project, |_, instance| instance.starts_with("test_xor"));
}

#[test]
fn the_chains_are_traced_through_them() {
    let project = adder();
    let mut chip = Placed::new(&project.read("out/netlist/chip.v"));
    chip.add_repeaters();
    project.write("placed.v", chip.text());
    project.run("encode out --liberty tiny.lib --netlist placed.v -o new").succeeds();
    assert_eq!(project.read("new/docs/chain_gates.csv"), project.read("out/docs/chain_gates.csv"));
    assert!(!project.read("new/netlist/chip.scandef").contains("test_xor"));
    assert!(project.run("sim new --simulator icarus").succeeds().contains("at the pins PASS"));
}

#[test]
fn a_gate_that_reads_another_cell_is_refused() {
    let project = adder();
    let mut chip = Placed::new(&project.read("out/netlist/chip.v"));
    let other_cell = chip.net("q_reg[3]", "Q");
    let is_enable = |net: &String| net.contains("lfsr_enable");
    let mut gates = chip.instances.iter_mut().filter(|instance| instance.name.starts_with("test_and"));
    let gate = gates.find(|gate| is_enable(&gate.pins["B"])).unwrap();
    gate.pins.insert("A".into(), other_cell);
    project.write("placed.v", chip.text());
    let message = project.run("encode out --liberty tiny.lib --netlist placed.v -o new").fails(2);
    assert!(message.contains("takes the wrong feedback") && message.contains("chain_gates.csv"), "{message}");
}

#[test]
fn a_map_must_keep_the_length_of_each_chain() {
    let project = adder();
    let list = project.read("out/docs/chains.csv");
    let mut names: Vec<&str> = list.lines().skip(1).map(|row| row.split('"').nth(1).unwrap()).collect();
    names.reverse();
    let encode = |starts: [usize; 5]| {
        let chains: Vec<String> = starts.windows(2).map(|ends| names[ends[0]..ends[1]].join(" ")).collect();
        project.write("placed.map", chains.join("\n"));
        project.run("encode out --liberty tiny.lib --netlist top.v --map placed.map -o new")
    };
    assert!(encode([0, 6, 10, 15, 20]).fails(2).contains("cells in place of"));
    encode([0, 5, 10, 15, 20]).succeeds();
    assert!(project.run("sim new --simulator icarus").succeeds().contains("at the pins PASS"));
}
