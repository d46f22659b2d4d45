//! Reading what ATPG tools write.

use std::io::Write;

use proptest::prelude::*;

use crate::common::{Project, count, seeded, transcript};

pub const SAMPLES: [(&str, &str); 6] = [
    ("field.stil", include_str!("../../data/field.stil")),
    ("field.ascii", include_str!("../../data/field.ascii")),
    ("field.pat", include_str!("../../data/field.pat")),
    ("field.test", include_str!("../../data/field.test")),
    ("field.cubes", include_str!("../../data/field.cubes")),
    ("field_signals.stil", include_str!("../../data/field_signals.stil")),
];
const LOADS: &str = "# columns: a b c d e f g h\n0XXX10X1\nXXX1XX1X\nXXXXXX0X\n";

/// The samples, with `test.cubes` a copy of one of them.
pub fn with_sample(name: &str) -> Project {
    let project = Project::empty();
    SAMPLES.iter().for_each(|(name, text)| project.write(name, text));
    project.write("test.cubes", project.read(name));
    project
}

fn scan_loads(project: &Project) -> String {
    project.run("convert test.cubes -o loads.cubes --scan-only").succeeds();
    project.read("loads.cubes")
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A text as it might have been saved.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{text}");
    let retyped = [
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        format!("\n \n{}", text.replace('\n', " \t\n\n")),
        text.trim_end().into(),
        marked.clone(),
    ];
    let encoded = [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), utf16(text, u16::to_le_bytes)];
    let zipped = [gzipped(text.as_bytes()), gzipped(&encoded[0])];
    retyped
        .into_iter()
        .map(String::into_bytes)
        .chain(encoded)
        .chain(zipped)
        .chain([text.chars().map(|c| c as u8).collect()])
        .collect()
}

#[test]
fn every_format_gives_the_same_loads_however_it_was_saved() {
    for (name, text) in &SAMPLES[..5] {
        let project = with_sample(name);
        for (index, bytes) in savings(text).iter().enumerate() {
            project.write("test.cubes", bytes);
            assert_eq!(scan_loads(&project), LOADS, "{name}, saving {index}");
        }
    }
    assert_eq!(
        scan_loads(&Project::with_cubes("# columns: a b c d e f g h\n0x-N 10_X1\n---1_--1- # note\nNNNN NN0N")),
        LOADS
    );
}

#[test]
fn a_spec_reads_the_same_however_it_was_saved() {
    let project = Project::small();
    let report = project.generate("# Größe; scan.chains = 7");
    for bytes in savings(&project.read("spec.toml")) {
        project.write("spec.toml", bytes);
        assert_eq!(project.run("generate spec.toml -o out --json").json(), report);
    }
}

#[test]
fn chain_tests_inputs_and_responses_are_counted_apart() {
    for name in ["field.stil", "field.ascii"] {
        let project = with_sample(name);
        let found = project.run("inspect test.cubes --json").json();
        let keys = [
            "cubes",
            "care_bits",
            "chains",
            "chain_tests",
            "primary_inputs",
            "primary_input_care_bits",
            "response_bits",
            "max_captures",
        ];
        assert_eq!(keys.map(|key| count(&found, key)), [3, 7, 2, 1, 2, 6, 5, 2], "{name}");
        project.run("convert test.cubes -o all.cubes").succeeds();
        assert!(project.read("all.cubes").ends_with(" h\n1X0XXX10X1\n00XXX1XX1X\n11XXXXXX0X\n"), "{name}");
    }
    assert!(
        with_sample("field.stil")
            .run("inspect test.cubes")
            .stderr
            .contains("1 patterns, the first on line 43, capture with")
    );
}

/// With a channel for each chain, the block shifts out just what the file's own unloads do.
#[test]
fn a_files_chains_inversions_and_responses_are_carried_through() {
    for name in ["field.stil", "field.ascii"] {
        let project = with_sample(name);
        for decompressor in [
            "'stream'",
            "'xor'; decompressor.inputs = 1; decompressor.registers = 0; tester.channels = 1; tester.output_channels = 2",
        ] {
            project.generate(&format!("decompressor.kind = {decompressor}"));
            project.run("sim out --simulator icarus").succeeds();
            assert!(project.read("out/hardware.toml").contains("lengths = [5, 3]\ninverted = [1, 2]\ninverting = [0]"));
        }
        project.generate("decompressor.kind = 'reseed'");
        let vectors = project.read("out/patterns/tester.vec");
        let model = project.read("out/tb/tester.hex");
        let after_first = vectors.lines().skip(6).zip(model.lines()).skip_while(|(line, _)| !line.ends_with("apply 0"));
        let unload: Vec<&str> =
            after_first.filter(|(_, model)| model.starts_with('3')).take(5).map(|(line, _)| &line[8..10]).collect();
        assert_eq!(unload.iter().map(|pins| &pins[1..]).collect::<String>(), "1XXX0", "{name}");
        assert_eq!(unload[..3].iter().map(|pins| &pins[..1]).collect::<String>(), "X0X", "{name}");
    }
}

