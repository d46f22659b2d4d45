//! The modules of the sources and which of them instantiate which, found without elaborating anything.
//!
//! A module counts as used even in a `generate` branch that is switched off, so it is never taken for the top.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use super::hidden_float::Statement;
use super::sources::{MAX_INCLUDE_DEPTH, missing_include, too_deep};
use super::tokens::{Token, Tokens};
use super::workshop::{Position, source_name};
use crate::netlist::{Netlist, SourceLine};
use crate::support::error::{Place, Result};

const PRIMITIVES: [&str; 12] =
    ["and", "nand", "or", "nor", "xor", "xnor", "not", "buf", "bufif0", "bufif1", "notif0", "notif1"];
const SIGNED_TYPES: [&str; 6] = ["signed", "integer", "int", "byte", "shortint", "longint"];

#[derive(Clone)]
pub struct Module {
    pub name: String,
    pub source: SourceLine,
    /// Every word that stands where the module of an instance would.
    pub uses: BTreeSet<String>,
    /// The words between the parentheses of its header, among which are its ports in order.
    pub header: Vec<String>,
    /// The words of its signed port declarations.
    signed: HashSet<String>,
    /// It is marked as a black box, or comes from a `-v` or `-y` library.
    pub is_leaf: bool,
    /// Its first `'z` that slang would not keep.
    pub hidden_float: Option<SourceLine>,
}

#[derive(Default)]
pub struct Outline {
    pub modules: Vec<Module>,
    pub has_primitives: bool,
    /// The lines of each statement that assigns a `'z`.
    pub floats: Vec<RangeInclusive<Position>>,
    macros: HashMap<String, String>,
    /// For each open `ifdef`, how far it has got.
    conditions: Vec<Branch>,
    files_read: HashSet<usize>,
    cursor: Cursor,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Waiting,
    Taken,
    Done,
}

/// Where in a module the next token stands.
#[derive(Default)]
struct Cursor {
    part: Part,
    parentheses: usize,
    brackets: usize,
    is_leaf: bool,
    in_port_declaration: bool,
    is_signed: bool,
}

#[derive(Default, Clone, Copy, PartialEq, Eq)]
enum Part {
    #[default]
    Outside,
    Name,
    Header,
    Parameters,
    Body,
}

/// The copies of the sources, and the user's files that they stand for.
#[derive(Clone, Copy)]
struct Files<'a> {
    texts: &'a [String],
    paths: &'a [Arc<Path>],
    is_library: bool,
}

impl Outline {
    /// `defines` is Verilog that only defines macros.
    pub fn new(defines: &str) -> Self {
        let mut outline = Self::default();
        outline.macros.insert("SYNTHESIS".into(), "1".into());
        let mut tokens = Tokens::new(defines);
        while let Some(token) = tokens.next() {
            if let Token::Directive(directive) = token {
                outline.preprocess(directive, &mut tokens);
            }
        }
        outline
    }

    pub fn has_read(&self, number: usize) -> bool {
        self.files_read.contains(&number)
    }

    pub fn module(&self, name: &str) -> Option<&Module> {
        self.modules.iter().find(|module| module.name == name)
    }

    /// Takes in the source that has this number.
    pub fn add(&mut self, number: usize, is_library: bool, texts: &[String], paths: &[Arc<Path>]) -> Result<()> {
        self.scan(number, Files { texts, paths, is_library }, 0)
    }

    fn scan(&mut self, number: usize, files: Files, depth: usize) -> Result<()> {
        self.files_read.insert(number);
        let text = &files.texts[number];
        let path = &files.paths[number];
        let line_at = |offset: usize| memchr::memchr_iter(b'\n', &text.as_bytes()[..offset]).count() + 1;
        let mut tokens = Tokens::new(text);
        let mut statement = Statement::default();
        let mut statement_start = 0;
        let mut before = [Token::Symbol(';'); 2];
        while let Some(token) = tokens.next() {
            let is_obeyed = matches!(token, Token::Directive(directive) if self.preprocess(directive, &mut tokens));
            if is_obeyed || !self.is_active() {
                continue;
            }
            if let (Token::Directive("include"), Token::Text(name)) = (before[1], token) {
                let place = Place::line(path, line_at(tokens.start));
                if depth == MAX_INCLUDE_DEPTH {
                    return Err(too_deep().at(place));
                }
                match (0..files.texts.len()).find(|&number| source_name(number) == name) {
                    Some(included) => self.scan(included, files, depth + 1)?,
                    None => return Err(missing_include(name, place)),
                }
            } else if self.cursor.part == Part::Name {
                let source = SourceLine { file: path.clone(), line: line_at(tokens.start) };
                self.begin_module(token, source, files.is_library);
            } else {
                self.take(before, token);
            }
            if before[1] == Token::Symbol(';') {
                statement_start = tokens.start;
            }
            if token == Token::Symbol(';') && statement.has_float() {
                let position = |offset| Position { file: number, line: line_at(offset) };
                self.floats.push(position(statement_start)..=position(tokens.start));
            }
            if statement.ends_with_hidden_float(before, token)
                && let Some(module) = self.modules.last_mut()
            {
                module
                    .hidden_float
                    .get_or_insert_with(|| SourceLine { file: path.clone(), line: line_at(tokens.start) });
            }
            before = [before[1], token];
        }
        Ok(())
    }

