//! The syntax of a Liberty file: nested groups of attributes.

use crate::support::error::quoted;

pub const INCLUDE: &str = "include_file";
const NOT_A_STATEMENT: &str =
    "this text is no Liberty statement; a title or a comment must stand between `/*` and `*/`";
const MAX_DEPTH: usize = 32;

/// The groups that say what a cell does, or how fast. The others, which are most of a file, are passed over.
const KEPT_GROUPS: [&str; 20] = [
    "library",
    "type",
    "lu_table_template",
    "cell",
    "pin",
    "bus",
    "bundle",
    "pg_pin",
    "ff",
    "latch",
    "ff_bank",
    "latch_bank",
    "statetable",
    "memory",
    "test_cell",
    "timing",
    "cell_rise",
    "cell_fall",
    "rise_transition",
    "fall_transition",
];

/// The attributes whose loss would change what a cell does.
const VITAL_KEYS: [&str; 11] = [
    "direction",
    "function",
    "three_state",
    "clocked_on",
    "next_state",
    "enable",
    "data_in",
    "clear",
    "preset",
    "dont_use",
    "area",
];

/// `kind (names) { ... }`.
#[derive(Default)]
pub struct Group<'a> {
    pub kind: &'a str,
    pub names: Vec<&'a str>,
    /// Where it begins in the file, in bytes.
    pub offset: usize,
    /// Each `key : value;`.
    pub attributes: Vec<(&'a str, &'a str)>,
    /// Each `key (values);`.
    pub lists: Vec<(&'a str, Vec<&'a str>)>,
    pub groups: Vec<Group<'a>>,
}

impl<'a> Group<'a> {
    pub fn name(&self) -> &'a str {
        self.names.first().copied().unwrap_or("")
    }

    pub fn attribute(&self, key: &str) -> Option<&'a str> {
        self.attributes.iter().find(|(name, _)| *name == key).map(|(_, value)| *value)
    }

    pub fn is_true(&self, key: &str) -> bool {
        self.attribute(key).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }

    pub fn list(&self, key: &str) -> &[&'a str] {
        self.lists.iter().find(|(name, _)| *name == key).map_or(&[], |(_, values)| values)
    }

    pub fn groups(&self, kind: &str) -> impl Iterator<Item = &Group<'a>> {
        self.groups.iter().filter(move |group| group.kind == kind)
    }
}

/// What is wrong with a file, and at which byte.
pub struct Flaw {
    pub cause: String,
    pub offset: usize,
}

/// The whole file, as a group that holds its libraries.
pub fn parse(text: &str) -> Result<Group<'_>, Flaw> {
    let mut file = Group::default();
    let mut parser = Parser { text, at: 0, open_comment: None };
    let parsed = parser.body(&mut file, 0);
    if let Some(offset) = parser.open_comment {
        return Err(Flaw { cause: "this comment is never closed".into(), offset });
    }
    parsed.map(|()| file)
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    /// Where a comment begins that runs to the end of the file.
    open_comment: Option<usize>,
}

impl<'a> Parser<'a> {
    fn flaw(&self, cause: &str) -> Flaw {
        Flaw { cause: cause.into(), offset: self.at.min(self.text.trim_end().len()) }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Passes white space, comments, and the backslashes that join lines.
    fn skip_blanks(&mut self) {
        loop {
            self.at += self.rest().bytes().take_while(|&byte| byte.is_ascii_whitespace() || byte == b'\\').count();
            let rest = self.rest();
            let end = match rest.as_bytes() {
                [b'/', b'*', ..] => "*/",
                [b'/', b'/', ..] => "\n",
                // A no-break space.
                [0xc2, 0xa0, ..] => {
                    self.at += 2;
                    continue;
                }
                _ => return,
            };
            let length = rest[2..].find(end);
            if length.is_none() && end == "*/" {
                self.open_comment = Some(self.at);
            }
            self.at += length.map_or(rest.len(), |length| 2 + length + end.len());
        }
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.skip_blanks();
        let is_there = self.rest().starts_with(symbol);
        self.at += usize::from(is_there);
        is_there
    }

    /// A quoted string, or the text up to a comment or one of `ends`.
    fn value(&mut self, ends: &[u8]) -> Result<&'a str, Flaw> {
        let is_quoted = self.eat('"');
        let rest = self.rest().as_bytes();
        let length = if is_quoted {
            memchr::memchr(b'"', rest)
        } else {
            (0..rest.len()).find(|&at| {
                ends.contains(&rest[at]) || matches!(rest[at..], [b'/', b'*', ..] | [b' ' | b'\t', b'/', b'/', ..])
            })
        };
        let length = length.ok_or_else(|| self.flaw("the file ends in the middle of a statement"))?;
        let value = &self.rest()[..length];
        self.at += length + usize::from(is_quoted);
        Ok(value.trim_matches(|c: char| c.is_whitespace() || c == '\\'))
    }

