//! Follows `PatternExec` and `PatternBurst` to the patterns that run, and to the domains that each uses.

use std::rc::Rc;

use super::CURE;
use super::syntax::{MAX_DEPTH, Statement};
use crate::support::error::{Error, Result, quoted, require};

/// The blocks that can be named, and then count only where they are selected.
pub const DOMAIN_KINDS: [&str; 5] = ["SignalGroups", "Timing", "ScanStructures", "Procedures", "MacroDefs"];
const LISTS: [&str; 3] = ["PatList", "PatSet", "ParallelPatList"];
/// The limit on the entries of all bursts together, once they are unrolled.
const MAX_ENTRIES: usize = 4096;
const MAX_DOMAINS: usize = 64;

/// A block of the file's top level, other than a `Pattern`.
pub struct Block {
    pub kind: String,
    pub name: String,
    pub body: Vec<Rc<Statement>>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Domain {
    pub kind: String,
    pub name: Rc<str>,
}

/// One run of a `Pattern` block.
pub struct Step {
    pub pattern: String,
    pub domains: Vec<Domain>,
}

impl Block {
    pub fn new(statement: Statement) -> Self {
        let kind = statement.keyword().into();
        let name = statement.word(1).into();
        Self { kind, name, body: statement.body.into_iter().map(Rc::new).collect() }
    }

    fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.body.iter().map(Rc::as_ref)
    }
}

/// The steps of the unnamed `PatternExec`, or else of the first. A file with none has no steps.
pub fn steps(blocks: &[Block]) -> Result<Vec<Step>> {
    let execs = blocks.iter().filter(|block| block.kind == "PatternExec");
    let Some(exec) = execs.min_by_key(|exec| !exec.name.is_empty()) else { return Ok(Vec::new()) };
    let mut walk = Walk { blocks, steps: Vec::new(), entries: 0 };
    let domains = walk.select(&[], exec.statements())?;
    for statement in exec.statements().filter(|statement| statement.keyword() == "PatternBurst") {
        let name = statement.word(1);
        let Some(burst) = walk.find("PatternBurst", name) else {
            return Err(Error::new(format!("there is no PatternBurst {}", quoted(name)), CURE).at(statement.place()));
        };
        walk.burst(burst, &domains, 0).map_err(|error| error.at(statement.place()))?;
    }
    Ok(walk.steps)
}

struct Walk<'a> {
    blocks: &'a [Block],
    steps: Vec<Step>,
    entries: usize,
}

impl<'a> Walk<'a> {
    fn find(&self, kind: &str, name: &str) -> Option<&'a Block> {
        self.blocks.iter().find(|block| block.kind == kind && block.name == name)
    }

    /// The `outer` domains, and after them those that the statements select.
    fn select(&self, outer: &[Domain], statements: impl Iterator<Item = &'a Statement>) -> Result<Vec<Domain>> {
        let mut domains = outer.to_vec();
        for statement in statements.filter(|statement| DOMAIN_KINDS.contains(&statement.keyword())) {
            let kind = statement.keyword();
            let name = statement.word(1);
            if self.find(kind, name).is_none() {
                let cause = format!("there is no {kind} block {} before the patterns", quoted(name));
                return Err(Error::new(cause, CURE).at(statement.place()));
            }
            require!(
                domains.len() < MAX_DOMAINS,
                "a pattern has more than the limit of {MAX_DOMAINS} domains",
                "{CURE}"
            );
            domains.push(Domain { kind: kind.into(), name: name.into() });
        }
        Ok(domains)
    }

    fn burst(&mut self, burst: &'a Block, outer: &[Domain], depth: usize) -> Result<()> {
        let domains = self.select(outer, burst.statements())?;
        let lists = burst.statements().filter(|statement| LISTS.contains(&statement.keyword()));
        for entry in lists.flat_map(Statement::unannotated) {
            self.entries += 1;
            require!(
                depth < MAX_DEPTH && self.entries <= MAX_ENTRIES,
                "the bursts are past the limit of {MAX_ENTRIES} entries, {MAX_DEPTH} deep",
                "check that no burst lists itself"
            );
            let domains = self.select(&domains, entry.body.iter())?;
            let name = entry.word(0);
            match self.find("PatternBurst", name) {
                Some(inner) if inner.name != burst.name => self.burst(inner, &domains, depth + 1)?,
                _ => self.steps.push(Step { pattern: name.into(), domains }),
            }
        }
        Ok(())
    }
}
