//! The files for an SoC flow and a tester, each checked by the tool that will read it.

use std::fmt::Write;

use serde_json::Value;

use crate::common::{Project, checkout, linear_decompressors, random_cubes};
use crate::patterns::formats::with_sample;

const PORTS: &str = "ports.clock = 'TCK'; ports.reset = 'TRST'; ports.reset_active = 'high'; ports.update = 'feed'; \
    ports.scan_enable = 'SE'; ports.bypass = 'plain'; ports.channel_in = 'TDI'; ports.channel_out = 'TDO'; \
    ports.chain_in = 'si'; ports.chain_out = 'so'; ports.core_scan_enable = 'core_se'; ports.core_clock_enable = 'core_ce'";

pub fn python_tool(name: &str) -> String {
    checkout(&format!("target/venv/bin/{name}"))
}

/// The rows that the STIL unrolls to, after checking that they are those of the tester file.
pub fn check_stil(project: &Project, stem: &str) -> Vec<String> {
    let unrolled = project
        .tool(&python_tool("python"), &[&checkout("tests/read_back.py"), &format!("out/patterns/{stem}.stil")])
        .succeeds();
    let rows: Vec<String> = unrolled.lines().skip(1).map(String::from).collect();
    let vectors = project.read(&format!("out/patterns/{stem}.vec"));
    assert_eq!(rows.len(), vectors.lines().count() - 6);
    for (row, line) in rows.iter().zip(vectors.lines().skip(6)) {
        let fields: Vec<&str> = line.split(' ').collect();
        let lowest_first = |pins: &str| pins.chars().rev().collect::<String>();
        let outputs = lowest_first(fields[2]).replace('0', "L").replace('1', "H");
        let expected = format!("P{}{}{outputs}", fields[0], lowest_first(fields[1]).replace('-', "N"));
        let agrees = |(found, expected): (char, char)| found == expected || expected == '=' && "01".contains(found);
        assert!(row.len() >= expected.len() && row.chars().zip(expected.chars()).all(agrees), "{row} for {line}");
    }
    rows
}

#[test]
fn the_stil_is_valid_and_equals_the_tester_file() {
    let project = Project::with_cubes(&(random_cubes(1, 6, 60, 2, 9) + &random_cubes(2, 1, 60, 55, 55)));
    let is_chosen =
        |settings: &&str| ["shadow = true", "'three-stage'", "'stream'"].iter().any(|part| settings.contains(part));
    for decompressor in linear_decompressors().into_iter().filter(is_chosen) {
        project.generate(&format!("{PORTS}; tester.channels = 3; tester.input_pipeline = 1; {decompressor}"));
        check_stil(&project, "tester");
    }
    check_stil(&project, "chain_test");
}

#[test]
fn the_stil_carries_the_designs_own_pins() {
    let project = with_sample("field.stil");
    project.generate("");
    let rows = check_stil(&project, "tester");
    // The last four signals are rst, d[1], d[0] and y.
    let captures: Vec<&str> =
        rows.iter().filter(|row| row.starts_with("P1000")).map(|row| &row[row.len() - 4..]).collect();
    assert!(
        captures.windows(2).any(|pair| pair == ["01NX", "0N1H"])
            && captures.contains(&"000L")
            && captures.contains(&"011X"),
        "{captures:?}"
    );
}

#[test]
fn opensta_finds_every_endpoint_constrained() {
    let project = Project::small();
    let library = checkout("tests/data/tiny.lib");
    let check = |arguments: &[&str]| {
        project.tool("make", &[&["-s", "-C", "out", "timing", &format!("LIBERTY={library}")], arguments].concat())
    };
    for decompressor in linear_decompressors() {
        project.generate(&format!("{PORTS}; scan.chains = 6; tester.output_pipeline = 1; {decompressor}"));
        assert_eq!(check(&[]).succeeds().matches("no unconstrained endpoint").count(), 3, "{decompressor}");
    }
    project.generate("scan.chains = 6; scan.lockup = true; tester.channels = 1");
    project.run_with(&["area", "out", "--liberty", &library, "--netlist", "a netlist.v"]).succeeds();
    check(&["NETLIST=../a netlist.v"]).succeeds();

    project.edit("out/constraints/dut_shift.sdc", "set_output_delay", "# ");
    project.edit("out/constraints/dut_capture.sdc", "get_ports {rst_ni}", "get_ports {absent}");
    let verdicts = check(&["NETLIST=../a netlist.v"]).stdout;
    assert!(verdicts.contains("shift: FAILED") && verdicts.contains("capture: FAILED"), "{verdicts}");
}

