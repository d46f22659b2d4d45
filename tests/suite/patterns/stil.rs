//! STIL in the styles that the standard allows, and files that ask for too much.

use proptest::prelude::*;

use crate::common::{Project, count, seeded};

const SIGNALS: &str = "STIL 1.0;
    Signals { clk In; mode In; nreset In; \"in<0>\" In; sin In; sout Out; out Out; }
    SignalGroups { pins = 'clk + mode + nreset + \"in<0>\"'; }
    Timing { WaveformTable w { Waveforms { nreset { P { '0ns' U; '4ns' D; '6ns' U; } } } } }\n";
const CHAIN: &str = "ScanStructures { ScanChain c { ScanLength 4; ScanIn sin; ScanOut sout; ScanMasterClock clk; } }\n";
const ROUTINES: &str = "Procedures {
    scan { W w; C { mode=1; nreset=1; } Shift { V { sin=#; sout=#; clk=P; } } }
    pulse { W w; V { pins=####; out=#; } } }\n";
const ONE_PATTERN: &str = "Call scan { sin=1NNN; } Call pulse { pins=P011; out=H; } Call scan { sout=HXXL; }";

fn with_patterns(patterns: &str) -> Project {
    Project::with_cubes(&format!("{SIGNALS}{CHAIN}{ROUTINES}Pattern p {{ {patterns} }}"))
}

/// The counts under these keys, and the warnings.
fn inspect<const N: usize>(project: &Project, keys: [&str; N]) -> ([usize; N], String) {
    let outcome = project.run("inspect test.cubes --json");
    let warnings = outcome.stderr.clone();
    let found = outcome.json();
    (keys.map(|key| count(&found, key)), warnings)
}

fn rows(project: &Project) -> Vec<String> {
    project.run("convert test.cubes -o loads.cubes --scan-only").succeeds();
    project.read("loads.cubes").lines().filter(|line| !line.starts_with('#')).map(String::from).collect()
}

#[test]
fn the_burst_chooses_the_domains_and_the_order_of_the_patterns() {
    let project = Project::with_cubes(&format!(
        "{SIGNALS}{ROUTINES}
         SignalGroups unused {{ wide = 'sin' {{ Base Hex 01; }} }}
         ScanStructures two {{ ScanChain c {{ ScanLength 2; ScanIn sin; }} }}
         ScanStructures three {{ ScanChain c {{ ScanLength 3; ScanIn sin; }} }}
         PatternBurst inner {{ PatList {{ second; first; }} }}
         PatternBurst outer {{ ScanStructures three; PatList {{ inner; }} }}
         PatternExec {{ PatternBurst outer; }}
         Pattern first {{ Call scan {{ sin=1NN; }} Call pulse {{ pins=P011; }} }}
         Pattern spare {{ Call absent; }}
         Pattern second {{ Call scan {{ sin=NN0; }} Call pulse {{ pins=P011; }} }}"
    ));
    assert_eq!(rows(&project), ["0XX", "XX1"]);
    assert!(inspect(&project, []).1.contains("`spare`"));
    project.edit("test.cubes", "ScanStructures three; ", "");
    assert!(project.run("inspect test.cubes").fails(2).contains("shares its ScanIn"));
}

#[test]
fn what_the_block_cannot_do_is_named_and_loses_its_responses() {
    assert_eq!(inspect(&with_patterns(ONE_PATTERN), ["response_bits"]), ([2], String::new()));
    let cases = [
        ("Call pulse", "Call pulse { pins=P111; } Call pulse", "launch on shift"),
        ("Call pulse", "Call pulse { pins=P011; } Call scan { sin=NN1N; } Call pulse", "several loads"),
        ("Call pulse", "V { pins=0001; } Call pulse", "such as a reset"),
        ("Shift {", "V { nreset=P; } C { nreset=1; } Shift {", "outside the shifts"),
    ];
    for (from, to, named) in cases {
        let project = with_patterns(ONE_PATTERN);
        project.edit("test.cubes", from, to);
        let (found, warnings) = inspect(&project, ["response_bits"]);
        assert_eq!(found, [0], "{named}");
        assert!(warnings.contains(named), "{warnings}");
    }
}

#[test]
fn pins_keep_their_names_directions_and_pulse_shapes() {
    let project = with_patterns(&ONE_PATTERN.replace("P011", "P0P1"));
    project.edit("test.cubes", " out Out", " out InOut");
    project.generate("");
    let written = project.read("out/patterns/tester.stil");
    for expected in ["\"in<0>\" In;", "\"out\" InOut;", "Q { '0ns' U; '50ns' D; '90ns' U; }", "\"_pi\"=Q1H;"] {
        assert!(written.contains(expected), "no {expected} in {written}");
    }
}

#[test]
fn chain_tests_are_told_by_either_tools_marks() {
    let flush = "Call scan { sin=0011; } Call pulse { pins=P111; }";
    for marked in [
        format!("Ann {{* chain_test *}} {flush}"),
        format!("Ann {{* Begin chain test *}} {flush} Ann {{* End chain test *}}"),
        format!("\"chain_pattern 0\": {flush}"),
    ] {
        let project = with_patterns(&format!("{marked} {ONE_PATTERN}"));
        assert_eq!(inspect(&project, ["cubes", "chain_tests", "response_bits"]), ([1, 1, 2], String::new()));
    }
}

#[test]
fn a_test_with_no_chains_gives_cubes_over_the_inputs() {
    let vectors = "V { pins=1N0N; out=X; } V { out=H; } V { pins=NN11; out=L; }";
    let project = Project::with_cubes(&format!("{SIGNALS} Pattern p {{ {vectors} }}"));
    assert_eq!(rows(&project), ["1X0XX", "XX11X"]);
}

#[test]
fn the_limits_cover_the_whole_file() {
    let project = with_patterns(&"Loop 100000 { Loop 100 { } }".repeat(4));
    assert!(project.run("inspect test.cubes").fails(2).contains("steps"));

    let project = with_patterns(ONE_PATTERN);
    project.edit("test.cubes", "sin In;", "sin In; bus[0..60000] In;");
    let groups: String = (0..500).map(|copy| format!("copy{copy} = 'all';")).collect();
    project.edit("test.cubes", "pins =", &format!("all = 'bus[0..60000]'; {groups} pins ="));
    assert!(project.run("inspect test.cubes").fails(2).contains("limit of 384 MiB"));
}

#[derive(Debug, Clone)]
struct Style {
    is_flattened: bool,
    has_cell_types: bool,
    has_repeats: bool,
    uses_macro: bool,
}

/// A file that loads these rows into one chain, with an inverter before each cell that is marked.
fn written(rows: &[String], marks: &[bool], style: &Style) -> String {
    let cell = |(index, &mark): (usize, &bool)| {
        format!("{} q{index} {}", if mark { "!" } else { "" }, if style.has_cell_types { "flop;" } else { "" })
    };
    let cells: String = marks.iter().enumerate().map(cell).collect();
    let cells = if style.has_cell_types { format!("{{ {cells} }}") } else { format!("{cells};") };
    let mut text = format!("{SIGNALS} ScanStructures {{ ScanChain c {{ ScanIn sin; ScanCells {cells} }} }}");
    let call = if style.uses_macro { "Macro" } else { "Call" };
    if !style.is_flattened {
        text += &ROUTINES.replace("Procedures", if style.uses_macro { "MacroDefs" } else { "Procedures" });
    }
    text += "Pattern p {\n";
    for row in rows {
        let mut shifted = Vec::new();
        let mut is_inverted = false;
        for (bit, mark) in row.chars().zip(marks) {
            is_inverted ^= mark;
            shifted.insert(0, if bit == 'X' { 'N' } else { ['0', '1'][usize::from((bit == '1') ^ is_inverted)] });
        }
        if style.is_flattened {
            text.extend(shifted.iter().map(|bit| format!("V {{ pins=P11N; sin={bit}; }}\n")));
        } else if style.has_repeats {
            let runs = shifted.chunk_by(char::eq).map(|run| format!("\\r{} {} ", run.len(), run[0]));
            text += &format!("{call} scan {{ sin={}; }}\n", runs.collect::<String>());
        } else {
            text += &format!("{call} scan {{ sin={}; }}\n", String::from_iter(shifted));
        }
        text += "V { pins=P010; }\n";
    }
    text + "}\n"
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_random_test_reads_back_in_any_style(
        full_rows in prop::collection::vec("[01XX]{12}", 1..6),
        marks in prop::collection::vec(any::<bool>(), 2..=12),
        [is_flattened, has_cell_types, has_repeats, uses_macro] in any::<[bool; 4]>(),
    ) {
        let expected: Vec<String> = full_rows.iter().map(|row| row[..marks.len()].into()).collect();
        let style = Style { is_flattened, has_cell_types, has_repeats, uses_macro };
        prop_assert_eq!(rows(&Project::with_cubes(&written(&expected, &marks, &style))), expected);
    }
}
