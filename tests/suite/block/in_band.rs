//! A block that times itself: only its channels move, whatever its scheme.

use crate::common::{Project, checkout, count, decoders, decompressors, random_cubes, related_cubes};

const IN_BAND: &str = "tester.control = 'in-band'";
const TWO_PINS: &str = "tester.control = 'in-band'; tester.channels = 1";
const PIPELINED: &str = "tester.control = 'in-band'; scan.chains = 13; scan.lockup = true; tester.channels = 3; \
    tester.output_channels = 2; tester.input_pipeline = 2; tester.output_pipeline = 1";

/// The lines of a tester file after its header, each cut into its words.
fn cycles(project: &Project) -> Vec<Vec<String>> {
    let vectors = project.read("out/patterns/tester.vec");
    vectors.lines().skip(6).map(|line| line.split(' ').map(String::from).collect()).collect()
}

#[test]
fn only_the_channels_move_and_every_header_bit_is_counted() {
    let project = Project::small();
    let report = project.generate(&format!("{TWO_PINS}; decompressor.kind = 'stream'"));
    assert!(project.read("out/patterns/tester.vec").contains("\ncontrol test_mode_i\n"));
    let cycles = cycles(&project);
    assert_eq!(cycles[0][0], "0");
    assert!(cycles[1..].iter().all(|cycle| cycle[0] == "1"));
    assert_eq!(count(&report, "pins"), 2);
    assert_eq!(count(&report, "cycles"), cycles.len());
    assert_eq!(count(&report, "tester_bits"), cycles.iter().filter(|cycle| cycle[1] != "-").count());
    // Verilator starts every flip-flop at random.
    project.tool("make", &["-C", "out", "lint", "sim"]).succeeds();
}

#[test]
fn loads_that_are_alike_share_one_header() {
    let length = |cubes: usize| {
        let project = Project::with_cubes(&random_cubes(1, cubes, 20, 20, 20));
        count(&project.generate(&format!("{TWO_PINS}; decompressor.kind = 'plain'")), "cycles")
    };
    assert_eq!(length(30) - length(10), 20 * (20 + 1));
}

#[test]
fn every_decompressor_runs_whole_and_in_ranges() {
    let project = Project::small();
    for decompressor in decompressors() {
        let around = if decompressor.contains("plain") { IN_BAND } else { PIPELINED };
        project.generate(&format!("{around}; {decompressor}"));
        project.run("sim out --simulator icarus").succeeds();
        let result = project.run("sim out --simulator icarus --first 33 --last 39").succeeds();
        assert!(result.contains("PASS: 7 patterns"), "{decompressor}: {result}");
    }
}

#[test]
fn every_decoder_runs_or_says_why_not() {
    let project = Project::with_cubes(&related_cubes(1, 30, 96));
    for decoder in decoders() {
        let outcome = project.try_generate(&format!("{IN_BAND}; scan.chains = 6; tester.channels = 4; {decoder}"));
        if decoder.contains("'repeat'") {
            assert!(outcome.fails(2).contains("needs a control pin of its own, `unique_i`"));
            continue;
        }
        outcome.succeeds();
        project.run("sim out --simulator icarus").succeeds();
    }
}

#[test]
fn the_cores_of_an_soc_share_the_pins() {
    let project = Project::small();
    let core = |name| format!("[[core]]\nname = '{name}'\ncubes = 'test.cubes'\nchains = 5\n");
    project.write("soc.toml", format!("name = 'soc'\n{IN_BAND}\n{}{}", core("a"), core("b")));
    assert_eq!(count(&project.run("generate soc.toml -o out --json").json(), "pins"), 4);
    project.run("sim out --simulator icarus").succeeds();
}

#[test]
fn a_long_test_can_be_entered_near_its_end() {
    let project = Project::with_cubes(&random_cubes(1, 300, 30, 30, 30));
    let whole = count(&project.generate(&format!("{TWO_PINS}; decompressor.kind = 'plain'")), "cycles");
    let result = project.run("sim out --simulator icarus --first 299 --last 299").succeeds();
    let played = result.split("PASS: 1 patterns, ").nth(1).and_then(|rest| rest.split(' ').next()).unwrap();
    assert!(played.parse::<usize>().unwrap() < whole / 4, "{result}");
}

#[test]
fn a_wrong_header_bit_or_sequencer_fails() {
    let project = Project::small();
    project.generate(&format!("{TWO_PINS}; decompressor.kind = 'stream'"));
    project.edit("out/rtl/dut_sequencer.v", "channel_i ? Header : FirstStep", "FirstStep");
    assert!(project.run("sim out --simulator icarus").fails(1).contains("MISMATCH"));

    project.discard_output();
    project.generate(&format!("{TWO_PINS}; decompressor.kind = 'stream'"));
    // The second bit of the first header, which says whether the frame is in bypass.
    let mut lines: Vec<String> = project.read("out/patterns/tester.vec").lines().map(String::from).collect();
    lines[8].replace_range(2..3, "1");
    project.write("out/patterns/tester.vec", lines.join("\n") + "\n");
    assert!(project.run("sim out --simulator icarus").fails(1).contains("MISMATCH"));
}

#[test]
fn frozen_hardware_takes_other_cubes_and_a_damaged_sequencer_is_refused() {
    let project = Project::small();
    project.generate(&format!("{TWO_PINS}; decompressor.kind = 'continuous'"));
    project.write("dense.cubes", random_cubes(3, 12, 150, 1, 120));
    project.run("encode out dense.cubes -o later").succeeds();
    assert_eq!(project.files("later/rtl"), project.files("out/rtl"));
    project.run("sim later --simulator icarus").succeeds();

    project.edit("out/hardware.toml", "capture_bits = 2", "capture_bits = 0");
    assert!(project.run("encode out dense.cubes -o later").fails(2).contains("this must be 1 to 14"));
}

#[test]
fn a_misr_says_why_it_needs_pins() {
    let project = Project::empty();
    let netlist = checkout("examples/core.v");
    project.write(
        "spec.toml",
        format!("name = 'dut'\ntest.netlist = '{netlist}'\n{IN_BAND}\nresponse.compactor = 'misr'\n"),
    );
    assert!(project.run("generate spec.toml -o out").fails(2).contains("needs a control pin of its own, `setup_i`"));
}
