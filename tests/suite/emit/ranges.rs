//! `make -j sim`: the ranges check what a whole run checks, and only a range that has really passed counts.

use crate::common::{Outcome, Project, count, decoders, random_cubes, related_cubes};
use crate::flow::generate::{generate, random_bench, with_bench};
use crate::flow::soc::{soc, write_spec};

const PIPELINES: &str = "tester.input_pipeline = 2; tester.output_pipeline = 1";
const RESTARTING: &str =
    "scan.chains = 8; decompressor.kind = 'stream'; decompressor.size = 32; decompressor.restart_every = 10";
/// The lines of a tester file before its first cycle.
const HEADER_LINES: usize = 6;

fn make(project: &Project, folder: &str, settings: &[&str]) -> Outcome {
    project.tool("make", &[&["-s", "-C", folder, "sim", "SIM=icarus"], settings].concat())
}

/// What a split run that must fail prints.
fn failure(project: &Project, settings: &[&str]) -> String {
    let outcome = make(project, "out", &[&["-j2"], settings].concat());
    assert!(outcome.status != 0 && !outcome.stdout.contains("PASS"), "{}", outcome.stdout);
    outcome.stdout
}

/// The first cycle of each range.
fn beginnings(project: &Project) -> Vec<usize> {
    project.read("out/tb/ranges.txt").lines().map(|line| line.split(' ').nth(3).unwrap().parse().unwrap()).collect()
}

#[track_caller]
fn splits_and_agrees_with_a_whole_run(project: &Project, settings: &str) {
    assert!(beginnings(project).len() > 1, "{settings}");
    let whole = make(project, "out", &[]).succeeds();
    let split = make(project, "out", &["-j2"]);
    assert!(split.stdout.ends_with(&whole), "{settings}: {whole}{}{}", split.stdout, split.stderr);
    split.succeeds();
}

#[test]
fn ranges_add_up_to_the_whole_test_by_any_access() {
    let project = Project::small();
    for settings in [
        "scan.chains = 8; decompressor.kind = 'reseed'",
        &format!("{RESTARTING}; {PIPELINES}; response.compactor = 'convolutional'"),
        &format!("{RESTARTING}; {PIPELINES}; tester.control = 'in-band'"),
        &format!("{RESTARTING}; tester.control = 'jtag'"),
    ] {
        project.generate(settings);
        splits_and_agrees_with_a_whole_run(&project, settings);
    }
    let whole = project.run("sim out --simulator icarus").succeeds();
    assert_eq!(project.run("sim out --simulator icarus --jobs 2").succeeds(), whole);
}

#[test]
fn ranges_pass_behind_every_decoder() {
    let project = Project::with_cubes(&related_cubes(1, 20, 96));
    for decoder in decoders() {
        project.generate(&format!("scan.chains = 6; decompressor.kind = 'continuous'; {decoder}"));
        make(&project, "out", &["-j2"]).succeeds();
    }
}

#[test]
fn masks_and_signatures_are_handed_over_and_checked() {
    let project = with_bench(&random_bench(5, 8, 24, 60));
    let base = "test.unknown = ['n0', 'n1']; scan.chains = 6; tester.channels = 2; tester.output_channels = 1; \
        decompressor.kind = 'continuous'; response.mask = true";
    for compactor in ["xor", "convolutional", "misr"] {
        generate(&project, "dut.bench", &format!("{base}; {PIPELINES}; response.compactor = '{compactor}'"));
        assert!(project.read("out/tb/dut_tb.v").contains("mask_q"), "{compactor}");
        splits_and_agrees_with_a_whole_run(&project, compactor);
    }
    // A wrong MISR shows at the pins only when the test ends, in a range that was handed a sound signature.
    project.edit("out/rtl/dut_response.v", "^ feedback ^ sums", "^ sums");
    let log = failure(&project, &[]);
    assert!(log.contains("the next range would begin with other values"), "{log}");
}

#[test]
fn the_cores_of_an_soc_keep_their_responses() {
    let project = soc();
    write_spec(&project, &format!("schedule.overlap = 2; {PIPELINES}"));
    project.run("generate spec.toml -o out").succeeds();
    splits_and_agrees_with_a_whole_run(&project, "an SoC");
}

#[test]
fn a_wrong_strobe_on_either_side_of_a_cut_fails_the_range_that_has_it() {
    let project = Project::small();
    project.generate(&format!("{RESTARTING}; {PIPELINES}; tester.output_channels = 1"));
    let vectors = project.read("out/patterns/tester.vec");
    let model = project.read("out/tb/tester.hex");
    let cut = beginnings(&project)[1];
    let last = model.lines().count() - 1;
    for (cycle, range) in [(cut - 1, 1), (cut, 2), (last, beginnings(&project).len())] {
        let is_high = model.lines().nth(cycle).unwrap().split(' ').nth(2) == Some("1");
        let mut lines: Vec<String> = vectors.lines().map(String::from).collect();
        let mut words: Vec<&str> = vectors.lines().nth(HEADER_LINES + cycle).unwrap().split(' ').collect();
        words[2] = if is_high { "0" } else { "1" };
        lines[HEADER_LINES + cycle] = words.join(" ");
        project.write("out/patterns/tester.vec", lines.join("\n") + "\n");
        let log = failure(&project, &[]);
        assert!(log.contains(&format!("FAILED: range(s) {range} of")), "{log}");
        assert!(log.contains(&format!("cycle {cycle}: output channel 0")), "{log}");
    }
}

