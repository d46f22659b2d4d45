//! Compares two lists of cell names that do not agree, for a message that shows the way out.

use std::collections::HashSet;

use super::error::{Error, quoted};

/// The most names that a message lists.
const SHOWN: usize = 10;
/// Names less alike than this, from 0 to 1, would be no help as a suggestion.
const LEAST_LIKENESS: f64 = 0.5;
/// Longer names are compared by their ends, which bounds the work.
const COMPARED_LETTERS: usize = 64;
/// What ends a prefix that a tool has put before a name.
const SEPARATORS: [char; 3] = ['_', '.', '/'];

/// The error for the patterns' cells that `other`, such as "the netlist", lacks. `unmatched` are its own spare names.
pub fn mismatch(strangers: &[&str], unmatched: &[&str], other: &str) -> Error {
    let count = strangers.len();
    let cause = format!("{count} cell name(s) of the patterns have no match in {other}:{}", list(strangers, unmatched));
    let cure = "correct the names; or, if the columns are in the right order whatever they are called, \
                pass `--by-position` (in a spec, `by_position = true` under [test])";
    Error::new(cause, cure)
}

/// A name that STIL can quote.
pub fn quotable(name: &str) -> String {
    let is_plain = |c: char| (c.is_ascii_graphic() || c == ' ') && !"\"'".contains(c);
    name.chars().map(|c| if is_plain(c) { c } else { '_' }).collect()
}

pub fn by_position_warning(other: &str) -> String {
    format!("the cells of the patterns share no name with those of {other}, so they are matched by position")
}

/// A line for each of the first `strangers`, with the nearest of the `candidates`.
pub fn list(strangers: &[&str], candidates: &[&str]) -> String {
    let mut text = String::new();
    for stranger in strangers.iter().take(SHOWN) {
        text += &format!("\n  {}", quoted(stranger));
        if let Some(name) = nearest(stranger, candidates) {
            let how = if name != *stranger && name.eq_ignore_ascii_case(stranger) { ", in another case" } else { "" };
            text += &format!(" (nearest: {}{how})", quoted(name));
        }
    }
    if strangers.len() > SHOWN {
        text += &format!("\n  and {} more", strangers.len() - SHOWN);
    }
    text
}

/// The candidate that is most like `name`, if any is like it or there is only one.
pub fn nearest<'a>(name: &str, candidates: &[&'a str]) -> Option<&'a str> {
    if let [only] = candidates {
        return Some(only);
    }
    let ending = |name: &str| name.to_lowercase().chars().rev().take(COMPARED_LETTERS).collect::<String>();
    let wanted = ending(name);
    let rated = candidates.iter().rev().map(|&other| (strsim::normalized_levenshtein(&wanted, &ending(other)), other));
    let (likeness, best) = rated.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (likeness >= LEAST_LIKENESS).then_some(best)
}

/// The names of `these` that are not among `those`, and each repeat of one that is.
pub fn missing_from<'a>(these: &'a [String], those: &[String]) -> Vec<&'a str> {
    let mut spare: HashSet<&String> = those.iter().collect();
    these.iter().filter(|name| !spare.remove(name)).map(String::as_str).collect()
}

/// Whether the lists show signs of being in different orders: a name that is, but for case, punctuation and a prefix,
/// the other side's name for another column and not for its own.
pub fn look_reordered(these: &[String], those: &[String]) -> bool {
    has_moved_name(these, those) || has_moved_name(those, these)
}

fn has_moved_name(prefixed: &[String], plain: &[String]) -> bool {
    let bare: Vec<String> = plain.iter().map(|name| letters(name)).collect();
    let known: HashSet<&String> = bare.iter().collect();
    prefixed.iter().zip(&bare).any(|(name, own)| {
        let endings = name.match_indices(SEPARATORS).map(|(at, _)| &name[at..]);
        // A number alone is an index, and no name.
        let words = endings.filter(|ending| ending.contains(char::is_alphabetic));
        let spellings: Vec<String> = words.chain([name.as_str()]).map(letters).collect();
        !spellings.contains(own) && spellings.iter().any(|spelling| known.contains(spelling))
    })
}

fn letters(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
