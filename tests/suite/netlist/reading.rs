//! Designs as projects keep them: in many files, with lists, includes and macros.

use crate::common::{Project, checkout, finish};

const TOP: &str = "`include \"sizes.vh\"
module top #(parameter DEPTH = 1) (input clk, input [`WIDTH-1:0] d, output [`WIDTH-1:0] q, output reg [DEPTH-1:0] n);
  stage u (clk, d, q);
`ifdef COUNT
  always @(posedge clk) n <= n + `COUNT;
`endif
endmodule
";
const STAGE: &str = "module stage (input clk, input [`WIDTH-1:0] d, output reg [`WIDTH-1:0] q);
  always @(posedge clk) q <= q ^ d;
endmodule
";

fn project() -> Project {
    let project = Project::empty();
    for folder in ["rtl", "my includes", "parts"] {
        std::fs::create_dir(project.path(folder)).unwrap();
    }
    project.write("rtl/top.v", TOP);
    project.write("parts/stage.v", STAGE);
    let utf16 = "\u{feff}`define WIDTH 2\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    project.write("my includes/sizes.vh", utf16.collect::<Vec<u8>>());
    project
}

#[test]
fn init_writes_all_that_it_takes_to_read_the_design() {
    let project = project();
    std::fs::copy(checkout("tests/data/tiny.lib"), project.path("tiny.lib")).unwrap();
    let mut command = vec!["init", "rtl/top.v", "parts/stage.v", "--include", "my includes"];
    command.extend("--define COUNT=1 --parameter DEPTH=3 --liberty tiny.lib -o rtl/spec.toml".split(' '));
    project.run_with(&command).succeeds();
    let spec = project.read("rtl/spec.toml");
    for line in [
        "5 flip-flops",
        "name = \"top_scan\"",
        "netlist = [\"top.v\", \"../parts/stage.v\"]",
        "liberty = \"../tiny.lib\"",
        "include = [\"../my includes\"]",
        "top = \"top\"",
        "defines = [\"COUNT=1\"]",
        "parameters = { DEPTH = 3 }",
        "min_coverage = 80",
        "module = \"top\"",
    ] {
        assert!(spec.contains(line), "{line} is not in {spec}");
    }
}

#[test]
fn init_offers_pins_that_can_be_shared_and_plain_scan() {
    let project = Project::empty();
    project.write(
        "tile.v",
        "module tile (input clk, input ena, input [3:0] keys, input [1:0] io_in, output [1:0] io_out,\n\
                      output [1:0] io_oe, output reg [1:0] lamps);\n\
           assign io_out = lamps;\n assign io_oe = 2'b11;\n always @(posedge clk) lamps <= lamps ^ keys[1:0];\n\
         endmodule\n",
    );
    project.run("init tile.v").succeeds();
    let spec = project.read("tile.toml");
    assert!(spec.contains("\ncontrol = \"in-band\"") && !spec.contains("\nkind"), "{spec}");
    for line in ["test_mode = \"keys[3]\"", "channel_in = [\"keys[2]\"]", "channel_out = [\"lamps[0]\"]"] {
        assert!(spec.contains(&format!("# {line}")), "{line} is not in {spec}");
    }

    let (heading, rest) = spec.split_once('\n').unwrap();
    project.write("tile.toml", format!("{heading}\n{}", rest.replace("\n# ", "\n")));
    let report = project.run("generate tile.toml -o out --json").json();
    assert!(report["pins"] == 2 && report["decompressor"] == "plain", "{report}");
    assert_eq!(report["chip"]["test_mode"], "keys[3]");
}

#[test]
fn a_list_may_hold_options_comments_variables_and_other_lists() {
    let project = project();
    project.write("rtl/all.f", "// the design\n-f options.f\n${SOURCES}/top.v /* the top */\n-y ../parts # by name\n");
    project.write("rtl/options.f", "\"+incdir+../my includes\"\n+define+COUNT=1+SPARE\n-Wall\n-f all.f\n");
    let init = || {
        let mut command = project.command(env!("CARGO_BIN_EXE_scanpress"));
        command.args(["init", "rtl/all.f"]).env_remove("SOURCES");
        command
    };
    let message = finish(&mut init()).fails(2);
    assert!(message.contains("`SOURCES` is not set") && message.contains("all.f:3"), "{message}");
    finish(init().env("SOURCES", project.path("rtl"))).succeeds();
    assert!(project.read("all.toml").contains("3 flip-flops"));
}

#[test]
fn init_asks_for_the_top_and_names_the_block_apart_from_every_module() {
    let project = Project::empty();
    let module = |name: &str| format!("module {name} (input a, output y); assign y = !a; endmodule\n");
    project.write("m.v", module("core") + &module("core_scan_bypass") + "module bench; core u (); endmodule\n");
    let message = project.run("init m.v").fails(2);
    assert!(message.contains("`core`, `core_scan_bypass`") && message.contains("--top"), "{message}");
    assert!(project.run("init m.v --top cor").fails(2).contains("no module `cor`"));
    assert_eq!(project.run("init m.v --top core --json").json()["name"], "core_scan2");
}

#[test]
fn a_missing_file_or_front_end_is_named() {
    let project = Project::empty();
    project.write("top.v", "module top (input a, output y); part u (.a(a), .y(y)); endmodule\n");
    project.write("part.v", "module part (input a, output y); assign y = !a; endmodule\n");
    assert!(project.run("init top.v").fails(2).contains("add `part.v`"));

    project.write(
        "m.sv",
        "module m (input logic [1:0] a [2], output logic y); assign y = a[0] inside {1, 2}; endmodule\n",
    );
    let mut command = project.command(env!("CARGO_BIN_EXE_scanpress"));
    let message = finish(command.args(["init", "m.sv"]).env("SCANPRESS_PYTHON", project.path("none"))).fails(2);
    assert!(message.contains("pip install pyosys"), "{message}");
    project.run("init m.sv").succeeds();
}

#[test]
fn macros_and_parameters_cannot_become_commands() {
    let project = Project::empty();
    project.write("m.v", "module m #(parameter P = 1) (input a, output y); assign y = a ^ P; endmodule\n");
    for (option, value) in [("--parameter", "P=1; write_json x"), ("--parameter", "P Q=1"), ("--define", "A=1\nmodule")]
    {
        let message = project.run_with(&["init", "m.v", option, value]).fails(2);
        assert!(!message.contains("Yosys cannot"), "{message}");
    }
}
