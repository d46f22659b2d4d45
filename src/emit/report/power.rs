//! The report's figures on power.

use std::fmt;

use serde::Serialize;

use crate::block::model::{ShiftPower, Toggles};
use crate::flow::Build;
use crate::support::figures::{grouped, ratio};

/// The average and the peak of a figure, over the patterns or the cycles.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Spread {
    pub average: f64,
    pub peak: usize,
    /// The figure of each pattern.
    #[serde(skip)]
    pub each: Vec<usize>,
}

impl Spread {
    fn new(total: usize, count: usize, peak: usize) -> Self {
        let tenths = (10.0 * total as f64 / count.max(1) as f64).round();
        Self { average: tenths / 10.0, peak, each: Vec::new() }
    }

    fn of(figures: &[usize]) -> Self {
        let peak = figures.iter().copied().max().unwrap_or(0);
        Self { each: figures.to_vec(), ..Self::new(figures.iter().sum(), figures.len(), peak) }
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "average {}, peak {}", grouped(self.average as usize), grouped(self.peak))
    }
}

#[derive(Serialize)]
pub struct Power {
    pub shift_in: Spread,
    pub shift_in_random_fill: Spread,
    /// In the whole test, if each cell captures its own value.
    pub shift_toggles: usize,
    /// The same, for each cycle.
    pub cell_toggles: Spread,
    /// With a netlist.
    #[serde(flatten)]
    pub chip: Option<ChipPower>,
}

#[derive(Serialize)]
pub struct ChipPower {
    pub shift_out: Spread,
    /// With the real responses, from the first capture on. None if some are unknown.
    pub chip_toggles: Option<usize>,
    /// One for each capture cycle.
    pub capture_transitions: Vec<Spread>,
    pub capture_switching: Vec<Spread>,
    pub capture_limit: Option<usize>,
    pub over_limit: Vec<usize>,
}

impl Power {
    pub fn new(build: &Build, shift: &ShiftPower) -> Self {
        let Toggles { total, peak } = shift.held;
        let spreads = |cycles: &[Vec<usize>]| cycles.iter().map(|figures| Spread::of(figures)).collect();
        let is_known = build.patterns.iter().all(|pattern| pattern.simulated.len() == build.hardware.scan.width());
        Self {
            shift_in: Spread::of(&shift.loaded),
            shift_in_random_fill: Spread::of(&shift.random_fill),
            shift_toggles: total,
            cell_toggles: Spread::new(total, build.program.cycles.len(), peak),
            chip: build.design.as_ref().map(|design| ChipPower {
                shift_out: Spread::of(&shift.unloaded),
                chip_toggles: is_known.then_some(shift.real.total),
                capture_transitions: spreads(&design.power.transitions),
                capture_switching: spreads(&design.power.switching),
                capture_limit: design.power.limit,
                over_limit: design.power.over_limit.clone(),
            }),
        }
    }
}

impl fmt::Display for Power {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let random = &self.shift_in_random_fill;
        let average = with_percentage(self.shift_in.average as usize, random.average as usize);
        let peak = with_percentage(self.shift_in.peak, random.peak);
        writeln!(f, "  shift power  weighted transitions against random fill: average {average}, peak {peak}")?;
        writeln!(f, "  toggles      cells in a cycle: {}", self.cell_toggles)?;
        if let Some(chip) = &self.chip {
            let cycles = chip.capture_transitions.iter().zip(&chip.capture_switching);
            for (cycle, (transitions, switching)) in (1..).zip(cycles) {
                writeln!(f, "  capture {cycle}    flip-flops: {transitions}; weighted switching: {switching}")?;
            }
        }
        Ok(())
    }
}

fn with_percentage(figure: usize, baseline: usize) -> String {
    format!("{} ({:.0}%)", grouped(figure), 100.0 * ratio(figure, baseline))
}
