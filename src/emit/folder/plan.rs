//! Decides what a run may do to the files that are in its output folder already.

use std::collections::BTreeMap;

use super::manifest::{Manifest, checksum};
use super::{Checksum, Move, Staging, same_content};
use crate::block::hardware;
use crate::support::error::{Error, Result, quoted};
use crate::support::inputs;

/// What `explore` writes. These and the files of a build may share a folder, and neither removes the other.
const SEARCH_FILES: [&str; 3] = ["best.toml", "explore.json", "explore.html"];
/// The most files that a refusal lists.
const SHOWN: usize = 20;

/// The moves that put the staged files in place, with their manifest. An error if they would lose the user's work.
pub fn moves(staging: &Staging, names: &BTreeMap<String, Checksum>) -> Result<Vec<Move>> {
    let mut plan = Plan {
        staging,
        earlier: Manifest::read(&staging.destination.folder),
        manifest: Manifest::default(),
        moves: Vec::new(),
        inputs: Vec::new(),
        losses: Vec::new(),
    };
    let is_search = names.keys().any(|name| SEARCH_FILES.contains(&name.as_str()));
    for (name, sum) in plan.earlier.files.clone() {
        if SEARCH_FILES.contains(&name.as_str()) != is_search {
            plan.manifest.files.insert(name, sum);
        } else if !names.contains_key(&name) {
            plan.remove(&name);
        }
    }
    for (name, sum) in names {
        plan.add(name, sum.get().expect("each file is finished"));
    }
    plan.finish()
}

struct Plan<'a> {
    staging: &'a Staging,
    earlier: Manifest,
    manifest: Manifest,
    moves: Vec<Move>,
    /// A line for each input that would go, and for each other file that only `--force` may take.
    inputs: Vec<String>,
    losses: Vec<String>,
}

impl Plan<'_> {
    fn remove(&mut self, name: &str) {
        if !self.staging.placed(name).is_file() {
            return;
        }
        if self.staging.destination.is_source {
            self.losses.push(format!("{}: this run would remove it from the folder that it reads", quoted(name)));
        }
        self.judge(name);
        self.retire(name);
    }

    fn add(&mut self, name: &str, sum: &str) {
        let staged = self.staging.staged(name);
        let is_same = same_content(&self.staging.placed(name), &staged);
        if is_same && self.staging.destination.is_source && name.starts_with("rtl/") {
            // It is its own copy, and any edits in it are still the user's.
            if let Some(sum) = self.earlier.files.get(name) {
                self.manifest.files.insert(name.into(), sum.clone());
            }
            return;
        }
        self.manifest.files.insert(name.into(), Some(sum.into()));
        if !is_same {
            self.judge(name);
            self.replace(name);
        }
    }

    /// Notes any reason why the file of this name must not go.
    fn judge(&mut self, name: &str) {
        let path = self.staging.placed(name);
        if path.symlink_metadata().is_err() {
            return;
        }
        // All that the hardware's file says is written again, at most with the columns in another order.
        let is_rewritten = self.staging.destination.is_source && name == hardware::FILE;
        if inputs::contains(&path) && !is_rewritten {
            self.inputs.push(quoted(name));
        }
        match self.earlier.files.get(name) {
            None => self.losses.push(format!("{}: it is in the way, and scanpress did not write it", quoted(name))),
            Some(sum @ Some(_)) if *sum != checksum(&path) => {
                self.losses.push(format!("{}: it was edited after scanpress wrote it", quoted(name)));
            }
            Some(_) => {}
        }
    }

    fn retire(&mut self, name: &str) {
        self.moves.push(Move { from: self.staging.placed(name), to: self.staging.retired(name) });
    }

    fn replace(&mut self, name: &str) {
        let path = self.staging.placed(name);
        if path.symlink_metadata().is_ok_and(|found| !found.is_dir()) {
            self.retire(name);
        }
        self.moves.push(Move { from: self.staging.staged(name), to: path });
    }

    fn finish(mut self) -> Result<Vec<Move>> {
        let destination = &self.staging.destination;
        if !self.inputs.is_empty() {
            let cause = format!("the output would replace an input, or remove it:{}", listed(&self.inputs));
            let cure = "name another folder with `-o`, or copy the input out of this one";
            return Err(Error::new(cause, cure).in_file(&destination.folder));
        }
        if !self.losses.is_empty() && !destination.force {
            let cause = format!("writing this folder would lose files:{}", listed(&self.losses));
            let cure = "move them away, name another folder with `-o`, or pass `--force` to give them up";
            return Err(Error::new(cause, cure).in_file(&destination.folder));
        }
        for (name, text) in self.manifest.texts() {
            self.staging.write(name, text)?;
            if !same_content(&self.staging.placed(name), &self.staging.staged(name)) {
                self.replace(name);
            }
        }
        Ok(self.moves)
    }
}

fn listed(lines: &[String]) -> String {
    let mut text: String = lines.iter().take(SHOWN).map(|line| format!("\n  {line}")).collect();
    if lines.len() > SHOWN {
        text += &format!("\n  and {} more", lines.len() - SHOWN);
    }
    text
}
