//! STIL (IEEE 1450). [`syntax`] reads statements, [`definitions`] learns the signals, timing, chains
//! and procedures from them, and [`run`] executes the patterns, one statement at a time.

mod data;
mod definitions;
mod run;
mod syntax;

use self::definitions::Definitions;
use self::run::Runner;
use self::syntax::Parser;
use super::TestSet;
use super::lexer::Lexer;
use crate::support::error::{Error, Result};

const CURE: &str = "write the file again from the ATPG tool";

pub fn read(lexer: Lexer) -> Result<TestSet> {
    let path = lexer.path().to_owned();
    let (mut parser, mut definitions) = (Parser::new(lexer), Definitions::default());
    let mut runner = None;
    while let Some(mut statement) = parser.head(None)? {
        if statement.keyword() == "Pattern" && statement.opens {
            let runner = match &mut runner {
                Some(runner) => runner,
                None => runner.insert(Runner::new(&path, &definitions).map_err(|error| error.at(statement.place()))?),
            };
            while let Some(inner) = parser.whole(Some(&statement), 1)? {
                runner.execute(&definitions, &inner)?;
            }
        } else {
            parser.read_body(&mut statement, 0)?;
            if runner.is_some() && ["Signals", "ScanStructures"].contains(&statement.keyword()) {
                return Err(Error::new("signals and chains must be declared before the first pattern", CURE)
                    .at(statement.place()));
            }
            definitions.learn(statement)?;
        }
    }
    let missing = || {
        Error::new(
            "the file has no Pattern block",
            "it may be cut short, or hold only the protocol; have ATPG write its patterns",
        )
    };
    runner.ok_or_else(missing).and_then(|runner| runner.finish(&definitions)).map_err(|error| error.in_file(&path))
}
