//! Learns the operations of a test from its pins, as the sequencer does.

use super::SequencerModel;
use crate::block::hardware::Hardware;
use crate::block::model::Block;
use crate::block::program::Cycle;

impl Hardware {
    /// Gives each cycle of a framed program its operation, from the data alone. False if the data are no such program.
    #[must_use]
    pub fn read_frames(&self, cycles: &mut [Cycle]) -> bool {
        let Some(sequencer) = &self.sequencer else { return true };
        let mut lead_in = self.lead_in_cycles().into_iter();
        let geometries = [self.chain_geometry(), self.geometry()];
        let mut block = Block::new(self, &geometries);
        let mut sequencer = SequencerModel::new(sequencer);
        for cycle in cycles {
            cycle.control = match lead_in.next() {
                Some(walk) if walk.control.tms.is_some() && walk.data != cycle.data => return false,
                Some(lead) => lead.control,
                None => sequencer.operation(),
            };
            if sequencer.follow(&block.step(cycle)).is_err() {
                return false;
            }
        }
        true
    }
}
