//! The players for those who have no tester: each passes a sound chip, and fails one with a fault.

use super::chip_files::{CELLS, COUNTER, MAPPED, chip, make};
use super::handover::python_tool;
use crate::common::{Outcome, Project};

/// Writes `faulty.v`: the netlist of [`CELLS`], with one input of a gate stuck at 0.
pub fn write_faulty_netlist(project: &Project) {
    let netlist = project.read("out/netlist/dut_chip.v");
    let (before, rest) = netlist.split_once(" mix (.A(").unwrap();
    let (_, after) = rest.split_once(')').unwrap();
    project.write("faulty.v", format!("{before} mix (.A(1'b0){after}"));
}

fn play(project: &Project, target: &str, settings: &[&str]) -> Outcome {
    let python = format!("PYTHON={}", python_tool("python"));
    make(project, &[&[target, "SIM=icarus", &python], settings].concat())
}

#[test]
fn every_player_passes_a_sound_chip_and_logs_the_same_failures_of_a_faulty_one() {
    let project = chip(CELLS, MAPPED);
    write_faulty_netlist(&project);
    let vectors = project.read("out/patterns/chip.vec");
    let cycles = vectors.lines().filter(|line| line.starts_with(['0', '1'])).count();
    let mut logs = Vec::new();
    for target in ["pin-test", "cocotb-test", "player-test"] {
        let said = play(&project, target, &["FAIL_LOG=../my fails"]).succeeds();
        assert!(said.contains(&format!("PASS: {cycles} cycles")), "{target}: {said}");
        assert_eq!(project.read("my fails"), "");

        let faulty = play(&project, target, &["FAIL_LOG=../my fails", "NETLIST=../faulty.v"]);
        let log = project.read("my fails");
        let (cycle, pin) = log.lines().next().expect(target).split_once(' ').unwrap();
        assert!(faulty.stdout.contains(&format!("MISMATCH at the pin {pin}, cycle {cycle}")), "{}", faulty.stdout);
        assert!(faulty.status != 0 && !faulty.stdout.contains("PASS:"));
        logs.push(log);
    }
    assert!(logs[0].lines().count() > 1);
    assert_eq!(logs[0], logs[1]);
    assert_eq!(logs[0], logs[2]);

    // The C player is built, so it can try every cut, and a wrong bit in every byte.
    let sound = std::fs::read(project.path("out/bringup/chip.bin")).unwrap();
    for at in 0..sound.len() {
        let mut flipped = sound.clone();
        flipped[at] ^= 1 << (at % 8);
        for damaged in [&flipped[..], &sound[..at]] {
            project.write("damaged.bin", damaged);
            let outcome = project.tool(project.path("out/build/board/play").to_str().unwrap(), &["damaged.bin"]);
            assert!(outcome.status == 2 && outcome.stdout.contains("is damaged"), "byte {at}: {}", outcome.stdout);
        }
    }
}

#[test]
fn the_cocotb_test_finds_odd_pins_and_refuses_a_damaged_file() {
    let project = chip(COUNTER, "");
    play(&project, "cocotb-test", &[]).succeeds();
    let sound = std::fs::read(project.path("out/bringup/chip.bin")).unwrap();
    let mut flipped = sound.clone();
    flipped[sound.len() - 9] ^= 4;
    for damaged in [&flipped[..], &sound[..sound.len() - 9]] {
        project.write("damaged.bin", damaged);
        let outcome = play(&project, "cocotb-test", &["TEST=../damaged.bin"]);
        assert!(outcome.status != 0 && outcome.stdout.contains("is damaged or cut short"), "{}", outcome.stdout);
    }
}

#[test]
fn the_c_player_links_for_a_microcontroller_with_no_library_and_the_array_is_the_file() {
    let project = chip(COUNTER, "");
    let options = "-march=rv32e -mabi=ilp32e -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -Os -ffreestanding \
        -nostdlib -e scanpress_play out/bringup/scanpress_player.c out/bringup/chip_bin.c -o player.elf";
    project.tool("riscv64-unknown-elf-gcc", &options.split(' ').collect::<Vec<_>>()).succeeds();
    let image = std::fs::read(project.path("player.elf")).unwrap();
    let file = std::fs::read(project.path("out/bringup/chip.bin")).unwrap();
    assert!(image.windows(file.len()).any(|bytes| bytes == file));
}
