//! Silicon cannot be regenerated, so what a release wrote must go on working.

use std::collections::BTreeSet;

use crate::common::Project;

/// Folders of format 1, each file under a line with its path. Never write it again: add another beside it.
const FORMAT_1: &str = include_str!("../../data/format1.txt");
/// Likewise for format 2.
const FORMAT_2: &str = include_str!("../../data/format2.txt");

/// Writes the files, and gives the folders that have hardware.
fn unpack<'a>(project: &Project, files: &'a str) -> BTreeSet<&'a str> {
    let mut folders = BTreeSet::new();
    for (path, text) in files.split("@@@ ").skip(1).map(|file| file.split_once('\n').unwrap()) {
        project.write(path, text);
        folders.extend(path.strip_suffix("/hardware.toml"));
    }
    folders
}

/// `encode` keeps a folder's Verilog, so this runs today's encoder and model against that release's hardware.
fn takes_new_cubes(project: &Project, folder: &str, inputs: &str, simulator: &str) {
    project.run(&format!("encode {folder} {inputs} -o later")).succeeds();
    assert_eq!(project.files("later/rtl"), project.files(&format!("{folder}/rtl")));
    project.run(&format!("sim later --simulator {simulator}")).succeeds();
}

#[test]
fn hardware_of_format_1_takes_new_cubes() {
    let project = Project::empty();
    let folders = unpack(&project, FORMAT_1);
    assert_eq!(folders.len(), 27);
    for folder in folders {
        let (inputs, simulator) = match folder {
            "soc" => ("test.cubes test.cubes", "icarus"),
            "matrix" => ("test.cubes", "verilator"),
            "clock-gate" | "misr" => ("test.cubes --netlist dut.bench", "icarus"),
            _ => ("test.cubes", "icarus"),
        };
        takes_new_cubes(&project, folder, inputs, simulator);
    }
}

#[test]
fn hardware_of_format_2_takes_a_new_test() {
    let project = Project::empty();
    let folders = unpack(&project, FORMAT_2);
    assert_eq!(folders.len(), 11);
    for folder in folders {
        let inputs = if ["drop-in", "reuse"].contains(&folder) { "--netlist dut.bench" } else { "test.cubes" };
        takes_new_cubes(&project, folder, inputs, "icarus");
    }
}
