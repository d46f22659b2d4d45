//! STIL (IEEE 1450). [`syntax`] reads statements, [`definitions`] learns the signals, timing, chains
//! and procedures from them, and [`run`] executes the patterns, one statement at a time. Beneath those,
//! [`data`] expands vector data and signal expressions, and [`waveform`] says what a character does.

mod data;
mod definitions;
mod run;
mod syntax;
mod waveform;

use self::definitions::Definitions;
use self::run::Runner;
use self::syntax::Parser;
use super::TestSet;
use super::lexer::Lexer;
use crate::support::error::{Error, Result};

const CURE: &str = "write the file again from the ATPG tool";

pub fn read(lexer: Lexer) -> Result<TestSet> {
    let path = lexer.path().to_owned();
    let mut parser = Parser::new(lexer);
    let mut definitions = Definitions::default();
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
    let Some(runner) = runner else {
        let cure = "it may be cut short, or hold only the protocol; have ATPG write its patterns";
        return Err(Error::new("the file has no Pattern block", cure).in_file(&path));
    };
    runner.finish(&definitions).map_err(|error| error.in_file(&path))
}
