//! From a netlist to a tested chip.

use std::fmt::Write;

use crate::common::{Project, checkout, count, decoders, linear_decompressors, spec, transcript};

/// A random circuit with reconvergent fan-out, in which every gate leads to a flip-flop or an output.
pub fn random_bench(seed: usize, inputs: usize, flip_flops: usize, gates: usize) -> String {
    let mut state = seed * 7919 + 1;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) % bound
    };
    let cells = inputs + flip_flops;
    let mut text = String::new();
    let mut unused = vec![true; cells + gates];
    (0..inputs).for_each(|input| writeln!(text, "INPUT(n{input})").unwrap());
    for gate in cells..cells + gates {
        let kind = ["AND", "NAND", "OR", "NOR", "XOR"][below(5)];
        let a = below(gate);
        let b = below(gate - 1);
        let b = b + usize::from(b >= a);
        (unused[a], unused[b]) = (false, false);
        writeln!(text, "n{gate} = {kind}(n{a}, n{b})").unwrap();
    }
    (inputs..cells).for_each(|cell| writeln!(text, "n{cell} = DFF(n{})", cells + below(gates)).unwrap());
    (0..cells + gates).filter(|&net| unused[net]).for_each(|net| writeln!(text, "OUTPUT(n{net})").unwrap());
    text
}

pub fn with_bench(text: &str) -> Project {
    let project = Project::empty();
    project.write("dut.bench", text);
    project
}

pub fn generate(project: &Project, netlist: &str, settings: &str) -> serde_json::Value {
    project
        .write("spec.toml", spec(&format!("test.netlist = '{netlist}'; {settings}")).replace("test.cubes", "# cubes"));
    project.run("generate spec.toml -o out --json").json()
}

#[test]
fn grading_counts_the_faults_of_a_gate_and_trusts_no_dont_care() {
    let project = with_bench("INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)\n");
    for (cubes, detected) in [("11\n", 1), ("0X\n", 1), ("01\n", 2), ("1X\n", 0), ("11\n01\n10\n", 4)] {
        project.write("test.cubes", cubes);
        let grade = project.run("grade dut.bench test.cubes --json").json();
        assert_eq!((count(&grade, "faults"), count(&grade, "detected")), (4, detected), "{cubes}");
    }
}

#[test]
fn relaxing_only_takes_bits_away_and_keeps_the_coverage() {
    let project = with_bench(&random_bench(1, 10, 40, 200));
    let filled = crate::common::random_cubes(3, 60, 50, 1, 20).replace('X', "1");
    project.write("filled.cubes", &filled);
    let result = project.run("relax dut.bench filled.cubes -o test.cubes --json").json();
    assert_eq!(result["detected"], result["detected_before"]);
    assert!(count(&result, "care_bits") * 2 < 60 * 50, "{result}");
    let rows = |text: &str| text.lines().filter(|line| !line.starts_with('#')).collect::<String>();
    let before = rows(&filled);
    let after = rows(&project.read("test.cubes"));
    assert!(before.len() == after.len() && before.chars().zip(after.chars()).all(|(was, is)| is == was || is == 'X'));

    let report = project.generate("test.netlist = 'dut.bench'");
    assert_eq!(report["care_bits"], rows(&project.read("out/patterns/applied.cubes")).replace('X', "").len());
    project.run("sim out --simulator icarus").succeeds();
}

#[test]
fn relaxing_sets_dont_cares_only_to_save_bits_and_only_if_allowed() {
    let project = with_bench(&random_bench(1, 10, 40, 200));
    let given = crate::common::random_cubes(3, 200, 50, 12, 20);
    project.write("given.cubes", &given);
    let relax = |flag: &str| {
        let result = project.run(&format!("relax dut.bench given.cubes -o test.cubes {flag} --json")).json();
        assert!(count(&result, "detected") >= count(&result, "detected_before"));
        let text = project.read("test.cubes");
        let pairs: Vec<(char, char)> = given.chars().zip(text.split_once('\n').unwrap().1.chars()).collect();
        assert!(pairs.iter().all(|&(was, is)| was == is || was == 'X' || is == 'X'));
        (count(&result, "care_bits"), pairs.iter().any(|&(was, is)| was == 'X' && is != 'X'))
    };
    let ((stripped, sets_any), (refitted, sets_some)) = (relax("--strip-only"), relax(""));
    assert!(!sets_any && sets_some && refitted < stripped);
}

#[test]
fn every_scheme_tests_the_stitched_chip() {
    let project = with_bench(&random_bench(2, 12, 60, 220));
    let testable = count(&project.run("atpg dut.bench -o test.cubes --json").json(), "detected");
    let others = ["scan.invert = true; scan.lockup = true; tester.input_pipeline = 2; tester.output_pipeline = 1"];
    for settings in linear_decompressors().into_iter().chain(decoders()).chain(others) {
        let coverage =
            &generate(&project, "dut.bench", &format!("scan.chains = 7; tester.channels = 4; {settings}"))["coverage"];
        assert_eq!(count(coverage, "detected") + count(coverage, "lost"), testable, "{settings}");
        project.run("sim out --simulator icarus").succeeds();
    }
}

