//! Files as people and their tools write them: each is read rightly, or refused for its real cause.

use super::formats::{SAMPLES, with_sample};
use crate::common::{Project, count, spec};

const ROWS: &str = "0XX1\nX1XX\nXXX0\n";
const NAMES: &str = "# columns: a b c d\n";

struct Converted {
    cubes: String,
    warnings: String,
}

#[track_caller]
fn convert(text: &str) -> Converted {
    let project = Project::with_cubes(text);
    let outcome = project.run("convert test.cubes -o out.cubes");
    assert_eq!(outcome.status, 0, "{text}\n{}", outcome.stderr);
    Converted { cubes: project.read("out.cubes"), warnings: outcome.stderr }
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, cause: &str) {
    let project = Project::empty();
    project.write("test.cubes", bytes);
    let message = project.run("inspect test.cubes").fails(2);
    assert!(message.contains(cause), "{message}");
}

#[test]
fn rows_may_be_numbered_spaced_or_separated() {
    let files = [
        "1: 0XX1\n2: X1XX\n3: XXX0\n",
        "1: 0 X X 1\n2: X 1 X X\n3: X X X 0\n",
        "\x1b[1;31m0XX1\x1b[0m\nX1XX\nXXX0\n",
        "1. 0XX1\n2. X1XX\n3. XXX0\n",
        "Pattern 10) 0X X1\nPattern 20) X1 XX\nPattern 30) XX X0\n",
        "0 0XX1\n1 X1XX\n2 XXX0\n",
        "001\t0XX1\n002\tX1XX\n003\tXXX0\n",
        "0,X,X,1\n,,,\nX,1,X,X\nX,X,X,0,\n",
        "\"0\";\"X\";\"X\";\"1\"\nX;1;X;X\nX;X;X;0\n",
        "// for $readmemb\n0XX1 // first\nX1XX\n\u{feff}XX\u{a0}X0\n\u{1a}",
        "test 1: 0 x x 1\ntest 2: x 1 x x\ntest 3: x x x 0\n",
    ];
    for text in files {
        assert_eq!(convert(text).cubes, ROWS, "{text}");
    }
    assert_eq!(convert("0 X X X\n1 X X X\n1 0 X X\n").cubes, "0XXX\n1XXX\n10XX\n");
    assert_eq!(convert(&format!("{NAMES}0 0XX1\n1 X1XX\n")).cubes, format!("{NAMES}0XX1\nX1XX\n"));
}

#[test]
fn columns_are_named_in_any_case_and_with_any_separator() {
    let lines =
        ["# Columns: a b c d", "#COLUMNS : a;b;c;d", "# columns: a, b, c, d", "// columns = \"a\"\t\"b\" | c | d"];
    for line in lines {
        assert_eq!(convert(&format!("{line}\n{ROWS}")).cubes, format!("{NAMES}{ROWS}"), "{line}");
    }
    for table in ["a,b,c,d\n0,X,X,1\n", "a ,b ,c ,d\n0,X,X,1\n", "a;b;c;d;\n0;X;X;1;\n"] {
        assert_eq!(convert(table).cubes, format!("{NAMES}0XX1\n"), "{table}");
    }
    assert_eq!(convert("# columns: m[0,1] b\nX1\n").cubes, "# columns: m[0,1] b\nX1\n");
    let prose = convert(&format!("# Columns: inputs first\n{ROWS}"));
    assert!(prose.cubes == ROWS && prose.warnings.contains("2 names for 4 columns"));
}

#[test]
fn a_title_is_passed_over_with_a_warning() {
    for (name, text) in &SAMPLES[1..5] {
        let titled = convert(&format!("Patterns of the block\n\n{text}"));
        assert_eq!(titled.cubes, convert(text).cubes, "{name}");
        assert!(titled.warnings.contains("line 1, `Patterns of the block`, was taken for a title"), "{name}");
    }
}

#[test]
fn keywords_and_values_may_be_in_either_case() {
    for (name, text) in &SAMPLES[1..5] {
        let cubes = convert(text).cubes.to_lowercase();
        for recased in [text.to_lowercase(), text.to_uppercase()] {
            assert_eq!(convert(&recased).cubes.to_lowercase(), cubes, "{name}");
        }
    }
}

