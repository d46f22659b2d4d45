//! Low-power fills and decoders, and the measures of power.

use serde_json::Value;

use crate::common::{Project, checkout, count, decoders, linear_decompressors, random_cubes, related_cubes};
use crate::flow::generate::{generate, random_bench, with_bench};

fn toggles(report: &Value) -> usize {
    count(&report["power"], "shift_toggles")
}

fn peak(report: &Value, figure: &str) -> usize {
    report["power"][figure].as_array().unwrap().iter().map(|cycle| count(cycle, "peak")).max().unwrap()
}

/// Registers of eight bits, each of which loads logic of its own while its enable is high.
fn enabled_registers(registers: usize) -> String {
    let mut text = String::from("INPUT(d)\n");
    for register in 0..registers {
        text += &format!(
            "e{register} = DFF(g{register})\ng{register} = AND(d, q{register}_0, q{register}_1)\nn{register} = NOT(e{register})\n"
        );
        for bit in 0..8 {
            let at = format!("{register}_{bit}");
            let next = (bit + 1) % 8;
            let other = (bit + 3) % 8;
            text += &format!(
                "q{at} = DFF(m{at})\nm{at} = OR(a{at}, b{at})\na{at} = AND(e{register}, x{at})\nb{at} = AND(n{register}, q{at})\n"
            );
            text += &format!("x{at} = XOR(q{register}_{next}, q{register}_{other})\n");
        }
    }
    text
}

#[test]
fn toggles_are_counted_cell_by_cell() {
    // Behind zeros, 0101 goes in with 1, 2, 3 and 4 toggles, and out with 3, 2 and 1.
    let report = Project::with_cubes("0101\n000X\n")
        .generate("scan.chains = 1; decompressor.kind = 'dictionary'; decompressor.boundary = 100");
    assert_eq!((toggles(&report), count(&report["power"]["cell_toggles"], "peak")), (10 + 6, 4));
}

#[test]
fn a_shift_fill_costs_no_bits_and_never_spoils_a_cube() {
    let project = Project::with_cubes(&(random_cubes(1, 20, 200, 2, 30) + &random_cubes(2, 1, 200, 150, 150)));
    let decoded =
        decoders().iter().map(|decoder| format!("decompressor.kind = 'continuous'; {decoder}")).collect::<Vec<_>>();
    for settings in linear_decompressors().into_iter().chain(decoded.iter().map(String::as_str)) {
        let base =
            format!("scan.chains = 8; scan.invert = true; tester.channels = 3; tester.input_pipeline = 1; {settings}");
        let random = project.generate(&base);
        let quiet = project.generate(&format!("{base}; power.fill = 'shift'"));
        assert_eq!(quiet["tester_bits"], random["tester_bits"], "{settings}");
        let says_why_not = quiet["warnings"].to_string().contains("keep a random fill");
        assert!(says_why_not || toggles(&quiet) < toggles(&random), "{settings}");
        assert!(settings != "decompressor.kind = 'continuous'" || toggles(&quiet) * 4 < toggles(&random) * 3);
        assert!(!settings.contains("'stream'") || says_why_not);
    }
}

#[test]
fn capture_fills_cut_the_peak_and_a_limit_is_met_or_listed() {
    let project = with_bench(&enabled_registers(24));
    let with = |power: &str| {
        generate(
            &project,
            "dut.bench",
            &format!("scan.chains = 4; decompressor.kind = 'continuous'; test.faults = 'transition'; {power}"),
        )
    };
    let random = with("power.capture_limit = 40");
    assert!(random["warnings"].to_string().contains("over the capture limit of 40"));
    assert!(!random["power"]["over_limit"].as_array().unwrap().is_empty());

    for (fill, figure) in [
        ("'capture'", "capture_transitions"),
        ("'functional'", "capture_switching"),
        ("'functional'; power.background = 'mixed'; power.cycles = 2", "capture_switching"),
    ] {
        let report = with(&format!("power.fill = {fill}"));
        assert!(peak(&report, figure) * 4 < peak(&random, figure) * 3, "{fill}: {report}");
        assert_eq!(report["coverage"]["undetected"], 0);
    }
    let both = with("power.fill = 'both'; power.capture_limit = 40");
    assert!(peak(&both, "capture_transitions") <= 40 && both["power"]["over_limit"] == Value::Array(vec![]), "{both}");
    assert!(both["power"]["shift_in"]["average"].as_f64() < random["power"]["shift_in"]["average"].as_f64());
    project.run("sim out --simulator icarus").succeeds();
}

