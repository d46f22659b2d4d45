//! The round trip: the loaded patterns go out, and their responses come back to be strobed.

use std::fs;

use serde_json::Value;

use super::generate::{generate, random_bench, with_bench};
use super::soc::{soc, write_spec};
use crate::common::{Project, checkout, count, decoders, decompressors, random_cubes, related_cubes, transcript};
use crate::emit::handover::python_tool;

const SHAPE: &str = "scan.chains = 10; tester.channels = 2";
const IN_BAND: &str = "tester.control = 'in-band'";
const MASKS: &str = "response.compactor = 'convolutional'; response.mask = true";
const ENCODE: &str = "encode out --responses responses -o again --json";
const LOADED_CUBES: &str = "out/patterns/loaded.cubes";
const LOADED_STIL: &str = "out/patterns/loaded.stil";

fn rows(project: &Project, file: &str) -> Vec<String> {
    project.read(file).lines().filter(|line| !line.starts_with('#')).map(String::from).collect()
}

fn covers(load: &str, cube: &str) -> bool {
    load.chars().zip(cube.chars()).all(|(loaded, wanted)| wanted == 'X' || wanted == loaded)
}

/// Gives every cell of every pattern in `out` a random response.
fn write_responses(project: &Project) {
    let loads = rows(project, LOADED_CUBES);
    let width = loads[0].len();
    project.write("responses", random_cubes(7, loads.len(), width, width, width));
}

/// The tester's file, less its expected outputs.
fn stimulus(project: &Project, folder: &str) -> Vec<String> {
    let without_outputs = |line: &str| {
        let fields = line.split(' ').enumerate().filter(|&(at, _)| at != 2);
        fields.map(|(_, field)| field).collect::<Vec<_>>().join(" ")
    };
    project.read(&format!("{folder}/patterns/tester.vec")).lines().map(without_outputs).collect()
}

/// Writes `again`, which must load what `out` does, in the same hardware, and pass its simulation.
#[track_caller]
fn encode(project: &Project) -> Value {
    _ = fs::remove_dir_all(project.path("again"));
    let report = project.run(ENCODE).json();
    assert_eq!(project.files("again/rtl"), project.files("out/rtl"));
    if report["decoder"] == "recirculate" {
        let loaded = rows(project, "again/patterns/loaded.cubes").concat();
        assert!(!loaded.contains('X') && covers(&loaded, &rows(project, LOADED_CUBES).concat()));
    } else {
        assert_eq!(project.read("again/patterns/loaded.cubes"), project.read(LOADED_CUBES));
    }
    project.run("sim again --simulator icarus").succeeds();
    report
}

#[track_caller]
fn assert_all_is_checked(project: &Project, before: &Value, settings: &str) {
    assert_eq!(count(&before["unload"], "checked_cells"), 0, "{settings}");
    assert!(before["unload"]["advice"].as_str().unwrap().contains("--responses"));
    write_responses(project);
    let after = encode(project);
    assert_eq!(stimulus(project, "again"), stimulus(project, "out"), "{settings}");
    assert_eq!(after["unload"]["checked_cells"], before["unload"]["cells"], "{settings}");
    assert!(after["unload"]["advice"].is_null());
    for key in ["cubes", "care_bits", "patterns", "bypassed", "tester_bits", "pins", "speedup", "compression"] {
        assert_eq!(after[key], before[key], "{key} of {settings}");
    }
}

#[test]
fn every_scheme_keeps_its_stimulus_and_checks_every_cell() {
    let project = Project::with_cubes(&(related_cubes(1, 10, 64) + &random_cubes(2, 1, 64, 60, 60)));
    let others = [
        "scan.invert = true; test.merge = true",
        "tester.input_pipeline = 2; tester.output_pipeline = 1; decompressor.kind = 'xor'",
        "tester.control = 'in-band'; tester.input_pipeline = 1; decompressor.kind = 'xor'",
    ];
    for settings in decompressors().into_iter().chain(decoders()).chain(others) {
        let before = project.generate(&format!("{SHAPE}; {settings}"));
        assert_all_is_checked(&project, &before, settings);
    }
    let before = project.generate("scan.chains = 10; tester.control = 'jtag'");
    assert_all_is_checked(&project, &before, "jtag");
}