/// Notes each job. While the file `storm` exists, it kills range 2 at once, and the simulator of range 3.
const KILLER: &str = r#"
basename "$1" .sh >>../launched
case $1 in
  */2.sh) if [ -e ../storm ]; then kill -KILL $$; fi ;;
  */3.sh) if [ -e ../storm ]; then PATH=$PWD/../doomed:$PATH; fi ;;
esac
cd / && "$1"
exit 0
"#;

#[test]
fn killed_ranges_fail_the_whole_and_only_they_run_again() {
    let project = Project::with_cubes(&random_cubes(1, 40, 150, 2, 24));
    let cycles = count(&project.generate(RESTARTING), "cycles");
    let folder = "it's my $(out)";
    std::fs::rename(project.path("out"), project.path(folder)).unwrap();
    project.write("my launcher", KILLER);
    project.write("doomed/vvp", "#!/bin/sh\nkill -KILL $$\n");
    project.tool("chmod", &["+x", "doomed/vvp"]).succeeds();
    project.write("storm", "");
    let run = || make(&project, folder, &["LAUNCH=sh '../my launcher'"]);

    let stormy = run();
    assert!(stormy.status != 0 && !stormy.stdout.contains("PASS"), "{}", stormy.stdout);
    for words in ["range 2 (patterns 11 to 20) never ran", "range 3 (patterns 21 to 30) did not finish"] {
        assert!(stormy.stdout.contains(words), "{}", stormy.stdout);
    }
    assert_eq!(project.read("launched"), "1\n2\n3\n4\n");

    std::fs::remove_file(project.path("storm")).unwrap();
    assert!(run().succeeds().ends_with(&format!("PASS: 40 patterns, {cycles} cycles\n")));
    assert_eq!(project.read("launched"), "1\n2\n3\n4\n2\n3\n");
}

#[test]
fn a_launcher_that_runs_nothing_passes_nothing_and_no_stale_verdict_counts() {
    let project = Project::small();
    project.generate(RESTARTING);
    let runs_nothing = || failure(&project, &["LAUNCH=true"]);
    let ranges = beginnings(&project).len();
    assert_eq!(runs_nothing().matches("never ran").count(), ranges);

    for (file, from, to) in [
        ("out/rtl/dut_compactor.v", "in_i[3] ^ ", "in_i[3] ^ 1'b0 ^ "),
        ("out/patterns/tester.vec", "format", "# a note\nformat"),
        ("out/tb/cares.hex", " ", "  "),
    ] {
        make(&project, "out", &["-j2"]).succeeds();
        make(&project, "out", &["LAUNCH=true"]).succeeds();
        project.edit(file, from, to);
        project.tool("touch", &["-t", "200001010000", file]).succeeds();
        assert_eq!(runs_nothing().matches("never ran").count(), ranges, "{file}");
    }

    project.write("meddler", "\"$1\" && echo >>rtl/dut.v");
    assert!(failure(&project, &["LAUNCH=sh ../meddler"]).contains("changed during the run"));
    assert!(make(&project, "out", &["LAUNCH=true", "FIRST=3"]).fails(2).contains("LAUNCH is for"));
}

#[test]
fn a_test_with_no_restart_point_says_so() {
    let project = Project::small();
    for (kind, advice) in [("stream", "set `restart_every`"), ("partial", "rely on those before")] {
        project.generate(&format!("scan.chains = 8; decompressor.kind = '{kind}'"));
        let log = make(&project, "out", &["-j2"]).succeeds();
        assert!(log.contains("The test has 1 range(s)") && log.contains(advice), "{log}");
    }
}

#[test]
fn a_long_stream_restarts_for_under_one_percent() {
    let project = Project::with_cubes(&random_cubes(1, 520, 800, 20, 60));
    let stream = "scan.chains = 4; tester.channels = 1; decompressor.kind = 'stream'; decompressor.size = 32";
    let unbroken = project.generate(&format!("{stream}; decompressor.restart_every = 1000"));
    assert_eq!(beginnings(&project).len(), 1);
    let report = project.generate(stream);
    assert!(beginnings(&project).len() > 1);
    for key in ["tester_bits", "cycles"] {
        assert!(100 * count(&report, key) < 101 * count(&unbroken, key), "{key}: {report}");
    }
}
