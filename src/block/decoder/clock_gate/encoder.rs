//! Plans the loads for a decoder with a selector, which is sent a whole choice of chains or none.

use super::contents::{Contents, capturing_chains};
use super::{SELECTOR_FLAG, SELECTOR_SLICE, SPARED_FLAG, SPARED_SLICE, selector_frame};
use crate::block::decoder::selector::Selector;
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::Geometry;
use crate::gf2::Row;

/// A register is left as it is, which saves its bits, if that clocks at most one chain in this many needlessly.
const CHAINS_PER_NEEDLESS: usize = 32;

pub struct Plan {
    pub loads: Vec<Rewritten>,
    /// For each load, the chains that had to shift.
    pub wanted: Vec<Row>,
}

pub fn plan(selector: &Selector, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Plan {
    let mut contents = Contents::new(chains, scan_loads);
    let mut waiting = scan_loads.to_vec();
    let mut shifting = Row::zero(chains.outputs);
    let mut capturing = Row::zero(chains.outputs);
    let mut all_wanted: Vec<Row> = Vec::new();
    while let Some((place, wanted)) = contents.best_next(&waiting) {
        let scan_load = waiting.remove(place);
        let observed = capturing_chains(chains, scan_load);
        let obeys_clocks = scan_load.clocks.iter().all(|clock| capturing.get(clock.column()) == clock.value());
        let keeps_shifting = will_do(chains, &shifting, &wanted);
        let keeps_capturing = !all_wanted.is_empty() && obeys_clocks && will_do(chains, &capturing, &observed);

        let mut load = selector_frame(chains).builder();
        load.control(0, SELECTOR_FLAG, !keeps_shifting);
        load.control(0, SPARED_FLAG, !keeps_capturing);
        if !keeps_shifting {
            shifting = selector.send(&mut load, SELECTOR_SLICE, &wanted);
        }
        if !keeps_capturing {
            for chain in 0..chains.outputs {
                load.control(SPARED_SLICE, chain, !observed.get(chain));
            }
            capturing = observed;
        }
        contents.apply(scan_load, load, &shifting, &capturing);
        all_wanted.push(wanted);
    }
    Plan { loads: contents.finish(), wanted: all_wanted }
}

/// Whether the chains that are clocked now include those wanted, and few others.
fn will_do(chains: &Geometry, clocked: &Row, wanted: &Row) -> bool {
    clocked.covers(wanted) && clocked.count_ones() <= wanted.count_ones() + chains.outputs / CHAINS_PER_NEEDLESS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::{chains, cube, scan_load};

    /// As in example 5.1: the chain observed and the chain in conflict shift again, and the others hold.
    #[test]
    fn care_bits_of_held_chains_move_to_the_load_before() {
        let first = ScanLoad { clocks: cube("1"), ..scan_load(&["1XXX", "0XXX", "1X0X", "XX1X"]) };
        let second = ScanLoad { clocks: cube("X1"), ..scan_load(&["XXXX", "1XXX", "1XX1", "XX1X"]) };
        let dense = scan_load(&["0000", "0000", "0000", "XXXX"]);
        let Plan { loads, wanted } = plan(&Selector::exact(4), &chains(4, 4), &[&first, &second, &dense]);
        assert_eq!(wanted[1].ones().collect::<Vec<_>>(), [0, 1]);
        let data = |load: &Rewritten| load.demands.iter().filter(|demand| demand.slice >= 3).count();
        assert_eq!([data(&loads[0]), data(&loads[1])], [6, 1]);
    }
}
