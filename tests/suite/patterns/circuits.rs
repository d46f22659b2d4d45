//! `.bench` and Liberty files as tools write them.

use crate::common::{Project, count};

const TINY: &str = include_str!("../../data/tiny.lib");

/// The signature of a circuit in which these gates make `y`, with a flip-flop as ABC writes it.
fn signature(gates: &str, options: &str) -> String {
    let project = Project::empty();
    project.write("tiny.lib", TINY);
    let ports = "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(z)\nz = XOR(a, b, c, q)\nna = NOT(a)\nnb = NOT(b)";
    project.write("dut.bench", format!("{ports}\nq = DFFRSE( y, gnd, gnd, gnd, gnd )\n{gates}\n"));
    project.run(&format!("respond dut.bench --random 64 --ratio 1 -o memory.hex {options}")).succeeds();
    project.read("memory.hex")
}

#[test]
fn the_gates_of_abc_have_its_meanings() {
    let cases = [
        ("y = LUT 0xd2 ( a, b, c )", "m = AND(a, nb)\ny = XOR(m, c)"),
        ("y = LUT 0x8 ( a, c )", "y = AND(a, c)"),
        ("y = MUX(a, b, c)", "m = AND(a, b)\nn = AND(na, c)\ny = OR(m, n)"),
        ("k = vdd\nn = gnd\nm = AND(a, k)\ny = OR(m, n, gnd)", "y = BUFF(a)"),
        ("y = OR(b, loose)", "y = BUFF(b)"),
    ];
    let mut seen = Vec::new();
    for (gates, plain) in cases {
        let expected = signature(plain, "");
        assert_eq!(signature(gates, ""), expected, "{gates}");
        assert_eq!(signature(gates, "--liberty tiny.lib"), expected, "{gates}");
        assert!(!seen.contains(&expected));
        seen.push(expected);
    }
}

#[test]
fn a_library_may_have_any_kind_of_space() {
    let project = Project::empty();
    project.write("dut.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(y)\ny = NAND(a, b, q)\n");
    let atpg = |space: &str| {
        project.write("tiny.lib", TINY.replace(' ', space));
        project.run("atpg dut.bench --liberty tiny.lib -o test.cubes --json").json()
    };
    let expected = atpg(" ");
    assert_eq!(atpg("\t"), expected);
    assert_eq!(atpg("\u{a0}"), expected);
}

#[test]
fn an_undriven_signal_is_a_finding() {
    let project = Project::empty();
    project.write("tiny.lib", TINY);
    project.write(
        "dut.bench",
        "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(y)\nk = vdd\nn = LUT 0xd2 (a, b, q)\ny = XOR(n, k, loose)\n",
    );
    assert!(project.run("atpg dut.bench -o test.cubes").stderr.contains("undriven, the first `loose` on line 7"));
    for library in ["", "test.liberty = 'tiny.lib'"] {
        project.write("spec.toml", format!("name = 'dut'\ntest.netlist = 'dut.bench'\n{library}\n"));
        let report = project.run("generate spec.toml -o out --json").succeeds();
        assert!(report.contains("\"undriven\""), "{report}");
        project.run("sim out --simulator icarus").succeeds();
    }
}

#[test]
fn a_bench_line_is_read_whole_or_refused() {
    let cases = [
        ("INPUT(a)INPUT(b)\n", "not a line of a .bench"),
        ("A title\nINPUT(a)\n", "a title or a comment begins with #"),
        ("INPUT(a)\ny = LUT 0x18 (a, a)\n", "more than the 4 rows"),
        ("INPUT(a)\nq = DFFRSE(a, a, gnd, gnd, gnd)\n", "where ABC writes `gnd`"),
    ];
    for (text, cause) in cases {
        let project = Project::empty();
        project.write("dut.bench", text);
        assert!(project.run("atpg dut.bench -o test.cubes").fails(2).contains(cause), "{text}");
    }
}

#[test]
fn a_library_may_be_in_several_files_or_joined() {
    let gate =
        "cell (NOR) { pin (A, B) { direction : input; } pin (Y) { direction : output; function : \"!(A+B)\"; } }";
    let gates = format!("library (gates) {{ {gate} }}\n");
    let flip_flop = "cell (REG) { ff (S, T) { clocked_on : K; next_state : D; } pin (K, D) { direction : input; }
                     pin (Q) { direction : output; function : S; } }";
    let registers = format!("\u{feff}library (registers) {{ {flip_flop} }}\n");
    let project = Project::empty();
    project.write("gates.lib", &gates);
    project.write("registers.lib", &registers);
    project.write("joined.lib", gates + &registers);
    project.write("gate.inc", gate);
    project.write("including.lib", format!("library (all) {{ include_file (gate.inc); {flip_flop} }}"));
    project.write(
        "dut.v",
        "module dut(input k, input d, output q); wire n; NOR g(.A(d), .B(q), .Y(n)); REG r(.K(k), .D(n), .Q(q)); endmodule",
    );
    let atpg = |files: &str| project.run(&format!("atpg dut.v --liberty {files} -o test.cubes --json")).json();
    let split = atpg("gates.lib --liberty registers.lib");
    assert!(count(&split, "detected") > 0 && split["detected"] == split["faults"], "{split}");
    assert_eq!(atpg("joined.lib"), split);
    assert_eq!(atpg("including.lib"), split);

    project.write("spec.toml", "name = 'block'\ntest.netlist = 'dut.v'\ntest.liberty = 'joined.lib'\n");
    assert!(project.run("generate spec.toml -o out").fails(2).contains("the library has no inverter"));
}
