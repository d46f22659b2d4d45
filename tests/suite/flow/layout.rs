//! A new test for a frozen block: from a map of the chains, and from the chip's netlist after layout.

use std::collections::BTreeSet;

use serde_json::Value;

use super::chip_test::{CELL_SETTINGS, CELLS, WITH_LIBRARY, assert_some_outcomes_hold, generate, project_with};
use super::placer::Placed;
use crate::common::{Outcome, Project, count, transcript};

const ADDER: &str = "
module top (input clk, input rst_n, input [2:0] spare, input [3:0] d, output reg [7:0] q);
  always @(posedge clk or negedge rst_n) if (!rst_n) q <= 8'd0; else q <= q + {d, d};
endmodule
";
const THREE_CHAINS: [&str; 2] = [WITH_LIBRARY, "scan.chains = 3"];
const DROP_IN: &str = "tester.control = 'in-band'; chip.wrap = false; chip.pins.test_mode = 'spare[0]'; \
                       chip.pins.channel_in = ['d[0]']; chip.pins.channel_out = ['q[1]']";

fn adder(settings: &[&str]) -> (Project, Value) {
    let project = project_with(ADDER);
    let report = generate(&project, settings, "--json").json();
    (project, report)
}

fn encode(project: &Project, flags: &str) -> Outcome {
    project.run(&format!("encode out --liberty tiny.lib -o new --json {flags}"))
}

/// The names of each chain's cells.
fn chains(project: &Project, folder: &str) -> Vec<Vec<String>> {
    let mut chains: Vec<Vec<String>> = Vec::new();
    for row in project.read(&format!("{folder}/docs/chains.csv")).lines().skip(1) {
        let fields: Vec<&str> = row.split(',').collect();
        if fields[1] == "0" {
            chains.push(Vec::new());
        }
        chains.last_mut().unwrap().push(fields[3].trim_matches('"').into());
    }
    chains
}

fn swapped(chains: &[Vec<String>], pairs: &[[usize; 2]]) -> Vec<Vec<String>> {
    let mut chains = chains.to_vec();
    for pair in pairs {
        let names = pair.map(|bit| format!("q[{bit}]"));
        for name in chains.iter_mut().flatten() {
            if let Some(which) = names.iter().position(|other| other == name) {
                name.clone_from(&names[1 - which]);
            }
        }
    }
    chains
}

fn write_map(project: &Project, chains: &[Vec<String>]) {
    project.write("placed.map", chains.iter().map(|chain| chain.join(" ") + "\n").collect::<String>());
}

fn placed(project: &Project) -> Placed {
    Placed::new(&project.read("out/netlist/chip.v"))
}

/// The new folder has the old block, tests as much of the logic, and passes in a simulator.
#[track_caller]
fn assert_as_good(project: &Project, old: &Value, new: &Value) {
    assert_eq!(project.files("new/rtl"), project.files("out/rtl"));
    let missed = |report: &Value| count(&report["coverage"], "lost") + count(&report["coverage"], "undetected");
    assert_eq!(missed(new), missed(old));
    assert!(count(&new["coverage"], "detected") >= count(&old["coverage"], "detected"));
    assert!(project.run("sim new --simulator icarus").succeeds().contains("at the pins PASS"));
}

#[test]
fn a_map_moves_cells_among_chains_and_changes_their_lengths() {
    let (project, old) = adder(&THREE_CHAINS);
    let mut order = swapped(&chains(&project, "out"), &[[0, 7], [2, 5]]);
    order.reverse();
    order[1].reverse();
    write_map(&project, &order);
    let new = encode(&project, "--netlist top.v --map placed.map").json();
    assert_eq!(chains(&project, "new"), order);
    assert_as_good(&project, &old, &new);
}

