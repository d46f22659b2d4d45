//! Clocks only the chains that a pattern must load or observe. The others keep their contents from
//! pattern to pattern (Khayat Moghaddam, "On Low Power Test and Low Power Compression Techniques", chapter 5).
//!
//! A care bit in a chain that is held is demanded of the earlier load in which that chain last shifted: see
//! [`contents`]. There are two kinds of control. With a [`Selector`], a load's first slice has two flags, which say
//! whether the next two are new: the selector of the chains that shift, and a bit for each chain that spares it the
//! capture. With `reuse`, the decoder takes the chains in [`groups`].

mod contents;
mod cost;
mod encoder;
mod groups;
mod model;
pub mod options;
mod sizing;
mod verilog;

use serde::{Deserialize, Serialize};

pub use self::groups::Groups;
use self::groups::GroupsModel;
use self::model::SelectorModel;
use super::frame::Frame;
use super::selector::{Limits, Selector};
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::cost::Cost;
use crate::block::decompressor::{Candidate, Demands, Geometry, Scheme};
use crate::block::hardware::RESTORE;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// With a selector: the bits of a load's first slice, and the slices that they announce.
const SELECTOR_FLAG: usize = 0;
const SPARED_FLAG: usize = 1;
const FLAGS: usize = 2;
const SELECTOR_SLICE: usize = 1;
const SPARED_SLICE: usize = 2;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClockGate {
    /// With `reuse`, the chains in a group. There is then no selector.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    group: Option<usize>,
    limits: Limits,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    selector: Option<Selector>,
}

/// How the decoder is told its choice of chains.
enum Control<'a> {
    Selector(&'a Selector),
    Groups(Groups),
}

fn selector_frame(chains: &Geometry) -> Frame {
    Frame::new(chains, 1 + FLAGS, FLAGS)
}

impl ClockGate {
    fn control(&self, chains: &Geometry) -> Control<'_> {
        match &self.selector {
            Some(selector) => Control::Selector(selector),
            None => Control::Groups(Groups { chains: chains.outputs, size: self.group.unwrap_or(1) }),
        }
    }
}

impl Stage for ClockGate {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        sizing::size(problem)
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        if let (Some(selector), None) = (&self.selector, self.group) {
            return selector.check(chains.outputs);
        }
        require!(
            self.selector.is_none() && self.group.is_some_and(|size| (1..=chains.outputs).contains(&size)),
            "decoder",
            "the decoder needs either a `selector`, or a `group` that fits the chains",
            "{RESTORE}"
        );
        Ok(())
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        let frame = match self.control(chains) {
            Control::Selector(_) => selector_frame(chains),
            Control::Groups(groups) => groups.frame(chains),
        };
        frame.geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        match self.control(chains) {
            Control::Selector(selector) => encoder::plan(selector, chains, scan_loads).loads,
            Control::Groups(groups) => groups.plan(chains, scan_loads, None),
        }
    }

    fn rewrite_for(&self, scheme: &dyn Scheme, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        let Some(groups) = self.groups(chains) else { return self.rewrite(chains, scan_loads) };
        let geometry = self.geometry(chains);
        groups.plan(chains, scan_loads, Some(&|load: &Demands| scheme.accepts(&geometry, load)))
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        match self.control(chains) {
            Control::Selector(selector) => Box::new(SelectorModel::new(selector, chains)),
            Control::Groups(groups) => Box::new(GroupsModel::new(groups, chains)),
        }
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        verilog::modules(self.control(chains), top, chains)
    }

    fn cost(&self, chains: &Geometry) -> Cost {
        match self.control(chains) {
            Control::Selector(selector) => cost::cost(selector, chains),
            Control::Groups(groups) => groups.cost(chains),
        }
    }

    fn groups(&self, chains: &Geometry) -> Option<Groups> {
        self.group.map(|size| Groups { chains: chains.outputs, size })
    }

    fn gates_clocks(&self, _: &Geometry) -> bool {
        true
    }

    fn limits(&self) -> Option<Limits> {
        Some(self.limits)
    }
}