#[test]
fn behind_stream_a_limit_is_kept_by_spending_bits_and_not_by_bypass() {
    let project = with_bench(&enabled_registers(24));
    for base in [
        "scan.chains = 4",
        "scan.chains = 4; test.faults = 'transition'; scan.invert = true",
        "scan.chains = 4; tester.control = 'in-band'",
        "scan.chains = 4; decoder.kind = 'constant'",
    ] {
        let base = format!("{base}; power.capture_limit = 40");
        let random = generate(&project, "dut.bench", &base);
        assert!(peak(&random, "capture_transitions") > 40, "{base}");
        let quiet = generate(&project, "dut.bench", &format!("{base}; power.fill = 'both'"));
        assert!(peak(&quiet, "capture_transitions") <= 40, "{base}: {quiet}");
        assert_eq!(count(&quiet, "bypassed"), 0, "{base}");
        assert_eq!(quiet["coverage"]["detected"], random["coverage"]["detected"], "{base}");
        assert!(quiet["warnings"].to_string().contains("`hold` and `constant` cut shift power"));
        project.run("sim out --simulator icarus").succeeds();
    }
}

#[test]
fn given_cubes_keep_a_limit_behind_stream_and_one_that_cannot_is_listed() {
    let project = with_bench(&enabled_registers(12));
    project.write("test.cubes", random_cubes(1, 20, 109, 4, 8));
    let base = "test.netlist = 'dut.bench'; test.relax = false; scan.chains = 4";
    let random = project.generate(base);
    let unlimited = project.generate(&format!("{base}; power.fill = 'capture'; power.capture_limit = 109"));
    assert_eq!(unlimited["tester_bits"], random["tester_bits"]);
    assert!(peak(&random, "capture_transitions") > 16);
    let later =
        project.run("encode out test.cubes -o later --netlist dut.bench --fill capture --capture-limit 16 --json");
    assert!(peak(&later.json(), "capture_transitions") <= 16);
    project.run("sim later --simulator icarus").succeeds();

    let project = with_bench("INPUT(a)\np = DFF(x)\nq = DFF(y)\nx = XOR(a, p)\ny = XOR(a, q)\n");
    project.write("test.cubes", "X1X\n1XX\nXX0\n");
    let settings = "test.netlist = 'dut.bench'; test.relax = false; power.fill = 'capture'; power.capture_limit = 1";
    let report = project.generate(&format!("{settings}; scan.chains = 1; tester.channels = 1"));
    let loud = project.read("out/patterns/loaded.cubes").lines().skip(1).position(|load| load.starts_with('1'));
    assert_eq!(report["power"]["over_limit"], serde_json::json!([loud]));
}

#[test]
fn behind_stream_a_functional_fill_costs_fewer_bits_than_bypass() {
    let project = with_bench(&enabled_registers(64));
    let with = |power: &str| generate(&project, "dut.bench", &format!("scan.chains = 4; {power}"));
    let random = with("");
    let pinned = with("power.fill = 'functional'");
    assert!(count(&pinned, "bypassed") == 0 && pinned["warnings"] == random["warnings"], "{pinned}");
    assert!(peak(&pinned, "capture_switching") < peak(&random, "capture_switching"), "{pinned}");
    let plain = with("power.fill = 'functional'; power.bypass = true");
    assert!(count(&plain, "bypassed") > 0 && plain["warnings"].to_string().contains("to be filled in full"));
    assert!(count(&pinned, "tester_bits") < count(&plain, "tester_bits"), "{pinned} {plain}");
    project.run("sim out --simulator icarus").succeeds();
}

#[test]
fn a_shift_fill_counts_the_response_too() {
    // With `e` high, the cells capture 0101... The load alone would have `e` high, as its neighbour is.
    let mut bench = String::from("INPUT(a)\nINPUT(e)\nINPUT(b)\nnot_e = NOT(e)\nzero = AND(e, not_e, a, b)\n");
    for pair in 0..8 {
        bench += &format!("p{pair} = DFF(e)\nq{pair} = DFF(zero)\n");
    }
    let project = with_bench(&bench);
    project.write("test.cubes", format!("1X1{}\n", "X".repeat(16)));
    let base = "test.netlist = 'dut.bench'; test.relax = false; scan.chains = 1; tester.channels = 1";
    project.generate(&format!("{base}; decompressor.kind = 'plain'; power.fill = 'shift'"));
    let loaded = project.read("out/patterns/loaded.cubes");
    assert!(loaded.lines().last().unwrap().starts_with("101"), "{loaded}");
}