#[test]
fn the_folders_own_lists_keep_the_order() {
    let project = project_with(CELLS);
    generate(&project, &[&CELL_SETTINGS[..], &["test.faults = 'transition'"]].concat(), "").succeeds();
    for map in ["", "--map out/docs/chains.csv", "--map out/netlist/chip.scandef"] {
        encode(&project, &format!("--netlist top.v {map}")).succeeds();
        for file in ["hardware.toml", "netlist/chip.v", "chip/record.toml"] {
            assert_eq!(project.read(&format!("new/{file}")), project.read(&format!("out/{file}")), "{map}: {file}");
        }
        assert!(project.read("new/netlist/faults.csv").contains(",rise,detected"));
    }
}

#[test]
fn a_scandef_moves_the_cells_that_float() {
    let (project, _) = adder(&THREE_CHAINS);
    let scandef = project.read("out/netlist/chip.scandef");
    let name = |bit: usize| format!("q_reg\\[{bit}\\] (");
    project.write("placed.def", scandef.replace(&name(0), "@").replace(&name(5), &name(0)).replace('@', &name(5)));
    encode(&project, "--netlist top.v --map placed.def").succeeds();
    assert_eq!(chains(&project, "new"), swapped(&chains(&project, "out"), &[[0, 5]]));
}

#[test]
fn the_chains_are_traced_in_every_kind_of_chip() {
    let pairs = [[0, 7], [2, 5], [3, 4]];
    let kinds = ["scan.chains = 3", "tester.control = 'jtag'", DROP_IN, "decompressor.kind = 'plain'"];
    for kind in kinds {
        let (project, old) = adder(&[WITH_LIBRARY, kind]);
        let mut chip = placed(&project);
        for [one, other] in pairs {
            chip.swap(&format!("q_reg[{one}]"), &format!("q_reg[{other}]"));
        }
        chip.add_repeaters();
        project.write("placed.v", chip.text());
        let order = swapped(&chains(&project, "out"), &pairs);
        write_map(&project, &order);
        let new = encode(&project, "--netlist placed.v --map placed.map").json();
        assert_eq!(chains(&project, "new"), order, "{kind}");
        assert_as_good(&project, &old, &new);
        assert_eq!(new["chip"]["checked_cycles"], new["chip"]["cycles"]);

        let pins = |chip: &Placed| -> BTreeSet<String> {
            let pins = chip.instances.iter().flat_map(|cell| cell.pins.iter().map(move |pin| (cell, pin)));
            pins.filter(|(_, pin)| !pin.1.is_empty())
                .map(|(cell, pin)| format!("\"{}\",\"{}\"", cell.name, pin.0))
                .collect()
        };
        let faults = project.read("new/netlist/faults.csv");
        let listed = faults.lines().skip(1).map(|row| row.rsplitn(3, ',').last().unwrap().to_string());
        assert_eq!(listed.collect::<BTreeSet<_>>(), pins(&chip));
        assert_eq!(pins(&Placed::new(&project.read("new/netlist/chip.v"))), pins(&chip));
    }
}

#[test]
fn an_inverter_in_a_chain_is_followed() {
    let (project, old) = adder(&THREE_CHAINS);
    let mut chip = placed(&project);
    let scan_in = chip.net("q_reg[5]", "SI");
    let inverted = chip.repeat("INV", &scan_in);
    chip.connect("q_reg[5]", "SI", &inverted);
    project.write("placed.v", chip.text());
    let new = encode(&project, "--netlist placed.v").json();
    assert!(project.read("new/docs/inverted.csv").lines().nth(1).unwrap().ends_with("\"q[5]\""));
    assert_as_good(&project, &old, &new);
}

#[test]
fn the_outcomes_hold_after_layout() {
    let project = project_with(CELLS);
    let old = generate(&project, &CELL_SETTINGS, "--json").json();
    let mut chip = placed(&project);
    chip.add_repeaters();
    project.write("placed.v", chip.text());
    let new = encode(&project, "--netlist placed.v").json();
    assert_as_good(&project, &old, &new);
    assert_eq!(new["chip"]["findings"].as_array().unwrap().len(), old["chip"]["findings"].as_array().unwrap().len());
    project.discard_output();
    std::fs::rename(project.path("new"), project.path("out")).unwrap();
    assert_some_outcomes_hold(&project, |number, instance| {
        number % if instance.starts_with("test_") { 47 } else { 7 } == 0
    });
}