#[test]
fn fusesoc_lints_and_simulates() {
    let project = Project::small();
    project.generate(PORTS);
    let run = |target| {
        project.tool(&python_tool("fusesoc"), &["--cores-root", "out", "run", "--target", target, "scanpress:dft:dut"])
    };
    run("lint").succeeds();
    assert!(run("sim").succeeds().contains("PASS: 40 patterns"));
    project.edit("out/rtl/dut.v", "  wire shift;", "  wire idle;\n  wire shift;");
    assert_ne!(run("lint").status, 0);
    assert!(project.read("out/files.f").lines().all(|source| project.read("out/Bender.yml").contains(source)));
}

#[test]
fn two_blocks_live_in_one_chip_as_their_datasheets_show() {
    let project = Project::small();
    let mut chip = String::new();
    for name in ["left", "right"] {
        project.write(
            "spec.toml",
            crate::common::spec(&format!("scan.chains = 1; tester.channels = 1; {PORTS}")).replace("dut", name),
        );
        project.run(&format!("generate spec.toml -o {name}")).succeeds();
        let datasheet = project.read(&format!("{name}/docs/datasheet.md"));
        write!(
            chip,
            "module with_{name};\n{}endmodule\n",
            datasheet.split("```verilog\n").nth(1).unwrap().split("```").next().unwrap()
        )
        .unwrap();
    }
    project.write("chip.v", chip);
    project.tool("sh", &["-c", "iverilog -o chip chip.v left/rtl/*.v right/rtl/*.v"]).succeeds();
    insta::assert_snapshot!(project.read("left/docs/datasheet.md"));
}

#[test]
fn hostile_names_stay_text_or_are_refused() {
    let hostile =
        ["a\"b", "$(touch${IFS}pwned)", "*/", "`touch`", "module", "=cmd()", "[exit]", "';{*", "clk_i", "<b>é"];
    let project = Project::empty();
    let names = hostile.join(" ");
    let cube = "01XXXXXXXX";
    project.write("$(odd) dir/test.cubes", format!("{names} |\n{names} |\n{names}\nBASIC_SCAN\n_num_of_pattern_1\n_pattern_1 {cube} | | {cube} | | {cube} | | {cube}\n"));
    project.write("$(odd) dir/spec.toml", crate::common::spec("scan.chains = 2; decompressor.kind = 'three-stage'"));
    project.run_with(&["generate", "$(odd) dir/spec.toml", "-o", "out"]).succeeds();
    for (name, content) in project.files("out") {
        let text = String::from_utf8(content).unwrap();
        let holds_names =
            [".csv", ".stil", ".cubes", "origin.json", "hardware.toml"].iter().any(|kind| name.ends_with(kind));
        assert!(!text.contains("$(touch") || holds_names, "{name}");
    }
    assert!(
        project.read("out/docs/chains.csv").contains(",\"a\"\"b\"\n")
            && project.read("out/docs/chains.csv").contains("\"'=cmd()\"")
    );
    check_stil(&project, "tester");
    project.run("sim out --simulator icarus").succeeds();
    project.run_with(&["encode", "out", "$(odd) dir/test.cubes", "-o", "it's later"]).succeeds();

    project.write("test.cubes", "0X\n");
    for name in hostile.iter().filter(|&&name| name != "clk_i").chain(&["a\nb", "", "../up"]) {
        for key in ["name", "ports.channel_in"] {
            let spec = format!("{key} = {}\n{}", Value::from(*name), if key == "name" { "" } else { "name = 'dut'\n" });
            project.write("spec.toml", spec + "test.cubes = 'test.cubes'\n");
            assert!(project.run("generate spec.toml -o out").fails(2).contains("cannot be a Verilog name"));
        }
    }
}

#[test]
fn completions_know_the_commands() {
    let project = Project::empty();
    project.write("completions", project.run("completions bash").succeeds());
    let offered = project.tool("bash", &["-c", "source completions; COMP_WORDS=(scanpress gen); COMP_CWORD=1; _scanpress scanpress gen scanpress; echo $COMPREPLY"]);
    assert_eq!(offered.succeeds(), "generate\n");
}

