//! STIL's vector data, and its expressions over signals.

use crate::patterns::MAX_WIDTH;
use crate::support::error::{Error, Result, quoted, require};

pub const MAX_VALUES: usize = 4 * MAX_WIDTH;
/// The standard's limit on a name.
const MAX_NAME: usize = 1024;
pub const MAX_SIGNALS: usize = 1 << 16;

/// The waveform characters of some data, with `\r` repeats written out.
pub fn expand(data: &[u8]) -> Result<Vec<u8>> {
    let mut values = Vec::new();
    // The count for the next run of characters, which a space may part from its `\r`.
    let mut repeat: usize = 1;
    for part in data.split(|&byte| byte == b' ') {
        for (index, piece) in part.split(|&byte| byte == b'\\').enumerate() {
            let run = if index == 0 { Run { repeat: 1, characters: piece } } else { Run::after_flag(piece)? };
            repeat = repeat.saturating_mul(run.repeat);
            if run.characters.is_empty() {
                continue;
            }
            let count = run.characters.len().saturating_mul(repeat);
            require!(
                count <= MAX_VALUES - values.len(),
                "this data is longer than the limit of {MAX_VALUES} values",
                "check its repeat counts"
            );
            values.extend_from_slice(&run.characters.repeat(repeat));
            repeat = 1;
        }
    }
    Ok(values)
}

struct Run<'a> {
    repeat: usize,
    characters: &'a [u8],
}

impl<'a> Run<'a> {
    /// Reads what follows a backslash: `w`, or `r` and a count, and then the characters.
    fn after_flag(piece: &'a [u8]) -> Result<Self> {
        match piece {
            [b'w', characters @ ..] => Ok(Self { repeat: 1, characters }),
            [b'r', rest @ ..] if rest.first().is_some_and(u8::is_ascii_digit) => {
                let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
                let repeat = String::from_utf8_lossy(&rest[..digits]).parse().unwrap_or(usize::MAX);
                Ok(Self { repeat, characters: &rest[digits..] })
            }
            _ => {
                let flag = quoted(&format!("\\{}", piece.first().unwrap_or(&b' ').escape_ascii()));
                Err(Error::new(
                    format!("the data flag {flag} is not supported"),
                    "have the ATPG tool write plain waveform characters; `\\r` repeats are fine",
                ))
            }
        }
    }
}

/// A name such as `bus[2..0]`.
struct BusRange<'a> {
    bus: &'a str,
    first: usize,
    last: usize,
}

impl<'a> BusRange<'a> {
    fn parse(name: &'a str) -> Option<Self> {
        let (bus, range) = name.strip_suffix(']')?.rsplit_once('[')?;
        let (first, last) = range.split_once("..")?;
        Some(Self { bus, first: first.trim().parse().ok()?, last: last.trim().parse().ok()? })
    }
}

/// `bus[2..0]` as `bus[2]`, `bus[1]` and `bus[0]`; any other name as itself.
pub fn bus_members(name: &str) -> Result<Vec<String>> {
    let Some(BusRange { bus, first, last }) = BusRange::parse(name) else { return Ok(vec![name.into()]) };
    require!(
        first.abs_diff(last) < MAX_SIGNALS,
        "this bus is wider than the limit of {MAX_SIGNALS} signals",
        "check its range"
    );
    require!(bus.len() <= MAX_NAME, "this name is longer than the limit of {MAX_NAME} characters", "shorten it");
    let mut members: Vec<String> = (first.min(last)..=first.max(last)).map(|bit| format!("{bus}[{bit}]")).collect();
    if first > last {
        members.reverse();
    }
    Ok(members)
}

/// A signal, a bus or a group in an expression.
pub struct Term {
    pub name: String,
    pub is_subtracted: bool,
}

/// The terms of an expression such as `"a" + b[0..3] - (c + d)`.
pub fn terms(expression: &str) -> Vec<Term> {
    let mut terms = Vec::new();
    let mut name = String::new();
    let mut is_subtracted = false;
    // Whether each open bracket is subtracted.
    let mut brackets = Vec::new();
    let mut in_quotes = false;
    // The extra `+` ends the last term.
    for letter in expression.chars().chain(['+']) {
        match letter {
            '"' => in_quotes = !in_quotes,
            '+' | '-' | '(' | ')' if !in_quotes => {
                if !name.is_empty() {
                    terms.push(Term { name: std::mem::take(&mut name), is_subtracted });
                }
                match letter {
                    '(' => brackets.push(is_subtracted),
                    ')' => is_subtracted = brackets.pop().unwrap_or(false),
                    _ => is_subtracted = brackets.last().copied().unwrap_or(false) ^ (letter == '-'),
                }
            }
            _ if in_quotes || !letter.is_whitespace() => name.push(letter),
            _ => {}
        }
    }
    terms
}