#[test]
fn merging_respects_the_primary_inputs() {
    assert_eq!(count(&with_sample("field.cubes").generate("test.merge = true"), "patterns"), 2);
    assert_eq!(count(&with_sample("field.pat").generate("test.merge = true"), "patterns"), 3);
}

#[test]
fn a_chain_map_reorders_and_inverts_the_cells() {
    let project = with_sample("field.stil");
    project.write("map.txt", "# placed\nh ! top.a.SI\nc, /b, d !\n\ng f ! e\n");
    for map in ["'map.txt'", "[['h', '!', 'a'], ['c', 'b', 'd', '!'], ['g', 'f', '!', 'e']]"] {
        let report = project.generate(&format!(
            "scan.map = {map}; tester.channels = 1; decompressor.kind = 'xor'; decompressor.registers = 0"
        ));
        assert!(count(&report, "bypassed") > 0);
        assert!(
            project
                .read("out/hardware.toml")
                .contains("order = [7, 0, 2, 1, 3, 6, 5, 4]\ninverted = [0, 4]\ninverting = [0, 1, 2]")
        );
        project.run("sim out --simulator icarus").succeeds();
    }
}

#[test]
fn encode_follows_the_names_of_the_cells() {
    let project = with_sample("field.cubes");
    project.generate("scan.chains = 3");
    project.write("reversed.cubes", "# columns: h g f e d c b a\n1X01XXX0\nX1XX1XXX\nX0XXXXXX\n");
    project.run("encode out reversed.cubes -o later").succeeds();
    assert_eq!(project.read("later/patterns/tester.vec"), project.read("out/patterns/tester.vec"));
    project.run("sim later --simulator icarus").succeeds();
}

