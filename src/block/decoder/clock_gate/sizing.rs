//! Sizes the selector for the chains that would shift if it were exact. With `reuse` there is none to size.

use super::options::{self, Options};
use super::{ClockGate, encoder};
use crate::block::decoder::selector::{Selector, SelectorOptions};
use crate::block::decoder::stage::StageProblem;
use crate::block::decompressor::Candidate;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};

pub fn size(problem: &StageProblem) -> Result<Candidate<ClockGate>> {
    let chains = problem.chains;
    let limits = options::limits(problem.keys, chains.outputs)?;
    let options: Options = problem.keys.options()?;
    let selector_options: SelectorOptions = problem.keys.options()?;
    if options.reuse == Some(true) {
        for (key, value) in [("register", selector_options.register), ("bias", selector_options.bias)] {
            require!(
                value.is_none(),
                format!("decoder.{key}"),
                "with `reuse` the decoder has no control register for `{key}` to size",
                "remove `{key}`, or `reuse`"
            );
        }
        let group = limits.unload;
        let choices = vec![Choice::new("group", group, "the chains that capture together, as many as `unload_limit`")];
        return Ok(Candidate { design: ClockGate { group: Some(group), limits, selector: None }, choices });
    }
    let plan = encoder::plan(&Selector::exact(chains.outputs), chains, problem.scan_loads);
    let selector = Selector::size(&selector_options, chains.outputs, &plan.wanted)?;
    Ok(selector.map(|selector| ClockGate { group: None, limits, selector: Some(selector) }))
}