#[test]
fn what_is_ambiguous_is_refused_for_its_cause() {
    assert_refused("2212\n0222\n", "`2` is not a bit");
    assert_refused("1: 0XX1 1X\n2: X1XX 00\n", "one cube, or inputs and then outputs");
    assert_refused("0,,1\n1,,0\n", "a cell of this row is empty");
    assert_refused("1 0X\n2 X1\n3 XX\n7 1X\n", "the number 7, and the one before it has 3");
    assert_refused("0XX1 the first cube\nX1XX\n", "`t` is not a bit");
    assert_refused("stil 1.0;\n", "wrong case");
    assert_refused(SAMPLES[1].1.replace("pulse \"/ck\" 2;", "pulse \"/ck\" 2"), "lacks its `;`");
}

#[test]
fn other_compressions_are_named() {
    assert_refused(b"\xfd7zXZ\0\0\x04", "compressed with xz");
    assert_refused(b"BZh91AY&SY", "compressed with bzip2");
    assert_refused(b"\x28\xb5\x2f\xfd\x04", "compressed with zstd");
    assert_refused(b"PK\x03\x04\x14\0", "zip archive");
    assert_refused(b"\xff\xfe\0\0X\0\0\0", "UTF-32");
}

#[test]
fn what_is_not_carried_over_is_named() {
    assert!(convert("test 1: 0xx1 10\n").warnings.contains("a second group of bits"));
    assert!(
        convert(&SAMPLES[2].1.replace("0XXX10X1 |  |", "0XXX10X1 | 1 |"))
            .warnings
            .contains("line 6 has values for a shift")
    );
    let fastscan = SAMPLES[1].1;
    assert!(
        convert(&fastscan.replace("pulse \"/ck\" 2;", "expect \"/a\" 1;")).warnings.contains("`expect` on line 26")
    );

    let project = with_sample("field.ascii");
    project.edit(
        "test.cubes",
        "pulse \"/ck\" 2;",
        "pulse \"/ck\" 2; apply \"all_load\" 3 = chain \"short\" = \"XX1\"; end;",
    );
    let outcome = project.run("inspect test.cubes --json");
    assert!(outcome.stderr.contains("several loads, first on line 26"));
    assert_eq!(count(&outcome.json(), "response_bits"), 2);
}

#[test]
fn a_test_with_no_chains_is_cubes_over_the_inputs() {
    let fan = "p q r s |\n |\nu v\nBASIC_SCAN\n_num_of_pattern_3\n_pattern_1 X10X | | | | 1X | |\n\
               _pattern_2 0XX1 | | | | 00 | |\n_pattern_3 XXX0 | | | | X1 | |\n";
    let atalanta = "* Primary inputs: p q r s\n* Primary outputs:\n u v\n1: x1 0x 1x\n2: 0xx1 00\n3: xxx0 x1\n";
    for text in [include_str!("../../data/no_chains.ascii"), fan, atalanta] {
        assert_eq!(convert(text).cubes, "# columns: p q r s\nX10X\n0XX1\nXXX0\n");
    }
}

#[test]
fn a_backslash_in_a_path_is_read_or_named() {
    let project = Project::empty();
    project.write("pats/test.cubes", SAMPLES[4].1);
    let generate = |path: &str| {
        project.write("spec.toml", spec("").replace("'test.cubes'", path));
        project.run("generate spec.toml -o out")
    };
    generate(r"'pats\test.cubes'").succeeds();
    for path in [r#""pats\test.cubes""#, r#""pats\my.cubes""#, r#""C:\Users\me.cubes""#] {
        assert!(generate(path).fails(2).contains("a backslash in double quotes"), "{path}");
    }
    assert!(generate("“pats/test.cubes”").fails(2).contains("curly quotes"));
}

#[test]
fn a_chain_map_may_have_labels_and_other_separators() {
    let project = with_sample("field.cubes");
    project.write("map.txt", "// placed\nchain 0: h;g;f;e\n;;;\nsecond: \"a\",\"b\",c,d\n");
    project.generate("scan.map = 'map.txt'");
    assert!(project.read("out/hardware.toml").contains("order = [7, 6, 5, 4, 0, 1, 2, 3]"));
    for (map, cause) in [("My chains\na b", "begin a title with #"), ("A B", "another case"), ("a !b", "joined")] {
        project.write("map.txt", map);
        assert!(project.try_generate("scan.map = 'map.txt'").fails(2).contains(cause), "{map}");
    }
}

#[test]
fn outputs_that_are_named_after_a_pattern_are_refused() {
    let project = Project::with_cubes("* Primary outputs:\n y\n1: 0x 1\n* Primary outputs:\n z\n");
    let message = project.run("inspect test.cubes").fails(2);
    assert!(message.contains("after the first pattern") && message.contains("test.cubes:5"), "{message}");
}
