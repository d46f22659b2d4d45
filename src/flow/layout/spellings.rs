//! Finds a name again after a tool has written it with other escapes, or another divider of the hierarchy.

use std::collections::HashMap;

/// What all the spellings of a name have in common.
pub fn folded(name: &str) -> String {
    let plain = |letter: char| match letter {
        '/' => '.',
        _ if letter.is_ascii_graphic() => letter,
        _ => '_',
    };
    name.chars().filter(|&letter| letter != '\\').map(plain).collect()
}

/// The place of each name in a list.
pub struct Spellings<'a> {
    exact: HashMap<&'a str, usize>,
    /// None where two names fold alike.
    folded: HashMap<String, Option<usize>>,
}

impl<'a> Spellings<'a> {
    pub fn new(names: impl IntoIterator<Item = &'a String>) -> Self {
        let mut spellings = Self { exact: HashMap::new(), folded: HashMap::new() };
        for (place, name) in names.into_iter().enumerate() {
            spellings.exact.insert(name, place);
            spellings.folded.entry(folded(name)).and_modify(|rival| *rival = None).or_insert(Some(place));
        }
        spellings
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied().or_else(|| *self.folded.get(&folded(name))?)
    }
}

#[test]
fn a_spelling_that_fits_two_names_finds_neither() {
    let names = ["a.b[1]", "c/d", "c.d"].map(String::from);
    let spellings = Spellings::new(&names);
    assert_eq!(
        ["a/b\\[1\\]", "c/d", "c.d", "c\\/d"].map(|name| spellings.find(name)),
        [Some(0), Some(1), Some(2), None]
    );
}
