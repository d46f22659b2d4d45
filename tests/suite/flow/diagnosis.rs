//! From the log of a faulty chip in Icarus back to its fault.

use std::fs;

use serde_json::Value;

use super::chip_test::{CELL_SETTINGS, CELLS, FaultyChip, Row, WITH_LIBRARY, chip_report, fault_list, project_with};
use super::compactor::bench_with_unknowns;
use super::generate::random_bench;
use crate::common::{Project, checkout, count, transcript};
use crate::emit::chip_files::make;

const FOUR_CHAINS: &str = "tester.channels = 1; scan.chains = 4";
const IN_BAND: &str = "tester.control = 'in-band'";
const BOTH_MODELS: &str = "test.faults = ['transition', 'stuck-at']";

fn chip_of(bench: &str, settings: &[&str]) -> Project {
    let project = Project::empty();
    project.write("top.bench", bench);
    project.write("tiny.lib", fs::read(checkout("tests/data/tiny.lib")).unwrap());
    let head = "name = 'block'\ntest.netlist = 'top.bench'\nchip.module = 'chip'\n";
    project.write("spec.toml", format!("{head}{}\n", settings.join("\n").replace("; ", "\n")));
    project.run("generate spec.toml -o out").succeeds();
    project
}

fn chip(settings: &[&str]) -> Project {
    chip_of(&random_bench(3, 5, 20, 70), settings)
}

fn diagnose(project: &Project, log: &str) -> Value {
    project.write("fails.log", log);
    project.run("diagnose out --fails fails.log --json").json()
}

fn summary(project: &Project) -> String {
    project.run("diagnose out --fails fails.log").succeeds()
}

fn suspects(diagnosis: &Value) -> &[Value] {
    diagnosis["suspects"].as_array().unwrap()
}

fn is_named(suspect: &Value, row: &Row) -> bool {
    suspect["instance"] == row.instance && suspect["pin"] == row.pin && suspect["fault"] == row.fault
}

/// The fault must be in the first group, and give every failure of the log and no other.
#[track_caller]
fn assert_found(diagnosis: &Value, fault: &Row, log: &str) {
    let found = suspects(diagnosis).iter().find(|suspect| is_named(suspect, fault));
    let found = found.unwrap_or_else(|| panic!("{fault:?} is not among {diagnosis:#}"));
    let counts = ["group", "explained", "missed", "wrongly_predicted"].map(|key| count(found, key));
    assert_eq!(counts, [1, log.lines().count(), 0, 0], "{fault:?}");
    assert_eq!(diagnosis["single_fault"], true);
    assert_eq!(diagnosis["cut_short"], false);
}

/// The gates of a `.bench` file become the cells `g0`, `g1` and so on.
fn is_in_logic(row: &Row) -> bool {
    row.instance.starts_with('g')
}

/// So many of the detected faults that are `wanted`, evenly spread.
fn sample(rows: &[Row], count: usize, wanted: impl Fn(&Row) -> bool) -> Vec<&Row> {
    let detected: Vec<&Row> = rows.iter().filter(|row| row.outcome == "detected" && wanted(row)).collect();
    assert!(detected.len() >= count);
    (0..count).map(|index| detected[(2 * index + 1) * detected.len() / (2 * count)]).collect()
}

/// Returns the diagnosis of each.
#[track_caller]
fn assert_all_found(project: &Project, faults: &[&Row]) -> Vec<Value> {
    let faulty = FaultyChip::new(project, faults);
    let mut diagnoses = Vec::new();
    for (number, fault) in faults.iter().enumerate() {
        let log = faulty.log(number);
        let diagnosis = diagnose(project, &log);
        assert_found(&diagnosis, fault, &log);
        diagnoses.push(diagnosis);
    }
    diagnoses
}

#[test]
fn a_fault_in_the_logic_is_found_through_every_compactor_and_control() {
    for settings in [
        "tester.channels = 2; scan.chains = 5; tester.output_pipeline = 2; scan.invert = true",
        &format!("{FOUR_CHAINS}; {IN_BAND}; response.compactor = 'convolutional'"),
        "scan.chains = 4; tester.control = 'jtag'",
        &format!("{FOUR_CHAINS}; chip.wrap = false"),
        &format!("{FOUR_CHAINS}; decoder.kind = 'clock-gate'"),
        &format!("{FOUR_CHAINS}; decoder.kind = 'recirculate'"),
    ] {
        println!("{settings}");
        let project = chip(&[WITH_LIBRARY, settings]);
        for diagnosis in assert_all_found(&project, &sample(&fault_list(&project), 4, is_in_logic)) {
            assert_eq!(diagnosis["finding"], "logic");
        }
    }
}