    fn is_active(&self) -> bool {
        self.conditions.iter().all(|&branch| branch == Branch::Taken)
    }

    /// Obeys a directive that defines or tests a macro. False for any other.
    fn preprocess(&mut self, directive: &str, tokens: &mut Tokens) -> bool {
        let takes_name = ["ifdef", "ifndef", "elsif", "define", "undef"].contains(&directive);
        let name = match takes_name.then(|| tokens.next()) {
            Some(Some(Token::Word(name))) => name,
            _ => "",
        };
        let holds = directive == "else" || self.macros.contains_key(name) != (directive == "ifndef");
        let branch = if holds { Branch::Taken } else { Branch::Waiting };
        match directive {
            "ifdef" | "ifndef" => self.conditions.push(branch),
            "elsif" | "else" => {
                let last = self.conditions.pop();
                self.conditions.push(if last == Some(Branch::Waiting) { branch } else { Branch::Done });
            }
            "endif" => drop(self.conditions.pop()),
            "define" => {
                let body = tokens.rest_of_line();
                if self.is_active() {
                    self.macros.insert(name.into(), body.into());
                }
            }
            "undef" if self.is_active() => drop(self.macros.remove(name)),
            _ => return false,
        }
        true
    }

    /// The words of a macro's body.
    fn words_of(&self, name: &str) -> Vec<String> {
        let body = Tokens::new(self.macros.get(name).map_or("", String::as_str));
        body.filter_map(|token| if let Token::Word(word) = token { Some(word.into()) } else { None }).collect()
    }

    fn begin_module(&mut self, token: Token, source: SourceLine, is_library: bool) {
        let name = match token {
            Token::Word("automatic" | "static") => return,
            Token::Word(name) => name.into(),
            Token::Directive(name) => self.words_of(name).concat(),
            _ => String::new(),
        };
        let is_leaf = is_library || self.cursor.is_leaf;
        let uses = BTreeSet::new();
        self.modules.push(Module {
            name,
            source,
            uses,
            header: Vec::new(),
            signed: HashSet::new(),
            is_leaf,
            hidden_float: None,
        });
        self.cursor = Cursor { part: Part::Header, ..Cursor::default() };
    }

    fn take(&mut self, before: [Token; 2], token: Token) {
        let expansion = if let Token::Directive(name) = token { self.words_of(name) } else { Vec::new() };
        let cursor = &mut self.cursor;
        match token {
            Token::Word("module" | "macromodule") => cursor.part = Part::Name,
            Token::Word("endmodule") => *cursor = Cursor::default(),
            Token::Word("blackbox") if cursor.part == Part::Outside => cursor.is_leaf = true,
            _ => {}
        }
        let Some(module) = self.modules.last_mut() else { return };
        if matches!(cursor.part, Part::Outside | Part::Name) {
            return;
        }
        module.uses.extend(expansion);
        cursor.follow(before[1], token);
        if let (Token::Word(kind), Token::Word(_) | Token::Symbol('#')) = (before[1], token)
            && before[0] != Token::Symbol('.')
            && !module.uses.contains(kind)
            && kind != module.name
        {
            module.uses.insert(kind.into());
        }
        let Token::Word(word) = token else { return };
        self.has_primitives |= cursor.parentheses == 0 && PRIMITIVES.contains(&word);
        if cursor.brackets == 0 && cursor.part == Part::Header && cursor.parentheses > 0 {
            module.header.push(word.into());
        }
        if cursor.brackets == 0 && cursor.is_signed {
            module.signed.insert(word.into());
        }
    }
}

impl Cursor {
    fn follow(&mut self, before: Token, token: Token) {
        match token {
            Token::Symbol('(') => {
                if self.part == Part::Header && self.parentheses == 0 && before == Token::Symbol('#') {
                    self.part = Part::Parameters;
                }
                self.parentheses += 1;
            }
            Token::Symbol(')') => {
                self.parentheses = self.parentheses.saturating_sub(1);
                if self.parentheses == 0 && self.part == Part::Parameters {
                    self.part = Part::Header;
                } else if self.parentheses == 0 {
                    self.part = Part::Body;
                }
            }
            Token::Symbol('[') => self.brackets += 1,
            Token::Symbol(']') => self.brackets = self.brackets.saturating_sub(1),
            Token::Symbol(';') => {
                self.in_port_declaration = false;
                self.is_signed = false;
            }
            Token::Word("input" | "output" | "inout") => {
                self.in_port_declaration = self.part == Part::Header || self.parentheses == 0;
                self.is_signed = false;
            }
            Token::Word("unsigned") => self.is_signed = false,
            Token::Word(word) if self.in_port_declaration && SIGNED_TYPES.contains(&word) => self.is_signed = true,
            _ => {}
        }
    }
}

impl Module {
    /// Gives the ports the order and the signs of the source, which the slang front end does not keep.
    pub fn restore_ports(&self, netlist: &mut Netlist) {
        let places: HashMap<&String, usize> = self.header.iter().zip(0..).collect();
        if netlist.ports.iter().all(|port| places.contains_key(&port.name)) {
            netlist.ports.sort_by_key(|port| places[&port.name]);
        }
        for port in &mut netlist.ports {
            port.is_signed |= self.signed.contains(&port.name);
        }
    }
}
