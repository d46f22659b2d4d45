//! STIL's statements, with `Include` resolved. All share one shape: words, perhaps `= value`, and then
//! `;` or a block.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::CURE;
use super::limits::Held;
use crate::patterns::lexer::{Kind, Lexer, Token};
use crate::support::error::{Error, Place, Result, quoted, require};
use crate::support::text::Lines;

pub const MAX_DEPTH: usize = 32;
const MAX_INCLUDE_DEPTH: usize = 16;
const MAX_INCLUDES: usize = 4096;
/// What the allocator takes for a token's text, besides the text.
const TEXT_OVERHEAD: usize = 24;

pub struct Statement {
    pub label: Option<String>,
    pub words: Vec<Token>,
    pub value: Option<Value>,
    /// Whether a block follows.
    pub opens: bool,
    pub body: Vec<Statement>,
    file: Rc<Path>,
    pub line: usize,
}

pub enum Value {
    Data(Vec<u8>),
    Quoted(Token),
}

impl Value {
    fn length(&self) -> usize {
        match self {
            Self::Data(data) => data.len(),
            Self::Quoted(token) => token.text.len(),
        }
    }
}

impl Statement {
    pub fn text_length(&self) -> usize {
        self.words.iter().map(|word| word.text.len() + 1).sum::<usize>() + self.value.as_ref().map_or(0, Value::length)
    }

    /// Whether it is a `Shift`, or holds one.
    pub fn shifts(&self) -> bool {
        self.keyword() == "Shift" || self.body.iter().any(Self::shifts)
    }

    /// The first word, unless it is quoted or is assigned a value.
    pub fn keyword(&self) -> &str {
        match self.words.first() {
            Some(first) if first.kind == Kind::Word && self.value.is_none() => &first.text,
            _ => "",
        }
    }

    /// The text of a word, or nothing.
    pub fn word(&self, at: usize) -> &str {
        self.words.get(at).map_or("", |word| &word.text)
    }

    pub fn children<'a>(&'a self, keyword: &'a str) -> impl Iterator<Item = &'a Statement> {
        self.body.iter().filter(move |child| child.keyword() == keyword)
    }

    /// The statements of its block, but for annotations.
    pub fn unannotated(&self) -> impl Iterator<Item = &Statement> {
        self.body.iter().filter(|child| child.keyword() != "Ann")
    }

    pub fn place(&self) -> Place {
        Place::line(&self.file, self.line)
    }
}

struct Source {
    lexer: Lexer,
    path: Rc<Path>,
    canonical: PathBuf,
}

pub struct Parser {
    /// The file being read, after those that include it.
    sources: Vec<Source>,
    includes: usize,
    pub held: Held,
    /// The text of the statements so far.
    pub bytes_read: usize,
}

impl Source {
    fn new(lexer: Lexer) -> Self {
        Self { path: lexer.path().into(), canonical: lexer.path().canonicalize().unwrap_or_default(), lexer }
    }
}

impl Parser {
    pub fn new(lexer: Lexer) -> Self {
        Self { sources: vec![Source::new(lexer)], includes: 0, held: Held::default(), bytes_read: 0 }
    }

    /// The next statement of the block `within`, or of the file, without its own block.
    pub fn head(&mut self, within: Option<&Statement>) -> Result<Option<Statement>> {
        loop {
            let is_included = self.sources.len() > 1;
            let source = self.sources.last_mut().expect("the first file is never closed");
            let Some(first) = source.lexer.next()? else {
                if is_included {
                    self.sources.pop();
                    continue;
                }
                let Some(block) = within else { return Ok(None) };
                let error = source.lexer.cut_short(&format!("the block {}", quoted(block.word(0))), block.line);
                // The block may have begun in an included file.
                return Err(error.moved_to(block.place()));
            };
            if first.is("}") {
                if within.is_none() {
                    return Err(Error::new("this `}` closes no block", CURE).at(source.lexer.place()));
                }
                return Ok(None);
            }
            let statement = Self::rest_of_head(source, first, &mut self.held)?;
            self.bytes_read += statement.text_length();
            match statement.keyword() {
                "Include" => self.include(&statement).map_err(|error| error.at(statement.place()))?,
                _ if statement.words.is_empty() && !statement.opens => {}
                _ => return Ok(Some(statement)),
            }
        }
    }

