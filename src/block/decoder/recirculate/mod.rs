//! Lets the chains that a load does not need take back the response that they shift out. A response is
//! close to a state of the working chip, so little changes at the next capture (Khayat Moghaddam, "On Low
//! Power Test and Low Power Compression Techniques", chapter 4).
//!
//! A load is a slice for the [`Selector`], and then the data. Above the chains' bits, that slice says
//! whether the cells hold a response yet. With a shadow register, each slice of data has there a bit that
//! reloads it, and then a bit for each chain: a selected chain whose bit is set recirculates even so.

pub mod options;

use askama::Template;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::options::Options;
use super::frame::{Counter, Frame};
use super::selector::{Limits, Selector, chains_of};
use super::stage::{Rewritten, Routing, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::decompressor::{Action, Candidate, Geometry, Pins};
use crate::gf2::{Row, bit_length};
use crate::support::error::{Result, require};
use crate::support::verilog::{Module, binary_literal};

/// The shadow register is reloaded this often in a load.
const RELOADS: usize = 4;
const DEFAULT_REFRESH: usize = 16;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Recirculate {
    shadow: bool,
    /// The chains that can capture an unknown. They take zeros, and never their responses.
    masked: Vec<usize>,
    /// The patterns from one background of zeros to the next. It is no part of the hardware.
    refresh: usize,
    limits: Limits,
    selector: Selector,
}

/// The shifts that each chain sits out, so that its response comes round to its own cells.
fn waits(chains: &Geometry) -> Vec<usize> {
    chains.lengths.iter().map(|length| chains.slices - length).collect()
}

impl Recirculate {
    fn frame(&self, chains: &Geometry) -> Frame {
        Frame::new(chains, 1, chains.outputs * (1 + usize::from(self.shadow)) + 1)
    }
}

impl Stage for Recirculate {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        let StageProblem { keys, chains, scan_loads, unknown } = *problem;
        let options: Options = keys.options()?;
        let (shadow, limits) = (options.shadow.unwrap_or(false), Limits::of_loads(keys, chains.outputs)?);
        let wanted: Vec<Row> =
            scan_loads.iter().map(|scan_load| chains_of(chains.outputs, scan_load.demands.iter())).collect();
        let refresh = options.refresh.unwrap_or(DEFAULT_REFRESH);
        let found = Selector::size(&keys.options()?, chains.outputs, &wanted)?.map(|selector| Self {
            shadow,
            masked: unknown.to_vec(),
            refresh,
            limits,
            selector,
        });
        found.design.check(chains).and(Ok(found))
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        require!(
            self.masked.iter().all(|&chain| chain < chains.outputs),
            "decoder.masked",
            "there is no such chain",
            "restore the file as `generate` wrote it"
        );
        require!(
            self.refresh > 0,
            "decoder.refresh",
            "the background cannot start again every 0 patterns",
            "use 1 or more"
        );
        self.selector.check(chains.outputs)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        let (count, block) = (chains.outputs, chains.slices.div_ceil(RELOADS));
        let load = |(place, scan_load): (usize, &&ScanLoad)| {
            let mut draft = self.frame(chains).draft();
            self.selector.send(&mut draft, 0, &chains_of(count, scan_load.demands.iter()));
            let follows = !place.is_multiple_of(self.refresh) && !scan_load.is_fresh;
            draft.control(0, count, follows);
            for slice in (0..chains.slices).filter(|_| self.shadow) {
                draft.control(1 + slice, count, slice.is_multiple_of(block));
            }
            let blocks = scan_load.demands.chunk_by(|a, b| a.slice as usize / block == b.slice as usize / block);
            for demands in blocks.filter(|_| self.shadow) {
                let start = demands[0].slice as usize / block * block;
                chains_of(count, demands).ones().for_each(|chain| draft.control(1 + start, count + 1 + chain, false));
            }
            draft.data(scan_load.demands.iter().copied());
            Rewritten { cubes: scan_load.cubes.clone(), demands: draft.finish(follows) }
        };
        scan_loads.par_iter().enumerate().map(load).collect()
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        let (shadow, counter) = (Row::zero(chains.outputs), self.frame(chains).counter());
        let selected = self.selector.selected(&shadow);
        Box::new(RecirculateModel {
            design: self,
            waits: waits(chains),
            counter,
            selected,
            shadow,
            has_response: false,
        })
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        let (waits, digit) = (waits(chains), |chain| if self.masked.contains(&chain) { '0' } else { '1' });
        let longest_wait = waits.iter().copied().max().unwrap_or(0);
        let template = RecirculateTemplate {
            top,
            frame: self.frame(chains),
            design: self,
            unmasked: binary_literal(&(0..chains.outputs).map(digit).collect::<String>()),
            wait_bits: bit_length(longest_wait),
            longest_wait,
            waits,
        };
        vec![Module::new(top, "decoder", &template), self.selector.verilog(top)]
    }

    fn gates_clocks(&self, chains: &Geometry) -> bool {
        waits(chains).iter().any(|&wait| wait > 0)
    }

    fn limits(&self) -> Option<Limits> {
        Some(self.limits)
    }
}

struct RecirculateModel<'a> {
    design: &'a Recirculate,
    waits: Vec<usize>,
    counter: Counter,
    selected: Row,
    shadow: Row,
    has_response: bool,
}

impl RecirculateModel<'_> {
    /// A chain's bit of the shadow register, with any reload in this slice.
    fn is_spared(&self, slice: &Row, chain: usize) -> bool {
        let chains = self.waits.len();
        self.design.shadow && if slice.get(chains) { slice.get(chains + 1 + chain) } else { self.shadow.get(chain) }
    }

    fn is_driven(&self, slice: &Row, chain: usize) -> bool {
        self.selected.get(chain) && !self.is_spared(slice, chain)
    }
}

impl StageModel for RecirculateModel<'_> {
    fn reset(&mut self) {
        self.shadow.clear();
        (self.counter.count, self.selected, self.has_response) =
            (0, self.design.selector.selected(&self.shadow), false);
    }

    fn route(&self, action: Action, slice: &Row, routing: &mut Routing) {
        for (chain, &wait) in self.waits.iter().enumerate() {
            routing.clocked.set(chain, action != Action::Shift || self.counter.shift().unwrap_or(0) >= wait);
            routing.recirculated.set(chain, self.has_response && !self.is_driven(slice, chain));
        }
        self.design.masked.iter().for_each(|&chain| routing.recirculated.set(chain, false));
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        let chains = self.waits.len();
        (0..chains).for_each(|chain| heads.set(chain, slice.get(chain) && self.is_driven(slice, chain)));
        match (action, self.counter.shift()) {
            (Action::Shift, None) => {
                (self.selected, self.has_response) = (self.design.selector.selected(slice), slice.get(chains))
            }
            (Action::Shift, Some(_)) if self.design.shadow && slice.get(chains) => {
                self.shadow.copy_field(slice, chains + 1, chains)
            }
            _ => {}
        }
        self.counter.tick(action)
    }
}

#[derive(Template)]
#[template(path = "rtl/recirculate.v", escape = "none")]
struct RecirculateTemplate<'a> {
    top: &'a str,
    frame: Frame,
    design: &'a Recirculate,
    unmasked: String,
    waits: Vec<usize>,
    longest_wait: usize,
    wait_bits: usize,
}