#[test]
fn the_manual_page_has_every_command_with_its_options() {
    let project = Project::empty();
    project.write("scanpress.1", project.run("man").succeeds());
    let shown = project.tool("env", &["MANWIDTH=1000", "LC_ALL=C", "man", "--warnings", "-l", "scanpress.1"]);
    assert_eq!(shown.stderr, "");
    let page = shown.succeeds();
    let (common, _) = page.split_once("\nSCANPRESS ").unwrap();

    let help = project.run("--help").succeeds();
    let (_, listed) = help.split_once("Commands:\n").unwrap();
    let (listed, _) = listed.split_once("\n  help").unwrap();
    let commands: Vec<&str> = listed.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.contains(&"generate"), "{help}");
    for command in commands.into_iter().filter(|command| !command.is_empty()) {
        let (_, rest) = page.split_once(&format!("\nSCANPRESS {}\n", command.to_uppercase())).expect(command);
        let section = rest.split("\nSCANPRESS ").next().unwrap();
        let help = project.run(&format!("{command} --help")).succeeds();
        let words = help.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
        for option in words.filter(|word| word.starts_with("--")) {
            assert!(section.contains(option) || common.contains(option), "{command} {option}");
        }
    }
}

/// The type of a key, as the reference page words it.
fn kind_of(schema: &Value, key: &Value) -> String {
    if let Some(name) = key["$ref"].as_str() {
        return kind_of(schema, &schema["$defs"][name.rsplit('/').next().unwrap()]);
    }
    let list = |field: &str| key[field].as_array().cloned().unwrap_or_default();
    let mut kinds: Vec<String> = list("enum").iter().map(|value| format!("`{value}`")).collect();
    kinds.extend(list("anyOf").iter().map(|choice| kind_of(schema, choice)));
    if kinds.is_empty() {
        kinds.extend(list("type").iter().chain([&key["type"]]).filter_map(Value::as_str).map(String::from));
    }
    kinds.retain(|kind| !["null", ""].contains(&kind.as_str()));
    kinds.join(", ")
}

/// `docs/spec.md` and `docs/spec.schema.json` come from the spec's own comments. `UPDATE_DOCS=1` rewrites them.
#[test]
fn the_reference_has_every_key() {
    let text = Project::empty().run("schema").succeeds();
    let schema: Value = text.parse().unwrap();
    let describe = |value: &Value| value["description"].as_str().expect("every key is described").replace('\n', " ");
    let table_of = |key: &Value| {
        let reference = [key, &key["anyOf"][0], &key["items"]].into_iter().find_map(|key| key["$ref"].as_str())?;
        Some(&schema["$defs"][reference.rsplit('/').next().unwrap()]).filter(|table| table["type"] == "object")
    };
    let rows = |table: &Value| {
        let keys = table["properties"].as_object().unwrap().iter().filter(|(_, key)| table_of(key).is_none());
        let rows = keys.map(|(name, key)| format!("| `{name}` | {} | {} |\n", kind_of(&schema, key), describe(key)));
        format!("| key | type | meaning |\n|---|---|---|\n{}", rows.collect::<String>())
    };
    let mut reference = rows(&schema);
    for (name, key) in schema["properties"].as_object().unwrap() {
        let Some(table) = table_of(key) else { continue };
        let name = if key["type"] == "array" { format!("[{name}]") } else { name.clone() };
        write!(reference, "\n## `[{name}]`\n\n{}\n\n{}", describe(table), rows(table)).unwrap();
        for (inner_name, key) in table["properties"].as_object().unwrap() {
            let Some(inner) = table_of(key) else { continue };
            write!(reference, "\n## `[{name}.{inner_name}]`\n\n{}\n\n{}", describe(inner), rows(inner)).unwrap();
        }
    }
    let page = std::fs::read_to_string(checkout("docs/spec.md")).unwrap();
    let marker = "<!-- The rest is made from comments in src/ by the tests. -->\n\n";
    for (path, content) in [
        ("docs/spec.md", format!("{}{marker}{reference}", page.split(marker).next().unwrap())),
        ("docs/spec.schema.json", text),
    ] {
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(checkout(path), &content).unwrap();
        }
        assert!(
            std::fs::read_to_string(checkout(path)).unwrap() == content,
            "{path} is out of date: run the tests with UPDATE_DOCS=1"
        );
    }
}
