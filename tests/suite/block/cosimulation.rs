//! The testbench passes on what `generate` wrote, and fails on anything else.

use crate::common::{Project, count, finish, linear_decompressors};

const EVERYTHING: &str = "scan.chains = 13; scan.lockup = true; tester.channels = 3; \
    tester.output_channels = 2; tester.input_pipeline = 2; tester.output_pipeline = 1";

/// Changes the first stored bit of the twentieth cycle that has one.
fn flip_a_tester_bit(project: &Project) {
    let mut lines: Vec<String> = project.read("out/patterns/tester.vec").lines().map(String::from).collect();
    let line = lines.iter_mut().skip(6).filter(|line| line[5..].starts_with(['0', '1'])).nth(20).unwrap();
    let flipped = if line[5..].starts_with('0') { "1" } else { "0" };
    line.replace_range(5..6, flipped);
    project.write("out/patterns/tester.vec", lines.join("\n") + "\n");
}

fn passes_and_then_fails(simulator: &str) {
    let project = Project::small();
    let settings = format!("{EVERYTHING}; decompressor.kind = 'continuous'; decompressor.size = 32");
    let report = project.generate(&settings);
    assert_eq!(count(&report, "bypassed"), 1);
    let sim = format!("sim out --simulator {simulator}");
    assert!(project.run(&sim).succeeds().contains(&format!("PASS: 40 patterns, {} cycles", report["cycles"])));

    project.edit("out/rtl/dut_phase_shifter.v", "assign out_o[5] = ", "assign out_o[5] = in_i[0] ^ ");
    let message = project.run(&sim).fails(1);
    assert!(message.contains("MISMATCH pattern 0, chain 5, cycle "), "{message}");

    project.discard_output();
    project.generate(&settings);
    flip_a_tester_bit(&project);
    assert!(project.run(&sim).fails(1).contains("MISMATCH pattern "));
}

#[test]
fn icarus_catches_a_changed_xor_and_a_flipped_tester_bit() {
    passes_and_then_fails("icarus");
}

#[test]
fn verilator_catches_a_changed_xor_and_a_flipped_tester_bit() {
    passes_and_then_fails("verilator");
}

#[test]
fn a_wrong_compactor_care_bit_or_short_file_is_caught() {
    let project = Project::small();
    let sim = || project.run("sim out --simulator icarus");
    project.generate("scan.chains = 8");
    project.edit("out/rtl/dut_compactor.v", "in_i[3] ^ ", "");
    assert!(sim().fails(1).contains("output channel 1"));

    project.discard_output();
    project.generate("scan.chains = 8");
    project.edit("out/tb/dut_shell.v", "assign cell_o = ", "assign cell_o = ~");
    assert!(sim().fails(1).contains("and cube "));

    project.discard_output();
    project.generate("scan.chains = 8");
    let vectors = project.read("out/patterns/tester.vec");
    project.write("out/patterns/tester.vec", &vectors[..vectors.trim_end().rfind('\n').unwrap()]);
    assert!(sim().fails(2).contains("cut short"));
}

#[test]
fn every_decompressor_runs_whole_and_in_ranges() {
    let project = Project::small();
    for decompressor in linear_decompressors() {
        let cycles = count(&project.generate(&format!("{EVERYTHING}; scan.invert = true; {decompressor}")), "cycles");
        project.run("sim out --simulator icarus").succeeds();
        for (first, last) in [(0, 4), (5, 5), (17, 30), (39, 39)] {
            let result = project.run(&format!("sim out --simulator icarus --first {first} --last {last}")).succeeds();
            assert!(result.contains(&format!("PASS: {} patterns", last + 1 - first)), "{decompressor}: {result}");
            assert!(
                !result.contains(&format!(" {cycles} cycles")) || decompressor.contains("partial"),
                "{decompressor}"
            );
        }
    }
    assert!(project.run("sim out --simulator icarus --first 40").fails(2).contains("patterns 0 to 39"));
}

#[test]
fn the_makefile_works_alone_in_a_path_with_spaces() {
    let project = Project::small();
    project.generate("scan.chains = 8");
    std::fs::rename(project.path("out"), project.path("my $(out)")).unwrap();
    let log = project.tool("make", &["-C", "my $(out)", "sim", "lint", "area"]).succeeds();
    assert!(log.contains("PASS: 40 patterns") && log.contains("Estimated number of transistors"), "{log}");
}

#[test]
fn a_missing_tool_gets_its_install_command() {
    let project = Project::small();
    project.generate("");
    for (line, package) in [("sim out --simulator icarus", "iverilog"), ("sim out", "verilator"), ("area out", "yosys")]
    {
        let mut command = project.command(env!("CARGO_BIN_EXE_scanpress"));
        // The set-up's Python has a Yosys too.
        command.args(line.split(' ')).env("PATH", "").env("SCANPRESS_PYTHON", "no-python");
        let message = finish(&mut command).fails(2);
        assert!(message.contains(&format!("apt-get install {package}")), "{message}");
    }
}
