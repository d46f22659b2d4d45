//! Silicon cannot be regenerated, so what a release wrote must go on working.

use std::collections::BTreeSet;

use crate::common::Project;

/// Folders of format 1, each file under a line with its path. Never write it again: add another beside it.
const FORMAT_1: &str = include_str!("../../data/format1.txt");

/// `encode` keeps a folder's Verilog, so this runs today's encoder and model against that release's hardware.
#[test]
fn hardware_of_format_1_takes_new_cubes() {
    let project = Project::empty();
    let mut folders = BTreeSet::new();
    for (path, text) in FORMAT_1.split("@@@ ").skip(1).map(|file| file.split_once('\n').unwrap()) {
        project.write(path, text);
        folders.extend(path.strip_suffix("/hardware.toml"));
    }
    assert_eq!(folders.len(), 27);
    for folder in folders {
        let (inputs, simulator) = match folder {
            "soc" => ("test.cubes test.cubes", "icarus"),
            "matrix" => ("test.cubes", "verilator"),
            "clock-gate" | "misr" => ("test.cubes --netlist dut.bench", "icarus"),
            _ => ("test.cubes", "icarus"),
        };
        project.run(&format!("encode {folder} {inputs} -o later")).succeeds();
        assert_eq!(project.files("later/rtl"), project.files(&format!("{folder}/rtl")));
        project.run(&format!("sim later --simulator {simulator}")).succeeds();
    }
}
