//! Liberty's Boolean expressions. Inversion binds tightest, then XOR, then AND, then OR.

use crate::netlist::library::Function;

/// Real cells nest three or four deep. The limit keeps a damaged file from overflowing the stack.
const MAX_DEPTH: usize = 64;

/// None if it is malformed, or has a name that `meaning` does not know.
pub fn parse(text: &str, meaning: &dyn Fn(&str) -> Option<Function>) -> Option<Function> {
    let mut parser = Parser { rest: text, meaning, depth: 0 };
    let function = parser.or()?;
    parser.peek().is_none().then_some(function)
}

struct Parser<'a> {
    rest: &'a str,
    meaning: &'a dyn Fn(&str) -> Option<Function>,
    depth: usize,
}

fn joined(mut terms: Vec<Function>, gate: fn(Vec<Function>) -> Function) -> Function {
    if terms.len() == 1 { terms.remove(0) } else { gate(terms) }
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        // A name that begins with a digit stands in escaped quotes.
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\\' || c == '"');
        self.rest.chars().next()
    }

    fn eat(&mut self, symbols: &str) -> bool {
        let is_there = self.peek().is_some_and(|next| symbols.contains(next));
        if is_there {
            self.rest = &self.rest[1..];
        }
        is_there
    }

    fn or(&mut self) -> Option<Function> {
        let mut terms = vec![self.and()?];
        while self.eat("+|") {
            terms.push(self.and()?);
        }
        Some(joined(terms, Function::Or))
    }

    /// Two terms with nothing between them are an AND too.
    fn and(&mut self) -> Option<Function> {
        let mut terms = vec![self.xor()?];
        while self.eat("*&") || self.peek().is_some_and(|next| !"+|)".contains(next)) {
            terms.push(self.xor()?);
        }
        Some(joined(terms, Function::And))
    }

    fn xor(&mut self) -> Option<Function> {
        let mut terms = vec![self.inversion()?];
        while self.eat("^") {
            terms.push(self.inversion()?);
        }
        Some(joined(terms, Function::Xor))
    }

    fn inversion(&mut self) -> Option<Function> {
        let mut is_inverted = false;
        while self.eat("!") {
            is_inverted = !is_inverted;
        }
        let operand = if self.eat("(") { self.parenthesized()? } else { self.name()? };
        while self.eat("'") {
            is_inverted = !is_inverted;
        }
        Some(operand.inverted_if(is_inverted))
    }

    fn parenthesized(&mut self) -> Option<Function> {
        if self.depth == MAX_DEPTH {
            return None;
        }
        self.depth += 1;
        let inner = self.or()?;
        self.depth -= 1;
        self.eat(")").then_some(inner)
    }

    fn name(&mut self) -> Option<Function> {
        let length = self.rest.find(|c: char| !c.is_alphanumeric() && !"_[]".contains(c)).unwrap_or(self.rest.len());
        let (name, rest) = self.rest.split_at(length);
        self.rest = rest;
        match name {
            "" => None,
            "0" | "1" => Some(Function::Constant(name == "1")),
            _ => (self.meaning)(name),
        }
    }
}
