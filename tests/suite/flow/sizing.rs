//! Sizing for cycles and area, and within a spec's limits.

use serde_json::Value;

use super::generate::{generate, random_bench, with_bench};
use crate::common::{Project, count, random_cubes};

const TWO_PINS: &str = "tester.channels = 1; tester.control = 'in-band'";

/// Eighty sparse cubes of 900 cells.
fn sparse() -> Project {
    Project::with_cubes(&random_cubes(1, 80, 900, 20, 60))
}

fn flip_flops(report: &Value) -> usize {
    count(&report["area_estimate"], "flip_flops")
}

fn area(report: &Value) -> usize {
    count(&report["area_estimate"], "gate_equivalents")
}

fn choice<'a>(report: &'a Value, what: &str) -> &'a Value {
    report["choices"].as_array().unwrap().iter().find(|choice| choice["what"] == what).unwrap()
}

#[test]
fn a_framed_stream_takes_little_more_than_a_cycle_for_each_care_bit() {
    let project = sparse();
    let report = project.generate(TWO_PINS);
    assert_eq!(report["decompressor"], "stream");
    assert_eq!(report["bypassed"], 0);
    assert!(4 * count(&report, "cycles") < 5 * count(&report, "care_bits"), "{report}");
    // Fifteen percent of 900 cells of 15 gate equivalents.
    assert!(area(&report) <= 2025, "{report}");
    project.run("sim out --simulator icarus").succeeds();

    let few_chains = project.generate(&format!("{TWO_PINS}; scan.chains = 6"));
    assert_eq!(few_chains["chains"], 6);
    assert!(count(&few_chains, "cycles") > 80 * 150);
}

#[test]
fn a_small_generator_drives_many_chains_and_loses_no_fault() {
    let project = with_bench(&random_bench(3, 10, 150, 500));
    let plain = generate(&project, "dut.bench", &format!("{TWO_PINS}; decompressor.kind = 'plain'"));
    let small = generate(&project, "dut.bench", &format!("{TWO_PINS}; decompressor.size = 16; scan.chains = 32"));
    assert_eq!(small["bypassed"], 0);
    assert_eq!(small["coverage"]["detected"], plain["coverage"]["detected"]);
    assert!(count(&small, "cycles") < count(&plain, "cycles"));
    project.run("sim out --simulator icarus").succeeds();
}

#[test]
fn a_small_design_gets_plain_scan_unless_it_names_a_kind() {
    let project = Project::with_cubes(&random_cubes(1, 30, 60, 2, 16));
    let open = project.generate(TWO_PINS);
    assert_eq!(open["decompressor"], "plain");
    assert!(choice(&open, "kind")["why"].as_str().unwrap().contains("would not repay"));
    assert_eq!(open["warnings"].to_string(), "[]");

    let named = project.generate(&format!("{TWO_PINS}; decompressor.kind = 'stream'"));
    assert_eq!(named["decompressor"], "stream");
    assert!(named["warnings"][0].as_str().unwrap().contains("`kind = \"plain\"` is smaller"));

    let allowed = project.generate(&format!("{TWO_PINS}; limits.flip_flops = 200"));
    assert_eq!(allowed["decompressor"], "stream");
    assert!(count(&allowed, "cycles") <= count(&named, "cycles"));
    assert!(area(&open) < area(&named) && area(&named) <= area(&allowed));
}

#[test]
fn the_block_shrinks_to_its_limits() {
    let project = sparse();
    for control in ["pins", "in-band"] {
        let settings = format!("tester.channels = 1; tester.control = '{control}'; decompressor.kind = 'stream'");
        let free = project.generate(&settings);
        let most = flip_flops(&free) - 6;
        assert!(flip_flops(&project.generate(&format!("{settings}; limits.flip_flops = {most}"))) <= most);
        let most = area(&free) * 4 / 5;
        assert!(area(&project.generate(&format!("{settings}; limits.area = {most}"))) <= most);
        assert_eq!(project.applied("out"), Vec::from_iter(0..80));
    }
}

#[test]
fn limits_that_the_usual_design_meets_change_nothing() {
    let project = Project::small();
    project.generate("");
    let usual = project.read("out/hardware.toml");
    project.generate("limits.area = 9999; limits.flip_flops = 999; limits.pins = 4; limits.shift_power = 120");
    assert_eq!(project.read("out/hardware.toml"), usual);
}

#[test]
fn open_channels_keep_to_the_pins_and_the_cycles() {
    let project = sparse();
    let channels = |report: &Value| [count(report, "channels"), count(report, "output_channels")];
    assert_eq!(channels(&project.generate("limits.pins = 3")), [2, 1]);
    assert_eq!(channels(&project.generate("limits.pins = 3; decompressor.kind = 'plain'")), [1, 1]);
    let quick = project.generate("limits.pins = 5; limits.cycles = 1200");
    assert_eq!(channels(&quick), [4, 1]);
    assert!(count(&quick, "cycles") <= 1200);
}

#[test]
fn a_limit_that_cannot_be_met_says_what_would_do() {
    let project = Project::small();
    for (limit, settings) in [
        ("flip_flops", "decompressor.kind = 'stream'"),
        ("area", TWO_PINS),
        ("cycles", "tester.channels = 1"),
        ("pins", "tester.channels = 3"),
        ("shift_power", ""),
    ] {
        let message = project.try_generate(&format!("limits.{limit} = 2; {settings}")).fails(1);
        assert!(message.contains(&format!("limits.{limit} = 2")), "{message}");
        assert!(!project.path("out").exists());
        let (_, advice) = message.split_once("raise the limit to ").unwrap();
        let needed: String = advice.chars().take_while(char::is_ascii_digit).collect();
        project.generate(&format!("limits.{limit} = {needed}; {settings}"));
        project.discard_output();
    }
}

#[test]
fn plain_scan_is_not_chosen_by_giving_each_chain_its_own_pins() {
    let report = Project::small().generate("tester.control = 'in-band'; scan.chains = 10");
    assert_eq!(report["decompressor"], "stream");
    assert_eq!(count(&report, "pins"), 4);
}
