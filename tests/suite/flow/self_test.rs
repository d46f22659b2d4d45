//! Mixed-mode self-test: random patterns, and then stored ones for the faults that remain.

use serde_json::Value;

use super::generate::{generate, random_bench, with_bench};
use crate::common::{Project, count};

const RANDOM_PATTERNS: usize = 100;
const FROM_ROM: &str = "response.compactor = 'misr'; bist.rom = true";
const PARTIAL: &str = "decompressor.kind = 'partial'";
const MASKED_RESEED: &str = "decompressor.kind = 'reseed'; decompressor.polynomials = 4; decoder.kind = 'mask'";

/// Random logic, and three gates that are too wide for random patterns to test. The first drives `rare`.
fn resistant_design() -> Project {
    let mut bench = random_bench(6, 10, 38, 120);
    for (output, kind, cells) in [("rare", "AND", 0..24), ("second", "NOR", 12..36), ("third", "AND", 24..48)] {
        let inputs: Vec<String> = cells.map(|cell| format!("n{cell}")).collect();
        bench += &format!("OUTPUT({output})\n{output} = {kind}({})\n", inputs.join(", "));
    }
    with_bench(&bench)
}

fn self_test(project: &Project, settings: &str) -> Value {
    generate(project, "dut.bench", &format!("bist.random_patterns = {RANDOM_PATTERNS}; {settings}"))
}

fn has_choice(report: &Value, what: &str) -> bool {
    report["choices"].as_array().unwrap().iter().any(|choice| choice["what"] == what)
}

#[test]
fn each_scheme_passes_a_sound_chip_from_rom_and_fails_one_with_a_resistant_fault() {
    let project = resistant_design();
    for scheme in [
        "scan.invert = true",
        PARTIAL,
        "decompressor.kind = 'reseed'; tester.input_pipeline = 1",
        MASKED_RESEED,
        "decoder.kind = 'tile'",
    ] {
        let report = self_test(&project, &format!("{FROM_ROM}; {scheme}"));
        assert!(count(&report, "patterns") > RANDOM_PATTERNS, "{scheme}");
        assert_eq!(count(&report["coverage"], "undetected"), 0, "{scheme}");
        assert!(project.run("sim out --simulator icarus").succeeds().contains("PASS: the self-test"), "{scheme}");

        project.edit("out/chip/dut_chip.v", ".Y(rare));", ".Y()); assign rare = 1'b0;");
        let faulty = project.tool("make", &["-C", "out", "self-test", "SIM=icarus"]);
        assert!(faulty.stdout.contains("done is 1, and pass is 0"), "{scheme}: {}", faulty.stdout);
        project.discard_output();
    }
}

#[test]
fn random_patterns_store_no_bits_and_the_papers_schemes_stay_near_the_default() {
    let project = resistant_design();
    let bits = |scheme: &str| {
        let report = self_test(&project, &format!("response.compactor = 'convolutional'; {scheme}"));
        let coverage = &report["coverage"];
        assert_eq!(count(coverage, "undetected") + count(coverage, "lost"), 0, "{scheme}");
        // Only the first random pattern has a seed.
        let vectors = project.read("out/patterns/tester.vec");
        let random_loads = vectors.split("apply").take(RANDOM_PATTERNS).skip(1);
        let mut inputs = random_loads.flat_map(|load| load.lines().skip(1)).filter_map(|line| line.split(' ').nth(1));
        assert!(inputs.all(|channels| channels == "--"), "{scheme}");
        count(&report, "tester_bits")
    };
    let stream = bits("");
    for scheme in [PARTIAL, MASKED_RESEED] {
        assert!(bits(scheme) <= 4 * stream, "{scheme}");
    }
}