#[test]
fn an_soc_keeps_its_stimulus_and_checks_every_cell() {
    let project = soc();
    write_spec(&project, "tester.channels = 4; schedule.overlap = 2");
    let before = project.run("generate spec.toml -o out --json").json();
    assert_all_is_checked(&project, &before, "an SoC");
}

#[test]
fn the_rows_hold_the_cubes_in_the_order_applied() {
    let project = Project::small();
    let cubes = rows(&project, "test.cubes");
    project.generate(&format!("{SHAPE}; decompressor.kind = 'xor'; scan.invert = true"));
    let vectors = project.read("out/patterns/tester.vec");
    let applied = vectors.lines().filter_map(|line| line.split_once(" apply ")?.1.parse::<usize>().ok());
    let loads = rows(&project, LOADED_CUBES);
    assert_eq!(loads.len(), cubes.len());
    for (load, cube) in loads.iter().zip(applied) {
        assert!(!load.contains('X'));
        assert!(covers(load, &cubes[cube]));
    }
}

#[test]
fn a_wrong_response_fails_a_strobe() {
    let project = Project::small();
    project.generate(SHAPE);
    write_responses(&project);
    encode(&project);
    let strobes = project.read("again/patterns/tester.vec");
    let responses = project.read("responses");
    project.write("responses", format!("{}{}", if responses.starts_with('0') { 1 } else { 0 }, &responses[1..]));
    encode(&project);
    let make_sim = || project.tool("make", &["-C", "again", "sim", "SIM=icarus"]);
    make_sim().succeeds();
    project.write("again/patterns/tester.vec", strobes);
    assert!(make_sim().stdout.contains("MISMATCH pattern 0"));
}

#[test]
fn an_unknown_hides_the_cells_that_share_its_output() {
    let project = Project::with_cubes("1XXX0XXX\nX1XXXXX0\n");
    project.generate("scan.chains = 2; tester.channels = 1");
    project.write("responses", "X1110000\n01010101\n");
    let unload = &encode(&project)["unload"];
    assert_eq!(["cells", "known_cells", "checked_cells"].map(|key| count(unload, key)), [16, 15, 14]);
}

#[test]
fn unknowns_choose_masks_that_change_no_load() {
    let project = Project::with_cubes(&random_cubes(1, 12, 80, 2, 20));
    for control in ["tester.input_pipeline = 1", IN_BAND] {
        let before = project.generate(&format!("scan.chains = 10; tester.channels = 1; {MASKS}; {control}"));
        assert_eq!(count(&before["unload"], "checked_cells"), 0, "masked chains and headers are no check");
        write_responses(&project);
        let hide_a_chain = |(pattern, row): (usize, &String)| {
            let first = 8 * (pattern / 6);
            format!("{}XXXXXXXX{}\n", &row[..first], &row[first + 8..])
        };
        let responses: String = rows(&project, "responses").iter().enumerate().map(hide_a_chain).collect();
        project.write("responses", responses);
        let after = encode(&project);
        assert_eq!(count(&after["unload"], "checked_cells"), 12 * 72, "{control}");
    }
}

#[test]
fn a_chip_from_a_netlist_has_loaded_patterns_and_no_advice() {
    let project = with_bench(&random_bench(1, 6, 20, 120));
    let report = generate(&project, "dut.bench", "scan.chains = 4");
    assert_eq!(report["unload"]["checked"], 1.0);
    assert_eq!(rows(&project, LOADED_CUBES).len(), count(&report, "patterns"));
    fs::copy(project.path(LOADED_STIL), project.path("responses")).unwrap();
    assert!(encode(&project)["warnings"].to_string().contains("the block's test alone"));
}

