//! The output folder: the same bytes every time, and nothing of the user's lost.

use crate::common::{Project, count, linear_decompressors};

#[test]
fn the_bytes_do_not_depend_on_threads_or_place() {
    let project = Project::small();
    let elsewhere = Project::small();
    for decompressor in linear_decompressors() {
        project.generate(&format!("test.merge = true; scan.invert = true; {decompressor}"));
        elsewhere.write("spec.toml", project.read("spec.toml"));
        for threads in [1, 5] {
            elsewhere.run(&format!("generate spec.toml -o a/b --threads {threads}")).succeeds();
            assert!(elsewhere.files("a/b") == project.files("out"), "{decompressor} on {threads} threads");
        }
    }
}

#[test]
fn a_failed_run_changes_nothing() {
    let project = Project::small();
    let failing = "scan.bypass = false; decompressor.kind = 'reseed'; decompressor.size = 40";
    project.try_generate(failing).fails(2);
    assert!(!project.path("out").exists());

    project.generate("");
    let before = project.files("out");
    project.try_generate(failing).fails(2);
    assert!(project.files("out") == before);

    // A file where a folder must go fails the run half-way through putting things in place.
    std::fs::remove_dir_all(project.path("out/tb")).unwrap();
    project.write("out/tb", "mine");
    let before = project.files("out");
    project.try_generate("scan.chains = 7").fails(2);
    assert!(project.files("out") == before);
}

#[test]
fn only_its_own_files_are_replaced_or_removed() {
    let project = Project::small();
    project.write("out/Makefile", "mine");
    assert!(project.try_generate("").fails(2).contains("did not write it"));
    assert_eq!(project.files("out").len(), 1);

    std::fs::rename(project.path("out/Makefile"), project.path("out/notes")).unwrap();
    project.generate("scan.lockup = true");
    project.write("out/rtl/mine.v", "mine");
    project.write("out/.scanpress-files", project.read("out/.scanpress-files") + "../test.cubes\n");
    let modified = || project.path("out/rtl/dut_compactor.v").metadata().unwrap().modified().unwrap();
    let before = modified();
    project.generate("");
    assert!(!project.path("out/rtl/dut_lockup.v").exists() && project.path("test.cubes").exists());
    assert_eq!([project.read("out/notes"), project.read("out/rtl/mine.v")], ["mine", "mine"]);
    assert_eq!(modified(), before);
}

#[test]
fn init_writes_a_spec_that_works_from_anywhere() {
    let project = Project::small();
    std::fs::rename(project.path("test.cubes"), project.path("2 \"odd\" names.cubes")).unwrap();
    let init = ["init", "2 \"odd\" names.cubes", "-o", "specs/first.toml"];
    project.run_with(&init).succeeds();
    let report = project.run("generate specs/first.toml -o out --json").json();
    assert_eq!(report["decompressor"], "stream");
    assert_eq!(project.applied("out"), Vec::from_iter(0..40));
    assert_eq!(count(&report, "pins"), 2);
    assert_eq!(project.read("out/report.json").parse::<serde_json::Value>().unwrap(), report);
    assert!(project.run_with(&init).fails(2).contains("--force"));
}

#[test]
fn seeds_are_the_bits_that_the_tester_sends() {
    let project = Project::small();
    for shadow in [false, true] {
        project.generate(&format!("tester.channels = 3; tester.input_pipeline = 1; decompressor.kind = 'reseed'; decompressor.size = 70; decompressor.shadow = {shadow}"));
        let seeds = project.read("out/patterns/seeds.hex");
        let seeds: String = seeds
            .lines()
            .skip(1)
            .map(|line| format!("{:070b}", u128::from_str_radix(&line[..18], 16).unwrap()))
            .collect();
        let vectors = project.read("out/patterns/tester.vec");
        let sent: String =
            vectors.lines().skip(6).flat_map(|line| line[5..8].chars()).filter(|&bit| bit != '-').collect();
        assert_eq!(seeds, sent[..39 * 70]);
    }
}
