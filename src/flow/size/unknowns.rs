//! The cells that can capture unknowns, which a convolutional compactor must be able to mask.

use crate::block::scan::even_lengths;
use crate::patterns::TestSet;
use crate::spec::{CompactorKind, Spec};

/// Such cells get chains of their own if that makes the other chains longer by at most one part in this many.
const MOST_GROWTH: usize = 8;

/// Their columns, rising: from the netlist, or else from the responses that the pattern file gives.
pub fn columns(spec: &Spec, set: &TestSet) -> Vec<usize> {
    if spec.compactor() != CompactorKind::Convolutional || spec.response.mask == Some(false) {
        return Vec::new();
    }
    if spec.test.has_netlist() {
        return set.unknown.clone();
    }
    let mut responses = 0;
    let mut times_known = vec![0; set.width];
    for test in set.tests.iter().filter(|test| !test.response.is_empty()) {
        responses += 1;
        for care in test.response.iter() {
            times_known[care.column()] += 1;
        }
    }
    (0..set.width).filter(|&column| times_known[column] < responses).collect()
}

/// A layout in which few chains need a mask.
pub struct Gathered {
    pub lengths: Vec<usize>,
    /// The column of each cell, chain after chain.
    pub order: Vec<usize>,
}

/// Puts the `unknown` columns last. On chains of their own, they can be masked with no other cell hidden.
pub fn gather(width: usize, chains: usize, unknown: &[usize]) -> Gathered {
    let mut order: Vec<usize> = (0..width).filter(|column| unknown.binary_search(column).is_err()).collect();
    let known = order.len();
    order.extend(unknown);

    let longest = width.div_ceil(chains);
    let own_chains = unknown.len().div_ceil(longest);
    let other_chains = chains - own_chains;
    let can_part =
        (1..=known).contains(&other_chains) && known.div_ceil(other_chains) <= longest + longest.div_ceil(MOST_GROWTH);
    let lengths = if can_part {
        [even_lengths(known, other_chains), even_lengths(unknown.len(), own_chains)].concat()
    } else {
        even_lengths(width, chains)
    };
    Gathered { lengths, order }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unknown_cells_get_a_chain_of_their_own_if_the_others_grow_little() {
        let gathered = gather(12, 4, &[1, 5]);
        assert_eq!(gathered.lengths, [4, 3, 3, 2]);
        assert_eq!(gathered.order, [0, 2, 3, 4, 6, 7, 8, 9, 10, 11, 1, 5]);
        assert_eq!(gather(12, 2, &[1, 5]).lengths, [6, 6]);
    }
}
