//! The Verilog and the summary, as snapshots.

use crate::common::{Project, linear_decompressors, random_cubes};

fn tiny() -> Project {
    Project::with_cubes(&random_cubes(1, 12, 22, 1, 6))
}

#[test]
fn the_whole_block() {
    let project = tiny();
    project.generate("scan.chains = 4; scan.lockup = true; tester.input_pipeline = 1; decompressor.size = 12");
    let files = project
        .files("out")
        .into_iter()
        .filter(|(name, _)| name.starts_with("rtl/") || name.ends_with("shell.v") || name == "hardware.toml");
    insta::assert_snapshot!(
        files.map(|(name, text)| format!("## {name}\n{}\n", String::from_utf8(text).unwrap())).collect::<String>()
    );
}

#[test]
fn each_decompressor() {
    let project = tiny();
    let verilog = |decompressor: &str| {
        project.generate(&format!("scan.chains = 4; {decompressor}"));
        project.read("out/rtl/dut_decompressor.v")
    };
    insta::assert_snapshot!(crate::common::transcript(linear_decompressors(), verilog));
}

#[test]
fn the_summary() {
    let project = Project::small();
    project.generate("decompressor.kind = 'continuous'");
    insta::assert_snapshot!(project.run("generate spec.toml -o out").succeeds());
}