    fn rest_of_head(source: &mut Source, first: Token, held: &mut Held) -> Result<Statement> {
        let lexer = &mut source.lexer;
        let mut statement = Statement {
            label: None,
            words: Vec::new(),
            value: None,
            opens: false,
            body: Vec::new(),
            file: source.path.clone(),
            line: first.line,
        };
        let mut token = first;
        held.add(2 * size_of::<Statement>()).map_err(|error| error.at(statement.place()))?;
        loop {
            held.add(size_of::<Token>() + TEXT_OVERHEAD + token.text.len())
                .map_err(|error| error.at(statement.place()))?;
            match (token.kind, token.text.as_str()) {
                (Kind::Symbol, ";") => return Ok(statement),
                (Kind::Symbol, "{") => return Ok(Statement { opens: true, ..statement }),
                (Kind::Symbol, "}") => {
                    return Err(Error::new("a `;` is missing before this `}`", CURE).at(lexer.place()));
                }
                // What came before was a label.
                (Kind::Symbol, ":") => statement.label = statement.words.drain(..).next_back().map(|label| label.text),
                (Kind::Symbol, "=") => {
                    statement.value = match lexer.data()? {
                        Some(data) => Some(Value::Data(data)),
                        None => lexer.next()?.map(Value::Quoted),
                    };
                    held.add(statement.value.as_ref().map_or(0, Value::length))
                        .map_err(|error| error.at(statement.place()))?;
                }
                (Kind::Annotation, _) => {
                    statement.words.push(token);
                    return Ok(statement);
                }
                _ => statement.words.push(token),
            }
            token = match lexer.next()? {
                Some(next) => next,
                None => return Err(lexer.cut_short("a statement", statement.line)),
            };
        }
    }

    /// Like [`Self::head`], with the statement's block.
    pub fn whole(&mut self, within: Option<&Statement>, depth: usize) -> Result<Option<Statement>> {
        let Some(mut statement) = self.head(within)? else { return Ok(None) };
        self.read_body(&mut statement, depth)?;
        Ok(Some(statement))
    }

    pub fn read_body(&mut self, statement: &mut Statement, depth: usize) -> Result<()> {
        if !statement.opens {
            return Ok(());
        }
        if depth == MAX_DEPTH {
            let cause = format!("blocks nest deeper than the limit of {MAX_DEPTH}");
            return Err(Error::new(cause, "look above for a block that lacks its `}`").at(statement.place()));
        }
        while let Some(child) = self.whole(Some(statement), depth + 1)? {
            statement.body.push(child);
        }
        Ok(())
    }

    fn include(&mut self, statement: &Statement) -> Result<()> {
        let path = statement.file.parent().unwrap_or(Path::new("")).join(statement.word(1));
        let name = quoted(statement.word(1));
        require!(path.is_file(), "there is no file {name} to include", "put it beside this file, or correct the path");
        let source = Source::new(Lexer::new(Lines::open(&path)?));
        require!(
            self.sources.iter().all(|open| open.canonical != source.canonical),
            "{name} includes itself, through this line",
            "remove one `Include` of the cycle"
        );
        self.includes += 1;
        let within_limits = self.sources.len() <= MAX_INCLUDE_DEPTH && self.includes <= MAX_INCLUDES;
        require!(
            within_limits,
            "the file is past the limit of {MAX_INCLUDES} includes, {MAX_INCLUDE_DEPTH} deep",
            "join some of the files"
        );
        self.sources.push(source);
        Ok(())
    }
}
