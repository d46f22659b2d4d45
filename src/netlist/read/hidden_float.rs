//! Finds each `'z` that the slang front end would read as an `'x`, leaving a pin driven that should float.
//!
//! It keeps a `'z` only as one whole arm of a conditional, as in `assign pin = enable ? value : 'z;`, and then
//! only if it has the width of the pin. The tokens tell the first, and the elaborated design the second.

use std::ops::RangeInclusive;

use super::json::{Bit, Module};
use super::tokens::Token;
use super::workshop::Position;

/// A multiplexer with an `'x` input that slang made of one of the `statements` with a `'z`.
pub fn left_unknown(module: &Module, statements: &[RangeInclusive<Position>]) -> Option<Position> {
    let unknown = Bit::Constant('x');
    let multiplexers = module.cells.values().filter(|cell| cell.kind == "$mux");
    let with_unknown =
        multiplexers.filter(|cell| cell.bits("A").contains(&unknown) || cell.bits("B").contains(&unknown));
    let mut positions = with_unknown.filter_map(|cell| cell.attributes.position());
    positions.find(|position| statements.iter().any(|lines| lines.contains(position)))
}

/// What has been seen of the current statement.
#[derive(Default)]
pub struct Statement {
    is_assign: bool,
    has_target: bool,
    /// A `z` after this is a wildcard, or something to compare with.
    compares: bool,
    parentheses: usize,
    conditionals: usize,
    in_braces: bool,
    /// A concatenation, or a literal with other digits too, may make a value of which only a part floats.
    may_mix: bool,
    has_float: bool,
}

impl Statement {
    pub fn has_float(&self) -> bool {
        self.has_float
    }

    /// Takes the next token, after those `before` it. True if it ends a statement with such a `'z`.
    pub fn ends_with_hidden_float(&mut self, before: [Token; 2], token: Token) -> bool {
        match token {
            Token::Symbol(';') | Token::Word("begin" | "end") => {
                let ended = std::mem::take(self);
                return ended.has_float && (!ended.is_assign || ended.conditionals != 1 || ended.may_mix);
            }
            Token::Word("assign") => self.is_assign = true,
            Token::Word("inside") => self.compares = true,
            Token::Symbol('=' | '?') if matches!(before, [Token::Symbol('=' | '!'), Token::Symbol('=')]) => {
                self.compares = true;
            }
            Token::Symbol('=') if self.parentheses == 0 => self.has_target = true,
            Token::Symbol('?') => {
                self.conditionals += 1;
                self.compares = false;
            }
            Token::Symbol('(') => self.parentheses += 1,
            Token::Symbol(')') => self.parentheses = self.parentheses.saturating_sub(1),
            Token::Symbol('{') => self.in_braces = true,
            Token::Symbol('}') => self.in_braces = false,
            Token::Symbol(',') => self.may_mix |= self.in_braces && self.conditionals > 0,
            Token::Word(word) if before[1] == Token::Symbol('\'') && self.has_target && !self.compares => {
                self.take_literal(&word.to_lowercase());
            }
            _ => {}
        }
        false
    }

    /// `literal` is what follows the apostrophe.
    fn take_literal(&mut self, literal: &str) {
        let unsigned = literal.strip_prefix('s').unwrap_or(literal);
        let digits = unsigned.strip_prefix(['b', 'o', 'd', 'h']).unwrap_or(unsigned);
        if digits.contains('z') {
            self.has_float = true;
            self.may_mix |= digits.chars().any(|digit| digit != 'z' && digit != '_');
        }
    }
}
