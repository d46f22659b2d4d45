//! Puts files in place whole or not at all, and never touches one that scanpress did not write.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use tempfile::TempDir;

use crate::support::error::{Error, Result};

/// Lists the files of a folder that scanpress wrote, and so may replace or remove.
const MANIFEST: &str = ".scanpress-files";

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

    fn staged(&self, side: &str, name: &str) -> PathBuf {
        self.work.path().join(format!("{side}-{}", name.replace('/', "-")))
    }

    pub fn create(&self, name: &str) -> Result<Sink> {
        self.names.lock().expect("no writer panics").insert(name.into());
        let destination = self.folder.join(name);
        let file = File::create(self.staged("new", name)).map_err(|error| Error::write(&destination, &error))?;
        Ok(Sink { destination, writer: BufWriter::with_capacity(1 << 18, file) })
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
            let path = self.folder.join(name);
            if path.symlink_metadata().is_ok() && !same_content(&path, &self.staged("new", name)) {
                let cure = "move it away, or name another output folder";
                return Err(Error::new("this file is in the way, and scanpress did not write it", cure).in_file(&path));
            }
        }
        let mut moves: Vec<(PathBuf, PathBuf)> = Vec::new();
        for name in earlier.difference(&names).filter(|name| self.folder.join(name).is_file()) {
            moves.push((self.folder.join(name), self.staged("old", name)));
        }
        names.insert(MANIFEST.into());
        for name in names.iter().filter(|name| !same_content(&self.folder.join(name), &self.staged("new", name))) {
            let path = self.folder.join(name);
            if path.symlink_metadata().is_ok_and(|found| !found.is_dir()) {
                moves.push((path.clone(), self.staged("old", name)));
            }
            moves.push((self.staged("new", name), path));
        }
        move_all(&moves)
    }

    fn earlier_files(&self) -> BTreeSet<String> {
        let inside = |name: &&str| {
            !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        fs::read_to_string(self.folder.join(MANIFEST))
            .unwrap_or_default()
            .lines()
            .filter(inside)
            .map(String::from)
            .collect()
    }
}

/// Makes every move, or undoes those already made.
fn move_all(moves: &[(PathBuf, PathBuf)]) -> Result<()> {
    let mut made_folders: Vec<&Path> = Vec::new();
    for (done, (from, to)) in moves.iter().enumerate() {
        let missing: Vec<&Path> =
            to.ancestors().skip(1).take_while(|path| !path.as_os_str().is_empty() && !path.exists()).collect();
        made_folders.extend(missing.iter().rev());
        let moved = missing.first().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::rename(from, to));
        if let Err(error) = moved {
            // These only reverse what just succeeded, and the first error is the one to report.
            moves[..done].iter().rev().for_each(|(from, to)| drop(fs::rename(to, from)));
            made_folders.iter().rev().for_each(|folder| drop(fs::remove_dir(folder)));
            return Err(Error::write(to, &error));
        }
    }
    Ok(())
}

fn same_content(a: &Path, b: &Path) -> bool {
    let compare = || -> io::Result<bool> {
        if fs::metadata(a)?.len() != fs::metadata(b)?.len() {
            return Ok(false);
        }
        let (mut a, mut b) = (BufReader::new(File::open(a)?), BufReader::new(File::open(b)?));
        loop {
            let (left, right) = (a.fill_buf()?, b.fill_buf()?);
            let count = left.len().min(right.len());
            if count == 0 || left[..count] != right[..count] {
                return Ok(count == 0);
            }
            a.consume(count);
            b.consume(count);
        }
    };
    compare().unwrap_or(false)
}

/// Writes one file that the user named, in one step.
pub fn replace_file(path: &Path, write: impl FnOnce(&mut Sink) -> Result<()>) -> Result<()> {
    let staging = Staging::new(path.parent().unwrap_or(Path::new("")))?;
    let mut sink = Sink { destination: path.to_owned(), ..staging.create("file")? };
    write(&mut sink)?;
    sink.finish()?;
    move_all(&[(staging.staged("new", "file"), path.to_owned())])
}
