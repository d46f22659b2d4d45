//! Encodes the whole test for each design that the schemes propose, and keeps the cheapest.

use super::{invert, unknowns};
use crate::block::access::Sequencer;
use crate::block::compactor::Response;
use crate::block::decoder::{Decoder, ScanLoad, StageProblem};
use crate::block::decompressor::{Decompressor, Demands, Geometry, Order, Problem};
use crate::block::hardware::{ChipSettings, FIRST_FORMAT, Hardware, Tester};
use crate::block::scan::Scan;
use crate::flow::encode::{Attempt, attempt, merge_for, scan_loads};
use crate::patterns::{Pattern, TestSet};
use crate::spec::Spec;
use crate::support::choice::Choice;
use crate::support::error::Result;

/// Designs come smallest first, so a later one must save more than one part in this many to be worth its area.
const LEAST_SAVING: usize = 100;

/// What a trial does about the inversion of scan cells.
#[derive(Clone, Copy, PartialEq)]
enum Inversion {
    AsGiven,
    Searched,
}

pub struct Trials<'a> {
    pub spec: &'a Spec,
    pub set: &'a TestSet,
    pub tester: Tester,
}

/// What stands between the decompressor and the chains, and so what the decompressor must give.
struct Decoding {
    decoder: Option<Decoder>,
    choices: Vec<Choice>,
    geometry: Geometry,
    loads: Vec<Demands>,
}

