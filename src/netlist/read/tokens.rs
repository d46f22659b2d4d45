//! Splits Verilog into tokens, just finely enough to find its modules and the files that it names.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Token<'a> {
    /// A keyword, a number or a name; an escaped name comes without its backslash.
    Word(&'a str),
    /// A directive or a macro, without its backtick.
    Directive(&'a str),
    /// A string, without its quotes.
    Text(&'a str),
    Symbol(char),
}

/// Passes over comments, and over what `translate_off` hides from synthesis.
pub struct Tokens<'a> {
    text: &'a str,
    /// Where the last token began and ended.
    pub start: usize,
    pub end: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, start: 0, end: 0 }
    }

    /// Takes the rest of the line, and of those that a backslash joins to it.
    pub fn rest_of_line(&mut self) -> &'a str {
        let rest = &self.text[self.end..];
        let mut line_ends = rest.match_indices('\n').map(|(at, _)| at);
        let length = line_ends.find(|&at| !rest[..at].ends_with('\\')).unwrap_or(rest.len());
        self.end += length;
        &rest[..length]
    }

    fn skip_blanks(&mut self) {
        let mut rest = self.text[self.end..].trim_start();
        while rest.starts_with("//") || rest.starts_with("/*") {
            let closer = if rest.starts_with("//") { "\n" } else { "*/" };
            let (comment, after) = rest[2..].split_once(closer).unwrap_or((rest, ""));
            rest = after;
            if matches!(comment.split_whitespace().collect::<Vec<_>>()[..], ["synopsys" | "synthesis", "translate_off"])
            {
                let shown = rest.split_once("translate_on").map_or("", |(_, after)| after);
                rest = shown.trim_start().strip_prefix("*/").unwrap_or(shown);
            }
            rest = rest.trim_start();
        }
        self.end = self.text.len() - rest.len();
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        self.skip_blanks();
        self.start = self.end;
        let rest = &self.text[self.start..];
        let first = rest.chars().next()?;
        let after = &rest[first.len_utf8()..];
        let (token, length) = match first {
            '\\' => {
                let name = after.split(char::is_whitespace).next().unwrap_or(after);
                (Token::Word(name), name.len() + 1)
            }
            '`' => (Token::Directive(word(after)), word(after).len() + 1),
            '"' => match string(after) {
                Some(text) => (Token::Text(text), text.len() + 2),
                None => (Token::Symbol(first), 1),
            },
            _ if is_word_character(first) => (Token::Word(word(rest)), word(rest).len()),
            _ => (Token::Symbol(first), first.len_utf8()),
        };
        self.end += length;
        Some(token)
    }
}

fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_' || character == '$'
}

/// Whether `name` is a name that Verilog needs no backslash for.
pub fn is_simple_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') && word(name) == name
}

fn word(text: &str) -> &str {
    &text[..text.find(|c| !is_word_character(c)).unwrap_or(text.len())]
}

/// The text up to the closing quote, if that is on the same line.
fn string(text: &str) -> Option<&str> {
    let mut is_escaped = false;
    for (at, character) in text.char_indices() {
        match character {
            '"' if !is_escaped => return Some(&text[..at]),
            '\n' if !is_escaped => return None,
            _ => is_escaped = character == '\\' && !is_escaped,
        }
    }
    None
}
