//! Random small specs, against the simulator and the linter.

use proptest::prelude::*;

use crate::common::{DECOMPRESSORS, Project, count, random_cubes, seeded};

proptest! {
    #![proptest_config(seeded(160))]

    #[test]
    fn any_small_spec_applies_every_cube(
        decompressor in prop::sample::select(&DECOMPRESSORS[..]),
        (width, chains) in (2..90usize).prop_flat_map(|width| (Just(width), 1..=width.min(70))),
        (cubes, percent, seed) in (1..14usize, 1..100usize, 0..1000u64),
        (channels, outputs) in (prop_oneof![4 => 1..5usize, 1 => 5..=64usize], 1..6usize),
        (early, late) in (0..3usize, 0..3usize),
        [lockup, invert, merge, high] in any::<[bool; 4]>(),
    ) {
        let project = Project::with_cubes(&random_cubes(seed, cubes, width, 0, (width - 1) * percent / 100));
        let report = project.generate(&format!(
            "{decompressor}; test.merge = {merge}; scan.chains = {chains}; scan.lockup = {lockup}; scan.invert = {invert}; \
             tester.channels = {channels}; tester.output_channels = {}; tester.input_pipeline = {early}; \
             tester.output_pipeline = {late}; ports.reset_active = '{}'",
            outputs.min(chains),
            if high { "high" } else { "low" },
        ));
        prop_assert_eq!(project.applied("out"), (0..cubes).collect::<Vec<_>>());
        project.run("sim out --simulator icarus").succeeds();
        project.run(&format!("sim out --simulator icarus --first {}", count(&report, "patterns") / 2)).succeeds();
        project.tool("make", &["-C", "out", "lint"]).succeeds();
        if seed.is_multiple_of(40) {
            project.run("sim out --simulator verilator").succeeds();
        }
    }
}
