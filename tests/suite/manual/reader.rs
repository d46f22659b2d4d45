//! Follows a page as its reader would, starting at the root of a fresh checkout.
//!
//! The label of a code block says what is done with it:
//!
//! | label | the block |
//! |---|---|
//! | `console` | has commands after `$ `, each followed by its output. They are run, and the output is put in anew |
//! | `toml > FILE`, `toml >> FILE` | is written to that file, or added to its end |
//! | `c < FILE` | must be a passage of that file |
//! | `sh` | has set-up commands, which would install or build scanpress. They are checked, and not run |
//! | `text` | is only a picture |
//!
//! A command that fails must be followed by `echo $?`, so that no failure can pass for output. scanpress runs as pip
//! installs it, so the output is the same whichever Yosys the machine has.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use super::markdown::{Block, Part, parts};
use crate::common::{Project, checkout, files_under, finish};

const PROMPT: &str = "$ ";
const SHOW_STATUS: &str = "echo $?";
/// The parts of the checkout that a page may use.
const FOLDERS: [&str; 2] = ["examples", "tests/data"];
/// The virtual environment that scanpress is installed in.
const ENVIRONMENT: &str = "environment";

/// The page, with the output that its commands really give.
pub fn follow(page: &str) -> String {
    let mut reader = Reader::new();
    let mut parts = parts(page);
    for part in &mut parts {
        if let Part::Code(block) = part {
            reader.take(block);
        }
    }
    parts.iter().map(Part::to_string).collect()
}

struct Reader {
    project: Project,
    /// Where the last command left the shell.
    folder: PathBuf,
    /// How the last command ended.
    status: i32,
}

impl Reader {
    fn new() -> Self {
        let project = Project::empty();
        for folder in FOLDERS {
            for (name, content) in files_under(Path::new(&checkout(folder))) {
                project.write(&format!("checkout/{folder}/{name}"), content);
            }
        }
        install(&project);
        Self { folder: project.path("checkout"), project, status: 0 }
    }

    fn take(&mut self, block: &mut Block) {
        let Block { label, text } = block;
        match label.split(' ').collect::<Vec<_>>()[..] {
            ["console"] => *text = self.session(text),
            [_, ">", name] => fs::write(self.folder.join(name), text).unwrap(),
            [_, ">>", name] => fs::write(self.folder.join(name), format!("{}\n{text}", self.read(name))).unwrap(),
            [_, "<", name] => assert!(self.read(name).contains(text.as_str()), "{name} does not have:\n{text}"),
            ["sh"] => {
                for line in text.lines() {
                    self.check_set_up(line);
                }
            }
            ["text"] => {}
            _ => panic!("nothing checks a block with the label `{label}`"),
        }
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.join(name)).unwrap_or_else(|error| panic!("cannot read {name}: {error}"))
    }

    fn session(&mut self, text: &str) -> String {
        let commands: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix(PROMPT)).collect();
        let mut session = String::new();
        for (index, command) in commands.iter().enumerate() {
            let output = self.run(command);
            let should_fail = commands.get(index + 1) == Some(&SHOW_STATUS);
            assert_eq!(self.status != 0, should_fail, "`{command}` exited with {}:\n{output}", self.status);
            session += &format!("{PROMPT}{command}\n{output}");
        }
        session
    }

    /// What a terminal would show.
    fn run(&mut self, command: &str) -> String {
        let last_folder = self.project.path("last_folder");
        let script = format!("exec 2>&1; trap 'pwd >\"$LAST_FOLDER\"' EXIT; (exit {}); {command}", self.status);
        let programs = self.project.path(ENVIRONMENT).join("bin");
        let search_path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
        let mut shell = self.project.command("bash");
        shell.args(["-o", "pipefail", "-c", &script]).current_dir(&self.folder);
        shell.env("LAST_FOLDER", &last_folder).env("PATH", search_path).env("LC_ALL", "C");
        for variable in ["MAKELEVEL", "SCANPRESS_YOSYS", "SCANPRESS_PYTHON"] {
            shell.env_remove(variable);
        }
        let outcome = finish(&mut shell);
        self.status = outcome.status;
        self.folder = fs::read_to_string(last_folder).unwrap().trim_end().into();
        outcome.stdout
    }

    /// A target must be one that make can plan. Any other command must be one that the page on installing gives.
    fn check_set_up(&self, line: &str) {
        let command = line.split(" #").next().unwrap().trim_end();
        if let Some(target) = command.strip_prefix("make ") {
            self.project.tool("make", &["--dry-run", "-C", &checkout(""), target]).succeeds();
        } else {
            let page = fs::read_to_string(checkout("docs/install.md")).unwrap();
            assert!(page.contains(command), "docs/install.md does not give the command `{command}`");
        }
    }
}

/// Puts the scanpress under test beside a Python that has `pyosys` and cocotb, which it borrows from the set-up.
fn install(project: &Project) {
    let environment = project.path(ENVIRONMENT);
    fs::create_dir_all(environment.join("bin")).unwrap();
    for name in ["pyvenv.cfg", "lib", "bin/python3"] {
        symlink(checkout(&format!("target/venv/{name}")), environment.join(name)).unwrap();
    }
    // If this process wrote the copy, another test's child could inherit it open, and it would then not start.
    project.tool("cp", &[env!("CARGO_BIN_EXE_scanpress"), &format!("{ENVIRONMENT}/bin")]).succeeds();
}

#[test]
fn stale_output_is_replaced() {
    let page = |output: &str| {
        let set_up = "```console\n$ cd examples\n```\n```toml > a.toml\nx = 1\n```\n```toml >> a.toml\ny = 2\n```";
        format!("# Title\n{set_up}\n```console\n$ cat ../examples/a.toml gone\n{output}$ echo $?\n1\n```\n")
    };
    assert_eq!(follow(&page("x = 0\n")), page("x = 1\n\ny = 2\ncat: gone: No such file or directory\n"));
}

#[test]
fn a_page_that_misleads_is_refused() {
    for (label, text) in [
        ("console", "$ scanpress generate gone.toml -o out | head -1"),
        ("console", "$ true\n$ echo $?"),
        ("verilog < examples/core.v", "module another;"),
        ("sh", "make nothing-of-the-kind"),
        ("bash", "scanpress --help"),
    ] {
        let page = format!("```{label}\n{text}\n```\n");
        assert!(std::panic::catch_unwind(|| follow(&page)).is_err(), "{page}");
    }
}
