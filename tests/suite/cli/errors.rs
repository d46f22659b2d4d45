//! Bad input: each message is a snapshot, so that a change to one is reviewed.

use crate::common::{Project, spec, transcript};

#[test]
fn bad_specs() {
    let project = Project::small();
    let cases = [
        "scan.chain = 8",
        "scan.chains = 'eight'",
        "scan.chains = -1",
        "scan.chains = 0",
        "scan.chains = 151",
        "scan.chains = ",
        "tester.channels = 0",
        "tester.channels = 65",
        "scan.chains = 4; tester.output_channels = 5",
        "tester.input_pipeline = 9",
        "test.max_patterns = 3",
        "test.max_patterns = 1; test.merge = true",
        "decompressor.kind = 'edt'",
        "decompressor.shadow = true",
        "decompressor.size = 4096",
        "decompressor.size = 3",
        "decompressor.size = 4; tester.channels = 8",
        "decompressor.polynomial = 'x^8 + 1'",
        "decompressor.polynomial = 'x^8 + y'",
        "decompressor.polynomial = 'x^8 + x'",
        "decompressor.polynomial = 'x^4 + x + 1'; decompressor.size = 5",
        "decompressor.polynomial = ['x^4 + x + 1', 'x^4 + x^3 + 1']",
        "decompressor.restart_every = 0",
        "decompressor.kind = 'reseed'; decompressor.polynomials = 3",
        "decompressor.kind = 'reseed'; decompressor.polynomials = 0",
        "decompressor.kind = 'reseed'; decompressor.polynomials = 999999999999",
        "decompressor.kind = 'reseed'; decompressor.size = 40; scan.bypass = false",
        "decompressor.kind = 'continuous'; decompressor.depth = 4",
        "decompressor.kind = 'continuous'; decompressor.retain = 'shadow'; decompressor.size = 32; decompressor.depth = 17",
        "decompressor.kind = 'continuous'; decompressor.retain = 'fifo'; decompressor.group = 1",
        "decompressor.kind = 'partial'; decompressor.window = 0",
        "decompressor.kind = 'three-stage'; decompressor.size = 64",
        "decompressor.kind = 'xor'; decompressor.inputs = 4",
        "decompressor.kind = 'xor'; decompressor.inputs = 3; decompressor.registers = 0",
        "decompressor.kind = 'dictionary'; scan.invert = true",
        "decompressor.kind = 'dictionary'; decompressor.code_bits = 0",
        "decompressor.kind = 'dictionary'; decoder.kind = 'hold'",
        "decompressor.kind = 'three-stage'; decoder.kind = 'hold'",
        "decoder.kind = 'hold'; decoder.size = 9",
        "decoder.kind = 'hold'; decoder.blocks = 0",
        "decoder.kind = 'mask'; decoder.size = 3",
        "decoder.kind = 'cluster'; decoder.conflicts = 9",
        "decoder.kind = 'rectangular'; decoder.chains_per_bit = 0",
        "decoder.kind = 'rectangular'; decoder.secondary = true; decoder.min_width = 2",
        "decoder.kind = 'rectangular'; decoder.depth = 0",
        "decoder.kind = 'repeat'; decoder.pins = 'group'; tester.channels = 1",
        "decoder.kind = 'repeat'; decoder.unique_channels = 2",
        "ports.clock = 'module'",
        "ports.clock = 'scan_en_i'",
        "ports.update = 'cell_o'",
    ];
    insta::assert_snapshot!(transcript(cases, |settings| project.try_generate(settings).fails(2)));
}

#[test]
fn bad_cube_files() {
    let cases = ["", "# nothing\n", "01X\n01\n", "01X\n0Z1\n", "# columns: a b\n01X\n", "011\n100\n"];
    insta::assert_snapshot!(transcript(cases, |cubes| Project::with_cubes(cubes).try_generate("").fails(2)));
}

#[test]
fn bad_commands() {
    let project = Project::small();
    project.generate("");
    project.write("narrow.cubes", "01X\n");
    project.write("lost.toml", spec("").replace("test.cubes'", "lost.cubes'"));
    project.write("deep.toml", spec(&format!("x = {}", "[".repeat(5000))));
    project.write("huge.toml", "# padding\n".repeat(200_000));
    project.write("newer/hardware.toml", "format = 3\n");
    project.write("cut.lib", "library (cut) {\n  cell (INV) {\n");
    project.write("cut.gz", [0x1f, 0x8b, 8, 0]);
    let cases = [
        "generate nowhere.toml -o out",
        "generate lost.toml -o out",
        "generate deep.toml -o out",
        "generate huge.toml -o out",
        "generate spec.toml -o test.cubes/out",
        "encode out narrow.cubes -o later",
        "encode newer test.cubes -o later",
        "sim out/rtl",
        "area out --liberty cut.lib",
        "inspect out",
        "inspect cut.gz",
    ];
    insta::assert_snapshot!(transcript(cases, |line| project.run(line).fails(2)));
}
