//! The syntax of one line of a `.bench` file.

use std::borrow::Cow;

/// `target = FUNCTION(arguments)`. ABC also writes `target = LUT 0x8 (arguments)` and `target = vdd`.
pub struct Statement<'a> {
    pub target: Option<&'a str>,
    /// In upper case, with one space between its words.
    pub function: Cow<'a, str>,
    pub arguments: Vec<&'a str>,
}

impl<'a> Statement<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let text = text.strip_suffix(';').unwrap_or(text).trim_end();
        let (target, call) = match text.split_once('=') {
            Some((target, call)) => (Some(target.trim()), call),
            None => (None, text),
        };
        let (function, arguments) = match call.split_once('(') {
            Some((function, arguments)) => (function, arguments.strip_suffix(')')?.trim()),
            None if constant(call.trim()).is_some() => (call, ""),
            None => return None,
        };
        let arguments: Vec<&str> =
            if arguments.is_empty() { Vec::new() } else { arguments.split(',').map(str::trim).collect() };
        let function = in_upper_case(function.trim());
        let is_sound = arguments.iter().chain(&target).all(|name| is_name(name));
        is_sound.then_some(Self { target, function, arguments })
    }
}

fn in_upper_case(words: &str) -> Cow<'_, str> {
    if words.bytes().all(|letter| letter.is_ascii_uppercase()) {
        return words.into();
    }
    words.split_whitespace().collect::<Vec<_>>().join(" ").to_uppercase().into()
}

/// The level that `vdd` or `gnd` stands for.
pub fn constant(word: &str) -> Option<bool> {
    [false, true].into_iter().find(|&level| word.eq_ignore_ascii_case(if level { "vdd" } else { "gnd" }))
}

/// A name may hold brackets, but one that closes too early has run into the next statement.
fn is_name(name: &str) -> bool {
    let mut depth = 0;
    for letter in name.chars() {
        match letter {
            '(' => depth += 1,
            ')' if depth == 0 => return false,
            ')' => depth -= 1,
            _ if letter.is_whitespace() || letter == ';' => return false,
            _ => {}
        }
    }
    !name.is_empty() && depth == 0
}
