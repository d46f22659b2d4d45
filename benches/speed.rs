//! Speed and memory, beside dense elimination in M4RI. Run it with `make bench`.

use std::fs::{self, File};
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use scanpress::bench::Systems;

/// Each time is the least of this many runs.
const RUNS: usize = 3;
/// As much as scanpress reads or writes at once.
const PIECE_BYTES: usize = 256 << 10;

/// Random cubes for one shape of design.
#[derive(Clone, Copy)]
struct Case {
    chains: usize,
    length: usize,
    cubes: usize,
    care_bits: usize,
    decompressor: &'static str,
}

const MEDIUM: Case =
    Case { chains: 400, length: 250, cubes: 1000, care_bits: 1750, decompressor: "kind = 'continuous'\nsize = 64" };

struct Measured {
    seconds: f64,
    mebibytes: f64,
    report: serde_json::Value,
}

impl Case {
    fn write_cubes(&self, folder: &Path) -> Result<PathBuf> {
        let path = folder.join("random.cubes");
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut file = BufWriter::new(File::create(&path)?);
        for _ in 0..self.cubes {
            let mut cube = vec![b'X'; self.chains * self.length];
            let mut placed = 0;
            while placed < self.care_bits {
                let column = random.next_u64() as usize % cube.len();
                placed += usize::from(cube[column] == b'X');
                cube[column] = b'0' + (random.next_u32() & 1) as u8;
            }
            cube.push(b'\n');
            file.write_all(&cube)?;
        }
        file.flush()?;
        Ok(path)
    }

    /// Runs the whole of `generate` into a new `out`, as a user would.
    fn generate(&self, folder: &Path, threads: usize, runs: usize) -> Result<Measured> {
        let Self { chains, decompressor, .. } = self;
        let spec = format!(
            "name = 'bench'\n[test]\ncubes = 'random.cubes'\n[scan]\nchains = {chains}\n[tester]\nchannels = 8\n[decompressor]\n{decompressor}\n"
        );
        fs::write(folder.join("spec.toml"), spec)?;
        let Timed { seconds, result: output } = fastest(runs, || time_generate(folder, threads))?;
        ensure!(output.status.success(), "generate failed: {}", String::from_utf8_lossy(&output.stderr));
        let mebibytes = fs::read_to_string(folder.join("memory"))?.trim().parse::<f64>()? / 1024.0;
        Ok(Measured { seconds, mebibytes, report: serde_json::from_slice(&output.stdout)? })
    }
}

/// Runs `generate` under GNU time, which writes the peak of memory, in KiB, to the file `memory`.
fn time_generate(folder: &Path, threads: usize) -> Result<Timed<Output>> {
    // An earlier output goes first, or the kernel would be writing it to the disk during this run.
    if folder.join("out").exists() {
        fs::remove_dir_all(folder.join("out"))?;
    }
    let mut command = Command::new("time");
    command.args(["-f", "%M", "-o", "memory", env!("CARGO_BIN_EXE_scanpress")]);
    command.args(["generate", "spec.toml", "-o", "out", "--json"]).arg(format!("--threads={threads}"));
    timed(|| command.current_dir(folder).output().context("GNU time is needed: apt-get install time"))
}

struct Timed<T> {
    seconds: f64,
    result: T,
}

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<Timed<T>> {
    let start = Instant::now();
    let result = work()?;
    Ok(Timed { seconds: start.elapsed().as_secs_f64(), result })
}

fn fastest<T>(runs: usize, run: impl FnMut() -> Result<Timed<T>>) -> Result<Timed<T>> {
    let all: Vec<Timed<T>> = std::iter::repeat_with(run).take(runs).collect::<Result<_>>()?;
    all.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).context("no run")
}

/// The bytes of all the files under a folder.
fn size_of_folder(folder: &Path) -> Result<usize> {
    let mut bytes = 0;
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        bytes += if path.is_dir() { size_of_folder(&path)? } else { fs::metadata(&path)?.len() as usize };
    }
    Ok(bytes)
}

/// What no program could do without: it reads the cubes and writes so many bytes, with no work between.
fn time_files(folder: &Path, cubes: &Path, bytes: usize) -> Result<Timed<()>> {
    let mut piece = vec![0; PIECE_BYTES];
    let mut input = File::open(cubes)?;
    let mut output = tempfile::tempfile_in(folder)?;
    timed(|| {
        while input.read(&mut piece)? > 0 {}
        for _ in 0..bytes / PIECE_BYTES {
            output.write_all(&piece)?;
        }
        Ok(())
    })
}