#[test]
fn other_tools_read_the_same_loads_from_the_stil() {
    let project = Project::with_cubes(&related_cubes(1, 6, 23));
    for settings in ["scan.chains = 4; scan.invert = true", "scan.chains = 4; decompressor.kind = 'matrix'"] {
        project.generate(settings);
        let loads = rows(&project, LOADED_CUBES);
        project.run(&format!("convert {LOADED_STIL} -o back.cubes --force")).succeeds();
        assert_eq!(rows(&project, "back.cubes"), loads);

        let read = project.tool(&python_tool("python"), &[&checkout("tests/read_plain_scan.py"), LOADED_STIL]);
        let named = |row: &String| {
            let cells: Vec<String> = row.chars().zip(0..).map(|(bit, at)| format!("cell_{at}={bit}")).collect();
            cells.join(" ") + "\n"
        };
        assert_eq!(read.succeeds(), loads.iter().map(named).collect::<String>());
    }
}

/// Two chains, one of which inverts, with a free input, a reset, an output, and two captures in the second pattern.
const PATTERNS: &str = r##"STIL 1.0;
Signals { ck In; se In; rst In; a In; i0 In; i1 In; o0 Out; o1 Out; y Out; }
SignalGroups { pi = 'ck + se + rst + a'; }
Timing { WaveformTable t { Period '10ns'; Waveforms {
  'pi + i0 + i1' { 01N { '0ns' D/U/N; } } ck { P { '0ns' D; '5ns' U; '8ns' D; } }
  'o0 + o1 + y' { LHX { '0ns' X; '4ns' L/H/X; } } } } }
