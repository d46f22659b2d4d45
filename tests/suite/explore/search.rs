//! Searching the architectures.

use serde_json::Value;

use crate::common::{Outcome, Project, count, decoders, linear_decompressors, random_cubes, related_cubes, spec};

fn related() -> Project {
    Project::with_cubes(&related_cubes(1, 40, 200))
}

pub fn explore(project: &Project, settings: &str) -> Outcome {
    project.write("spec.toml", spec(settings));
    project.run("explore spec.toml -o found/here --json")
}

fn explore_for_bits(project: &Project, settings: &str) -> Outcome {
    project.write("spec.toml", spec(settings));
    project.run("explore spec.toml -o found/here --minimize bits --json")
}

fn designs(found: &Value) -> impl Iterator<Item = &Value> {
    ["front", "others"].into_iter().flat_map(|list| found[list].as_array().unwrap())
}

#[test]
fn best_toml_gives_the_figures_promised_and_nothing_beats_the_front() {
    let project = related();
    let found = explore_for_bits(&project, "").json();
    assert_eq!(found, project.read("found/here/explore.json").parse::<Value>().unwrap());
    let report = project.run("generate found/here/best.toml -o out --json").json();
    assert!(["tester_bits", "cycles", "patterns"].iter().all(|key| report[key] == found["recommended"][key]));
    assert!(found["recommended"]["holds_test_data"] == false && count(&found, "pruned") > 0);

    let beats = |a: &Value, b: &Value| {
        ["tester_bits", "cycles", "area", "shift_power"].iter().all(|key| count(a, key) < count(b, key))
    };
    let unrecommended = found["front"].as_array().unwrap().iter().filter(|design| **design != found["recommended"]);
    assert!(unrecommended.into_iter().all(|design| !designs(&found).any(|other| beats(other, design))));
    for settings in linear_decompressors().into_iter().chain(decoders()) {
        assert!(
            count(&found["front"][0], "tester_bits") <= count(&project.generate(settings), "tester_bits"),
            "{settings}"
        );
    }
    project.write("spec.toml", spec(""));
    project.run("explore spec.toml -o found/again --minimize bits --threads 1").succeeds();
    assert_eq!(project.files("found/again"), project.files("found/here"));
}

#[test]
fn by_default_the_smallest_of_the_quickest_blocks_in_proportion_is_recommended() {
    let project = Project::with_cubes(&random_cubes(1, 40, 600, 30, 50));
    let found = explore(&project, "").json();
    let best = &found["recommended"];
    let report = project.run("generate found/here/best.toml -o out --json").json();
    assert!(["pin_cycles", "speedup", "cycles"].iter().all(|key| report[key] == best[key]));
    assert!(report["pins"] == 2 && best["moving_pins"] == 2 && best["speedup"].as_f64().unwrap() > 2.0, "{best}");

    let is_fair = |design: &&Value| design["area_share"].as_f64().unwrap() <= 0.25;
    let holds_no_data = |design: &&Value| design["holds_test_data"] == false && !design.to_string().contains("cluster");
    let sensible: Vec<&Value> = designs(&found).filter(is_fair).filter(holds_no_data).collect();
    assert!(sensible.contains(&best) && sensible.len() < designs(&found).count());
    let fewest = sensible.iter().map(|design| count(design, "pin_cycles")).min().unwrap();
    let as_quick = sensible.iter().filter(|design| 100 * count(design, "pin_cycles") <= 103 * fewest);
    assert_eq!(as_quick.map(|design| count(design, "area")).min(), Some(count(best, "area")));
    assert!(project.read("found/here/explore.html").contains("Time against area"));
}

#[test]
fn control_is_searched_only_where_the_spec_leaves_it_open() {
    let project = related();
    let pins = |control: &str| -> Vec<usize> {
        let found = explore(&project, &format!("decompressor.kind = 'stream'; tester.channels = 1; {control}")).json();
        designs(&found).map(|design| count(design, "moving_pins")).collect()
    };
    assert!(pins("tester.control = 'in-band'").iter().all(|&pins| pins == 2));
    assert!(pins("tester.control = 'pins'").iter().all(|&pins| pins > 2));
}

#[test]
fn a_dictionary_is_not_recommended_even_if_nothing_else_beats_plain_scan() {
    let project = Project::with_cubes("10X01\n0111X\nX0010\n11X11\n");
    assert_eq!(explore_for_bits(&project, "").json()["recommended"]["holds_test_data"], false);
    assert_eq!(explore(&project, "").json()["recommended"]["scheme"], "plain");
}

#[test]
fn what_the_spec_sets_is_kept() {
    let found = explore(&related(), "scan.chains = 10; test.merge = false; decompressor.kind = 'reseed'").json();
    assert!(
        designs(&found)
            .all(|design| design["chains"] == 10 && design["scheme"].as_str().unwrap().starts_with("reseed"))
    );
    assert!(designs(&found).count() > 5 && !found.to_string().contains("merge"));
    assert!(explore(&related(), "scan.chains = 999").fails(2).contains("spec.toml:3:"));
}

#[test]
fn limits_are_met_or_the_one_to_relax_is_named() {
    let project = related();
    let found = explore(&project, "limits.shift_power = 60; limits.pins = 5; limits.cycles = 900").json();
    for design in found["front"].as_array().unwrap() {
        assert!(count(design, "shift_power") <= 60 && count(design, "pins") <= 5 && count(design, "cycles") <= 900);
    }
    let outcome = explore(&project, "limits.cycles = 100000; limits.area = 1");
    let found: Value = outcome.stdout.parse().unwrap();
    let area = count(&found["recommended"], "area");
    assert!(outcome.fails(1).contains(&format!("raise `area` to {area}")));
    assert!(
        designs(&found).all(|design| count(design, "area") >= area) && found["front"].as_array().unwrap().len() == 5
    );
    project.run("generate found/here/best.toml -o out").succeeds();
}

#[test]
fn an_soc_and_a_netlist_are_explored_too() {
    let project = crate::flow::soc::soc();
    crate::flow::soc::write_spec(&project, "");
    assert!(designs(&project.run("explore spec.toml -o found --json").json()).count() >= 5);
    project.run("generate found/best.toml -o out").succeeds();

    project.write("dut.bench", crate::flow::generate::random_bench(1, 5, 20, 50));
    project.write("spec.toml", "name = 'dut'\ntest.netlist = 'dut.bench'\n");
    let found = project.run("explore spec.toml -o found --json").json();
    assert_eq!(
        project.run("generate found/best.toml -o out --json").json()["tester_bits"],
        found["recommended"]["tester_bits"]
    );
}

#[test]
fn the_area_estimate_is_near_yosys() {
    let project = related();
    // The estimate counts a RAM outside the block, which Yosys does not see.
    let is_whole = |settings: &&str| !settings.contains("ram = 'port'");
    for settings in linear_decompressors().into_iter().chain(decoders()).step_by(3).filter(is_whole) {
        let estimate = project.generate(&format!("scan.chains = 16; {settings}"))["area_estimate"].clone();
        let area = project.run("area out --json").json();
        // Illinois scan has no flip-flop at all.
        let ratio = |key: &str| {
            if estimate[key] == area[key] { 1.0 } else { estimate[key].as_f64().unwrap() / area[key].as_f64().unwrap() }
        };
        assert!(
            (1.0..1.1).contains(&ratio("flip_flops")) && (0.7..1.3).contains(&ratio("gate_equivalents")),
            "{settings}: {estimate} {area}"
        );
    }
}
