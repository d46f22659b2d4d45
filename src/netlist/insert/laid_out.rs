//! Makes a [`ScanDesign`] of a chip that has its scan already, and edits nothing.
//!
//! Test generation then sees all that is outside the block, under the constants of a capture cycle.

use std::sync::Arc;

use super::clocks::ClockTrees;
use super::editor::Editor;
use super::inputs::Inputs;
use super::kit::Kit;
use super::sharing::Sharing;
use super::{Options, ScanDesign, connect_open_inputs};
use crate::netlist::library::Library;
use crate::netlist::record::ChipRecord;
use crate::netlist::wiring::Wiring;
use crate::netlist::{Chip, NetId, Netlist};
use crate::spec::Reading;
use crate::support::error::Result;

/// A chip as layout left it.
pub struct LaidOut {
    pub chip: Chip,
    /// By which its parts were found.
    pub record: ChipRecord,
    /// The input behind each of the first cells.
    pub wrapped_inputs: Vec<NetId>,
    /// The last so many cells are the outputs' wrapper cells.
    pub outputs: usize,
    /// The clocks that the block gates for single chains.
    pub chain_clocks: Vec<NetId>,
}

/// The ports that power the cells.
pub fn supplies_of(netlist: &Netlist) -> Result<Vec<String>> {
    Ok(Inputs::new(netlist, &Options::default())?.supplies)
}

impl LaidOut {
    /// Fails if a flip-flop is not on the rising edge of the tester's clock.
    pub fn into_design(self, library: Arc<Library>, reading: Reading) -> Result<ScanDesign> {
        let Chip { access, cells, with_block, .. } = &self.chip;
        let mut netlist = with_block.clone();
        netlist.instances.pop();
        for pin in connect_open_inputs(&mut netlist) {
            let open = netlist.add_net("an open pin");
            netlist.connect(pin, open);
        }
        let nets = access.nets;
        let mut constants = vec![(nets.mode, true), (nets.block_scan_enable, false), (nets.block_clock_enable, true)];
        constants.extend(access.held.iter().map(|pin| (pin.net, pin.level)));
        constants.extend(self.chain_clocks.iter().map(|&clock| (clock, true)));
        let mut wiring = Wiring::new(&netlist)?;
        wiring.hold(&netlist, constants.into_iter());

        let editor = Editor::new(netlist, wiring, Kit::new(library.clone()));
        let clocking = ClockTrees::find(&editor)?.already_repaired(&editor, access, cells)?;
        Ok(ScanDesign {
            editor,
            clocking,
            sharing: Sharing::default(),
            library,
            reading,
            original_area: self.record.original_area,
            access: access.clone(),
            cells: cells.clone(),
            wrapped_inputs: self.wrapped_inputs.clone(),
            unused_inputs: Vec::new(),
            test_points: 0,
            outputs: self.outputs,
            laid_out: Some(Arc::new(self)),
        })
    }
}
