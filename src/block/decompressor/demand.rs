//! What is asked of a decompressor, and the shape that it must have.
//!
//! A *slice* is what the outputs give in one shift, and a *load* is the slices of one pattern. A care bit reaches a
//! decompressor as a [`Demand`] on one output in one slice.

/// The price in tester bits of a load that fails the run. It buys a margin of some twenty bits.
const PRICE_OF_FAILURE: usize = 1 << 26;

/// A decompressor's surroundings.
#[derive(Debug, Clone)]
pub struct Geometry {
    pub channels: usize,
    /// The cycles by which the tester sends the channels early.
    pub pipeline: usize,
    /// About what it costs to change the timing of the loads, if the block times itself. With control pins, 0.
    pub header_cycles: usize,
    /// Bits in a slice.
    pub outputs: usize,
    /// Slices in a load.
    pub slices: usize,
    /// The length of each chain.
    pub lengths: Vec<usize>,
    /// The tester bits that a load takes through bypass, if there is one.
    pub bypass_bits: Option<usize>,
    /// Whether a decoder restarts it. Its Verilog then has `restart_ni`, a synchronous reset.
    pub restarts: bool,
}

impl Geometry {
    /// Whether the block times itself. The tester then pays for every cycle, whether or not it carries data.
    pub fn is_framed(&self) -> bool {
        self.header_cycles > 0
    }

    /// Loads in a fixed order rely on each other, so an encoder should not count on bypass for any one.
    pub fn in_order(self, order: Order) -> Self {
        match order {
            Order::Free => self,
            Order::Fixed => Self { bypass_bits: None, ..self },
        }
    }

    /// What a load that will not encode costs in tester bits. With no bypass it fails the run.
    pub fn penalty(&self) -> usize {
        self.bypass_bits.unwrap_or(PRICE_OF_FAILURE)
    }
}

/// One output must have one value in one slice of a load.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Demand {
    pub slice: u32,
    pub output: u16,
    pub value: bool,
}

/// The demands of one load, in the order of their slices.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Demands {
    sorted: Vec<Demand>,
    /// The load must come straight after the one before it, with no reset between.
    pub follows: bool,
}

impl Demands {
    /// Sorts by counting, since loads are many and slices few.
    pub fn new(slices: usize, unsorted: &[Demand]) -> Self {
        let mut starts = vec![0u32; slices + 1];
        for demand in unsorted {
            starts[demand.slice as usize + 1] += 1;
        }
        for slice in 0..slices {
            starts[slice + 1] += starts[slice];
        }
        let mut sorted = vec![Demand::default(); unsorted.len()];
        for &demand in unsorted {
            let next = &mut starts[demand.slice as usize];
            sorted[*next as usize] = demand;
            *next += 1;
        }
        Self { sorted, follows: false }
    }

    pub fn following(self, follows: bool) -> Self {
        Self { follows, ..self }
    }

    /// A reader that hands out the demands of slice 0, then of slice 1, and so on for ever.
    pub fn by_slice(&self) -> Slices<'_> {
        Slices { rest: &self.sorted, slice: 0 }
    }

    /// The demands of each slice that has any, unless `other` has just the same in that slice.
    pub fn slices_unlike<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a [Demand]> {
        let mut others = other.chunk_by(|a, b| a.slice == b.slice).peekable();
        self.chunk_by(|a, b| a.slice == b.slice).filter(move |own| {
            while others.next_if(|earlier| earlier[0].slice < own[0].slice).is_some() {}
            others.peek() != Some(own)
        })
    }
}

impl std::ops::Deref for Demands {
    type Target = [Demand];

    fn deref(&self) -> &[Demand] {
        &self.sorted
    }
}

pub struct Slices<'a> {
    rest: &'a [Demand],
    slice: u32,
}

impl<'a> Slices<'a> {
    pub fn next_slice(&mut self) -> &'a [Demand] {
        let count = self.rest.iter().take_while(|demand| demand.slice == self.slice).count();
        let (current, rest) = self.rest.split_at(count);
        self.rest = rest;
        self.slice += 1;
        current
    }
}

/// Whether an encoder may reorder the loads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Free,
    Fixed,
}

impl Order {
    pub fn of(loads: &[Demands]) -> Self {
        if loads.iter().any(|load| load.follows) { Self::Fixed } else { Self::Free }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slice_is_unlike_another_if_any_demand_differs() {
        let load = |demands: &[(u32, u16, bool)]| {
            let demands = demands.iter().map(|&(slice, output, value)| Demand { slice, output, value });
            Demands::new(8, &demands.collect::<Vec<_>>())
        };
        let before = load(&[(0, 1, true), (1, 0, true), (2, 0, true), (3, 0, true), (5, 2, false)]);
        let after = load(&[(1, 0, true), (2, 0, true), (2, 1, true), (3, 0, false), (4, 0, true), (5, 2, false)]);
        let unlike: Vec<u32> = after.slices_unlike(&before).map(|demands| demands[0].slice).collect();
        assert_eq!(unlike, [2, 3, 4]);
    }
}
