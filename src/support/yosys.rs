//! Finds a Yosys: the `yosys` program, or PyPI's `pyosys`, which brings its own ABC and reads SystemVerilog.
//!
//! The wheel depends on one version of `pyosys`, and pip installs the two side by side. That one is preferred, so
//! that an installation makes the same chip on every machine, whatever else the machine has.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::error::{Error, Result};

const RUN_SCRIPT: &str =
    "import sys; from pyosys import libyosys as y; y.run_pass('script ' + sys.argv[1], y.Design())";
const FIND_PYOSYS: &str = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('pyosys'))";
const CHOSEN_PROGRAM: &str = "SCANPRESS_YOSYS";
const CHOSEN_PYTHON: &str = "SCANPRESS_PYTHON";

#[derive(Clone)]
pub enum Yosys {
    Program(PathBuf),
    /// The Python that has `pyosys`.
    Python(PathBuf),
}

impl Yosys {
    /// The program that the user chose, the `pyosys` installed with scanpress, the `yosys` on the PATH, or any `pyosys`.
    pub fn find() -> Result<Self> {
        if let Some(chosen) = env::var_os(CHOSEN_PROGRAM) {
            let chosen = Path::new(&chosen);
            let cause = format!("{CHOSEN_PROGRAM} names `{}`, which is not a program", chosen.display());
            return program(chosen).map(Self::Program).ok_or_else(|| Error::new(cause, "correct it, or unset it"));
        }
        let found = first_with_pyosys(own_pythons())
            .or_else(|| program(Path::new("yosys")).map(Self::Program))
            .or_else(Self::with_slang);
        found.ok_or_else(|| {
            Error::new(
                "Yosys is not installed, or not on the PATH",
                "run `pip install pyosys`, or on Debian or Ubuntu `sudo apt-get install yosys`",
            )
        })
    }

    /// A `pyosys`: in the Python that the user chose, or else in scanpress's own, the set-up's, or one on the PATH.
    pub fn with_slang() -> Option<Self> {
        if let Some(chosen) = env::var_os(CHOSEN_PYTHON) {
            return first_with_pyosys(vec![chosen.into()]);
        }
        let set_up = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/venv/bin/python");
        let mut pythons = own_pythons();
        pythons.extend([set_up, "python3".into(), "python".into()]);
        first_with_pyosys(pythons)
    }

    /// The command that runs a script, which lies in the command's own folder under a plain name.
    pub fn command(&self, script: &str) -> Command {
        let (path, options) = match self {
            Self::Program(yosys) => (yosys, ["-q", "-s"]),
            Self::Python(python) => (python, ["-c", RUN_SCRIPT]),
        };
        let mut command = Command::new(path);
        command.args(options).arg(script);
        command
    }
}

/// The Pythons with which pip may have installed this program.
///
/// In a virtual environment, that lies beside it. After `pip install --user` it is on the PATH, and only the
/// folder of its packages tells its version.
fn own_pythons() -> Vec<PathBuf> {
    // Links are followed, since pipx and uv put one on the PATH.
    let Ok(scanpress) = env::current_exe().and_then(fs::canonicalize) else { return Vec::new() };
    let libraries = scanpress.with_file_name("../lib");
    let mut pythons = Vec::new();
    for library in fs::read_dir(libraries).into_iter().flatten().flatten() {
        if library.path().join("site-packages/pyosys").is_dir() {
            pythons.push(PathBuf::from(library.file_name()));
        }
    }
    pythons.sort();
    pythons.insert(0, scanpress.with_file_name("python3"));
    pythons
}

fn first_with_pyosys(pythons: Vec<PathBuf>) -> Option<Yosys> {
    let mut installed = pythons.iter().filter_map(|python| program(python));
    installed.find(|python| has_pyosys(python)).map(Yosys::Python)
}

fn has_pyosys(python: &Path) -> bool {
    // From the root, so that no file of the user's folder is taken for a module.
    let search = Command::new(python).args(["-c", FIND_PYOSYS]).current_dir("/").output();
    search.is_ok_and(|output| output.status.success())
}

/// Where a program is, in a form that holds in any folder. Links stay, since a Python knows its environment by them.
fn program(name: &Path) -> Option<PathBuf> {
    std::path::absolute(which::which(name).ok()?).ok()
}
