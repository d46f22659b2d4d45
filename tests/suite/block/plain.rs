//! Plain scan: a channel for each chain, and nothing between them.

use crate::common::{Project, count, random_cubes};

const PLAIN: &str = "decompressor.kind = 'plain'";

#[test]
fn plain_scan_shifts_each_bit_once_with_no_flip_flop() {
    let project = Project::with_cubes(&random_cubes(1, 6, 20, 2, 20));
    for (settings, chains, length) in [("tester.channels = 1", 1, 20), ("scan.chains = 3", 3, 7), ("", 2, 10)] {
        let report = project.generate(&format!("{PLAIN}; {settings}"));
        assert_eq!(count(&report, "chains"), chains);
        assert_eq!(count(&report, "output_channels"), chains);
        assert_eq!(count(&report, "tester_bits"), 6 * chains * length);
        assert_eq!(count(&report["area_estimate"], "flip_flops"), 0);
        assert!(!project.path("out/rtl/dut_bypass.v").exists());
        project.run("sim out --simulator icarus").succeeds();
        project.tool("make", &["-C", "out", "lint"]).succeeds();
    }
    project.edit("out/rtl/dut_decompressor.v", "? channel_i", "? ~channel_i");
    assert!(project.run("sim out --simulator icarus").fails(1).contains("MISMATCH"));
}

#[test]
fn plain_scan_takes_filled_patterns() {
    let project = Project::with_cubes(&random_cubes(1, 5, 12, 12, 12));
    assert!(project.try_generate("").fails(2).contains("already filled"));
    let report = project.generate(&format!("{PLAIN}; tester.input_pipeline = 1; scan.lockup = true"));
    assert_eq!(report["warnings"].to_string(), "[]");

    project.write("later.cubes", random_cubes(2, 4, 12, 12, 12));
    project.run("encode out later.cubes -o later").succeeds();
    assert_eq!(project.files("later/rtl"), project.files("out/rtl"));
    assert_eq!(project.applied("later"), [0, 1, 2, 3]);
    project.run("sim later --simulator icarus").succeeds();
}

#[test]
fn plain_scan_refuses_what_it_cannot_be() {
    let project = Project::small();
    for (settings, cause) in [
        ("tester.channels = 2; scan.chains = 8", "has as many chains"),
        ("tester.channels = 2; tester.output_channels = 1", "as many output channels"),
        ("scan.bypass = true", "has no bypass"),
        ("scan.invert = true", "gains nothing from inversion"),
        ("decoder.kind = 'hold'", "cannot drive a decoder"),
    ] {
        let message = project.try_generate(&format!("{PLAIN}; {settings}")).fails(2);
        assert!(message.contains(cause), "{message}");
    }
}
