//! Where the faults of a design's pins are in the gates that test generation sees.

use super::Site;
use crate::netlist::simulate::PinTable;
use crate::netlist::{Netlist, PinId};

/// A pin has no site if a capture does not depend on it.
#[derive(Clone)]
pub struct Sites(PinTable<Option<Site>>);

impl Sites {
    /// With no site yet.
    pub fn new(netlist: &Netlist) -> Self {
        Self(PinTable::new(netlist, None))
    }

    pub fn get(&self, pin: PinId) -> Option<Site> {
        *self.0.get(pin)?
    }

    pub fn insert(&mut self, pin: PinId, site: Site) {
        self.0[pin] = Some(site);
    }

    pub fn remove(&mut self, pin: PinId) {
        self.0[pin] = None;
    }

    /// In the order of the pins.
    pub fn iter(&self) -> impl Iterator<Item = (PinId, Site)> {
        self.0.iter().filter_map(|(pin, site)| Some((pin, (*site)?)))
    }
}
