//! Random small specs, against the simulator and the linter.

use proptest::prelude::*;

use crate::common::{
    Project, count, decoders, decompressors, linear_decompressors, random_cubes, related_cubes, seeded,
};

/// All but those that refuse some decoder, and Illinois scan.
fn behind_any_decoder() -> Vec<&'static str> {
    let left_out = ["shadow = true", "'three-stage'", "inputs = 1"];
    linear_decompressors().into_iter().filter(|settings| !left_out.iter().any(|part| settings.contains(part))).collect()
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn any_small_spec_applies_every_cube(
        decompressor in prop::sample::select(decompressors()),
        (width, chains) in (2..90usize).prop_flat_map(|width| (Just(width), 1..=width.min(70))),
        (cubes, percent, seed) in (1..14usize, 1..100usize, 0..1000u64),
        (channels, outputs) in (prop_oneof![4 => 1..5usize, 1 => 5..=64usize], 1..6usize),
        (early, late) in (0..3usize, 0..3usize),
        [lockup, invert, merge, high] in any::<[bool; 4]>(),
    ) {
        let invert = invert && !decompressor.contains("dictionary");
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

proptest! {
    #![proptest_config(seeded(72))]

    #[test]
    fn any_small_spec_with_a_decoder_applies_every_cube(
        decompressor in prop::sample::select(behind_any_decoder()),
        decoder in prop::sample::select(decoders()),
        (width, chains) in (3..200usize).prop_flat_map(|width| (Just(width), 1..=width.min(70))),
        (cubes, seed, channels, early) in (1..30usize, 0..1000u64, 2..7usize, 0..4usize),
        [invert, merge] in any::<[bool; 2]>(),
    ) {
        let project = Project::with_cubes(&(related_cubes(seed, cubes, width) + &random_cubes(seed, 2, width, 0, width)));
        let report = project.generate(&format!(
            "{decompressor}; {decoder}; test.merge = {merge}; scan.chains = {chains}; scan.invert = {invert}; \
             tester.channels = {channels}; tester.input_pipeline = {early}"
        ));
        let mut applied = project.applied("out");
        applied.dedup();
        prop_assert_eq!(applied, (0..cubes + 2).collect::<Vec<_>>());
        crate::block::decoders::check_replays(&project);
        project.run("sim out --simulator icarus").succeeds();
        project.run(&format!("sim out --simulator icarus --first {}", count(&report, "patterns") / 2)).succeeds();
        project.tool("make", &["-C", "out", "lint"]).succeeds();
    }
}
