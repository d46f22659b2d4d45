//! Reads the SCANCHAINS of a DEF, and passes over its other sections.
//!
//! A placed DEF can be far larger than the memory, so it is read as a stream of words.

use std::collections::VecDeque;
use std::path::Path;

use crate::support::error::{Error, Place, Result, quoted};
use crate::support::text::Lines;

const MAX_GIBIBYTES: usize = 16;
/// Of the SCANCHAINS section, which alone is kept: room for a million cells with long names.
const MAX_SECTION_MEBIBYTES: usize = 256;
/// A DEF may begin with any of these.
const OPENINGS: [&str; 6] = ["VERSION", "NAMESCASESENSITIVE", "DIVIDERCHAR", "BUSBITCHARS", "DESIGN", "SCANCHAINS"];
const SYNTAX: &str = "write each chain as `- NAME + START … + FLOATING … + ORDERED … + STOP … ;`";

/// One statement of the section: a whole chain, or a part of one.
#[derive(Default)]
pub struct ScanChain {
    pub name: String,
    pub line: usize,
    /// None for a pin of the chip.
    pub start: Option<Component>,
    pub stop: Option<Component>,
    /// Those of every list, in the order of the file.
    pub components: Vec<Component>,
}

pub struct Component {
    /// With no escapes, dots between the levels, and square brackets.
    pub name: String,
    pub line: usize,
    pub is_floating: bool,
}

pub fn is_def(path: &Path, first_line: &str) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let ending = name.trim_end_matches(".gz").rsplit_once('.').map(|(_, ending)| ending);
    let first_word = first_line.split_whitespace().next().unwrap_or_default();
    OPENINGS.contains(&first_word) || matches!(ending, Some("def" | "scandef"))
}

pub fn read(path: &Path) -> Result<Vec<ScanChain>> {
    let words = Words { lines: Lines::open(path)?.plain(), waiting: VecDeque::new(), bytes: 0 };
    let mut parser = Parser { words, divider: '/', bus_bits: ['[', ']'], section_start: 0 };
    while let Some(word) = parser.words.next()? {
        match word.to_ascii_uppercase().as_str() {
            "SCANCHAINS" => return parser.section(),
            "DIVIDERCHAR" => [parser.divider] = parser.characters()?,
            "BUSBITCHARS" => parser.bus_bits = parser.characters()?,
            "BEGINEXT" => parser.words.skip_past("ENDEXT")?,
            "END" => _ = parser.words.next()?,
            ";" | "PROPERTYDEFINITIONS" => {}
            _ => parser.words.skip_past(";")?,
        }
    }
    let cure = "have the placer write its scan chains, or give the netlist after layout and no `--map`";
    Err(Error::new("this DEF has no SCANCHAINS section", cure).in_file(path))
}

struct Words {
    lines: Lines,
    /// The rest of the current line.
    waiting: VecDeque<String>,
    /// Read so far.
    bytes: usize,
}

impl Words {
    fn next(&mut self) -> Result<Option<String>> {
        while self.waiting.is_empty() {
            if !self.lines.advance()? {
                return Ok(None);
            }
            self.bytes += self.lines.text().len() + 1;
            if self.bytes >> 30 >= MAX_GIBIBYTES {
                let cause = format!("the DEF is larger than the limit of {MAX_GIBIBYTES} GiB");
                return Err(self.error(cause, "write its SCANCHAINS to a file of their own"));
            }
            self.waiting = words_of(&String::from_utf8_lossy(self.lines.text()));
        }
        Ok(self.waiting.pop_front())
    }

    fn skip_past(&mut self, last: &str) -> Result<()> {
        while self.next()?.is_some_and(|word| !word.eq_ignore_ascii_case(last)) {}
        Ok(())
    }

    fn error(&self, cause: impl Into<String>, cure: &str) -> Error {
        Error::new(cause, cure).at(Place::line(self.lines.path(), self.lines.number()))
    }
}

/// A string is one word. A semicolon and a parenthesis are words too, even with no space around them.
fn words_of(line: &str) -> VecDeque<String> {
    let mut words = VecDeque::new();
    let mut rest = line.trim_start();
    while !rest.is_empty() && !rest.starts_with('#') {
        let (word, after) = rest.split_at(word_length(rest));
        words.push_back(word.into());
        rest = after.trim_start();
    }
    words
}

fn word_length(text: &str) -> usize {
    let is_string = text.starts_with('"');
    if text.starts_with([';', '(', ')']) {
        return 1;
    }
    // Parentheses that are the bus bit characters belong to the name.
    let mut open = 0;
    let mut letters = text.char_indices().skip(usize::from(is_string));
    while let Some((at, letter)) = letters.next() {
        match letter {
            '\\' => _ = letters.next(),
            '"' if is_string => return at + 1,
            _ if is_string => {}
            '(' => open += 1,
            ')' if open > 0 => open -= 1,
            ')' | ';' => return at,
            _ if letter.is_whitespace() => return at,
            _ => {}
        }
    }
    text.len()
}

