//! No input, edit or unrelated file is lost, and no test is encoded for other hardware than the Verilog.

use std::fs::File;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::common::{Project, spec};

const SCANPRESS: &str = env!("CARGO_BIN_EXE_scanpress");

#[test]
fn an_edited_file_goes_only_by_force() {
    let project = Project::small();
    project.generate("scan.lockup = true");
    for file in ["out/rtl/dut.v", "out/rtl/dut_lockup.v"] {
        project.edit(file, "module", "// mine\nmodule");
    }
    // Encoding in place keeps the edits, and they stay the user's.
    project.run("encode out test.cubes -o out").succeeds();
    let before = project.files("out");
    let message = project.try_generate("").fails(2);
    assert!(["rtl/dut.v", "rtl/dut_lockup.v", "--force"].iter().all(|word| message.contains(word)), "{message}");
    assert!(project.files("out") == before);
    project.run("generate spec.toml -o out --force").succeeds();
    assert!(!project.read("out/rtl/dut.v").contains("mine"));

    // The first release wrote no checksums.
    std::fs::remove_file(project.path("out/.scanpress-checksums")).unwrap();
    project.generate("scan.chains = 7");
}

#[test]
fn an_input_is_never_replaced_or_removed() {
    let project = Project::empty();
    project.write("n.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(y)\ny = AND(a, b, q)\n");
    project.write("spec.toml", "name = 'dut'\ntest.netlist = 'n.bench'\n");
    project.run("generate spec.toml -o out").succeeds();
    project.write("copy.cubes", project.read("out/patterns/applied.cubes"));
    let before = project.files("out");
    assert!(project.run("encode out out/patterns/applied.cubes -o out --force").fails(2).contains("an input"));
    assert!(project.run("encode out copy.cubes -o out").fails(2).contains("chip/dut_chip.v"));
    assert!(project.run("atpg n.bench -o ./n.bench --force").fails(2).contains("an input"));
    assert!(project.files("out") == before);
}

#[test]
fn a_single_output_replaces_only_its_own_kind() {
    let project = Project::small();
    project.write("notes", "# mine\n01X\n");
    assert!(project.run("convert test.cubes -o notes").fails(2).contains("--force"));
    assert_eq!(project.read("notes"), "# mine\n01X\n");
    for flag in ["--force", ""] {
        project.run(&format!("convert test.cubes -o notes {flag}")).succeeds();
    }
    assert_eq!(project.read("notes"), project.read("test.cubes"));
}

#[test]
fn a_pipe_is_written_into() {
    let project = Project::small();
    let script = "mkfifo pipe; timeout 60 cat pipe >got & \"$0\" convert test.cubes -o pipe; wait; test -p pipe";
    project.tool("sh", &["-c", script, SCANPRESS]).succeeds();
    assert_eq!(project.read("got"), project.read("test.cubes"));
    assert_eq!(project.run("convert test.cubes -o /dev/stdout").succeeds(), project.read("test.cubes"));
}

#[test]
fn a_full_or_closed_stream_is_no_panic() {
    let project = Project::small();
    project.write("spec.toml", spec("limits.area = 9999"));
    let status = |line: &str| project.tool("sh", &["-c", &format!("\"$0\" {line}"), SCANPRESS]).status;
    assert_eq!(status("generate spec.toml -o out 2>/dev/full"), 0);
    assert_eq!(status("generate spec.toml -o out >&- 2>&-"), 0);
    assert_eq!(status("inspect nothing 2>/dev/full"), 2);
    assert_eq!(status("inspect test.cubes >/dev/full"), 2);
}

#[test]
fn a_run_waits_for_the_lock_on_its_folder() {
    let project = Project::small();
    project.generate("");
    let before = project.read("out/hardware.toml");
    project.write("spec.toml", spec("scan.chains = 7"));
    let lock = File::open(project.path("out")).unwrap();
    lock.lock().unwrap();
    let mut command = Command::new(SCANPRESS);
    command.args(["generate", "spec.toml", "-o", "out"]).current_dir(project.path("")).stdout(Stdio::null());
    let mut child = command.spawn().unwrap();
    // The page is the last file to be staged.
    let is_staged =
        || project.path("out").read_dir().unwrap().flatten().any(|it| it.path().join("new-report.html").exists());
    while !is_staged() {
        assert!(child.try_wait().unwrap().is_none(), "it did not wait");
        std::thread::sleep(Duration::from_millis(20));
    }
    assert_eq!(project.read("out/hardware.toml"), before);
    drop(lock);
    assert!(child.wait().unwrap().success());
    assert_ne!(project.read("out/hardware.toml"), before);
}

#[test]
fn encode_notices_settings_that_are_not_the_verilog() {
    let project = Project::small();
    project.generate("scan.chains = 8");
    let encode = || project.run("encode out test.cubes -o later");
    project.edit("out/hardware.toml", "input_pipeline = 0", "input_pipeline = 0 # mine");
    project.edit("out/rtl/dut.v", "module", "/* mine */ module");
    assert!(!encode().stderr.contains("hardware.toml"));

    project.edit("out/rtl/dut_compactor.v", "in_i[3] ^ ", "");
    assert!(encode().fails(2).contains("rtl/dut_compactor.v"));
    project.run("encode out test.cubes -o later --trust-rtl").succeeds();

    project.run("generate spec.toml -o out --force").succeeds();
    project.edit("out/hardware.toml", "input_pipeline = 0", "input_pipeline = 1");
    assert!(encode().fails(2).contains("no longer matches rtl/"));
    // As in a folder of the first release.
    std::fs::remove_file(project.path("out/hardware.sum")).unwrap();
    assert!(encode().fails(2).contains("rtl/dut_pipeline.v"));
}

#[test]
fn the_clock_gate_may_be_replaced() {
    let project = Project::small();
    project.write("spec.toml", "name = 'dut'\n[[core]]\nname = 'a'\ncubes = 'test.cubes'\nchains = 4\n");
    project.run("generate spec.toml -o out").succeeds();
    project.edit("out/rtl/dut_clock_gate.v", "endmodule", "  wire mine;\nendmodule");
    project.run("encode out test.cubes -o later").succeeds();
    assert_eq!(project.files("later/rtl"), project.files("out/rtl"));
}
