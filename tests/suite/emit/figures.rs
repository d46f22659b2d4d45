//! Pins, pin-cycles, the speedup over plain scan, and the share of area.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::common::{Project, checkout, count, random_cubes};
use crate::flow::generate::{generate, random_bench};

/// They merge into two patterns and no fewer, since the first two clash.
const FOUR_CUBES: &str = "1XXXXXXXXXXX\n0XXXXXXXXXXX\nX1XXXXXXXXX0\nXX0XXXXXXXXX\n";

/// The channels of a tester file, and its control pins that move after the first pattern.
fn pins_in(vectors: &str) -> usize {
    let is_channel = |line: &&str| line.starts_with("input ") || line.starts_with("output ");
    let width = |line: &str| line.rsplit(' ').next().unwrap().parse::<usize>().unwrap();
    let channels: usize = vectors.lines().filter(is_channel).map(width).sum();
    let later = vectors.lines().skip_while(|line| !line.contains("apply")).skip(1);
    let levels: BTreeSet<(usize, char)> =
        later.flat_map(|line| line.split(' ').next().unwrap().char_indices()).collect();
    channels + levels.iter().filter(|&&(pin, level)| level == '1' && levels.contains(&(pin, '0'))).count()
}

#[track_caller]
fn assert_follows_from_cycles(report: &Value) {
    let cycles = count(report, "cycles");
    assert_eq!(count(report, "pin_cycles"), count(report, "pins") * cycles);
    let speedup = count(&report["baseline"], "cycles") as f64 / cycles as f64;
    assert!((report["speedup"].as_f64().unwrap() - speedup).abs() < 1e-4, "{report}");
}

#[test]
fn a_control_pin_counts_only_if_it_moves() {
    let project = Project::small();
    for (settings, pins) in [
        ("tester.channels = 1", 5),
        ("tester.channels = 3; tester.output_channels = 2", 8),
        ("tester.channels = 1; decompressor.kind = 'continuous'; decompressor.size = 32", 6),
    ] {
        let report = project.generate(settings);
        assert_eq!(count(&report, "pins"), pins, "{settings}");
        assert_eq!(pins_in(&project.read("out/patterns/tester.vec")), pins);
        assert_follows_from_cycles(&report);
    }
}

#[test]
fn the_baseline_merges_the_cubes_and_has_as_many_pins() {
    let project = Project::with_cubes(FOUR_CUBES);
    let report = project.generate("tester.channels = 1; scan.chains = 2");
    let baseline = json!({ "pins": 5, "chains": 2, "patterns": 2, "cycles": 3 * 6 + 2, "is_estimate": false });
    assert_eq!(report["baseline"], baseline);
    assert_eq!(project.run("encode out test.cubes -o later --json").json()["baseline"], baseline);
}

#[test]
fn a_test_slower_than_plain_scan_says_so_and_what_to_do() {
    let project = Project::with_cubes(FOUR_CUBES);
    assert!(project.generate("tester.channels = 1; scan.chains = 2")["speedup"].as_f64().unwrap() < 1.0);
    let summary = project.run("generate spec.toml -o out").succeeds();
    for text in [summary, project.read("out/report.html"), project.read("out/docs/datasheet.md")] {
        assert!(text.contains("SLOWER than plain scan on 5 pins") && text.contains("`merge = true`"), "{text}");
    }

    let project = Project::with_cubes(&random_cubes(1, 60, 2000, 80, 90));
    let report = project.generate("tester.channels = 1");
    assert!(report["speedup"].as_f64().unwrap() > 2.0 && report.get("advice").is_none(), "{report}");
}

#[test]
fn the_baseline_of_an_soc_takes_its_cores_in_turn() {
    let project = Project::with_cubes(FOUR_CUBES);
    project.write("other.cubes", "1XXXX\n0XXXX\n");
    let core = |name: &str| format!("[[core]]\nname = '{name}'\ncubes = '{name}.cubes'\nchains = 2\n");
    project.write("spec.toml", format!("name = 'dut'\ntester.channels = 1\n{}{}", core("test"), core("other")));
    for command in ["generate spec.toml -o out --json", "encode out test.cubes other.cubes -o later --json"] {
        let report = project.run(command).json();
        assert_eq!(count(&report, "pins"), pins_in(&project.read("out/patterns/tester.vec")));
        let chains = count(&report["baseline"], "chains");
        assert_eq!(count(&report["baseline"], "patterns"), 4);
        assert_eq!(count(&report["baseline"], "cycles"), 3 * (12usize.div_ceil(chains) + 5usize.div_ceil(chains)) + 4);
        assert_follows_from_cycles(&report);
    }
}

#[test]
fn the_baseline_of_a_netlist_is_the_test_that_plain_scan_gets() {
    let project = Project::empty();
    project.write("dut.bench", random_bench(1, 5, 30, 120));
    let compressed = generate(&project, "dut.bench", "");
    let plain = generate(&project, "dut.bench", "decompressor.kind = 'plain'");
    assert_eq!(compressed["baseline"]["patterns"], plain["patterns"]);
    assert_eq!(compressed["coverage"]["redundant"], plain["coverage"]["redundant"]);
    assert_eq!(count(&plain["coverage"], "undetected") + count(&plain["coverage"], "lost"), 0);
    let cubes = project.run("atpg dut.bench -o all.cubes --json").json();
    assert!(count(&plain, "patterns") <= count(&cubes, "cubes"));

    // A test of one cube is not compared with plain scan's test of every fault.
    let applied = project.read("out/patterns/applied.cubes");
    let first_cube = applied.lines().position(|line| !line.starts_with('#')).unwrap();
    project.write("one.cubes", applied.lines().take(first_cube + 1).collect::<Vec<_>>().join("\n") + "\n");
    let partial = project.run("encode out one.cubes --netlist dut.bench -o later --json").json();
    assert_eq!(partial["baseline"]["patterns"], 1);
}

#[test]
fn area_is_a_share_of_the_design_as_it_was_given() {
    let project = Project::empty();
    project.write("dut.bench", random_bench(1, 5, 20, 50));
    project.write("tiny.lib", std::fs::read(checkout("tests/data/tiny.lib")).unwrap());
    assert_eq!(generate(&project, "dut.bench", "")["area_share"]["is_measured"], false);

    let report = generate(&project, "dut.bench", "test.liberty = 'tiny.lib'");
    let area = |part: &str| report["chip"]["area"][part].as_f64().unwrap();
    let original = report["chip"]["original_area"].as_f64().unwrap();
    let grown: f64 = ["design", "scan", "repairs", "block"].map(area).iter().sum();
    let share = &report["area_share"];
    assert!(share["is_measured"] == true && original > 0.0 && original <= area("design"));
    assert!((share["total"].as_f64().unwrap() - (grown / original - 1.0)).abs() < 1e-4);
    assert!((share["block"].as_f64().unwrap() - area("block") / original).abs() < 1e-4);
}
