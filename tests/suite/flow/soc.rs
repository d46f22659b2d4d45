//! Many cores on one set of pins.

use serde_json::Value;

use crate::common::{Project, count, random_cubes, transcript};

/// Each core's cubes, width, most care bits and chains.
const CORES: [(usize, usize, usize, usize); 4] = [(40, 200, 70, 16), (17, 61, 20, 7), (25, 150, 50, 40), (9, 12, 6, 1)];

pub fn soc() -> Project {
    let project = Project::empty();
    for (core, (cubes, width, most, _)) in CORES.into_iter().enumerate() {
        project.write(&format!("{core}.cubes"), random_cubes(core as u64, cubes, width, most / 3, most));
    }
    project
}

pub fn write_spec(project: &Project, settings: &str) {
    let core = |(core, shape): (usize, (_, _, _, usize))| {
        format!("[[core]]\nname = 'c<{core}>'\ncubes = '{core}.cubes'\nchains = {}\n", shape.3)
    };
    project.write(
        "spec.toml",
        format!(
            "name = 'dut'\n{}\n{}",
            settings.replace("; ", "\n"),
            CORES.into_iter().enumerate().map(core).collect::<String>()
        ),
    );
}

fn generate(project: &Project, settings: &str) -> Value {
    write_spec(project, settings);
    project.run("generate spec.toml -o out --json").json()
}

fn assert_applies_all(project: &Project, folder: &str) {
    let vectors = project.read(&format!("{folder}/patterns/tester.vec"));
    let applied: Vec<&str> = vectors.split_whitespace().filter(|word| word.contains(':')).collect();
    let all: Vec<String> = CORES
        .iter()
        .zip(0..)
        .flat_map(|(shape, core)| (0..shape.0).map(move |cube| format!("{core}:{cube}")))
        .collect();
    assert!(applied.len() == all.len() && all.iter().all(|cube| applied.contains(&cube.as_str())));
}

#[test]
fn every_overlap_and_controller_applies_every_cube_in_fewer_bits_than_one_core_after_another() {
    let project = soc();
    let mut overlapped = false;
    for (overlap, controller, more) in [
        (1, "table", "tester.channels = 1"),
        (2, "table", "tester.channels = 3; tester.input_pipeline = 2; tester.output_pipeline = 1; scan.lockup = true"),
        (3, "table", "scan.bypass = false"),
        (1, "generic", "tester.channels = 9"),
        (3, "generic", "tester.channels = 1"),
    ] {
        let report =
            generate(&project, &format!("schedule.overlap = {overlap}; schedule.controller = '{controller}'; {more}"));
        assert!(count(&report, "bypassed") == 0 && report["serial"]["saving"].as_f64() > Some(0.0), "{report}");
        assert_eq!(report["tester_bits"], report["data_bits"]);
        assert_applies_all(&project, "out");
        overlapped |= report["choices"].to_string().contains("of up to 3 set(s)");
        project.tool("make", &["-C", "out", "lint"]).succeeds();
        project.run("sim out --simulator icarus").succeeds();
        project.run("sim out --simulator icarus --first 11 --last 20").succeeds();
    }
    assert!(overlapped);
    project.run("sim out --simulator verilator").succeeds();
    assert_eq!(count(&project.run("area out --json").json(), "latches"), CORES.len());
}

/// The report on cores with these cubes, of 400 cells in 40 chains, on 16 channels.
fn on_a_wide_bus(cores: &[String]) -> Value {
    let project = Project::empty();
    let mut spec = String::from("name = 'dut'\ntester.channels = 16\n");
    for (core, cubes) in cores.iter().enumerate() {
        project.write(&format!("{core}.cubes"), cubes);
        spec += &format!("[[core]]\nname = 'c{core}'\ncubes = '{core}.cubes'\nchains = 40\nsize = 160\n");
    }
    project.write("spec.toml", spec);
    project.run("generate spec.toml -o out --json").json()
}

#[test]
fn cores_with_generators_of_one_size_share_every_decompression() {
    let cores: Vec<String> = (0..6).map(|core| random_cubes(core, 12, 400, 90, 110)).collect();
    let report = on_a_wide_bus(&cores);
    assert!(count(&report, "patterns") == 12 && report["efficiency"].as_f64() > Some(0.9), "{report}");
}

/// A load shifts for 128 tester bits, which the sparse cubes of both cores together would not use.
#[test]
fn dense_cubes_go_with_sparse_ones() {
    let core = |seed| random_cubes(seed, 20, 400, 10, 15) + &random_cubes(seed, 20, 400, 125, 140);
    let report = on_a_wide_bus(&[core(1), core(2)]);
    assert!(report["efficiency"].as_f64() > Some(0.75), "{report}");
}

#[test]
fn a_higher_threshold_gives_fewer_modes() {
    let project = soc();
    let modes = |threshold: f64| {
        let report = generate(&project, &format!("schedule.threshold = {threshold:.1}"));
        let choice = report["choices"].as_array().unwrap().iter().find(|choice| choice["what"] == "modes").cloned();
        choice.unwrap()["value"].as_str().unwrap().parse::<usize>().unwrap()
    };
    assert!(modes(1.0) < modes(0.0));
}

#[test]
fn a_frozen_soc_takes_denser_cubes_and_its_responses_reach_the_pins() {
    let project = soc();
    generate(&project, "");
    project.write("0.cubes", random_cubes(9, 39, 200, 5, 60) + &random_cubes(9, 1, 200, 199, 199));
    let pattern = |cube: &str, number| format!("_pattern_{number} | | {cube} | | | | {}\n", cube.replace('X', "1"));
    let patterns: String =
        random_cubes(8, 9, 12, 2, 6).lines().zip(1..).map(|(cube, number)| pattern(cube, number)).collect();
    project.write("3.pat", format!(" |\na b c d e f g h i j k l |\n \nBASIC_SCAN\n_num_of_pattern_9\n{patterns}"));
    let report = project.run("encode out 0.cubes 1.cubes 2.cubes 3.pat -o later --json").json();
    assert_eq!((count(&report, "bypassed"), project.files("later/rtl")), (1, project.files("out/rtl")));
    assert_applies_all(&project, "later");
    project.run("sim later --simulator icarus").succeeds();
    project.edit("later/tb/dut_shell.v", "captured = cell_i", "captured = cell_i ^ {12'hfff, 411'd0}");
    assert!(project.run("sim later --simulator icarus").fails(1).contains("output channel"));

    assert!(project.run("encode out 0.cubes -o later").fails(2).contains("has 4 core(s)"));
    assert!(project.run("encode out 1.cubes 0.cubes 2.cubes 3.cubes -o later").fails(2).contains("core 0 has 200"));
}

#[test]
fn a_bad_soc_spec_is_placed() {
    let project = soc();
    let message = |case: &str| {
        write_spec(&project, "");
        let (from, to) = case.split_once(" -> ").unwrap();
        project.edit("spec.toml", from, to);
        project.run("generate spec.toml -o out").fails(2)
    };
    let cases = [
        "c<2> -> c<1>",
        "2.cubes -> none.cubes",
        "chains = 7 -> chains = 70",
        "chains = 7 -> size = 3",
        "'dut' -> 'dut'\nschedule.overlap = 4",
        "'dut' -> 'dut'\ndecoder.kind = 'hold'",
    ];
    insta::assert_snapshot!(transcript(cases, message));
}
