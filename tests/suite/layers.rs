//! Each folder of `src/` imports only from the layers below it.

use std::collections::BTreeSet;
use std::path::Path;

use crate::common::{checkout, files_under};

/// From the top down. Folders in one row do not know each other.
const LAYERS: [&[&str]; 9] = [
    &["cli"],
    &["explore"],
    &["emit"],
    &["flow"],
    &["software", "tools"],
    &["block", "atpg"],
    &["netlist", "patterns"],
    &["spec", "gf2"],
    &["support"],
];

fn depth(folder: &str) -> Option<usize> {
    LAYERS.iter().position(|row| row.contains(&folder))
}

/// The word after each `crate::`. A list in braces gives an empty one, which no layer has.
fn imported_folders(code: &str) -> BTreeSet<String> {
    let is_in_word = |c: &char| c.is_alphanumeric() || *c == '_';
    code.split("crate::").skip(1).map(|path| path.chars().take_while(is_in_word).collect()).collect()
}

#[test]
fn imports_point_downwards() {
    let mut loose = Vec::new();
    let mut upward = Vec::new();
    for (file, code) in files_under(Path::new(&checkout("src"))) {
        let Some((folder, _)) = file.split_once('/') else {
            loose.push(file);
            continue;
        };
        let own = depth(folder).unwrap_or_else(|| panic!("src/{folder} is in no layer"));
        for import in imported_folders(&String::from_utf8_lossy(&code)) {
            if import != folder && depth(&import).is_none_or(|other| other <= own) {
                upward.push(format!("{file} imports crate::{import}"));
            }
        }
    }
    assert_eq!(upward, [""; 0]);
    assert_eq!(loose, ["bench.rs", "lib.rs", "main.rs"]);
}
