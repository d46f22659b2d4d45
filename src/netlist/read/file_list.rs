//! `.f` files: the lists of sources and options that simulators take.

use std::path::{Path, PathBuf};

use super::ending;
use crate::spec::TestSpec;
use crate::support::error::{Error, Place, Result, quoted, require};
use crate::support::text;

const MAX_MEBIBYTES: usize = 16;
const MAX_DEPTH: usize = 16;
/// Simulators' options that say nothing of the hardware, and are followed by a value.
const IGNORED_WITH_VALUE: [&str; 8] =
    ["-timescale", "--timescale", "-l", "-o", "-work", "--Mdir", "-CFLAGS", "-access"];
/// Files of a simulator's build that are no hardware.
const IGNORED_ENDINGS: [&str; 6] = ["vlt", "c", "cc", "cpp", "h", "sdc"];

/// What a design's files and lists name, with every list opened.
#[derive(Default)]
pub struct FileList {
    pub files: Vec<PathBuf>,
    /// From `-v`. Their modules are never the top.
    pub library_files: Vec<PathBuf>,
    /// From `-y`. They are searched for a file that is named after a missing module.
    pub library_folders: Vec<PathBuf>,
    pub library_endings: Vec<String>,
    pub include: Vec<PathBuf>,
    pub defines: Vec<String>,
    pub top: Option<String>,
    /// Every list that was opened, so that none is read twice.
    lists: Vec<PathBuf>,
}

impl FileList {
    pub fn new(files: &[PathBuf], options: &TestSpec) -> Result<Self> {
        for folder in &options.include {
            let shown = folder.display();
            require!(folder.is_dir(), "test.include", "there is no folder `{shown}`", "check the path");
        }
        let mut list = Self { include: options.include.clone(), ..Self::default() };
        for path in files {
            if is_list(path) {
                list.open(path, &[])?;
            } else {
                list.files.push(path.clone());
            }
        }
        // The last definition of a macro wins, and that should be the spec's.
        list.defines.extend(options.defines.iter().cloned());
        list.library_endings.extend([".v".into(), ".sv".into()]);
        Ok(list)
    }

    /// `outer` holds the folders of the lists that lead to this one.
    fn open(&mut self, path: &Path, outer: &[&Path]) -> Result<()> {
        let identity = path.canonicalize().map_err(|error| Error::read(path, &error))?;
        if self.lists.contains(&identity) {
            return Ok(());
        }
        self.lists.push(identity);
        require!(outer.len() < MAX_DEPTH, "lists nest deeper than the limit of {MAX_DEPTH}", "join some of them");
        let mut folders = vec![path.parent().unwrap_or(Path::new(""))];
        folders.extend(outer);
        let text = text::read_to_string(path, MAX_MEBIBYTES)?;
        let mut words = words(&text).into_iter();
        while let Some((offset, word)) = words.next() {
            let mut value = || {
                let missing = || Error::new(format!("{} needs a value after it", quoted(word)), "add one");
                expand(words.next().ok_or_else(missing)?.1)
            };
            let entry = expand(word).and_then(|word| self.entry(&word, &mut value, &folders));
            entry.map_err(|error| error.at(Place::within_text(path, &text, offset)))?;
        }
        Ok(())
    }

    fn entry(&mut self, word: &str, value: &mut dyn FnMut() -> Result<String>, folders: &[&Path]) -> Result<()> {
        let parts =
            |prefix| word.strip_prefix(prefix).map(|rest: &str| rest.split('+').filter(|part| !part.is_empty()));
        if let Some(names) = parts("+incdir+") {
            // A simulator passes over a folder that is not there.
            self.include.extend(names.filter_map(|name| find(name, folders).ok()));
        } else if let Some(defines) = parts("+define+") {
            self.defines.extend(defines.map(String::from));
        } else if let Some(endings) = parts("+libext+") {
            self.library_endings.extend(endings.map(String::from));
        } else {
            match word {
                "-f" | "-F" => self.open(&find(&value()?, folders)?, folders)?,
                "-v" => self.library_files.push(find(&value()?, folders)?),
                "-y" => self.library_folders.push(find(&value()?, folders)?),
                "-I" | "-incdir" => self.include.extend(find(&value()?, folders).ok()),
                "-D" | "-define" => self.defines.push(value()?),
                "-top" | "--top" | "--top-module" | "-s" => self.top = Some(value()?),
                _ if IGNORED_WITH_VALUE.contains(&word) => drop(value()?),
                _ if word.starts_with("-I") => self.include.extend(find(&word[2..], folders).ok()),
                _ if word.starts_with("-D") => self.defines.push(word[2..].into()),
                _ if word.starts_with(['-', '+']) => {}
                _ if IGNORED_ENDINGS.contains(&ending(Path::new(word)).as_str()) => {}
                _ if is_list(Path::new(word)) => self.open(&find(word, folders)?, folders)?,
                _ => self.files.push(find(word, folders)?),
            }
        }
        Ok(())
    }
}

fn is_list(path: &Path) -> bool {
    matches!(ending(path).as_str(), "f" | "flist")
}

/// A path of a list: from the list's folder, from that of a list around it, or from the folder above one of those.
fn find(name: &str, folders: &[&Path]) -> Result<PathBuf> {
    let portable = name.replace('\\', "/");
    let beside = folders.iter().map(|folder| folder.join(&portable));
    let above = folders.iter().map(|folder| folder.join("..").join(&portable));
    beside.chain(above).find(|path| path.exists()).ok_or_else(|| {
        Error::new(format!("there is no file or folder `{name}`"), "check the path, which is relative to the list")
    })
}

/// The words outside comments, each with its offset.
fn words(text: &str) -> Vec<(usize, &str)> {
    let mut words = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let offset = text.len() - rest.len();
        let length = if rest.starts_with("//") || rest.starts_with('#') {
            rest.find('\n').unwrap_or(rest.len())
        } else if rest.starts_with("/*") {
            rest.find("*/").map_or(rest.len(), |end| end + 2)
        } else if let Some((word, _)) = rest.strip_prefix('"').and_then(|inside| inside.split_once('"')) {
            words.push((offset, word));
            word.len() + 2
        } else {
            let word = rest.split(char::is_whitespace).next().unwrap_or(rest);
            // A backslash alone continues a line.
            if word != "\\" {
                words.push((offset, word));
            }
            word.len()
        };
        rest = rest[length..].trim_start();
    }
    words
}

/// Replaces `$NAME`, `${NAME}` and `$(NAME)` from the environment.
fn expand(word: &str) -> Result<String> {
    let mut pieces = word.split('$');
    let mut expanded = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let bracketed = piece.strip_prefix(['{', '(']).and_then(|inside| inside.split_once(['}', ')']));
        let length = piece.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(piece.len());
        let (name, rest) = bracketed.unwrap_or(piece.split_at(length));
        let unset =
            |_| Error::new(format!("the variable {} is not set", quoted(name)), "set it, or write the path out");
        expanded += &std::env::var(name).map_err(unset)?;
        expanded += rest;
    }
    Ok(expanded)
}
