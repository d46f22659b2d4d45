//! A scratch project to run scanpress in, and cubes to give it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use assert_cmd::Command;
use proptest::test_runner::{Config, RngSeed};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use serde_json::Value;
use tempfile::TempDir;

/// Property tests run the same cases every time.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 32, ..Config::default() }
}

/// A cube file whose cubes have from `least` to `most` care bits each.
pub fn random_cubes(seed: u64, cubes: usize, width: usize, least: usize, most: usize) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut below = move |bound: usize| random.next_u32() as usize % bound;
    let cube = |_| {
        let mut bits = vec!['X'; width];
        let mut left = least + below(most - least + 1);
        while left > 0 {
            let bit = &mut bits[below(width)];
            left -= usize::from(*bit == 'X');
            *bit = ['0', '1'][below(2)];
        }
        bits.into_iter().chain(['\n']).collect::<String>()
    };
    (0..cubes).map(cube).collect()
}

/// A spec named `dut` for `test.cubes`, from `table.key = value` settings separated by `;`.
pub fn spec(settings: &str) -> String {
    let lines: Vec<&str> = settings.split(';').map(str::trim).collect();
    format!("name = 'dut'\ntest.cubes = 'test.cubes'\n{}\n", lines.join("\n"))
}

pub struct Project(TempDir);

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn succeeds(self) -> String {
        assert_eq!(self.status, 0, "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.succeeds()).unwrap()
    }

    /// The message of a run that must end with this status.
    #[track_caller]
    pub fn fails(self, status: i32) -> String {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self.stderr
    }
}

impl Project {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with_cubes(cubes: &str) -> Self {
        let project = Self::empty();
        project.write("test.cubes", cubes);
        project
    }

    /// Forty cubes of 150 cells, mostly sparse, and one that is all but full.
    pub fn small() -> Self {
        Self::with_cubes(&(random_cubes(1, 39, 150, 2, 24) + &random_cubes(2, 1, 150, 140, 140)))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Changes the first `from` in a file.
    #[track_caller]
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} has no `{from}`");
        self.write(name, text.replacen(from, to, 1));
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_remove("MAKEFLAGS").timeout(std::time::Duration::from_secs(300));
        command
    }

    pub fn tool(&self, program: &str, arguments: &[&str]) -> Outcome {
        finish(self.command(program).args(arguments))
    }

    pub fn run_with(&self, arguments: &[&str]) -> Outcome {
        self.tool(env!("CARGO_BIN_EXE_scanpress"), arguments)
    }

    /// Runs scanpress with the words of `line`.
    pub fn run(&self, line: &str) -> Outcome {
        self.run_with(&line.split_whitespace().collect::<Vec<_>>())
    }

    /// Generates `out` from the [`spec`] with these settings.
    pub fn try_generate(&self, settings: &str) -> Outcome {
        self.write("spec.toml", spec(settings));
        self.run("generate spec.toml -o out --json")
    }

    #[track_caller]
    pub fn generate(&self, settings: &str) -> Value {
        self.try_generate(settings).json()
    }

    /// Removes `out`, so that it can be generated again after an edit.
    pub fn discard_output(&self) {
        fs::remove_dir_all(self.path("out")).unwrap();
    }

    /// Every file under a folder, by its path within it.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        files_under(&self.path(folder))
    }

    /// The cubes that a folder's tester file says it applies, sorted.
    pub fn applied(&self, folder: &str) -> Vec<usize> {
        let vectors = self.read(&format!("{folder}/patterns/tester.vec"));
        let words = vectors
            .lines()
            .filter_map(|line| line.split_once(" apply"))
            .flat_map(|(_, cubes)| cubes.split_whitespace());
        let mut cubes: Vec<usize> = words.map(|cube| cube.parse().unwrap()).collect();
        cubes.sort_unstable();
        cubes
    }
}

pub fn finish(command: &mut Command) -> Outcome {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {:?}: {error}", command.get_program()));
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Outcome { status: output.status.code().unwrap_or(-1), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

/// Each case under its own heading.
pub fn transcript<'a>(cases: impl IntoIterator<Item = &'a str>, message: impl Fn(&str) -> String) -> String {
    cases.into_iter().map(|case| format!("## {}\n{}\n", case.escape_debug(), message(case))).collect()
}

/// A path in the repository.
pub fn checkout(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub fn count(report: &Value, key: &str) -> usize {
    report[key].as_u64().unwrap_or_else(|| panic!("no count `{key}` in {report}")) as usize
}

/// The example settings of each kind in one of the schema's tables, if the kind's properties are `wanted`.
fn examples(table: &str, wanted: impl Fn(&Value) -> bool) -> Vec<&'static str> {
    static SCHEMA: LazyLock<Value> = LazyLock::new(|| Project::empty().run("schema").json());
    let kinds = SCHEMA["$defs"][table]["x-kinds"].as_object().unwrap();
    let mut settings = Vec::new();
    for kind in kinds.values().filter(|kind| wanted(&kind["is"])) {
        let examples = kind["examples"].as_array().unwrap();
        assert!(!examples.is_empty(), "a kind has no example: {kind}");
        settings.extend(examples.iter().map(|example| example.as_str().unwrap()));
    }
    assert!(!settings.is_empty());
    settings
}

/// A setting for each form of each decompressor in hardware. Plain scan, which cannot have any number of
/// chains, has tests of its own.
pub fn decompressors() -> Vec<&'static str> {
    examples("DecompressorSpec", |is| is["program"] == false && is["plain"] == false)
}

pub fn linear_decompressors() -> Vec<&'static str> {
    examples("DecompressorSpec", |is| is["linear"] == true && is["plain"] == false)
}

pub fn nonlinear_decompressors() -> Vec<&'static str> {
    examples("DecompressorSpec", |is| is["linear"] == false)
}

/// A setting for each form of each decoder that works on cubes alone.
pub fn decoders() -> Vec<&'static str> {
    examples("DecoderSpec", |is| is["for_netlists_only"] == false)
}

pub fn netlist_decoders() -> Vec<&'static str> {
    examples("DecoderSpec", |is| is["for_netlists_only"] == true)
}

/// Cubes in a few families. Each family cares about one stretch of cells, and mostly wants its usual values.
pub fn related_cubes(seed: u64, cubes: usize, width: usize) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut below = move |bound: usize| random.next_u32() as usize % bound;
    let families: Vec<(usize, usize)> = (0..4).map(|_| (below(width), below(2))).collect();
    let cube = |_| {
        let (start, usual) = families[below(families.len())];
        let bit = |column: usize| match (column + width - start) % width {
            offset if offset >= width / 3 || below(8) == 0 => 'X',
            offset if offset % 11 == 5 => ['0', '1'][below(2)],
            _ => ['0', '1'][usual],
        };
        (0..width).map(bit).chain(['\n']).collect::<String>()
    };
    (0..cubes).map(cube).collect()
}

/// Every file under a folder, by its path within it.
pub fn files_under(root: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    let mut folders = vec![root.to_owned()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                folders.push(path);
            } else {
                files.insert(path.strip_prefix(root).unwrap().display().to_string(), fs::read(&path).unwrap());
            }
        }
    }
    files
}
