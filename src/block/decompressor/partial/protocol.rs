//! How the tester feeds a load: window by window, with the same number of cycles for each.

use serde::{Deserialize, Serialize};

use super::options::Loading;
use crate::block::decompressor::demand::{Geometry, Order};
use crate::block::decompressor::linear::rank::{Profile, transfers};
use crate::block::decompressor::linear::sequence::Pool;
use crate::block::decompressor::linear::timing::{Timing, saturating_lead};
use crate::block::decompressor::search::{Sample, cheapest};
use crate::support::error::{Result, require};

/// The free bits that the rank model keeps in hand; the solver has the last word.
pub const MARGIN: usize = 8;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Protocol {
    /// The slices in a scan window. The last window of a load may have fewer.
    pub window: usize,
    pub loading: Loading,
}

impl Protocol {
    /// A load that feeds each window for `feeds` cycles.
    pub fn timing(self, geometry: &Geometry, feeds: usize) -> Timing {
        let mut timing = Timing::default();
        for start in (0..geometry.slices).step_by(self.window) {
            let shifts = self.window.min(geometry.slices - start);
            let lead = if self.loading == Loading::Before { feeds } else { feeds.saturating_sub(shifts) };
            timing.append(&Timing::window(lead, feeds, shifts));
        }
        timing
    }

    /// With this many feeds a window starts with a full generator.
    pub fn most_feeds(self, geometry: &Geometry, size: usize) -> usize {
        saturating_lead(size, geometry.channels) + self.window
    }

    /// The best feeds for a window, by the rank model.
    pub fn estimate(self, geometry: &Geometry, profiles: &[Profile], size: usize, order: Order) -> Sample {
        cheapest(1..=self.most_feeds(geometry, size), |feeds| {
            let transfers = transfers(profiles, &self.timing(geometry, feeds), geometry.channels, size, MARGIN);
            let mut pool = Pool::new(&transfers, order);
            let placed = pool.place_all(size as isize, |_, covered| covered);
            let windows = placed.len() * geometry.slices.div_ceil(self.window);
            size + windows * feeds * geometry.channels + pool.rejected.len() * geometry.penalty()
        })
    }

    pub fn check(self, geometry: &Geometry) -> Result<()> {
        let window = self.window;
        let slices = geometry.slices;
        require!(
            (1..=slices).contains(&window),
            "decompressor.window",
            "a scan window of {window} slices does not fit a load of {slices}",
            "use 1 to {slices}"
        );
        Ok(())
    }
}
