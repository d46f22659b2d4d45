//! The cheapest hold flags for one chain of one load, by dynamic programming over its blocks.
//!
//! A block can be held if it needs only the value that the block before ends on. So the search keeps the best
//! encoding so far for each ending. It finds the paper's conversions too: a free last bit is set so that the
//! next block can hold.

use crate::block::decompressor::Demand;

/// A demand costs this much, and a block that passes its data one more, so that ties go to fewer transitions.
const DEMAND_COST: usize = 2;

/// The blocks of a chain so far.
#[derive(Clone, Default)]
pub struct ChainEncoding {
    cost: usize,
    /// Whether each block is held, where it matters.
    pub flags: Vec<Option<bool>>,
    /// The bits that are still demanded.
    pub data: Vec<Demand>,
}

impl ChainEncoding {
    /// `demands` are all of one chain, and in the order of their slices.
    pub fn cheapest(demands: &[Demand], slices: usize, block_length: usize) -> Self {
        let chain = demands.first().map_or(0, |demand| demand.output);
        // A load starts as if after a zero.
        let mut endings = Endings { zero: Some(Self::default()), one: None, unknown: None };
        let mut rest = demands;
        for start in (0..slices).step_by(block_length) {
            let last_slice = ((start + block_length).min(slices) - 1) as u32;
            let (block, later) = rest.split_at(rest.partition_point(|demand| demand.slice <= last_slice));
            rest = later;
            let last_bit = |value| Demand { slice: last_slice, output: chain, value };
            let flag = if block.is_empty() { None } else { Some(false) };
            endings = Endings {
                zero: endings.ending_on(block, last_bit(false)),
                one: endings.ending_on(block, last_bit(true)),
                unknown: Some(endings.best().with_block(flag, block)),
            };
        }
        endings.best().clone()
    }

    fn with_block(&self, flag: Option<bool>, data: &[Demand]) -> Self {
        let mut next = self.clone();
        next.flags.push(flag);
        next.data.extend_from_slice(data);
        next.cost += DEMAND_COST * (usize::from(flag.is_some()) + data.len()) + usize::from(flag == Some(false));
        next
    }
}

/// The best encoding so far for each value of its last bit.
struct Endings {
    zero: Option<ChainEncoding>,
    one: Option<ChainEncoding>,
    unknown: Option<ChainEncoding>,
}

impl Endings {
    fn best(&self) -> &ChainEncoding {
        let all = [&self.zero, &self.one, &self.unknown].into_iter().flatten();
        all.min_by_key(|encoding| encoding.cost).expect("a block can always pass")
    }

    /// The best way to add a block so that it ends on `last_bit`.
    fn ending_on(&self, block: &[Demand], last_bit: Demand) -> Option<ChainEncoding> {
        let ways = [self.holding(block, last_bit.value), self.passing(block, last_bit)];
        ways.into_iter().flatten().min_by_key(|encoding| encoding.cost)
    }

    fn holding(&self, block: &[Demand], value: bool) -> Option<ChainEncoding> {
        if block.iter().any(|demand| demand.value != value) {
            return None;
        }
        let before = if value { &self.one } else { &self.zero };
        Some(before.as_ref()?.with_block(Some(true), &[]))
    }

    fn passing(&self, block: &[Demand], last_bit: Demand) -> Option<ChainEncoding> {
        match block.last() {
            Some(&last) if last == last_bit => Some(self.best().with_block(Some(false), block)),
            Some(last) if last.slice == last_bit.slice => None,
            _ => Some(self.best().with_block(Some(false), &[block, &[last_bit]].concat())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::load;

    /// The paper's figures 1 and 2, as the flags and then the bits that are still demanded.
    #[test]
    fn blocks_are_held_and_converted() {
        for (bits, flags, data) in
            [("0XX1X1111X1XXXXX", "011X", "0XX1XXXXXXXXXXXX"), ("X01XX0X0XXXX111X", "0101", "X010XXXXXXX1XXXX")]
        {
            let encoding = ChainEncoding::cheapest(&load(&[bits]), 16, 4);
            let letter = |flag: &Option<bool>| flag.map_or('X', |is_held| if is_held { '1' } else { '0' });
            assert_eq!(encoding.flags.iter().map(letter).collect::<String>(), flags);
            assert_eq!(encoding.data, *load(&[data]));
        }
    }
}
