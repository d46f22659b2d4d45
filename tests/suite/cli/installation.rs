//! scanpress on a machine with few tools: which Yosys it finds, and what it says of those that are missing.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::common::{Outcome, Project, checkout, finish};

const DESIGN: &str = "module m (input clk, a, output reg y); always @(posedge clk) y <= y ^ a; endmodule\n";

/// A project with a design, and with scanpress in `prefix/bin`. Only its folder `path` is on the PATH.
struct Machine(Project);

impl Machine {
    fn new() -> Self {
        let project = Project::empty();
        project.write("m.v", DESIGN);
        for folder in ["prefix/bin", "path"] {
            fs::create_dir_all(project.path(folder)).unwrap();
        }
        // Another process copies it: a file that this one has had open for writing may be too busy to run.
        project.tool("cp", &[env!("CARGO_BIN_EXE_scanpress"), "prefix/bin/scanpress"]).succeeds();
        symlink(project.path("prefix/bin/scanpress"), project.path("path/scanpress")).unwrap();
        Self(project)
    }

    /// Installs a program that notes each use of it, and then runs the `real` one.
    fn install(&self, name: &str, real: &str) {
        let log = self.0.path("used");
        self.0.write("script", format!("#!/bin/sh\necho {name} >>'{}'\nexec '{real}' \"$@\"\n", log.display()));
        self.0.tool("cp", &["script", name]).succeeds();
        fs::set_permissions(self.0.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    fn install_python(&self, name: &str) {
        self.install(name, &checkout("target/venv/bin/python"));
    }

    fn install_yosys(&self) {
        self.install("path/yosys", which::which("yosys").unwrap().to_str().unwrap());
    }

    fn run(&self, line: &str, variables: &[(&str, &str)]) -> Outcome {
        let mut command = self.0.command(self.0.path("path/scanpress"));
        command.env_clear().env("PATH", self.0.path("path")).envs(variables.iter().copied());
        finish(command.args(line.split_whitespace()))
    }

    /// The one program that works for `init`.
    fn reader(&self, variables: &[(&str, &str)]) -> String {
        self.0.write("used", "");
        self.run("init m.v --force", variables).succeeds();
        let log = self.0.read("used");
        let mut programs: Vec<&str> = log.lines().collect();
        programs.dedup();
        programs.join(" and ")
    }
}

#[test]
fn the_pyosys_installed_with_scanpress_comes_before_any_other_yosys() {
    let machine = Machine::new();
    machine.install_yosys();
    machine.install_python("path/python3.99");
    assert_eq!(machine.reader(&[]), "path/yosys");

    fs::create_dir_all(machine.0.path("prefix/lib/python3.99/site-packages/pyosys")).unwrap();
    assert_eq!(machine.reader(&[]), "path/python3.99");

    machine.install_python("prefix/bin/python3");
    assert_eq!(machine.reader(&[]), "prefix/bin/python3");
    assert_eq!(machine.reader(&[("SCANPRESS_YOSYS", "yosys")]), "path/yosys");
}

#[test]
fn any_pyosys_serves_if_there_is_no_yosys() {
    let machine = Machine::new();
    machine.install_python("python");
    assert_eq!(machine.reader(&[("SCANPRESS_PYTHON", "./python")]), "python");

    let message = machine.run("init m.v --force", &[("SCANPRESS_PYTHON", "none")]).fails(2);
    assert!(message.contains("pip install pyosys") && message.contains("apt-get install yosys"), "{message}");
    let message = machine.run("init m.v --force", &[("SCANPRESS_YOSYS", "none")]).fails(2);
    assert!(message.contains("SCANPRESS_YOSYS names `none`"), "{message}");
}

#[test]
fn one_command_installs_all_that_a_simulation_lacks() {
    let machine = Machine::new();
    machine.0.write("test.cubes", "1X0X\nX1XX\n");
    machine.0.generate("");
    let message = machine.run("sim out", &[]).fails(2);
    assert!(message.contains("`sudo apt-get install verilator g++ make`"), "{message}");

    machine.install("path/make", "make");
    let message = machine.run("sim out --simulator icarus", &[]).fails(2);
    assert!(message.contains("`iverilog` is not installed"), "{message}");
    assert!(message.contains("`sudo apt-get install iverilog`"), "{message}");
}