impl Trials<'_> {
    pub fn best(&self, scan: &Scan, patterns: &[Pattern]) -> Result<Attempt> {
        if self.spec.decoder.is_some() {
            return self.best_with_decoder(scan, patterns);
        }
        if !self.spec.test.merge {
            return self.best_design(scan, patterns, self.inversion());
        }
        // The first merge only stood in for sizing. The second asks the solver at every step.
        let Attempt { hardware, sizing, .. } = self.best_design(scan, patterns, Inversion::AsGiven)?;
        Ok(self.on_hardware(hardware)?.sized_by(sizing))
    }

    /// The test for hardware that is settled, but for the cells to invert.
    pub fn on_hardware(&self, hardware: Hardware) -> Result<Attempt> {
        let patterns = if self.spec.test.merge { merge_for(&hardware, self.set) } else { self.set.unmerged() };
        self.best_inversion(hardware, &patterns, self.inversion())
    }

    fn inversion(&self) -> Inversion {
        if self.spec.scan.invert { Inversion::Searched } else { Inversion::AsGiven }
    }

    /// A decoder gains from inversion when it makes the cells agree, and so is sized after it.
    fn best_with_decoder(&self, scan: &Scan, patterns: &[Pattern]) -> Result<Attempt> {
        let design_for = |scan: &Scan| self.best_design(scan, patterns, Inversion::AsGiven);
        if !self.spec.scan.invert {
            return design_for(scan);
        }
        let agreeing = Scan { inverted: invert::toward_zero(self.set), ..scan.clone() };
        let always_gains = Decoder::asked_for(self.spec, |can| can.always_gains_from_agreement);
        if always_gains && invert::is_marked(self.set, scan, &agreeing) {
            return design_for(&agreeing);
        }
        let as_given = design_for(scan)?;
        let inverted = design_for(&agreeing)?;
        Ok(if inverted.cost() < as_given.cost() { inverted } else { as_given })
    }

    /// Unless inversion is searched, no design is tried after one that encodes every pattern.
    fn best_design(&self, scan: &Scan, patterns: &[Pattern], inversion: Inversion) -> Result<Attempt> {
        let scan_loads = scan_loads::of(scan, self.set, patterns);
        let Decoding { decoder, choices: decoder_choices, geometry, loads } = self.size_decoder(scan, &scan_loads)?;
        let order = Order::of(&loads);
        let candidates = Decompressor::size(&Problem {
            spec: self.spec,
            geometry: &geometry.in_order(order),
            loads: &loads,
            order,
            inverting: inversion == Inversion::Searched,
        })?;
        // They are as large as the test, and each trial makes its own.
        drop(loads);

        let unknown_chains = scan.layout().chains_of(unknowns::columns(self.spec, self.set).into_iter());
        let response = Response::design(self.spec, scan.chains(), self.tester.output_channels)?.masking(unknown_chains);
        let mut best: Option<Attempt> = None;
        for candidate in candidates {
            let hardware = self.hardware(scan, candidate.design, decoder.clone(), response.clone());
            hardware.check_sequencer()?;
            let tried = match inversion {
                Inversion::Searched => self.best_inversion(hardware, patterns, inversion)?,
                Inversion::AsGiven => attempt(hardware, self.set, &scan_loads)?,
            };
            let encodes_all = tried.rejected.is_empty();
            if best.as_ref().is_none_or(|best| tried.cost() < best.cost() - best.cost() / LEAST_SAVING) {
                best = Some(tried.sized_by([decoder_choices.clone(), candidate.choices].concat()));
            }
            if encodes_all && inversion == Inversion::AsGiven {
                break;
            }
        }
        Ok(best.expect("sizing gives at least one design"))
    }

    fn size_decoder(&self, scan: &Scan, scan_loads: &[ScanLoad]) -> Result<Decoding> {
        let chains = self.tester.geometry(scan);
        let Some(keys) = &self.spec.decoder else {
            let loads = scan_loads.iter().map(|scan_load| scan_load.demands.clone()).collect();
            return Ok(Decoding { decoder: None, choices: Vec::new(), geometry: chains, loads });
        };
        let all: Vec<&ScanLoad> = scan_loads.iter().collect();
        let unknown = scan.layout().chains_of(self.set.unknown.iter().copied());
        let sized = Decoder::size(&StageProblem { keys, chains: &chains, scan_loads: &all, unknown: &unknown })?;
        let stage = sized.design.stage();
        let geometry = stage.geometry(&chains);
        let loads = stage.rewrite(&chains, &all).into_iter().map(|load| load.demands).collect();
        Ok(Decoding { decoder: Some(sized.design), choices: sized.choices, geometry, loads })
    }

    fn hardware(
        &self,
        scan: &Scan,
        decompressor: Decompressor,
        decoder: Option<Decoder>,
        response: Response,
    ) -> Hardware {
        let spec = self.spec;
        let hardware = Hardware {
            format: FIRST_FORMAT,
            name: spec.name.clone(),
            ports: spec.ports.clone(),
            tester: self.tester,
            scan: scan.clone(),
            decompressor,
            decoder,
            response,
            jtag: spec.jtag(),
            sequencer: Sequencer::smallest(&self.tester, scan),
            chip: ChipSettings::of(spec),
            exceptions: spec.test.exceptions(),
        };
        Hardware { format: hardware.least_format(), ..hardware }
    }

    /// The cheapest of leaving the cells as they are and, if that is searched, each way of choosing cells to invert.
    fn best_inversion(&self, hardware: Hardware, patterns: &[Pattern], inversion: Inversion) -> Result<Attempt> {
        let scan_loads = scan_loads::of(&hardware.scan, self.set, patterns);
        if inversion == Inversion::AsGiven {
            return attempt(hardware, self.set, &scan_loads);
        }
        let inversions = [invert::by_algebra(&hardware, &scan_loads), invert::for_free_patterns(patterns)];
        let mut best = attempt(hardware.clone(), self.set, &scan_loads)?;
        for inverted in inversions.into_iter().filter(|inverted| *inverted != hardware.scan.inverted) {
            let scan = Scan { inverted, ..hardware.scan.clone() };
            let scan_loads = scan_loads::of(&scan, self.set, patterns);
            let tried = attempt(Hardware { scan, ..hardware.clone() }, self.set, &scan_loads)?;
            if tried.cost() < best.cost() {
                best = tried;
            }
        }
        Ok(best)
    }
}