/// Counts the solvable loads with M4RI.
fn m4ri(folder: &Path, systems: &Systems) -> Result<Timed<usize>> {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/m4ri.c");
    let built = Command::new("cc").args(["-O2", source, "-lm4ri", "-o", "m4ri"]).current_dir(folder).status()?;
    ensure!(built.success(), "M4RI is needed: apt-get install libm4ri-dev");
    fs::write(folder.join("dense"), systems.dense().iter().flat_map(|word| word.to_ne_bytes()).collect::<Vec<u8>>())?;
    let output = Command::new(folder.join("m4ri")).arg(folder.join("dense")).env("OMP_NUM_THREADS", "1").output()?;
    let text = String::from_utf8(output.stdout)?;
    let (solvable, seconds) = text.trim().split_once(' ').context("the baseline failed")?;
    Ok(Timed { seconds: seconds.parse()?, result: solvable.parse()? })
}

fn against_m4ri(cores: usize) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let cubes = MEDIUM.write_cubes(folder.path())?;
    let alone = MEDIUM.generate(folder.path(), 1, RUNS)?;
    let together = MEDIUM.generate(folder.path(), cores, RUNS)?;
    let bytes = size_of_folder(&folder.path().join("out"))?;
    let files = fastest(RUNS, || time_files(folder.path(), &cubes, bytes))?;
    let systems = Systems::read(&folder.path().join("out"), &cubes).map_err(|error| anyhow!(error))?;
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let Timed { seconds: solver, result: solved } =
        fastest(RUNS, || timed(|| Ok(one_thread.install(|| systems.solve()))))?;
    let Timed { seconds: baseline, result: solvable } = m4ri(folder.path(), &systems)?;
    ensure!(solved == solvable, "the solver encodes {solved} cubes, and M4RI {solvable}");
    println!("| 400 chains of 250, {solved} of 1,000 cubes solvable | seconds | against M4RI |\n|---|---|---|");
    let on_files = format!("only reading the cubes and writing {} MiB", bytes >> 20);
    let on_all = format!("`generate`, {cores} threads");
    for (what, seconds) in [
        ("M4RI, 1 thread", baseline),
        ("the solver, 1 thread", solver),
        (&on_files, files.seconds),
        ("`generate`, 1 thread", alone.seconds),
        (&on_all, together.seconds),
    ] {
        println!("| {what} | {seconds:.3} | {:.1}x |", baseline / seconds);
    }
    Ok(())
}

fn scaling(cores: usize) -> Result<()> {
    println!(
        "\n| decompressor | chains | cubes | care bits | seconds | MiB | bypassed | efficiency |\n|---|---|---|---|---|---|---|---|"
    );
    let unsized_continuous = "kind = 'continuous'";
    let stream = "kind = 'stream'";
    let million = Case { chains: 2000, length: 500, care_bits: 5000, ..MEDIUM };
    let groups = [
        (MEDIUM, &[MEDIUM.decompressor, stream][..]),
        (Case { cubes: 10_000, ..MEDIUM }, &[MEDIUM.decompressor, stream]),
        (Case { chains: 2000, ..MEDIUM }, &[MEDIUM.decompressor]),
        (Case { chains: 1000, length: 1000, ..million }, &[unsized_continuous, stream]),
        (million, &[unsized_continuous, stream]),
    ];
    for (shape, decompressors) in groups {
        let folder = tempfile::tempdir()?;
        shape.write_cubes(folder.path())?;
        for &decompressor in decompressors {
            let runs = if shape.chains == MEDIUM.chains { RUNS } else { 1 };
            let Measured { seconds, mebibytes, report } =
                Case { decompressor, ..shape }.generate(folder.path(), cores, runs)?;
            let Case { chains, length, cubes, care_bits, .. } = shape;
            let kind = report["decompressor"].as_str().unwrap_or("?");
            let size = report["choices"][1]["value"].as_str().unwrap_or("?");
            let bypassed = &report["bypassed"];
            let efficiency = &report["efficiency"];
            println!(
                "| `{kind}`, {size} bits | {chains} of {length} | {cubes} | {care_bits} | {seconds:.2} | {mebibytes:.0} | {bypassed} | {efficiency} |"
            );
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    let cores = std::thread::available_parallelism()?.get();
    against_m4ri(cores)?;
    if std::env::args().any(|argument| argument == "--quick") { Ok(()) } else { scaling(cores) }
}