#[test]
fn an_injected_fault_fails_the_test_exactly_if_the_report_calls_it_detected() {
    let project = with_bench(&random_bench(3, 6, 20, 90));
    let report = generate(&project, "dut.bench", "test.unknown = ['n0']; scan.chains = 5; tester.output_channels = 1");
    assert!(count(&report["coverage"], "lost") > 0 && count(&report["coverage"], "redundant") > 0, "{report}");
    let list = project.read("out/docs/faults.csv");
    for (outcome, step, status) in [(",detected,", 11, 1), (",redundant,", 1, 0)] {
        for line in list.lines().filter(|line| line.contains(outcome)).step_by(step).take(20) {
            let fault = line.split('"').nth(1).unwrap();
            assert_eq!(project.run(&format!("sim out --simulator icarus --inject {fault}")).status, status, "{line}");
        }
    }
    assert!(project.run("sim out --inject nothing/0").fails(2).contains("there is no fault"));
}

#[test]
fn the_example_core_passes_in_both_simulators_and_is_itself_with_scan_off() {
    let project = Project::empty();
    project.write("core.v", std::fs::read(checkout("examples/core.v")).unwrap());
    project.run("init core.v -o spec.toml").succeeds();
    project.edit("spec.toml", "name = \"core_scan\"", "name = \"dut\"");
    let report = project.run("generate spec.toml -o out --json").json();
    assert_eq!(count(&report["coverage"], "undetected"), 0);
    project.run("sim out --simulator verilator").succeeds();
    let last = count(&report, "patterns") - 1;
    project.run(&format!("sim out --simulator icarus --first {} --last {last}", last - 20)).succeeds();

    let prove = |mode: &str| project.tool("make", &["-C", "out", "equivalence", "DESIGN=../core.v", mode]).status;
    assert_eq!(prove("MODE=0"), 0);
    assert_ne!(prove("MODE=1"), 0);
}

#[test]
fn transition_tests_and_new_cubes_run_on_the_chip() {
    let project = with_bench(&random_bench(4, 8, 30, 120));
    assert_eq!(generate(&project, "dut.bench", "test.faults = 'transition'")["coverage"]["model"], "transition");
    project.run("sim out --simulator icarus").succeeds();
    project.run("atpg dut.bench -o new.cubes").succeeds();
    for netlist in ["", "--netlist dut.bench"] {
        project.run(&format!("encode out new.cubes -o later {netlist}")).succeeds();
        project.run("sim later --simulator icarus").succeeds();
        assert_eq!(project.path("later/chip/dut_chip.v").exists(), !netlist.is_empty());
    }
}

#[test]
fn masking_lets_a_signature_and_a_compactor_see_past_unknowns() {
    let project = with_bench(&random_bench(5, 8, 40, 130));
    let base = "test.unknown = ['n0']; scan.chains = 9; tester.channels = 2; tester.output_channels = 1";
    let plain = count(&generate(&project, "dut.bench", base)["coverage"], "detected");
    let misr = "response.mask = true; response.compactor = 'misr'";
    for settings in [
        "response.mask = true",
        misr,
        &format!("{misr}; decompressor.kind = 'reseed'; tester.output_pipeline = 2; tester.input_pipeline = 1"),
    ] {
        let report = generate(&project, "dut.bench", &format!("{base}; {settings}"));
        assert!(count(&report["coverage"], "detected") > plain, "{settings}: {plain} {report}");
        project.run("sim out --simulator icarus").succeeds();
        project.tool("make", &["-C", "out", "lint"]).succeeds();
        for line in project.read("out/docs/faults.csv").lines().filter(|line| line.contains(",detected,")).step_by(47) {
            project.run(&format!("sim out --simulator icarus --inject {}", line.split('"').nth(1).unwrap())).fails(1);
        }
    }
    project.edit("spec.toml", "mask = true", "mask = false");
    assert!(project.run("generate spec.toml -o out").fails(2).contains("would spoil the signature"));
}

#[test]
fn a_self_test_passes_a_sound_chip_and_fails_a_broken_one() {
    let project = with_bench(&random_bench(6, 10, 40, 300));
    let with = |patterns: usize| {
        generate(
            &project,
            "dut.bench",
            &format!("response.compactor = 'misr'; bist.rom = true; bist.random_patterns = {patterns}"),
        )
    };
    let seeded = with(0);
    let mixed = with(500);
    assert!(count(&mixed, "patterns") >= 500 && count(&mixed, "rom_bits") < count(&seeded, "rom_bits"), "{mixed}");
    assert_eq!(count(&mixed["coverage"], "undetected"), 0);
    for simulator in ["icarus", "verilator"] {
        assert!(project.run(&format!("sim out --simulator {simulator}")).succeeds().contains("PASS: the self-test"));
    }
    project.edit("out/chip/dut_chip.v", "assign Y = (A0 ^ A1);", "assign Y = (A0 | A1);");
    assert!(
        project.tool("make", &["-C", "out", "self-test", "SIM=icarus"]).stdout.contains("done is 1, and pass is 0")
    );
}

#[test]
fn what_cannot_be_tested_is_named_and_placed() {
    let module = |body: &str| format!("module m(input c, input a, input b, output reg y);\n{body}\nendmodule\n");
    let cases = [
        "INPUT(a)\nOUTPUT(y)\ny = MAJ(a, a, a)\n".to_string(),
        "INPUT(a)\nOUTPUT(y)\ny = NOT(a)\ny = NOT(a)\n".into(),
        module("always @(posedge c) y <= a +;"),
    ];
    let message = |text: &str| {
        let project = Project::empty();
        let name = if text.starts_with("module") { "dut.v" } else { "dut.bench" };
        project.write(name, text);
        project.run(&format!("atpg {name} -o test.cubes")).fails(2)
    };
    insta::assert_snapshot!(transcript(cases.iter().map(String::as_str), message));
}