#[test]
fn the_dictionary_sets_the_one_bit_that_quietens_a_pattern() {
    // Every cell toggles unless `a` and `b` agree, so neither has a quiet value of its own.
    let mut bench = String::from("INPUT(a)\nINPUT(c)\nINPUT(b)\ndiffer = XOR(a, b)\nOUTPUT(c)\n");
    for cell in 0..16 {
        bench += &format!("q{cell} = DFF(d{cell})\nd{cell} = XOR(q{cell}, differ)\n");
    }
    let project = with_bench(&bench);
    let free = "X".repeat(14);
    project.write("test.cubes", format!("10X0{free}0\n01X1{free}1\n"));
    project.generate(
        "test.netlist = 'dut.bench'; test.relax = false; scan.chains = 1; tester.channels = 1; \
         decompressor.kind = 'dictionary'; decompressor.boundary = 100; power.fill = 'both'; power.capture_limit = 0",
    );
    let loaded = project.read("out/patterns/loaded.cubes");
    for pattern in [format!("101{}", "0".repeat(16)), format!("010{}", "1".repeat(16))] {
        assert!(loaded.contains(&pattern), "{loaded}");
    }
}

#[test]
fn the_dictionary_fills_its_plain_patterns_for_capture() {
    let project = with_bench(&enabled_registers(6));
    project.write("test.cubes", random_cubes(1, 12, 55, 4, 8));
    let with = |power: &str| {
        project.generate(&format!("test.netlist = 'dut.bench'; test.relax = false; scan.chains = 2; decompressor.kind = 'dictionary'; decompressor.boundary = 100; {power}"))
    };
    assert!(peak(&with("power.fill = 'both'; power.capture_limit = 8"), "capture_transitions") <= 8);
    assert!(peak(&with(""), "capture_transitions") > 8);
}

#[test]
fn capture_power_and_the_bridging_estimate_of_one_flip_flop() {
    let project = with_bench("INPUT(a)\nq = DFF(y)\ny = NAND(a, q)\n");
    project.write("test.cubes", "11\n11\n10\n0X\n");
    let report =
        project.generate("test.netlist = 'dut.bench'; test.relax = false; scan.chains = 1; power.fill = 'capture'");
    // With a high, q, y and its buffer's input change; and with a low and q high, nothing does.
    assert_eq!((peak(&report, "capture_transitions"), peak(&report, "capture_switching")), (1, 2));
    let estimate = report["coverage"]["bridging_estimate"].as_f64().unwrap();
    assert!(estimate > 0.4 && estimate < report["coverage"]["coverage"].as_f64().unwrap(), "{report}");
}

#[test]
fn constant_cuts_toggles_with_and_without_its_shadow_register() {
    let project = Project::with_cubes(&related_cubes(1, 40, 480));
    let plain = toggles(&project.generate("scan.chains = 16"));
    for shadow in [false, true] {
        let report = project.generate(&format!(
            "scan.chains = 16; decoder.kind = 'constant'; decoder.shadow = {shadow}; decoder.register = 12"
        ));
        assert!(toggles(&report) * 2 < plain, "{report}");
        project.run("sim out --simulator icarus").succeeds();
    }
}

#[test]
fn gated_chips_pass_catch_faults_and_toggle_as_reported() {
    let project = with_bench(&random_bench(7, 10, 70, 200));
    for (settings, simulator) in [
        ("decoder.kind = 'clock-gate'", "verilator"),
        (
            "decoder.kind = 'clock-gate'; test.faults = 'transition'; scan.lockup = true; decompressor.kind = 'continuous'",
            "icarus",
        ),
        ("decoder.kind = 'clock-gate'; response.compactor = 'misr'; scan.invert = true", "icarus"),
        ("decoder.kind = 'clock-gate'; decoder.reuse = true; scan.invert = true", "icarus"),
        (
            "decoder.kind = 'clock-gate'; decoder.reuse = true; test.faults = 'transition'; decompressor.kind = 'continuous'",
            "icarus",
        ),
        ("decoder.kind = 'recirculate'; test.faults = 'transition'", "icarus"),
        ("decoder.kind = 'recirculate'; decoder.shadow = true", "icarus"),
    ] {
        let report = generate(&project, "dut.bench", &format!("scan.chains = 17; {settings}"));
        assert_eq!(report["coverage"]["undetected"], 0, "{settings}");
        let log = project.run(&format!("sim out --simulator {simulator}")).succeeds();
        assert!(log.contains(&format!(" {} toggles", report["power"]["chip_toggles"])), "{settings}: {log} {report}");
        project.tool("make", &["-C", "out", "lint"]).succeeds();
        let list = project.read("out/docs/faults.csv");
        for line in
            list.lines().filter(|line| line.contains(",detected,") && !settings.contains("transition")).step_by(150)
        {
            project.run(&format!("sim out --simulator icarus --inject {}", line.split('"').nth(1).unwrap())).fails(1);
        }
    }
}

