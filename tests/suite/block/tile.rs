//! The tile decoder: what each kind of tile costs, its Verilog, and the tests that are generated for it.

use std::fmt::Write;

use serde_json::Value;

use crate::common::{Project, count, related_cubes};
use crate::flow::generate::{generate, with_bench};

const CUBES: usize = 200;
/// Four chains of four tiles, each of eight cells.
const TILES: usize = 16;
const TILES_IN_A_CUBE: usize = 4;
const FOUR_CHAINS: &str = "scan.chains = 4; tester.channels = 1; decoder.kind = 'tile'";

/// Cubes that each have this `tile` in one place of every chain, and no other care bit.
fn cubes_of(tile: &str) -> Project {
    let mut text = String::new();
    for cube in 0..CUBES {
        for place in 0..TILES {
            let chain = place / 4;
            let is_cared_for = place % 4 == (cube + chain) % 4;
            text += if is_cared_for { tile } else { "XXXXXXXX" };
        }
        text.push('\n');
    }
    Project::with_cubes(&text)
}

/// Rounded down, since the first load also fills the generator.
fn bits_for_each_tile(report: &Value) -> usize {
    count(report, "data_bits") / (CUBES * TILES_IN_A_CUBE)
}

#[test]
fn zeros_cost_one_bit_a_tile_and_a_one_costs_the_care_bits_and_one_more() {
    for (tile, bits) in [("00000000", 1), ("0XXXXXX0", 1), ("XXX0XXXX", 1), ("XXX1XXXX", 2), ("0X01XX00", 6)] {
        let report = cubes_of(tile).generate(&format!("{FOUR_CHAINS}; decoder.length = 8"));
        assert_eq!(bits_for_each_tile(&report), bits, "{tile}");
        assert_eq!(count(&report, "bypassed"), 0);
    }
}

#[test]
fn inversion_makes_the_usual_values_as_cheap_as_zeros() {
    let project = cubes_of("10110111");
    let settings = format!("{FOUR_CHAINS}; decoder.length = 8");
    assert_eq!(bits_for_each_tile(&project.generate(&settings)), 9);
    assert_eq!(bits_for_each_tile(&project.generate(&format!("{settings}; scan.invert = true"))), 1);
    project.run("sim out --simulator icarus").succeeds();
}

/// A longer tile would take in the one, and a shorter would need two bits for the zeros.
#[test]
fn the_length_is_chosen_from_the_cubes() {
    let chain = "1XXXXXXX00000000".repeat(2);
    let project = Project::with_cubes(&format!("{}\n", chain.repeat(4)).repeat(20));
    project.generate(FOUR_CHAINS);
    let hardware = project.read("out/hardware.toml");
    assert!(hardware.contains("kind = \"tile\"\nlength = 8\n"), "{hardware}");
    assert!(hardware.contains("format = 2\n"));
}

/// The chains have 15 and 14 cells, so the last band is whole, short, or the only one.
#[test]
fn every_length_passes_in_the_simulator() {
    let project = Project::with_cubes(&related_cubes(1, 12, 73));
    for settings in [
        "decoder.length = 1",
        "decoder.length = 3; tester.control = 'in-band'",
        "decoder.length = 4; response.compactor = 'convolutional'",
        "decoder.length = 7; tester.input_pipeline = 1; tester.output_pipeline = 2",
        "decoder.length = 15",
        "decoder.length = 1024",
    ] {
        let report = project.generate(&format!("scan.chains = 5; decoder.kind = 'tile'; {settings}"));
        assert_eq!(count(&report, "bypassed"), 0, "{settings}");
        project.run("sim out --simulator icarus").succeeds();
    }
}

#[test]
fn a_decoder_that_closes_no_tile_fails_in_the_simulator() {
    let project = cubes_of("00000000");
    project.generate(FOUR_CHAINS);
    project.edit("out/rtl/dut_decoder.v", "data & open_q", "data");
    project.run("sim out --simulator icarus").fails(1);
}

#[test]
fn a_length_out_of_range_is_refused_in_a_spec_and_in_frozen_hardware() {
    let project = cubes_of("00000000");
    for length in [0, 1025] {
        let message = project.try_generate(&format!("{FOUR_CHAINS}; decoder.length = {length}")).fails(2);
        assert!(message.contains(&format!("a tile cannot have {length} cells")), "{message}");
    }
    project.generate(&format!("{FOUR_CHAINS}; decoder.length = 8"));
    project.edit("out/hardware.toml", "length = 8", "length = 0");
    project.run("encode out test.cubes -o later").fails(2);
}

/// Each register is compared with a constant, which random patterns all but never match.
fn comparators(registers: usize, bits: usize) -> String {
    let mut text = String::from("INPUT(data)\n");
    for register in 0..registers {
        let mut before = String::from("data");
        let mut terms = Vec::new();
        for bit in 0..bits {
            let cell = format!("r{register}_{bit}");
            let gate = if (register + bit) % 3 == 0 { "NOT" } else { "BUFF" };
            writeln!(text, "{cell} = DFF({before})\n{cell}_term = {gate}({cell})").unwrap();
            terms.push(format!("{cell}_term"));
            before = cell;
        }
        writeln!(text, "OUTPUT(match{register})\nmatch{register} = AND({})", terms.join(", ")).unwrap();
    }
    text
}

#[test]
fn a_generated_test_takes_fewer_bits_than_with_no_decoder_and_loses_no_fault() {
    let project = with_bench(&comparators(8, 32));
    let block = "test.max_patterns = 100; scan.chains = 8; tester.channels = 1; tester.output_channels = 1; \
        response.compactor = 'convolutional'; decompressor.kind = 'stream'";
    let alone = generate(&project, "dut.bench", block);
    let tiled = generate(&project, "dut.bench", &format!("{block}; scan.invert = true; decoder.kind = 'tile'"));
    assert!(3 * count(&tiled, "tester_bits") < 2 * count(&alone, "tester_bits"), "{tiled} {alone}");
    assert_eq!(count(&tiled["coverage"], "detected"), count(&tiled["coverage"], "faults"));
    assert!(count(&tiled, "patterns") <= 100);

    let cubes = project.read("out/patterns/applied.cubes");
    let first_cube = cubes.lines().find(|line| !line.starts_with('#')).unwrap();
    assert!(!first_cube.contains(['0', '1']), "the test begins with random patterns");

    project.run("sim out --simulator icarus").succeeds();
    project.run("sim out --simulator icarus --inject r5_7_term/1").fails(1);
}