#[test]
fn inversion_is_kept_only_where_it_saves_bits() {
    let project = resistant_design();
    let plain = self_test(&project, "");
    let inverted = self_test(&project, "scan.invert = true");
    assert!(count(&inverted, "tester_bits") < count(&plain, "tester_bits"), "{inverted}");
    assert!(count(&inverted["coverage"], "detected") >= count(&plain["coverage"], "detected"));
    assert!(has_choice(&inverted, "inverted cells"));

    // Random patterns leave no fault of this one.
    let project = with_bench("INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(a)\ny = XOR(q, b)\n");
    self_test(&project, "");
    let vectors = project.read("out/patterns/tester.vec");
    assert!(has_choice(&self_test(&project, "scan.invert = true"), "inversion"));
    assert_eq!(project.read("out/patterns/tester.vec"), vectors);
}

#[test]
fn a_self_test_runs_in_band_and_at_speed() {
    let project = resistant_design();
    for settings in [
        "tester.control = 'in-band'; tester.channels = 1",
        "tester.control = 'in-band'; decompressor.kind = 'partial'; decoder.kind = 'mask'",
        "test.faults = ['stuck-at', 'transition']; decompressor.kind = 'reseed'; scan.invert = true",
    ] {
        let report = self_test(&project, settings);
        assert_eq!(count(&report["coverage"], "undetected"), 0, "{settings}");
        project.run("sim out --simulator icarus").succeeds();
    }
}

#[test]
fn a_program_makes_its_own_random_patterns() {
    let project = resistant_design();
    let report = self_test(&project, "decompressor.kind = 'expansion'; scan.chains = 37");
    let claimed = &report["self_test"];
    assert_eq!(count(claimed, "detected") + count(claimed, "redundant"), count(claimed, "faults"));
    assert_eq!(count(&report, "patterns"), RANDOM_PATTERNS + count(&report, "cubes"));
    let graded = project.run("grade dut.bench out/patterns/loaded.cubes --json").json();
    assert_eq!(count(&graded, "detected"), count(claimed, "detected"));
    project.run("sim out").succeeds();
    project.tool("make", &["-C", "out", "riscv"]).succeeds();

    let respond = "respond dut.bench --patterns out/patterns/loaded.cubes --chains 37";
    project.run(&format!("{respond} -o good.hex")).succeeds();
    project.run(&format!("{respond} -o bad.hex --inject rare.PO/0")).succeeds();
    assert_ne!(project.read("good.hex"), project.read("bad.hex"));

    project.run("atpg dut.bench -o later.cubes").succeeds();
    project.run("encode out later.cubes -o later").succeeds();
    assert_eq!(project.files("later/rtl"), project.files("out/rtl"));

    project.edit("out/sw/dut.c", "dice * DUT_SEED", "dice");
    assert!(project.run("sim out").fails(1).contains("of the compacted responses"));
}

#[test]
fn what_cannot_run_a_self_test_is_refused() {
    let project = with_bench(&random_bench(1, 4, 12, 30));
    for (settings, cause) in [
        ("decompressor.kind = 'continuous'", "`continuous` needs tester bits for every pattern"),
        ("decoder.kind = 'hold'", "`hold` needs control bits for every pattern"),
        ("decompressor.kind = 'reseed'; decompressor.shadow = true", "a shadow register reseeds the generator"),
        ("decompressor.kind = 'expansion'; test.faults = 'transition'", "no effect on a self-test in software"),
        ("test.max_patterns = 49", "of which 50 are random"),
    ] {
        let settings = settings.replace("; ", "\n");
        project.write(
            "spec.toml",
            format!("name = 'dut'\ntest.netlist = 'dut.bench'\nbist.random_patterns = 50\n{settings}\n"),
        );
        assert!(project.run("generate spec.toml -o out").fails(2).contains(cause), "{settings}");
    }
}

#[test]
fn a_slow_self_test_is_advised_to_take_fewer_random_patterns() {
    let report = generate(&resistant_design(), "dut.bench", "bist.random_patterns = 2000");
    assert!(report["advice"].as_str().unwrap().contains("`random_patterns`"), "{report}");
}
