//! Puts files in place whole or not at all, and never touches one that scanpress did not write.
//!
//! Files are written into a hidden work folder, and then renamed into place. Those that they replace are
//! first renamed into the work folder, so that every move can be undone if a later one fails.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use tempfile::TempDir;

use crate::support::error::{Error, Result};

/// Lists the files of a folder that scanpress wrote, and so may replace or remove.
const MANIFEST: &str = ".scanpress-files";
const BUFFER_BYTES: usize = 256 << 10;

/// The files of one run, gathered out of sight until [`Staging::commit`].
pub struct Staging {
    folder: PathBuf,
    work: TempDir,
    names: Mutex<BTreeSet<String>>,
}

/// A staged file that is being written.
pub struct Sink {
    destination: PathBuf,
    writer: BufWriter<File>,
}

impl Sink {
    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.writer.write_all(bytes.as_ref()).map_err(|error| Error::write(&self.destination, &error))
    }

    pub fn finish(mut self) -> Result<()> {
        self.writer.flush().map_err(|error| Error::write(&self.destination, &error))
    }
}

impl Staging {
    pub fn new(folder: &Path) -> Result<Self> {
        // The work folder shares a file system with the output, so that moving a file is one step.
        let nearest = folder.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
        if !nearest.is_dir() {
            return Err(Error::new("this is a file, not a folder", "name a folder for the output").in_file(nearest));
        }
        let work = tempfile::Builder::new()
            .prefix(".scanpress-")
            .tempdir_in(nearest)
            .map_err(|error| Error::write(folder, &error))?;
        Ok(Self { folder: folder.to_owned(), work, names: Mutex::default() })
    }

    /// Where a file is written.
    fn staged(&self, name: &str) -> PathBuf {
        self.work.path().join(format!("new-{}", name.replace('/', "-")))
    }

    /// Where the file that was in the folder goes, to be deleted with the work folder.
    fn retired(&self, name: &str) -> PathBuf {
        self.work.path().join(format!("old-{}", name.replace('/', "-")))
    }

    pub fn create(&self, name: &str) -> Result<Sink> {
        self.names.lock().expect("no writer panics").insert(name.into());
        let destination = self.folder.join(name);
        let file = File::create(self.staged(name)).map_err(|error| Error::write(&destination, &error))?;
        Ok(Sink { destination, writer: BufWriter::with_capacity(BUFFER_BYTES, file) })
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        let mut sink = self.create(name)?;
        sink.write(content)?;
        sink.finish()
    }

    pub fn write_json(&self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.write(name, serde_json::to_string_pretty(value).expect("a report is plain data") + "\n")
    }

    /// Replaces the files that changed, and removes those of an earlier run that this one lacks.
    pub fn commit(self) -> Result<()> {
        let mut names = self.names.lock().expect("no writer panics").clone();
        self.write(MANIFEST, names.iter().map(|name| format!("{name}\n")).collect::<String>())?;
        let earlier = self.earlier_files();
        for name in names.difference(&earlier) {
            self.refuse_foreign(name)?;
        }

        let mut moves = Vec::new();
        for name in earlier.difference(&names) {
            let path = self.folder.join(name);
            if path.is_file() {
                moves.push(Move { from: path, to: self.retired(name) });
            }
        }
        names.insert(MANIFEST.into());
        for name in &names {
            let path = self.folder.join(name);
            if same_content(&path, &self.staged(name)) {
                continue;
            }
            if path.symlink_metadata().is_ok_and(|found| !found.is_dir()) {
                moves.push(Move { from: path.clone(), to: self.retired(name) });
            }
            moves.push(Move { from: self.staged(name), to: path });
        }
        move_all(&moves)
    }

    /// For a name that no earlier run wrote: an error if something else is there already.
    fn refuse_foreign(&self, name: &str) -> Result<()> {
        let path = self.folder.join(name);
        if path.symlink_metadata().is_ok() && !same_content(&path, &self.staged(name)) {
            let cure = "move it away, or name another output folder";
            return Err(Error::new("this file is in the way, and scanpress did not write it", cure).in_file(&path));
        }
        Ok(())
    }

    fn earlier_files(&self) -> BTreeSet<String> {
        let manifest = fs::read_to_string(self.folder.join(MANIFEST)).unwrap_or_default();
        manifest.lines().filter(|name| stays_inside(name)).map(String::from).collect()
    }
}

/// Whether a name from the manifest, which anyone may have edited, is that of a file within the folder.
fn stays_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

struct Move {
    from: PathBuf,
    to: PathBuf,
}

impl Move {
    /// Makes any folders that are missing, and adds them to `made_folders`, outermost first.
    fn make<'a>(&'a self, made_folders: &mut Vec<&'a Path>) -> io::Result<()> {
        let parents = self.to.ancestors().skip(1);
        let missing: Vec<&Path> = parents.take_while(|path| !path.as_os_str().is_empty() && !path.exists()).collect();
        made_folders.extend(missing.iter().rev());
        if let Some(innermost) = missing.first() {
            fs::create_dir_all(innermost)?;
        }
        fs::rename(&self.from, &self.to)
    }
}

/// Makes every move, or undoes those already made.
fn move_all(moves: &[Move]) -> Result<()> {
    let mut made_folders = Vec::new();
    for (done, next) in moves.iter().enumerate() {
        if let Err(error) = next.make(&mut made_folders) {
            undo(&moves[..done], &made_folders);
            return Err(Error::write(&next.to, &error));
        }
    }
    Ok(())
}

/// Errors are ignored: this only reverses what just succeeded, and the first error is the one to report.
fn undo(moves: &[Move], made_folders: &[&Path]) {
    for Move { from, to } in moves.iter().rev() {
        _ = fs::rename(to, from);
    }
    for folder in made_folders.iter().rev() {
        _ = fs::remove_dir(folder);
    }
}

/// False if either cannot be read.
fn same_content(a: &Path, b: &Path) -> bool {
    compare(a, b).unwrap_or(false)
}

fn compare(a: &Path, b: &Path) -> io::Result<bool> {
    if fs::metadata(a)?.len() != fs::metadata(b)?.len() {
        return Ok(false);
    }
    let mut a = BufReader::new(File::open(a)?);
    let mut b = BufReader::new(File::open(b)?);
    loop {
        let left = a.fill_buf()?;
        let right = b.fill_buf()?;
        let count = left.len().min(right.len());
        if count == 0 {
            return Ok(true);
        }
        if left[..count] != right[..count] {
            return Ok(false);
        }
        a.consume(count);
        b.consume(count);
    }
}

/// Writes one file that the user named, in one step.
pub fn replace_file(path: &Path, write: impl FnOnce(&mut Sink) -> Result<()>) -> Result<()> {
    let staging = Staging::new(path.parent().unwrap_or(Path::new("")))?;
    let mut sink = Sink { destination: path.to_owned(), ..staging.create("file")? };
    write(&mut sink)?;
    sink.finish()?;
    move_all(&[Move { from: staging.staged("file"), to: path.to_owned() }])
}