#[test]
fn a_fault_is_found_past_masks() {
    for settings in [IN_BAND, "response.compactor = 'xor'; response.mask = true"] {
        let project = chip_of(&bench_with_unknowns(), &[WITH_LIBRARY, FOUR_CHAINS, "test.unknown = ['x']", settings]);
        assert_all_found(&project, &sample(&fault_list(&project), 4, is_in_logic));
    }
}

#[test]
fn a_fault_is_found_in_patterns_that_go_through_bypass() {
    let broadcast = "decompressor = { kind = 'xor', inputs = 1, registers = 0, configurations = 1 }";
    let project = chip(&[WITH_LIBRARY, FOUR_CHAINS, broadcast]);
    assert!(count(&serde_json::from_str(&project.read("out/report.json")).unwrap(), "bypassed") > 0);
    assert_all_found(&project, &sample(&fault_list(&project), 4, is_in_logic));
}

#[test]
fn a_fault_is_found_in_the_chains_the_clocks_the_resets_and_the_block() {
    let project = project_with(CELLS);
    chip_report(&project, &CELL_SETTINGS);
    let rows = fault_list(&project);
    let mut faults = sample(&rows, 16, |_| true);
    faults.extend(sample(&rows, 4, |row| row.instance.ends_with("_buffer")));
    let diagnoses = assert_all_found(&project, &faults);
    for finding in ["logic", "chain", "block"] {
        assert!(diagnoses.iter().any(|diagnosis| diagnosis["finding"] == finding), "{finding}");
    }
}

#[test]
fn a_test_at_speed_tells_a_slow_pin_from_a_stuck_one() {
    let project = chip(&[WITH_LIBRARY, FOUR_CHAINS, IN_BAND, "tester.capture_ns = 10", BOTH_MODELS]);
    let rows = fault_list(&project);
    let slow = sample(&rows, 4, |row| is_in_logic(row) && ["rise", "fall"].contains(&row.fault.as_str()));
    let stuck = sample(&rows, 4, |row| is_in_logic(row) && ["0", "1"].contains(&row.fault.as_str()));
    assert_all_found(&project, &[slow, stuck].concat());
}

/// The chain and the position of a cell, from the list of the cells to stitch.
fn place_of(project: &Project, cell: &str) -> [usize; 2] {
    let list = project.read("out/docs/chains.csv");
    let row = list.lines().find(|line| line.split(',').any(|field| field.trim_matches('"') == cell)).unwrap();
    let heads = list.lines().next().unwrap().split(',');
    ["chain", "position"]
        .map(|key| heads.clone().zip(row.split(',')).find(|pair| pair.0 == key).unwrap().1.parse().unwrap())
}

#[test]
fn a_broken_chain_is_named_with_its_place() {
    let project = chip(&[WITH_LIBRARY, FOUR_CHAINS, IN_BAND]);
    let rows = fault_list(&project);
    let fault = sample(&rows, 1, |row| row.instance == "n14_reg" && row.pin == "Q");
    let diagnosis = assert_all_found(&project, &fault).remove(0);
    let [chain, position] = place_of(&project, "n14");
    assert_eq!(diagnosis["finding"], "chain");
    let [broken] = &diagnosis["chains"].as_array().unwrap()[..] else { panic!("{diagnosis}") };
    assert_eq!(broken["chain"], chain);
    let cells = broken["cells"].as_array().unwrap();
    assert!(cells.len() <= 2 && cells.iter().any(|cell| cell["position"] == position && cell["name"] == "n14"));
    assert!(summary(&project).contains(&format!("  chain {chain}, at position ")));
}

#[test]
fn a_log_may_be_cut_short_and_two_faults_are_not_taken_for_one() {
    let project = chip(&[WITH_LIBRARY, FOUR_CHAINS, IN_BAND]);
    let rows = fault_list(&project);
    let faults = sample(&rows, 2, is_in_logic);
    let faulty = FaultyChip::new(&project, &faults);
    let logs = [faulty.log(0), faulty.log(1)];

    let kept = logs[0].lines().count() / 2;
    let cut = diagnose(&project, &logs[0].split_inclusive('\n').take(kept).collect::<String>());
    let found = suspects(&cut).iter().find(|suspect| is_named(suspect, faults[0])).unwrap();
    assert_eq!(["explained", "missed", "wrongly_predicted"].map(|key| count(found, key)), [kept, 0, 0]);
    assert_eq!(cut["cut_short"], true);
    assert!(summary(&project).contains("cut short"));

    let both = diagnose(&project, &logs.concat());
    assert_eq!(both["single_fault"], false);
    assert!(count(&suspects(&both)[0], "missed") > 0);
    assert!(suspects(&both).iter().any(|suspect| faults.iter().any(|fault| is_named(suspect, fault))));
    assert!(summary(&project).contains("No single fault explains the log"));
}

