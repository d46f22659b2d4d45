//! STIL's vector data, and its expressions over signals.

use crate::patterns::MAX_WIDTH;
use crate::support::error::{Error, Result, quoted, require};

const MAX_VALUES: usize = 4 * MAX_WIDTH;
pub const MAX_SIGNALS: usize = 1 << 16;

/// The waveform characters of some data, with `\r` repeats written out.
pub fn expand(data: &[u8]) -> Result<Vec<u8>> {
    let (mut values, mut repeat) = (Vec::new(), 1usize);
    for part in data.split(|&byte| byte == b' ') {
        for (at, piece) in part.split(|&byte| byte == b'\\').enumerate() {
            let run = match piece {
                _ if at == 0 => piece,
                [b'w', run @ ..] => run,
                [b'r', rest @ ..] if rest.first().is_some_and(u8::is_ascii_digit) => {
                    let (digits, run) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
                    repeat = repeat.saturating_mul(String::from_utf8_lossy(digits).parse().unwrap_or(usize::MAX));
                    run
                }
                _ => {
                    let flag = quoted(&format!("\\{}", piece.first().unwrap_or(&b' ').escape_ascii()));
                    return Err(Error::new(
                        format!("the data flag {flag} is not supported"),
                        "have the ATPG tool write plain waveform characters; `\\r` repeats are fine",
                    ));
                }
            };
            if !run.is_empty() {
                let count = run.len().saturating_mul(std::mem::replace(&mut repeat, 1));
                require!(
                    count <= MAX_VALUES - values.len(),
                    "this data is longer than the limit of {MAX_VALUES} values",
                    "check its repeat counts"
                );
                values.extend(run.iter().cycle().take(count));
            }
        }
    }
    Ok(values)
}

/// `bus[2..0]` as `bus[2]`, `bus[1]` and `bus[0]`; any other name as itself.
pub fn bus_members(name: &str) -> Result<Vec<String>> {
    let range = || {
        let (bus, range) = name.strip_suffix(']')?.rsplit_once('[')?;
        let (first, last) = range.split_once("..")?;
        Some((bus, first.trim().parse::<usize>().ok()?, last.trim().parse::<usize>().ok()?))
    };
    let Some((bus, first, last)) = range() else { return Ok(vec![name.into()]) };
    require!(
        first.abs_diff(last) < MAX_SIGNALS,
        "this bus is wider than the limit of {MAX_SIGNALS} signals",
        "check its range"
    );
    Ok((0..=first.abs_diff(last))
        .map(|step| format!("{bus}[{}]", if first <= last { first + step } else { first - step }))
        .collect())
}

/// The names in an expression such as `"a" + b[0..3] - (c + d)`, each with whether it is taken away.
pub fn terms(expression: &str) -> Vec<(String, bool)> {
    let (mut terms, mut name) = (Vec::new(), String::new());
    let (mut signs, mut negative, mut in_quotes) = (Vec::new(), false, false);
    for letter in expression.chars().chain(['+']) {
        match letter {
            '"' => in_quotes = !in_quotes,
            '+' | '-' | '(' | ')' if !in_quotes => {
                terms.extend((!name.is_empty()).then(|| (std::mem::take(&mut name), negative)));
                match letter {
                    '(' => signs.push(negative),
                    ')' => negative = signs.pop().unwrap_or(false),
                    _ => negative = signs.last().copied().unwrap_or(false) ^ (letter == '-'),
                }
            }
            _ if in_quotes || !letter.is_whitespace() => name.push(letter),
            _ => {}
        }
    }
    terms
}