    /// What stands between parentheses, the first of which has been read.
    fn values(&mut self) -> Result<Vec<&'a str>, Flaw> {
        let mut values = Vec::new();
        while !self.eat(')') {
            if !self.eat(',') {
                values.push(self.value(b",);")?);
                if self.rest().starts_with(';') {
                    return Err(self.flaw("expected `,` or `)` in place of this `;`"));
                }
            }
        }
        Ok(values)
    }

    fn body(&mut self, group: &mut Group<'a>, depth: usize) -> Result<(), Flaw> {
        loop {
            if self.eat(';') {
                continue;
            }
            if self.eat('}') {
                return if depth > 0 { Ok(()) } else { Err(self.flaw("this `}` closes no group")) };
            }
            if self.rest().is_empty() {
                let cause = "the file ends inside a group that was never closed";
                return if depth == 0 { Ok(()) } else { Err(self.flaw(cause)) };
            }
            if depth >= MAX_DEPTH {
                return Err(self.flaw(&format!("groups nest deeper than the limit of {MAX_DEPTH}")));
            }
            self.statement(group, depth)?;
        }
    }

    fn statement(&mut self, group: &mut Group<'a>, depth: usize) -> Result<(), Flaw> {
        let offset = self.at;
        let key = self.value(b":(\n;{}")?;
        let end_of_key = self.at;
        let is_top_level = depth == 0 || group.kind == "library";
        let flaw = |cause: String| Flaw { cause, offset };
        if key.bytes().any(|byte| byte.is_ascii_uppercase())
            && let Some(meant) = KEPT_GROUPS.iter().chain(&VITAL_KEYS).find(|known| known.eq_ignore_ascii_case(key))
        {
            return Err(flaw(format!("`{key}` must be `{meant}`: Liberty's keywords are in lower case")));
        }
        if depth == 0 && key.contains(char::is_whitespace) {
            return Err(flaw(NOT_A_STATEMENT.into()));
        }
        if self.eat(':') {
            self.skip_blanks();
            let is_quoted = self.rest().starts_with('"');
            let value = self.value(b";\n}")?;
            let runs_on = !is_quoted && value.contains(char::is_whitespace) && value.contains([':', '{']);
            if runs_on && !is_top_level {
                return Err(flaw(format!(
                    "the value of {} runs into the next statement, for lack of a `;`",
                    quoted(key)
                )));
            }
            group.attributes.push((key, value));
            return Ok(());
        }
        if !self.eat('(') {
            if depth == 0 {
                return Err(flaw(NOT_A_STATEMENT.into()));
            }
            return Err(Flaw { cause: "expected `:` or `(` here".into(), offset: end_of_key });
        }
        let values = self.values()?;
        if !self.eat('{') {
            if key == INCLUDE && !is_top_level {
                return Err(flaw(format!(
                    "`{INCLUDE}` is understood only for whole cells, and this one is inside a group"
                )));
            }
            group.lists.push((key, values));
            return Ok(());
        }
        let mut inner = Group { kind: key, names: values, offset, ..Group::default() };
        self.body(&mut inner, depth + 1)?;
        if KEPT_GROUPS.contains(&key) {
            group.groups.push(inner);
        }
        Ok(())
    }
}