/// Ties a pin of the chip in generic cells to 0, and returns the log that a player then writes.
fn play_with_tied_pin(project: &Project, instance: &str, pin: &str) -> String {
    let chip = project.read("out/chip/chip.v");
    let line = chip.find(&format!(" {instance} (")).unwrap();
    let start = line + chip[line..].find(&format!(".{pin}(")).unwrap() + pin.len() + 2;
    let end = start + chip[start..].find(')').unwrap();
    project.write("out/chip/chip.v", format!("{}1'b0{}", &chip[..start], &chip[end..]));
    assert_ne!(make(project, &["pin-test", "SIM=icarus", "FAIL_LOG=../played.log"]).status, 0);
    project.write("out/chip/chip.v", chip);
    project.read("played.log")
}

#[test]
fn with_no_library_a_players_log_gives_a_gate_or_a_chain_from_the_folder_alone() {
    let project = chip(&[FOUR_CHAINS, IN_BAND]);
    let in_logic = play_with_tied_pin(&project, "n90_gate", "A0");
    let in_chain = play_with_tied_pin(&project, "n14_reg", "SI");
    let [chain, _] = place_of(&project, "n14");
    let moved = Project::empty();
    fs::rename(project.path("out"), moved.path("out")).unwrap();
    drop(project);

    let fault = Row { instance: "n90_gate".into(), pin: "A0".into(), fault: "0".into(), outcome: String::new() };
    assert_found(&diagnose(&moved, &in_logic), &fault, &in_logic);
    let diagnosis = diagnose(&moved, &in_chain);
    assert_eq!(diagnosis["finding"], "chain");
    assert_eq!(diagnosis["chains"], serde_json::json!([{ "chain": chain, "cells": [] }]));
}

#[test]
fn logs_that_give_no_suspect() {
    let project = chip(&[FOUR_CHAINS]);
    let diagnosis = diagnose(&project, "# nothing failed\n\n");
    assert_eq!(diagnosis["finding"], "pass");
    assert!(suspects(&diagnosis).is_empty());
    assert!(summary(&project).contains("The log is empty"));

    let refusal = |log: &str| {
        project.write("fails.log", log);
        project.run("diagnose out --fails fails.log").fails(2)
    };
    let cycles = count(&diagnosis, "cycles").to_string();
    let logs = ["0 test_channel_o", "999999 test_channel_o", "# lot 7\n40 tdo", "test_channel_o 40", "40", "-1 y"];
    insta::assert_snapshot!(transcript(logs, refusal).replace(&format!("has {cycles} "), "has N "));
}

#[test]
fn folders_that_cannot_be_diagnosed() {
    let refusal = |project: &Project| {
        project.write("fails.log", "");
        project.run("diagnose out --fails fails.log").fails(2)
    };
    let project = chip(&[FOUR_CHAINS, "response.compactor = 'misr'"]);
    assert!(refusal(&project).contains("into a MISR"));

    let file = "out/patterns/diagnosis.bin";
    let sound = fs::read(project.path(file)).unwrap();
    let mut flipped = sound.clone();
    flipped[sound.len() / 2] ^= 1;
    for damaged in [&flipped[..], &sound[..sound.len() - 1], b""] {
        project.write(file, damaged);
        assert!(refusal(&project).contains("damaged or cut short"));
    }
    project.write(file, "scanpress-diagnosis 99\n");
    assert!(refusal(&project).contains("has format `99`"));

    let from_cubes = Project::small();
    from_cubes.generate("scan.chains = 8");
    assert!(refusal(&from_cubes).contains("wrote from a netlist"));
}

#[test]
fn sim_writes_the_log_of_an_injected_fault() {
    let project = chip(&[WITH_LIBRARY, FOUR_CHAINS, IN_BAND]);
    let rows = fault_list(&project);
    let log_of = |fault: &str| project.run(&format!("sim out --simulator icarus --inject {fault} --fail-log sim.log"));
    let name_of = |row: &Row| format!("{}/{}/{}", row.instance, row.pin, row.fault);
    let faults = sample(&rows, 2, is_in_logic);
    for fault in &faults {
        assert!(log_of(&name_of(fault)).fails(1).contains("scanpress diagnose out --fails sim.log"));
        let log = project.read("sim.log");
        let (_heading, strobes) = log.split_once('\n').unwrap();
        assert_found(&diagnose(&project, &log), fault, strobes);
    }

    let from_a_tester = "12 test_channel_o\n";
    project.write("sim.log", from_a_tester);
    assert!(log_of(&name_of(faults[0])).fails(2).contains("--force"));
    assert_eq!(project.read("sim.log"), from_a_tester);

    let pins = project.read("out/tb/fault_pins.txt");
    let collapsed_fault = pins.split(' ').next().unwrap();
    assert!(log_of(collapsed_fault).fails(2).contains("INSTANCE/PIN/0"));
}
