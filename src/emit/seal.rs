//! Ties `hardware.toml` to `rtl/`, so that no test is encoded for hardware that the Verilog is not.
//!
//! Beside it lies a seal: a checksum of its settings, and of each module's code. Layout and comments count in
//! neither. So a folder can be checked by a later version whose Verilog has other text.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::folder::Staging;
use crate::block::hardware;
use crate::support::error::Result;
use crate::support::verilog::Module;

pub const SEAL_FILE: &str = "hardware.sum";
const HEADING: &str = "# Checksums, by which `encode` knows that hardware.toml and rtl/ belong together.";
/// In place of a module's name, which has no hyphen.
const SETTINGS: &str = "of-settings";
/// Users are told to replace the body of this part.
const CLOCK_GATE: &str = "clock_gate";
/// The parts that every version has had, as a module each, exactly when the settings ask for them.
const OPTIONAL_PARTS: [&str; 5] = ["bypass", "lockup", "pipeline", "response", CLOCK_GATE];
/// The parts that every version has written as the same XOR equations.
const XOR_PARTS: [&str; 2] = ["phase_shifter", "compactor"];

/// Writes `hardware.toml` and its seal.
pub fn write_sealed(staging: &Staging, settings: &impl Serialize, modules: &[Module]) -> Result<()> {
    let settings = hardware::to_toml(settings);
    let mut seal = format!("{HEADING}\n{SETTINGS} {}\n", settings_checksum(&settings));
    let checksums: BTreeMap<&str, String> =
        modules.iter().map(|module| (module.name.as_str(), checksum(&module.code()))).collect();
    for (name, sum) in checksums {
        seal += &format!("{name} {sum}\n");
    }
    staging.write(hardware::FILE, settings)?;
    staging.write(SEAL_FILE, seal)
}

/// What a seal says of the folder that it was written with.
pub struct Seal<'a> {
    /// Empty for a folder of the first release.
    modules: BTreeMap<&'a str, &'a str>,
    pub is_edited: bool,
}

impl<'a> Seal<'a> {
    /// From the text of the seal, which may be empty, and that of `hardware.toml`.
    pub fn read(seal: &'a str, settings: &str) -> Self {
        let lines = seal.lines().map(str::trim).filter(|line| !line.starts_with('#'));
        let mut modules: BTreeMap<&str, &str> = lines.filter_map(|line| line.split_once(' ')).collect();
        let is_edited = modules.remove(SETTINGS).is_some_and(|sum| sum != settings_checksum(settings));
        Self { modules, is_edited }
    }

    /// Why the `found` modules are not those of the block `top`; None if they are. `expected` is what this version
    /// would write for the settings, and is empty if that is not known.
    pub fn mismatch(&self, top: &str, found: &[Module], expected: &[Module]) -> Option<String> {
        let found = code_by_name(found);
        let expected = code_by_name(expected);
        let clock_gate = format!("{top}_{CLOCK_GATE}");
        let is_fixed = |name: &&str| *name != clock_gate;
        let mut differing: Vec<&str> = expected.keys().copied().filter(is_fixed).collect();
        differing.retain(|name| found.get(name) != expected.get(name));
        if differing.is_empty() && !expected.is_empty() {
            return None;
        }
        if self.is_edited {
            return Some("its settings were edited after it was written".into());
        }
        if !self.modules.is_empty() {
            differing = self.modules.keys().copied().filter(is_fixed).collect();
            differing.retain(|name| found.get(name).is_none_or(|code| checksum(code) != self.modules[name]));
        } else if !expected.is_empty() {
            differing = differing_in_any_version(top, &found, &expected);
        }
        let files: Vec<String> = differing.iter().map(|name| format!("rtl/{name}.v")).collect();
        if files.is_empty() { None } else { Some(format!("it was not written for {}", files.join(", "))) }
    }
}

type Code<'a> = BTreeMap<&'a str, String>;

fn code_by_name(modules: &[Module]) -> Code<'_> {
    modules.iter().map(|module| (module.name.as_str(), module.code())).collect()
}

/// With no seal, only what has not changed since the first release can be compared.
fn differing_in_any_version<'a>(top: &str, found: &Code<'a>, expected: &Code<'a>) -> Vec<&'a str> {
    let names: BTreeSet<&str> = found.keys().chain(expected.keys()).copied().collect();
    let differs = |name: &&str| {
        let part = name.strip_prefix(top).and_then(|rest| rest.strip_prefix('_')).unwrap_or_default();
        match (found.get(name), expected.get(name)) {
            (Some(found), Some(expected)) => XOR_PARTS.contains(&part) && equations(found) != equations(expected),
            _ => *name == top || OPTIONAL_PARTS.contains(&part),
        }
    };
    names.into_iter().filter(differs).collect()
}

fn equations(code: &str) -> Vec<&str> {
    code.split(';').filter(|statement| statement.starts_with("assignout_o[")).collect()
}

fn settings_checksum(text: &str) -> String {
    let lines = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    // A comment after a value is dropped too, unless the `#` may be within a string.
    let settings = lines.map(|line| match line.split_once('#') {
        Some((setting, _)) if setting.matches('"').count() % 2 == 0 && !setting.contains('\'') => setting,
        _ => line,
    });
    checksum(&settings.flat_map(str::split_whitespace).collect::<String>())
}

fn checksum(text: &str) -> String {
    format!("{:08x}", crc32fast::hash(text.as_bytes()))
}
