//! Searching the architectures.

use serde_json::Value;

use crate::common::{Outcome, Project, count, decoders, linear_decompressors, related_cubes, spec};

fn related() -> Project {
    Project::with_cubes(&related_cubes(1, 40, 200))
}

pub fn explore(project: &Project, settings: &str) -> Outcome {
    project.write("spec.toml", spec(settings));
    project.run("explore spec.toml -o found/here --json")
}

fn designs(found: &Value) -> impl Iterator<Item = &Value> {
    ["front", "others"].into_iter().flat_map(|list| found[list].as_array().unwrap())
}

#[test]
fn best_toml_gives_the_figures_promised_and_nothing_beats_the_front() {
    let project = related();
    let found = explore(&project, "").json();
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
    project.run("explore spec.toml -o found/again --threads 1").succeeds();
    assert_eq!(project.files("found/again"), project.files("found/here"));
}

#[test]
fn a_dictionary_is_not_recommended_even_if_nothing_else_beats_plain_scan() {
    let found = explore(&Project::with_cubes("10X01\n0111X\nX0010\n11X11\n"), "").json();
    assert_eq!(found["recommended"]["holds_test_data"], false);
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
    let outcome = explore(&project, "limits.cycles = 100000; limits.area = 10");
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
    for settings in linear_decompressors().into_iter().chain(decoders()).step_by(3) {
        let estimate = project.generate(&format!("scan.chains = 16; {settings}"))["area_estimate"].clone();
        let area = project.run("area out --json").json();
        let ratio = |key: &str| estimate[key].as_f64().unwrap() / area[key].as_f64().unwrap();
        assert!(
            (1.0..1.1).contains(&ratio("flip_flops")) && (0.7..1.3).contains(&ratio("gate_equivalents")),
            "{settings}: {estimate} {area}"
        );
    }
}
