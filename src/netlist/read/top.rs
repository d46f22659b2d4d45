//! Chooses the top module, and looks over the modules under it.

use std::collections::HashSet;
use std::path::Path;

use super::outline::{Module, Outline};
use super::tokens::is_simple_name;
use crate::netlist::SourceLine;
use crate::support::error::{Error, Result, quoted};

/// The most modules that a message lists.
const MAX_LISTED: usize = 12;

impl Outline {
    /// A `'z` that slang would not keep, in `top` or in a module that it may instantiate.
    pub fn hidden_float(&self, top: &str) -> Option<&SourceLine> {
        let mut seen = HashSet::from([top]);
        let mut open = vec![top];
        while let Some(name) = open.pop() {
            let Some(module) = self.module(name) else { continue };
            if module.hidden_float.is_some() {
                return module.hidden_float.as_ref();
            }
            open.extend(module.uses.iter().map(String::as_str).filter(|name| seen.insert(name)));
        }
        None
    }

    /// The module that is named, or else the only one that no other instantiates.
    pub fn top(&self, named: Option<&str>, file: &Path) -> Result<&Module> {
        // A module with no ports is a testbench.
        let with_ports = || self.modules.iter().filter(|module| !module.header.is_empty());
        let used: HashSet<&String> = with_ports().flat_map(|module| &module.uses).collect();
        let mut candidates: Vec<&Module> =
            with_ports().filter(|module| !module.is_leaf && !used.contains(&module.name)).collect();
        candidates.dedup_by_key(|module| &module.name);
        let error = match (named, &candidates[..]) {
            (Some(name), _) => match self.module(name) {
                Some(module) if is_simple_name(name) => return Ok(module),
                _ => {
                    let cure = format!("name one that they have: {}", listed(candidates.iter().copied()));
                    return Err(
                        Error::new(format!("the sources have no module {}", quoted(name)), cure).on_key("test.top")
                    );
                }
            },
            (None, [only]) if is_simple_name(&only.name) => return Ok(only),
            (None, [only]) => Error::new(
                format!("the top module's name, {}, is not a plain Verilog name", quoted(&only.name)),
                "rename it, with letters, digits and underscores",
            ),
            (None, []) => {
                Error::new("the file has no module that could be the top", "give a .bench or Verilog netlist")
            }
            (None, several) => Error::new(
                format!("{} modules could be the top: {}", several.len(), listed(several.iter().copied())),
                "choose one with `--top`, or with `top` under [test]",
            ),
        };
        Err(error.in_file(file))
    }
}

fn listed<'a>(modules: impl ExactSizeIterator<Item = &'a Module>) -> String {
    let more = if modules.len() > MAX_LISTED { ", …" } else { "" };
    let names: Vec<String> = modules.take(MAX_LISTED).map(|module| quoted(&module.name)).collect();
    names.join(", ") + more
}