#[test]
fn a_broken_chip_is_refused_with_the_place() {
    let (project, _) = adder(&THREE_CHAINS);
    write_map(&project, &swapped(&chains(&project, "out"), &[[1, 6]]));
    let refusal = |case: &str| {
        let mut chip = placed(&project);
        let is_in_block = |name: &str| name.starts_with("test_u_access");
        let mut flags = "";
        match case {
            "cut" => chip.connect("q_reg[5]", "SI", "1'b0"),
            "fork" => {
                let scan_in = chip.net("q_reg[0]", "SI");
                chip.connect("q_reg[5]", "SI", &scan_in);
            }
            "no scan enable" => chip.connect("q_reg[5]", "SE", "1'b0"),
            "another clock" => chip.connect("q_reg[5]", "CK", "d[1]"),
            "renamed cell" => chip.instance("q_reg[5]").name = "q_reg_5_".into(),
            "no block" => chip.instances.retain(|instance| !is_in_block(&instance.name) || instance.cell != "DFFR"),
            "another block" => {
                let mut gates = chip.instances.iter_mut().filter(|instance| is_in_block(&instance.name));
                gates.find(|instance| instance.cell == "XOR2").unwrap().cell = "NAND2".into();
            }
            "another wrapper cell" => {
                let wrapper =
                    chip.instances.iter_mut().find(|instance| instance.name.starts_with("test_input")).unwrap();
                wrapper.pins.insert("D".into(), "1'b0".into());
            }
            _ => flags = "--map placed.map",
        }
        project.write("placed.v", chip.text());
        let outcome = encode(&project, &format!("--netlist placed.v {flags}"));
        assert!(outcome.status != 0 && !project.path("new").exists(), "{case}");
        outcome.stderr
    };
    let cases = [
        "cut",
        "fork",
        "no scan enable",
        "another clock",
        "renamed cell",
        "no block",
        "another block",
        "another wrapper cell",
        "another map",
    ];
    insta::assert_snapshot!(transcript(cases, refusal));
}

#[test]
fn a_bad_map_is_refused() {
    let project = project_with(
        "module top (input clk, input a, output reg [2:0] q); always @(posedge clk) q <= q + a; endmodule",
    );
    generate(&project, &[WITH_LIBRARY, "scan.chains = 2", "decompressor.kind = 'three-stage'"], "").succeeds();
    assert!(project.run("encode out --netlist top.v -o new").fails(2).contains("`tiny.lib`, and no Liberty file"));
    let maps = [
        "a q[0] q[1] q[2] q[0].PO q[1].PO q[2].PO",
        "a\nq[0] q[1] q[2] q[0].PO q[1].PO q[2].PO",
        "a q[0] q[1] q[3]\nq[0].PO q[1].PO q[2].PO",
        "chain,position,name\n0,0,a\n0,0,q[0]",
        "chain,position,name\n0,first,a",
        "VERSION 5.8 ;\nDESIGN chip ;\nEND DESIGN",
        "SCANCHAINS 2 ;\n- c + START PIN i\n+ FLOATING a",
        "SCANCHAINS 2 ;\n- c + START PIN i + FLOATING a + STOP PIN o ;\nEND SCANCHAINS",
        "SCANCHAINS 1 ;\n- c + START PIN i + FLOATING a\na + STOP PIN o ;\nEND SCANCHAINS",
        "SCANCHAINS 1 ;\n- c + START PIN i + FLOATING a q_reg\\[0\\] q_reg_1_ + STOP PIN o ;\nEND SCANCHAINS",
    ];
    let refusal = |map: &str| {
        project.write("placed.map", map);
        encode(&project, "--netlist top.v --map placed.map").fails(2)
    };
    insta::assert_snapshot!(transcript(maps, refusal));
}
