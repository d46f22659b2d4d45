//! The cores of an SoC that are netlists, or pattern files with pins.

use std::collections::HashMap;

use serde_json::Value;

use super::generate::random_bench;
use crate::common::{Outcome, Project, checkout, count, random_cubes, transcript};

const TWO_NETLISTS: [&str; 2] = ["netlist = '0.bench'; chains = 6", "netlist = '1.bench'; chains = 4"];

fn with_benches() -> Project {
    let project = Project::empty();
    project.write("0.bench", random_bench(1, 5, 20, 120));
    project.write("1.bench", random_bench(2, 3, 9, 50));
    project
}

fn generate(project: &Project, settings: &str, cores: &[&str]) -> Outcome {
    let table = |(number, keys): (usize, &&str)| format!("[[core]]; name = 'c{number}'; {keys}; ");
    let tables: String = cores.iter().enumerate().map(table).collect();
    project.write("spec.toml", format!("name = 'dut'; {settings}; {tables}").replace("; ", "\n"));
    project.run("generate spec.toml -o out --json")
}

fn coverage(report: &Value, core: usize) -> &Value {
    &report["serial"]["cores"][core]["coverage"]
}

/// What a [`random_bench`] captures: its inputs' cells, its flip-flops and its outputs' cells. Takes as many of `load`.
fn response(bench: &str, load: &mut impl Iterator<Item = bool>) -> Vec<bool> {
    let lines: Vec<Vec<&str>> = bench
        .lines()
        .map(|line| line.split([' ', '=', '(', ',', ')']).filter(|word| !word.is_empty()).collect())
        .collect();
    let mut values = HashMap::new();
    let mut captured = Vec::new();
    for line in &lines {
        match line[..] {
            ["INPUT", net] => {
                values.insert(net, load.next().unwrap());
                captured.push(net);
            }
            [net, "DFF", data] => {
                values.insert(net, load.next().unwrap());
                captured.push(data);
            }
            ["OUTPUT", net] => {
                load.next();
                captured.push(net);
            }
            _ => {}
        }
    }
    for line in &lines {
        let [net, kind, a, b] = line[..] else { continue };
        let value = match kind {
            "AND" | "NAND" => values[a] && values[b],
            "OR" | "NOR" => values[a] || values[b],
            _ => values[a] != values[b],
        };
        values.insert(net, value != kind.starts_with('N'));
    }
    captured.into_iter().map(|net| values[net]).collect()
}

#[test]
fn netlists_are_covered_and_their_true_responses_are_strobed() {
    let project = with_benches();
    let benches = [project.read("0.bench"), project.read("1.bench")];
    for settings in ["tester.output_channels = 10", "tester.control = 'in-band'"] {
        let report = generate(&project, settings, &TWO_NETLISTS).json();
        for core in 0..2 {
            let alone = project.run(&format!("atpg {core}.bench -o alone.cubes --json")).json();
            assert_eq!(coverage(&report, core)["detected"], alone["detected"], "{settings}");
        }
        project.run("sim out --simulator icarus").succeeds();

        let mut responses = String::new();
        for row in project.read("out/patterns/loaded.cubes").lines().filter(|row| !row.starts_with('#')) {
            let mut load = row.chars().map(|bit| bit == '1');
            for bench in &benches {
                responses.extend(response(bench, &mut load).into_iter().map(|bit| if bit { '1' } else { '0' }));
            }
            responses.push('\n');
        }
        project.write("responses.cubes", responses);
        project.run("encode out --responses responses.cubes -o strobed").succeeds();
        assert_eq!(project.read("strobed/patterns/tester.vec"), project.read("out/patterns/tester.vec"));
    }
}

#[test]
fn a_neighbour_with_unknown_responses_hides_faults_and_that_is_said() {
    let project = with_benches();
    project.write("1.cubes", random_cubes(1, 80, 200, 3, 9));
    let report = generate(&project, "tester.output_channels = 1", &[TWO_NETLISTS[0], "cubes = '1.cubes'; chains = 4"]);
    let report = report.json();
    assert!(count(coverage(&report, 0), "lost") > 0 && coverage(&report, 1).is_null(), "{report}");
    assert!(report["warnings"].to_string().contains("a `netlist` for each core"));
}

#[test]
fn frozen_cores_take_cubes_with_or_without_the_cells_of_their_outputs() {
    let project = with_benches();
    generate(&project, "", &TWO_NETLISTS).succeeds();
    project.run("atpg 1.bench -o 1.cubes").succeeds();
    project.run("encode out out/patterns/applied.0.cubes 1.cubes -o later").succeeds();
    assert_eq!(project.files("later/rtl"), project.files("out/rtl"));
    project.run("sim later --simulator icarus").succeeds();
}

#[test]
fn wrapper_cells_keep_a_pattern_files_inputs_and_responses() {
    let project = Project::empty();
    let patterns = std::fs::read_to_string(checkout("tests/data/field.pat")).unwrap();
    project.write("core.pat", patterns.replace("01 | 11", "01 | 01"));
    let bare = generate(&project, "", &["cubes = 'core.pat'"]).json();
    assert!(bare["warnings"].to_string().contains("`wrap = true`") && bare["unload"]["checked"] == 0.0, "{bare}");

    let wrapped = generate(&project, "", &["cubes = 'core.pat'; wrap = true"]).json();
    assert!(wrapped["unload"]["checked"].as_f64() > Some(0.0), "{wrapped}");
    let cubes = "# columns: d1 d0 a b c d e f g h y.PO\n110XXX10X1X\n00XXX1XX1XX\n01XXXXXX0XX\n";
    assert_eq!(project.read("out/patterns/applied.0.cubes"), cubes);
    project.run("sim out --simulator icarus").succeeds();

    project.run("encode out core.pat -o later").succeeds();
    assert_eq!(project.read("later/patterns/tester.vec"), project.read("out/patterns/tester.vec"));
}

#[test]
fn a_bad_core_is_placed() {
    let project = with_benches();
    project.write("1.cubes", random_cubes(1, 4, 7, 2, 3));
    project.write("loop.bench", "INPUT(a)\nOUTPUT(y)\nq = DFF(y)\nx = AND(a, y)\ny = OR(x, q)\n");
    let cases = [
        "chains = 2",
        "cubes = '1.cubes'; top = 'cpu'",
        "netlist = 'none.bench'",
        "netlist = '1.bench'; cubes = '1.cubes'",
        "netlist = 'loop.bench'",
    ];
    insta::assert_snapshot!(transcript(cases, |keys| generate(&project, "", &[TWO_NETLISTS[0], keys]).fails(2)));
}