ScanStructures {
  ScanChain left { ScanLength 3; ScanIn i0; ScanOut o0; ScanCells p ! q r; ScanMasterClock ck; }
  ScanChain right { ScanLength 3; ScanIn i1; ScanOut o1; ScanCells s t u; ScanMasterClock ck; }
}
Procedures { load { W t; C { pi=010N; } Shift { V { ck=P; i0=#; i1=#; o0=#; o1=#; } } } }
Pattern all { W t;
  Call load { i0=1NN; i1=NN0; } V { pi=P00N; y=X; }
  Call load { i0=NN1; i1=N1N; } V { pi=P001; } V { pi=P0NN; }
  Call load { o0=XXX; o1=XXX; }
}
"##;

/// A test of [`PATTERNS`] on other chains, and its loaded patterns with the responses that a tool would add.
fn simulated_stil() -> Project {
    let project = Project::with_cubes(PATTERNS);
    project.generate("scan.chains = 3; decompressor.kind = 'continuous'");
    fs::remove_file(project.path("test.cubes")).unwrap();
    let loaded = project.read(LOADED_STIL).replace("\"o0\"=XXX", "\"o0\"=HHL").replace("\"o1\"=XXX", "\"o1\"=LHH");
    project.write("responses", loaded.replace("\"_po\"=XXX", "\"_po\"=XXH"));
    project
}

#[test]
fn stil_keeps_the_designs_own_chains_pins_and_captures() {
    let project = simulated_stil();
    let loaded = project.read(LOADED_STIL);
    for part in ["ScanChain \"left\"", "ScanIn \"i1\"", "\"dut.p\" !", "'\"ck\" + \"se\" + \"rst\" + \"a\"'"] {
        assert!(loaded.contains(part), "{part} in {loaded}");
    }
    assert!(loaded.contains("launch\" { \"_pi\"=P001; \"_po\"=XXX; }\n  Call \"allclock_capture\" { \"_pi\"=P001;"));
    project.tool(&python_tool("python"), &[&checkout("tests/read_plain_scan.py"), LOADED_STIL]).succeeds();

    assert_eq!(encode(&project)["unload"]["checked"], 1.0);
    assert_eq!(project.read("again/patterns/loaded.stil"), project.read("responses"));
    // From the scan-in, the cells capture 111 and 110, for which the testbench has these codes.
    assert!(project.read("again/tb/cares.hex").lines().all(|line| line.ends_with(" 6 1 3 5 7 9 a ")));
    let tester = project.read("again/patterns/tester.stil");
    let captures: Vec<&str> = tester.lines().filter(|line| line.contains("Call \"capture\"")).collect();
    assert_eq!(captures.len(), 3);
    assert!(
        captures.iter().all(|line| line.ends_with("\"_pi\"=00; \"_po\"=H; }") || line.ends_with("=01; \"_po\"=H; }"))
    );
}

#[test]
fn stil_of_other_patterns_is_refused() {
    let project = simulated_stil();
    let right = project.read("responses");
    let load = right.lines().find(|line| line.starts_with("    \"i0\"=")).unwrap();
    let launch = "  Call \"allclock_launch\" { \"_pi\"=P001; \"_po\"=XXH; }\n";
    let cases = [
        (right.replacen(load, "\"i0\"=NNN;", 1), "loads X into cell `p` here"),
        (right.replace(launch, ""), "has 1 capture cycle(s) here, but 2"),
        (right.replace("=P001", "=P000"), "has input `a` at 0 here, but at 1"),
        (right.replace("dut.q", "dut.z"), "`z` (nearest: `q`)"),
        (project.read(LOADED_STIL), "does not know the response of any scan cell"),
    ];
    for (text, message) in cases {
        project.write("responses", text);
        let error = project.run(ENCODE).fails(2);
        assert!(error.contains(message), "{error}");
        assert!(!project.path("again").exists());
    }
}

#[test]
fn columns_are_matched_by_name() {
    let project = Project::with_cubes("# columns: a b c d\n1XXX\nXX0X\n");
    project.generate("scan.chains = 2");
    project.write("responses", "1100\n0111\n");
    encode(&project);
    let in_order = project.read("again/patterns/tester.vec");
    project.write("responses", "# columns: d c b a\r\n0011\r\n1110\r\n");
    encode(&project);
    assert_eq!(project.read("again/patterns/tester.vec"), in_order);
}

#[test]
fn responses_of_another_shape_are_refused() {
    let project = Project::with_cubes("1XXX\nXX0X\n");
    project.generate("scan.chains = 2");
    insta::assert_snapshot!(transcript(["1100\n", "1100\n0101\n1111\n", "110\n010\n", "XXXX\nXXXX\n"], |text| {
        project.write("responses", text);
        project.run(ENCODE).fails(2)
    }));
}

#[test]
fn an_edited_folder_is_refused_even_with_no_checksums() {
    let project = Project::small();
    project.generate(&format!("scan.chains = 10; tester.channels = 1; {IN_BAND}"));
    write_responses(&project);
    let refuses = |file: &str, from: &str, to: &str, message: &str| {
        let original = project.read(file);
        project.edit(file, from, to);
        let error = project.run(ENCODE).fails(2);
        assert!(error.contains(message), "{error}");
        project.write(file, original);
    };
    let vectors = "out/patterns/tester.vec";
    for file in [vectors, LOADED_CUBES, "out/patterns/tester.stil", "out/tb/cares.hex"] {
        refuses(file, "0", "1", "was edited after scanpress wrote it");
    }
    project.write(vectors, project.read(vectors).replace('\n', "\r\n"));
    project.run(ENCODE).succeeds();

    fs::remove_file(project.path("out/.scanpress-checksums")).unwrap();
    refuses(vectors, "\n1 0 ", "\n1 1 ", "does not fit the rest of the folder");
    refuses(vectors, " apply", " ", "does not fit the rest of the folder");
    refuses("out/tb/cares.hex", "1 ", "2 ", "does not fit the rest of the folder");
}

#[test]
fn a_folder_with_no_record_of_its_pattern_file_keeps_its_pins() {
    let project = simulated_stil();
    project.write("responses", "111110\n111110\n");
    encode(&project);
    let expected = project.read("again/patterns/tester.stil");
    for file in ["tb/origin.json", "patterns/loaded.cubes", "patterns/loaded.stil", ".scanpress-files"] {
        fs::remove_file(project.path(&format!("out/{file}"))).unwrap();
    }
    project.run(ENCODE).succeeds();
    assert_eq!(project.read("again/patterns/tester.stil"), expected);

    project.run("encode out --keep-test -o kept").succeeds();
    assert_eq!(project.read("kept/patterns/tester.stil"), project.read("out/patterns/tester.stil"));
    assert_eq!(project.read("kept/patterns/loaded.cubes"), project.read("again/patterns/loaded.cubes"));
}