struct Parser {
    words: Words,
    divider: char,
    bus_bits: [char; 2],
    /// The bytes before the section.
    section_start: usize,
}

impl Parser {
    /// The value of a setting, such as `"[]"`.
    fn characters<const COUNT: usize>(&mut self) -> Result<[char; COUNT]> {
        let word = self.words.next()?.unwrap_or_default();
        let letters: Vec<char> = word.trim_matches('"').chars().collect();
        let cause = format!("{} should be {COUNT} character(s) in quotes", quoted(&word));
        letters.try_into().map_err(|_| self.words.error(cause, "write DIVIDERCHAR \"/\" and BUSBITCHARS \"[]\""))
    }

    /// The next word of the section.
    fn word(&mut self) -> Result<String> {
        if self.words.bytes - self.section_start > MAX_SECTION_MEBIBYTES << 20 {
            let cause = format!("the SCANCHAINS are larger than the limit of {MAX_SECTION_MEBIBYTES} MiB");
            return Err(self.words.error(cause, "check that this is the file you meant"));
        }
        let word = self.words.next()?;
        word.ok_or_else(|| self.words.error("the file ends within its SCANCHAINS", "it was cut short; write it again"))
    }

    fn unexpected(&self, word: &str, wanted: &str) -> Error {
        self.words.error(format!("{} stands where {wanted} should", quoted(word)), SYNTAX)
    }

    fn section(&mut self) -> Result<Vec<ScanChain>> {
        self.section_start = self.words.bytes;
        let count = self.word()?;
        let count: usize = count.parse().map_err(|_| self.unexpected(&count, "the count of chains"))?;
        let mut chains = Vec::new();
        loop {
            let word = self.word()?;
            match word.to_ascii_uppercase().as_str() {
                ";" => {}
                "-" => chains.push(self.chain()?),
                "END" if chains.len() == count => return Ok(chains),
                "END" => {
                    let cause = format!("the SCANCHAINS announce {count} chains, and have {}", chains.len());
                    return Err(self.words.error(cause, "put back any that is missing, or correct the count"));
                }
                _ => return Err(self.unexpected(&word, "`-` or `END SCANCHAINS`")),
            }
        }
    }

    fn chain(&mut self) -> Result<ScanChain> {
        let mut chain = ScanChain { name: self.word()?, line: self.words.lines.number(), ..ScanChain::default() };
        let mut word = self.word()?;
        while word == "+" {
            let keyword = self.word()?;
            let mut components = Vec::new();
            let upper_case = keyword.to_ascii_uppercase();
            word = self.clause(upper_case == "FLOATING", &mut components)?;
            let is_component = |end: &Component| !end.name.eq_ignore_ascii_case("PIN");
            match upper_case.as_str() {
                "START" => chain.start = components.into_iter().next().filter(is_component),
                "STOP" => chain.stop = components.into_iter().next().filter(is_component),
                "FLOATING" | "ORDERED" => chain.components.extend(components),
                "PARTITION" | "COMMONSCANPINS" => {}
                _ => return Err(self.unexpected(&keyword, "START, FLOATING, ORDERED or STOP")),
            }
        }
        if word == ";" { Ok(chain) } else { Err(self.unexpected(&word, "`+` or `;`")) }
    }

    /// Gathers the names of a clause that are not in parentheses. Returns the word that ends it.
    fn clause(&mut self, is_floating: bool, components: &mut Vec<Component>) -> Result<String> {
        let mut is_enclosed = false;
        loop {
            let word = self.word()?;
            match word.as_str() {
                "+" | ";" | "-" | "(" if is_enclosed => return Err(self.unexpected(&word, "`)`")),
                "+" | ";" | "-" => return Ok(word),
                "(" | ")" => is_enclosed = word == "(",
                _ if is_enclosed => {}
                _ => {
                    components.push(Component { name: self.name(&word), line: self.words.lines.number(), is_floating })
                }
            }
        }
    }

    fn name(&self, word: &str) -> String {
        let mut name = String::new();
        let mut letters = word.chars();
        while let Some(letter) = letters.next() {
            name.push(match letter {
                '\\' => letters.next().unwrap_or(letter),
                _ if letter == self.divider => '.',
                _ if letter == self.bus_bits[0] => '[',
                _ if letter == self.bus_bits[1] => ']',
                _ => letter,
            });
        }
        name
    }
}