#[test]
fn dozens_of_unnamed_chains_of_unequal_length() {
    let chains: String =
        (0..40).map(|k| format!("ScanChain c{k} {{ ScanLength {}; ScanIn si[{k}]; }}\n", 3 + k % 7)).collect();
    let load = |value| (0..40).map(|k| format!("si[{k}] = {value} \\r{} N;", 2 + k % 7)).collect::<String>();
    let project = Project::with_cubes(&format!(
        "STIL 1.0; Signals {{ ck In; si[0..39] In; }} ScanStructures {{ {chains} }}
         Procedures {{ load {{ Shift {{ V {{ 'si[0..39]' = #; ck = P; }} }} }} }}
         Pattern p {{ Loop 2 {{ Call load {{ {} }} V {{ ck = P; }} }} Call load {{ {} }} V {{ ck = P; }} }}",
        load(0),
        load(1)
    ));
    let report = project.generate("");
    assert_eq!(["cubes", "chains", "chain_length", "care_bits"].map(|key| count(&report, key)), [3, 40, 9, 120]);
    assert!(scan_loads(&project).contains("\nXX1XXX1XXXX1"));
    project.run("sim out --simulator icarus").succeeds();
}

#[test]
fn bad_pattern_files() {
    // The sample, what to find in it, and what to put in its place; `<cut>` ends the file.
    let cases = [
        "field.stil|  Call launch|<cut>",
        "field.stil|si[1]=NN1N0|si[1]=NN<cut>",
        "field.stil|/* then */|/* then",
        "field.stil|{ inputs=1N0; }|{ inputs=1N0;",
        "field.stil|ScanStructures|UserKeywords",
        "field.stil|ScanLength 3|ScanLength 4",
        "field.stil|si[1]=N0N|si[1]=N0",
        "field.stil|si[1]=N0N|si[1]=N7N",
        "field.stil|si[1]=N0N|si[2]=N0N",
        "field.stil|si[1]=N0N|si[1]=\\h F",
        "field.stil|\\r5 N|\\r99999999999 N",
        "field.stil|Loop 3|Loop 9999999999",
        "field.stil|Loop 3 {|Loop 1000 { Loop 1000 { Loop 1000 { } }",
        "field.stil|Call launch|Call lunch",
        "field.stil|launch { W pulsed;|launch { Call launch;",
        "field.stil|field_signals.stil|test.cubes",
        "field.stil|field_signals.stil|absent.stil",
        "field.stil|Pattern test|<cut>",
        "field.stil|Header {|{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{",
        "field.stil|STIL 1.0|waveform",
        "field.ascii|  pattern = 2|<cut>",
        "field.ascii|\"X1XXX\"|\"X1XX\"",
        "field.ascii|chain \"short\" = \"X1X\"|chain \"other\" = \"X1X\"",
        "field.pat|_pattern_3 |<cut>",
        "field.pat|XXX1XX1X|XXX1XX1",
        "field.pat|LAUNCH_CAPTURE|LAUNCH_SHIFT",
        "field.test|xxxxxx0x x1|xxxxxx0 x1",
        "field.test|xxxxxx0x x1|xxxxxx0x",
        "field.test|z /0|stray words",
        "field.cubes|# The loads|module top;\nendmodule<cut>",
    ];
    insta::assert_snapshot!(transcript(cases, |case| {
        let [name, from, to] = case.split('|').collect::<Vec<_>>()[..] else { unreachable!() };
        let project = with_sample(name);
        project.edit("test.cubes", from, to);
        project.write("test.cubes", project.read("test.cubes").split("<cut>").next().unwrap());
        project.run("inspect test.cubes").fails(2)
    }));
}

#[test]
fn bad_chain_maps() {
    let project = with_sample("field.cubes");
    project.write("map.txt", "a b c d\ne f g i\n");
    let cases = [
        "'map.txt'",
        "'absent.txt'",
        "[['a', 'b']]",
        "[['a', 'b', 'a']]",
        "[[]]",
        "7",
        "[['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h']]; scan.chains = 2",
    ];
    insta::assert_snapshot!(transcript(cases, |map| project.try_generate(&format!("scan.map = {map}")).fails(2)));
}

#[test]
fn a_dense_set_gets_a_warning() {
    let outcome = Project::with_cubes("011X\n1X00\n").try_generate("");
    assert!(outcome.status == 0 && outcome.stderr.contains("75% of the bits are care bits, which is too dense"));
}

/// Cuts, doubles or overwrites stretches of a text.
pub fn mutations() -> impl Strategy<Value = Vec<(prop::sample::Index, usize, u8, &'static str)>> {
    let scraps = [
        "{",
        "}",
        ";",
        "=",
        "\"",
        "'",
        "\n",
        " ",
        "#",
        "!",
        "|",
        ":",
        "(",
        ")",
        "0",
        "9",
        "X",
        "99999999999999999999",
        "\\r",
        "..",
        "/*",
        "é",
        "\0",
    ];
    prop::collection::vec(
        (any::<prop::sample::Index>(), 0..24usize, 0..3u8, prop::sample::select(scraps.to_vec())),
        1..4,
    )
}

pub fn mutated(text: &str, mutations: &[(prop::sample::Index, usize, u8, &str)]) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for (at, length, how, scrap) in mutations {
        let start = at.index(bytes.len() + 1);
        let span = start..(start + length).min(bytes.len());
        match how {
            0 => drop(bytes.drain(span)),
            1 => drop(bytes.splice(start..start, bytes[span].to_vec())),
            _ => drop(bytes.splice(start..span.end.min(start + 1), scrap.bytes())),
        }
    }
    bytes
}

proptest! {
    #![proptest_config(seeded(3000))]

    /// A hang would run into the command's time limit, and a panic gives another status.
    #[test]
    fn a_damaged_file_is_read_or_refused(sample in 0..SAMPLES.len() + 3, mutations in mutations()) {
        let project = with_sample("field.stil");
        project.write("spec.toml", crate::common::spec("scan.chains = 2; tester.channels = 1; decompressor.kind = 'xor'"));
        let (name, text) = match SAMPLES.get(sample) {
            Some(&("field_signals.stil", text)) => ("field_signals.stil", text.into()),
            Some(&(_, text)) => ("test.cubes", text.into()),
            None if sample == SAMPLES.len() => ("spec.toml", project.read("spec.toml")),
            None => ("test.cubes", project.read("test.cubes")),
        };
        project.write(name, mutated(&text, &mutations));
        let outcome = project.run("generate spec.toml -o out");
        prop_assert!(outcome.status == 0 || outcome.status == 2 && outcome.stderr.contains(" help: "), "{}", outcome.stderr);
    }
}
