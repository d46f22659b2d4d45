//! Decides whether a frozen block can serve other chains: it can if its Verilog would be the same for them.

use crate::block::hardware::Hardware;
use crate::block::rtl;
use crate::block::scan::Scan;
use crate::support::error::{Error, Result, require};

/// The same block, around these chains.
pub fn with_chains(frozen: &Hardware, scan: Scan) -> Result<Hardware> {
    let count = scan.chains();
    let wanted = frozen.scan.chains();
    require!(
        count == wanted,
        "the block has {wanted} chain(s), and this has {count}",
        "keep the count of chains; cells may move among them"
    );
    let hardware = Hardware { scan, ..frozen.clone() };
    // Gates in the chains are placed by position, and some read the last cells.
    let keeps_gates = frozen.chain_gates().is_empty() || hardware.scan.lengths == frozen.scan.lengths;
    if keeps_gates && hardware.check().is_ok() && code_of(&hardware) == code_of(frozen) {
        return Ok(hardware);
    }
    let old = &frozen.scan;
    let new = &hardware.scan;
    if let Some(chain) = (0..count).find(|&chain| new.is_inverting(chain) != old.is_inverting(chain))
        && new.lengths == old.lengths
    {
        let cause = format!("chain {chain} has an inversion more or less than the block was made for");
        return Err(Error::new(cause, "add and remove its inverters in pairs"));
    }
    let longest = old.longest();
    let changed = (0..count).filter(|&chain| new.lengths[chain] != old.lengths[chain]);
    let chain = changed.max_by_key(|&chain| new.lengths[chain]).unwrap_or(0);
    let cause = format!(
        "chain {chain} has {} cells in place of {}, and the block's Verilog does not suit these lengths",
        new.lengths[chain], old.lengths[chain]
    );
    let cure = if new.longest() == longest {
        "keep the length of each chain, and let cells only change places".into()
    } else {
        format!("keep the longest chain at {longest} cells")
    };
    Err(Error::new(cause, cure))
}

fn code_of(hardware: &Hardware) -> Vec<String> {
    rtl::modules(hardware).iter().map(|module| module.code()).collect()
}
