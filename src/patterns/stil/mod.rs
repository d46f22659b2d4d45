//! STIL (IEEE 1450). [`syntax`] reads statements, and [`burst`] finds which patterns run, in which domains.
//! [`definitions`] learns the signals, timing, chains and procedures of those domains. [`run`] executes the
//! patterns one statement at a time, and [`tester`] makes loads and captures of their vectors. Beneath
//! those, [`data`] expands vector data and signal expressions, and [`waveform`] says what a character does.

mod burst;
mod data;
mod definitions;
mod limits;
mod run;
mod syntax;
mod tester;
mod waveform;

use std::collections::{HashMap, VecDeque};
use std::path::PathBuf;
use std::rc::Rc;

use self::burst::{Block, Domain, Step};
use self::definitions::Definitions;
use self::run::Runner;
use self::syntax::{Parser, Statement};
use super::TestSet;
use super::lexer::Lexer;
use crate::support::error::{Error, Result, quoted, require};

const CURE: &str = "write the file again from the ATPG tool";
const MAX_BLOCKS: usize = 4096;

struct Reader {
    path: PathBuf,
    parser: Parser,
    blocks: Vec<Block>,
    /// What is still to run. With no `PatternExec`, every pattern runs as it comes.
    steps: Option<VecDeque<Step>>,
    /// Patterns that came before their turn, or that run again.
    stored: HashMap<String, Rc<Statement>>,
    ran: Vec<String>,
    skipped: Vec<String>,
    definitions: Definitions,
    /// The count of blocks, and the domains, that `definitions` was made from.
    defined_from: Option<(usize, Vec<Domain>)>,
    runner: Option<Runner>,
}

pub fn read(lexer: Lexer) -> Result<TestSet> {
    let path = lexer.path().to_owned();
    let mut reader = Reader {
        path: path.clone(),
        parser: Parser::new(lexer),
        blocks: Vec::new(),
        steps: None,
        stored: HashMap::new(),
        ran: Vec::new(),
        skipped: Vec::new(),
        definitions: Definitions::default(),
        defined_from: None,
        runner: None,
    };
    while let Some(statement) = reader.parser.head(None)? {
        let place = statement.place();
        let is_pattern = statement.keyword() == "Pattern" && statement.opens;
        let outcome = if is_pattern { reader.pattern(statement) } else { reader.block(statement) };
        outcome.map_err(|error| error.at(place))?;
    }
    reader.finish().map_err(|error| error.in_file(&path))
}

impl Reader {
    fn block(&mut self, mut statement: Statement) -> Result<()> {
        self.parser.read_body(&mut statement, 0)?;
        require!(
            self.runner.is_none() || !["Signals", "ScanStructures"].contains(&statement.keyword()),
            "signals and chains must be declared before the first pattern",
            "{CURE}"
        );
        require!(self.blocks.len() < MAX_BLOCKS, "the file has more than the limit of {MAX_BLOCKS} blocks", "{CURE}");
        if statement.opens {
            self.blocks.push(Block::new(statement));
        }
        Ok(())
    }

    fn pattern(&mut self, mut block: Statement) -> Result<()> {
        if self.ran.is_empty() && self.steps.is_none() {
            let steps = burst::steps(&self.blocks)?;
            self.steps = (!steps.is_empty()).then(|| steps.into());
        }
        let name = block.word(1).to_owned();
        let Some(steps) = &mut self.steps else {
            self.begin(Step { pattern: name, domains: Vec::new() })?;
            return self.stream(&block, true);
        };
        let uses = steps.iter().filter(|step| step.pattern == name).count();
        if uses == 0 {
            self.skipped.push(name);
            return self.stream(&block, false);
        }
        if uses == 1
            && steps[0].pattern == name
            && let Some(step) = steps.pop_front()
        {
            self.begin(step)?;
            self.stream(&block, true)?;
        } else {
            self.parser.read_body(&mut block, 0)?;
            self.stored.insert(name, Rc::new(block));
        }
        self.run_stored()
    }

    /// Reads a pattern's statements, and forgets each once it has run.
    fn stream(&mut self, block: &Statement, runs: bool) -> Result<()> {
        let held = self.parser.held;
        while let Some(statement) = self.parser.whole(Some(block), 1)? {
            if runs {
                self.execute(&statement)?;
            }
            self.parser.held = held;
        }
        Ok(())
    }

    fn run_stored(&mut self) -> Result<()> {
        while let Some(steps) = &mut self.steps
            && let Some(block) = steps.front().and_then(|step| self.stored.get(&step.pattern)).cloned()
            && let Some(step) = steps.pop_front()
        {
            self.begin(step)?;
            for statement in &block.body {
                self.execute(statement)?;
            }
        }
        Ok(())
    }

    fn execute(&mut self, statement: &Statement) -> Result<()> {
        let runner = self.runner.as_mut().expect("a step has begun");
        runner.execute(&self.definitions, statement, self.parser.bytes_read)
    }

    /// Takes up the definitions that a step uses.
    fn begin(&mut self, step: Step) -> Result<()> {
        let source = (self.blocks.len(), step.domains);
        if self.defined_from.as_ref() != Some(&source) {
            let definitions = Definitions::new(&self.blocks, &source.1, self.parser.held)?;
            self.parser.held = definitions.held;
            let name = quoted(&step.pattern);
            require!(
                self.runner.is_none() || definitions.chains == self.definitions.chains,
                "pattern {name} uses other scan structures than the patterns before it",
                "give the patterns of each scan mode a file of their own"
            );
            self.definitions = definitions;
            self.defined_from = Some(source);
        }
        if self.runner.is_none() {
            self.runner = Some(Runner::new(&self.path, &self.definitions)?);
        }
        self.ran.push(step.pattern);
        Ok(())
    }

    fn finish(self) -> Result<TestSet> {
        if let Some(step) = self.steps.as_ref().and_then(VecDeque::front) {
            let cause = format!("the PatternBurst lists {}, and the file has no such Pattern", quoted(&step.pattern));
            return Err(Error::new(cause, "it may be cut short, or lack an `Include`"));
        }
        let Some(runner) = self.runner else {
            let cure = "it may be cut short, or hold only the protocol; have ATPG write its patterns";
            return Err(Error::new("the file has no Pattern block", cure));
        };
        if self.steps.is_none() {
            let late = burst::steps(&self.blocks)?;
            let is_as_run = late.iter().map(|step| &step.pattern).eq(&self.ran);
            require!(
                late.is_empty() || (is_as_run && late.iter().all(|step| step.domains.is_empty())),
                "the PatternExec comes after the patterns that it selects",
                "move it and its bursts before the first Pattern block"
            );
        }
        let mut set = runner.tester.finish(&self.definitions)?;
        if let Some(first) = self.skipped.first() {
            set.warnings.push(format!(
                "{} Pattern blocks, the first {}, are not run by the PatternExec, and are left out",
                self.skipped.len(),
                quoted(first)
            ));
        }
        Ok(set)
    }
}
