//! A fuzz target for each format of patterns.

use std::path::Path;

use crate::support::error::Result;
use crate::support::fuzz;

/// What is read must also hold together, since later steps index by these counts.
fn read(path: &Path) -> Result<()> {
    let set = super::read(path)?;
    assert!([0, set.width].contains(&set.names.len()));
    for test in &set.tests {
        assert!(test.load.iter().chain(test.response.iter()).all(|care| care.column() < set.width));
        assert!(test.frames.iter().all(|frame| frame.inputs.len() == set.inputs.len()));
        assert!(test.frames.iter().all(|frame| frame.outputs.len() == set.outputs.len()));
    }
    Ok(())
}

#[test]
fn fuzz_cube_file() {
    let samples = [
        include_str!("../../tests/data/field.cubes"),
        "A title\n# Columns: a, b, c\n1: 0 X 1\n2: 1 - N // note\n",
        "a;b;c\n0;X;1\n;;\n1;1;X\n",
        "0 0X_1\n1 XX_0\n2 1X_X\n",
    ];
    fuzz::run("cube-file", &samples, read);
}

#[test]
fn fuzz_atalanta() {
    let log = "test 1: 0x1 10 2 faults detected\ntest 2: 1 1 x\n";
    fuzz::run("atalanta", &[include_str!("../../tests/data/field.test"), log], read);
}

#[test]
fn fuzz_fan() {
    let no_cells = "a b |\n |\ny\nBASIC_SCAN\n_num_of_pattern_1\n_pattern_1 1X | | | | 1 | |\n";
    fuzz::run("fan", &[include_str!("../../tests/data/field.pat"), no_cells], read);
}

#[test]
fn fuzz_fastscan() {
    let samples = [include_str!("../../tests/data/field.ascii"), include_str!("../../tests/data/no_chains.ascii")];
    fuzz::run("fastscan", &samples, read);
}

#[test]
fn fuzz_stil() {
    let signals = include_str!("../../tests/data/field_signals.stil").replace("STIL 1.0;", "");
    let whole = include_str!("../../tests/data/field.stil").replace("Include \"field_signals.stil\";", &signals);
    fuzz::run("stil", &[&whole], read);
}
