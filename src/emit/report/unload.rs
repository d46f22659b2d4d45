//! How much of what the cells capture is checked at the outputs.

use serde::Serialize;

use crate::block::model::Unloaded;
use crate::support::figures::{grouped, percent, ratio};

/// Below this share, enough of the cubes' coverage may be lost to say what to do.
const LOW_SHARE: f64 = 0.9;

#[derive(Serialize)]
pub struct Unload {
    /// The cells that capture, summed over the patterns.
    pub cells: usize,
    /// Those whose response is known.
    pub known_cells: usize,
    /// Those in which a wrong value, alone, fails a strobe; and their share of all.
    pub checked_cells: usize,
    pub checked: f64,
    /// If that is low, and no netlist has graded the test.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub advice: Option<&'static str>,
}

impl Unload {
    pub fn new(unloaded: Unloaded, is_graded: bool) -> Self {
        let Unloaded { captured, known, checked } = unloaded;
        let share = ratio(checked, captured);
        let advice = if is_graded || share >= LOW_SHARE {
            None
        } else if ratio(known, captured) < LOW_SHARE {
            Some(
                "simulate patterns/loaded.stil or loaded.cubes, and run `scanpress encode DIR --responses FILE -o DIR2`",
            )
        } else {
            Some("unknown cells hide known ones: simulate with fewer unknowns, and run `encode --responses` again")
        };
        Self { cells: captured, known_cells: known, checked_cells: checked, checked: share, advice }
    }

    pub fn text(&self) -> String {
        format!(
            "{} is checked: {} of {} captured cells, of which {} are known",
            percent(self.checked),
            grouped(self.checked_cells),
            grouped(self.cells),
            grouped(self.known_cells)
        )
    }
}
