//! The names that a file's scan cells have as columns.

use super::recorder::DeclaredChain;

/// Pins of a scan cell that ATPG tools append to its name.
const SCAN_PINS: [&str; 6] = ["SI", "SD", "TI", "SDI", "SCD", "SIN"];

/// The names of all the cells, without the design's name before them or the scan pin's after.
pub fn cell_names(chains: Vec<DeclaredChain>) -> Vec<String> {
    if chains.iter().all(|chain| chain.cells.is_empty()) {
        return Vec::new();
    }
    let mut names = Vec::new();
    for chain in chains {
        if chain.cells.is_empty() {
            names.extend((0..chain.inverted.len()).map(|position| format!("{}_{position}", chain.name)));
        } else {
            names.extend(chain.cells);
        }
    }
    let mut short: Vec<&str> = names.iter().map(|name| without_scan_pin(name)).collect();
    // STIL begins a path with the design's name and a dot, and FastScan with a slash.
    let first = short[0];
    let top = first.find('.').map_or("/", |dot| &first[..=dot]);
    if short.iter().all(|name| name.len() > top.len() && name.starts_with(top)) {
        for name in &mut short {
            *name = &name[top.len()..];
        }
    }
    short.iter().map(|name| if name.is_empty() { "_".into() } else { name.replace(char::is_whitespace, "_") }).collect()
}

fn without_scan_pin(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((cell, pin)) if SCAN_PINS.contains(&pin) => cell,
        _ => name,
    }
}
