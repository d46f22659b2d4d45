//! The Verilog under lint, synthesis and proof, and hardware that is frozen.

use crate::common::{Project, checkout, count, linear_decompressors, random_cubes};

const LIBRARY: &str = include_str!("../../data/tiny.lib");

#[test]
fn every_decompressor_is_lint_clean_and_has_no_latch() {
    let project = Project::small();
    for decompressor in linear_decompressors() {
        project.generate(&format!("scan.chains = 12; {decompressor}"));
        project.tool("make", &["-C", "out", "lint"]).succeeds();
        let area = project.run("area out --json").json();
        assert_eq!((count(&area, "latches"), area["uncounted"].to_string()), (0, "{}".into()), "{decompressor}");
    }
}

#[test]
fn area_counts_every_cell_of_every_block() {
    let project = Project::small();
    project.generate("scan.chains = 12; scan.lockup = true; tester.input_pipeline = 3; tester.output_pipeline = 1; decompressor.kind = 'continuous'; decompressor.size = 40");
    project.write("my cells.lib", LIBRARY);
    let area = project.run_with(&["area", "out", "--json", "--liberty", "my cells.lib"]).json();
    assert_eq!((count(&area, "flip_flops"), count(&area, "latches")), (40 + 2 * 3 + 2, 2 * 12));
    let block = |name: &str| area["blocks"].as_array().unwrap().iter().find(|block| block["name"] == name).unwrap();
    assert_eq!(block("dut_pipeline")["gate_equivalents"], 8.0 * 6.0);
    assert_eq!(block("dut_pipeline")["library_area"], 8.0 * 20.0);
    assert_eq!(block("dut_lockup")["library_area"], 24.0 * 12.0);

    project.write("free.lib", LIBRARY.replace("area : 12;", "area : 0;"));
    let outcome = project.run("area out --liberty free.lib");
    assert!(outcome.stderr.contains("leaves out 24 cells of type LATN") && outcome.stdout.contains("not counted: 24"));
}

#[test]
fn frozen_hardware_takes_denser_cubes() {
    let project = Project::small();
    project.write("later.cubes", random_cubes(9, 30, 150, 1, 149));
    for decompressor in linear_decompressors() {
        project.generate(&format!("scan.chains = 12; scan.invert = true; {decompressor}"));
        project.run("encode out later.cubes -o later").succeeds();
        assert_eq!(project.files("later/rtl"), project.files("out/rtl"));
        assert_eq!(project.read("later/hardware.toml"), project.read("out/hardware.toml"));
        assert_eq!(project.applied("later"), (0..30).collect::<Vec<_>>());
        project.run("sim later --simulator icarus").succeeds();

        project.write("bare/hardware.toml", project.read("out/hardware.toml"));
        project.run("encode bare test.cubes -o again").succeeds();
        assert_eq!(project.files("again/rtl"), project.files("out/rtl"));
        assert_eq!(project.read("again/patterns/tester.vec"), project.read("out/patterns/tester.vec"));
    }
}

/// Changes each number of a `hardware.toml` in turn. It must be refused, or still work.
#[test]
fn a_damaged_hardware_file_never_panics() {
    let project = Project::with_cubes(&random_cubes(1, 4, 12, 1, 4));
    for decompressor in linear_decompressors() {
        project.generate(&format!("scan.chains = 3; {decompressor}"));
        let text = project.read("out/hardware.toml");
        let starts = text
            .match_indices(|c: char| c.is_ascii_digit())
            .map(|(at, _)| at)
            .filter(|&at| !text.as_bytes()[at - 1].is_ascii_digit());
        for (at, value) in starts.zip(["0", "9", "70000", "9223372036854775807"].into_iter().cycle()) {
            let rest = text[at..].trim_start_matches(|c: char| c.is_ascii_digit());
            project.write("bad/hardware.toml", format!("{}{value}{rest}", &text[..at]));
            let outcome = project.run("encode bad test.cubes -o worse");
            assert!(
                [0, 2].contains(&outcome.status),
                "{decompressor}: {}\n{}",
                outcome.stderr,
                project.read("bad/hardware.toml")
            );
        }
    }
}

/// Each file of `rtl_tests/` states properties of one block, which Yosys proves for forty cycles.
#[test]
fn the_blocks_keep_their_properties() {
    let project = Project::small();
    let plain = "scan.chains = 10; tester.input_pipeline = 1; decompressor.size = 24";
    let gated = "scan.chains = 7; decoder.kind = 'recirculate'";
    let in_band = "scan.chains = 10; tester.control = 'in-band'";
    let spread = "scan.chains = 10; response.compactor = 'convolutional'";
    let tiled = "scan.chains = 10; decoder.kind = 'tile'; decoder.length = 4";
    for (block, settings) in [
        ("convolution", spread),
        ("bypass", plain),
        ("compactor", plain),
        ("pipeline", plain),
        ("stream", plain),
        ("clock_gate", gated),
        ("sequencer", in_band),
        ("tile", tiled),
    ] {
        project.generate(settings);
        project.write("properties.sv", std::fs::read(checkout(&format!("rtl_tests/{block}.sv"))).unwrap());
        let script = "read_verilog -formal -DSYNTHESIS out/rtl/*.v properties.sv; prep -flatten -top properties; async2sync; dffunmap; \
            sat -verify -seq 40 -prove-asserts -set-assumes -set-init-zero";
        project.tool("yosys", &["-q", "-p", script]).succeeds();
    }
}
