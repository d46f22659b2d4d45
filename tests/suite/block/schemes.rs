//! What each scheme is for, shown on random cubes.

use crate::common::{Project, checkout, count, linear_decompressors, random_cubes};

/// Cubes whose care bits vary widely, as a compacted set's do.
fn varied() -> Project {
    Project::with_cubes(&(random_cubes(1, 200, 640, 10, 60) + &random_cubes(2, 40, 640, 60, 110)))
}

fn bits(project: &Project, settings: &str) -> usize {
    count(&project.generate(settings), "tester_bits")
}

fn efficiency(project: &Project, settings: &str) -> f64 {
    let report = project.generate(settings);
    assert_eq!(count(&report, "bypassed"), 0, "{settings}");
    report["efficiency"].as_f64().unwrap()
}

#[test]
fn the_static_kinds_stay_near_the_densest_cube() {
    let project = varied();
    for kind in ["reseed", "continuous"] {
        assert!(bits(&project, &format!("scan.chains = 32; decompressor.kind = '{kind}'")) <= 240 * (110 + 20));
        assert!(
            efficiency(&project, &format!("scan.chains = 32; scan.bypass = false; decompressor.kind = '{kind}'")) > 0.3
        );
    }
}

#[test]
fn a_small_generator_feeds_hundreds_of_chains() {
    let project = Project::with_cubes(&random_cubes(3, 50, 100_000, 1750, 1750));
    let settings = "scan.chains = 400; tester.channels = 8; decompressor.kind = 'continuous'; decompressor.size = 64";
    assert!(efficiency(&project, settings) > 0.85);
}

#[test]
fn a_shadow_register_saves_cycles() {
    let project = varied();
    let cycles = |shadow| {
        count(
            &project
                .generate(&format!("scan.chains = 10; decompressor.kind = 'reseed'; decompressor.shadow = {shadow}")),
            "cycles",
        )
    };
    assert!(cycles(true) * 10 < cycles(false) * 6);
}

#[test]
fn more_polynomials_encode_more_cubes() {
    let project = Project::with_cubes(&random_cubes(4, 100, 400, 40, 40));
    let bypassed = |count_| {
        count(
            &project.generate(&format!(
                "decompressor.kind = 'reseed'; decompressor.size = 40; decompressor.polynomials = {count_}"
            )),
            "bypassed",
        )
    };
    assert!(bypassed(1) > 20);
    assert_eq!(bypassed(16), 0);
}

#[test]
fn the_report_says_what_is_proven_of_a_polynomial() {
    let project = Project::small();
    for (setting, proven) in [
        ("size = 128", "primitive"),
        ("size = 129", "irreducible"),
        ("polynomial = 'x^8 + x^4 + x^3 + x + 1'", "irreducible"),
    ] {
        let report = project.generate(&format!("scan.chains = 4; decompressor.{setting}"));
        assert_eq!(report["polynomials"][0]["proven"], proven);
    }
    assert!(project.read("out/rtl/dut_feedback.v").contains("x^8 + x^4 + x^3 + x + 1"));
}

#[test]
fn retaining_saves_bits() {
    let project = varied();
    let with = |retain| {
        bits(
            &project,
            &format!(
                "scan.chains = 20; decompressor.kind = 'continuous'; decompressor.size = 64; decompressor.retain = '{retain}'"
            ),
        )
    };
    for retain in ["shadow", "fifo"] {
        assert!(with(retain) * 10 < with("none") * 9, "{retain}");
    }
}

#[test]
fn the_elastic_kinds_waste_little() {
    let project = varied();
    assert!(efficiency(&project, "scan.chains = 32; tester.channels = 1; decompressor.kind = 'partial'") > 0.95);
    assert!(
        efficiency(
            &project,
            "scan.chains = 32; tester.channels = 1; decompressor.kind = 'partial'; decompressor.window = 5"
        ) > 0.9
    );
    assert!(efficiency(&project, "scan.chains = 160; tester.channels = 4; decompressor.kind = 'three-stage'") > 0.7);
    assert!(efficiency(&project, "scan.chains = 64; tester.channels = 1") > 0.97);
}

#[test]
fn stream_takes_any_cube_with_no_bypass() {
    let project = Project::with_cubes(&(random_cubes(5, 30, 700, 0, 700) + &random_cubes(6, 5, 700, 700, 700)));
    for settings in [
        "scan.chains = 64",
        "scan.chains = 64; decompressor.size = 64",
        "scan.chains = 350; tester.channels = 5",
        "scan.chains = 1",
    ] {
        assert!(efficiency(&project, &format!("scan.bypass = false; {settings}")) > 0.5, "{settings}");
    }
}

#[test]
fn inversion_saves_bits_behind_every_decompressor() {
    let project = Project::with_cubes(&random_cubes(7, 40, 600, 10, 40));
    for decompressor in linear_decompressors() {
        let with = |invert| {
            bits(&project, &format!("scan.chains = 40; tester.channels = 3; scan.invert = {invert}; {decompressor}"))
        };
        assert!(with(false) > with(true), "{decompressor}");
        assert!(project.read("out/docs/inverted.csv").lines().count() > 1);
    }
}

#[test]
fn merging_keeps_every_cube_and_needs_no_bypass() {
    let project = Project::with_cubes(&(random_cubes(8, 300, 200, 1, 6) + &random_cubes(9, 1, 200, 30, 30)));
    for kind in ["reseed", "continuous", "partial", "three-stage", "stream"] {
        let settings =
            format!("test.merge = true; test.max_patterns = 70; scan.chains = 10; decompressor.kind = '{kind}'");
        assert!(efficiency(&project, &settings) > 0.6, "{kind}");
        assert_eq!(project.applied("out"), (0..301).collect::<Vec<_>>());
    }
}

#[test]
fn merging_prefers_overlap() {
    let project = Project::with_cubes("1111XXXX\nXXXX0XXX\nXX111XXX\n");
    project.generate("test.merge = true");
    assert!(project.read("out/patterns/tester.vec").contains("apply 0 2\n"));
}

/// Examples 1 and 2 of Rosinger, Al-Hashimi and Nicolici's paper, which write the first bit shifted on the left.
#[test]
fn the_worked_examples_of_reseeding() {
    for (cube, polynomial, pattern) in
        [("X11XX0XX1X", "x^4 + x^3 + 1", "0111101011"), ("111XXXXX1X", "x^3 + x + 1", "1110010111")]
    {
        let project = Project::with_cubes(&cube.chars().rev().collect::<String>());
        project.generate(&format!("scan.chains = 1; tester.channels = 1; decompressor.kind = 'reseed'; decompressor.polynomial = '{polynomial}'"));
        let cycles = project.read("out/tb/tester.hex");
        let shifted: String = cycles
            .lines()
            .filter(|line| line.starts_with('3'))
            .take(10)
            .filter_map(|line| line.chars().last())
            .collect();
        assert_eq!(shifted, pattern);
    }
}

#[test]
fn every_example_generates() {
    let project = Project::empty();
    let examples = std::fs::read_dir(checkout("examples")).unwrap().map(|entry| entry.unwrap().path());
    let specs: Vec<_> = examples.filter(|path| path.extension().is_some_and(|extension| extension == "toml")).collect();
    assert!(specs.len() >= 6);
    for spec in specs {
        let report = project.run_with(&["generate", spec.to_str().unwrap(), "-o", "out", "--json"]).json();
        let compresses = report["compression"].as_f64().unwrap() > 1.5;
        assert_eq!(compresses, report["decompressor"] != "plain", "{}", spec.display());
    }
}
