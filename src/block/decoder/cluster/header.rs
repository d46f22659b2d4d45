//! The fields of the slice that begins a generator, which the encoder writes and the model reads.

use super::Cluster;
use crate::block::decompressor::Geometry;
use crate::gf2::bit_length;

/// From bit 0: the length of the seed, the count of the conflicts, and the position of each. A position is
/// the count of slices at which the conflict comes, and then its chain.
#[derive(Clone, Copy)]
pub struct Header {
    pub length_bits: usize,
    pub count_bits: usize,
    pub slice_bits: usize,
    pub chain_bits: usize,
    positions: usize,
}

impl Header {
    pub fn new(design: &Cluster, chains: &Geometry) -> Self {
        Self {
            length_bits: design.seeder.length_bits(),
            count_bits: bit_length(design.conflicts),
            slice_bits: bit_length(design.seeder.control_slices() + chains.slices),
            chain_bits: bit_length(chains.outputs - 1).max(1),
            positions: design.conflicts,
        }
    }

    pub fn count_at(&self) -> usize {
        self.length_bits
    }

    pub fn position_bits(&self) -> usize {
        self.slice_bits + self.chain_bits
    }

    pub fn position_at(&self, conflict: usize) -> usize {
        self.length_bits + self.count_bits + conflict * self.position_bits()
    }

    pub fn bits(&self) -> usize {
        self.position_at(self.positions)
    }
}
