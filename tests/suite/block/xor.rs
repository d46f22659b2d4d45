//! Tests that are generated for the networks of `xor`.

use std::collections::BTreeMap;

use crate::common::{Project, count};
use crate::flow::generate::{generate, random_bench, with_bench};

const NARROW: &str = "scan.chains = 24; tester.channels = 4; tester.output_channels = 8; decompressor.kind = 'xor'; \
                      decompressor.inputs = 2; decompressor.registers = 0";

/// By the two bits that begin a load, the patterns that send them.
fn patterns_by_network(project: &Project) -> BTreeMap<String, usize> {
    let vectors = project.read("out/patterns/tester.vec");
    let mut patterns = BTreeMap::new();
    for channels in vectors.lines().filter_map(|line| line.split(' ').nth(1)) {
        if let Some(select) = channels.strip_prefix("--").filter(|select| !select.contains('-')) {
            *patterns.entry(select.to_string()).or_default() += 1;
        }
    }
    patterns
}

#[test]
fn a_generated_test_uses_every_network_and_is_the_shorter_for_it() {
    let project = with_bench(&random_bench(3, 8, 60, 400));
    let one = generate(&project, "dut.bench", &format!("{NARROW}; decompressor.configurations = 1"));
    let four = generate(&project, "dut.bench", &format!("{NARROW}; decompressor.configurations = 4"));
    assert_eq!(four["coverage"]["detected"], one["coverage"]["detected"]);
    assert!(count(&four, "tester_bits") < count(&one, "tester_bits"));

    let patterns = patterns_by_network(&project);
    assert_eq!(patterns.values().sum::<usize>(), count(&four, "patterns") - count(&four, "bypassed"));
    assert_eq!(patterns.len(), 4);
    assert!(2 * patterns["00"] < patterns.values().sum(), "{patterns:?}");
    project.run("sim out --simulator icarus").succeeds();
}