#[test]
fn recirculation_keeps_unknowns_out_of_the_next_pattern() {
    let project = with_bench(&random_bench(5, 8, 40, 130));
    let settings = "test.unknown = ['n0']; scan.chains = 9; decoder.kind = 'recirculate'; response.mask = true; response.compactor = 'misr'";
    assert!(generate(&project, "dut.bench", settings)["power"]["chip_toggles"].is_null());
    assert!(!project.read("out/hardware.toml").contains("masked = []"));
    project.run("sim out --simulator icarus").succeeds();
}

#[test]
fn clock_gating_takes_given_cubes_and_says_when_it_needs_the_netlist() {
    let project = with_bench(&enabled_registers(16));
    let detected = project.run("atpg dut.bench -o test.cubes --json").json()["detected"].clone();
    let base = "test.netlist = 'dut.bench'; scan.chains = 16; tester.output_channels = 16";
    let plain =
        generate(&project, "dut.bench", "scan.chains = 16")["power"]["cell_toggles"]["average"].as_f64().unwrap();
    assert_eq!(
        project.generate(&format!("{base}; decoder.kind = 'clock-gate'; test.merge = true"))["coverage"]["detected"],
        detected
    );
    let gated =
        generate(&project, "dut.bench", "scan.chains = 16; tester.output_channels = 16; decoder.kind = 'clock-gate'");
    assert!(gated["power"]["cell_toggles"]["average"].as_f64().unwrap() < plain / 2.0, "{gated}");

    assert!(project.run("encode out test.cubes -o later").fails(2).contains("--netlist"));
    assert_eq!(
        project.run("encode out test.cubes -o later --netlist dut.bench --json").json()["coverage"]["detected"],
        detected
    );
    project.run("sim later --simulator icarus").succeeds();
    for settings in ["decoder.kind = 'clock-gate'", "power.fill = 'capture'", "power.capture_limit = 3"] {
        assert!(project.try_generate(settings).fails(2).contains("needs a netlist"));
    }
}

#[test]
fn reuse_saves_bits_and_loses_no_fault_whoever_made_the_cubes() {
    let project = with_bench(&enabled_registers(16));
    let base = "scan.chains = 16; tester.output_channels = 16; decoder.kind = 'clock-gate'";
    let selected = generate(&project, "dut.bench", base);
    let reused = generate(&project, "dut.bench", &format!("{base}; decoder.reuse = true"));
    assert_eq!(reused["coverage"]["detected"], selected["coverage"]["detected"]);
    assert!(count(&reused, "tester_bits") * 4 < count(&selected, "tester_bits") * 3, "{reused} {selected}");

    project.run("atpg dut.bench -o test.cubes").succeeds();
    for inputs in ["test.cubes --netlist dut.bench", "--netlist dut.bench"] {
        let later = project.run(&format!("encode out {inputs} -o later --json")).json();
        assert_eq!(later["coverage"]["detected"], selected["coverage"]["detected"], "{inputs}");
        project.run("sim later --simulator icarus").succeeds();
    }
    let sized = format!("test.netlist = 'dut.bench'; {base}; decoder.reuse = true; decoder.bias = 2");
    assert!(project.try_generate(&sized).fails(2).contains("remove `bias`, or `reuse`"));
}

#[test]
fn the_clock_gate_maps_to_the_librarys_cell_is_timed_and_leaves_the_design_as_it_was() {
    let project = Project::empty();
    let library = checkout("tests/data/tiny.lib");
    project.write("core.v", std::fs::read(checkout("examples/core.v")).unwrap());
    generate(&project, "core.v", "scan.chains = 6; decoder.kind = 'clock-gate'");
    let area = project.run_with(&["area", "out", "--json", "--liberty", &library, "--netlist", "mapped.v"]).json();
    assert_eq!((count(&area, "latches"), project.read("mapped.v").matches("GATE \\").count()), (6, 6));
    project
        .tool("make", &["-s", "-C", "out", "timing", &format!("LIBERTY={library}"), "NETLIST=../mapped.v"])
        .succeeds();
    project.tool("make", &["-C", "out", "equivalence", "DESIGN=../core.v"]).succeeds();
}
