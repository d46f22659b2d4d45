//! The area of a block with no synthesis, and the area of the test logic as a share of the design.

use serde::Serialize;

use super::ChipReport;
use crate::block::decompressor::ChainGate;
use crate::block::hardware::Hardware;
use crate::block::rtl;
use crate::flow::AREA_PER_CELL;
use crate::support::figures::share;

/// The sum of what each part says that it costs.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct AreaEstimate {
    pub flip_flops: usize,
    pub gate_equivalents: usize,
}

impl AreaEstimate {
    pub fn of(hardware: &Hardware) -> Self {
        let cost = rtl::cost(hardware);
        Self { flip_flops: cost.flip_flops, gate_equivalents: cost.gate_equivalents.round() as usize }
    }
}

/// What the test adds, over the area of the design as it was given.
#[derive(Serialize)]
pub struct AreaShare {
    /// Whether it is from the cells of a Liberty file. Otherwise it is estimated.
    pub is_measured: bool,
    pub block: f64,
    /// With a netlist: the block, the scan cells' growth, the wrapper cells and the repairs.
    pub total: Option<f64>,
}

impl AreaShare {
    /// For cubes that come with no netlist. The block's share includes any `gates` that it needs in the chains.
    pub fn of_cells(block: AreaEstimate, gates: &[ChainGate], cells: usize) -> Self {
        let area = block.gate_equivalents as f64 + ChainGate::cost(gates).gate_equivalents;
        let block = share(area, (AREA_PER_CELL * cells) as f64);
        Self { is_measured: false, block, total: None }
    }

    pub fn of_chip(estimate: AreaEstimate, chip: &ChipReport) -> Self {
        let area = &chip.area;
        // With no Liberty file the chip's areas are in gate equivalents too.
        let block = area.block.unwrap_or(estimate.gate_equivalents as f64);
        let added = area.design + area.scan + area.repairs + block - chip.original_area;
        Self {
            is_measured: area.block.is_some(),
            block: share(block, chip.original_area),
            total: Some(share(added, chip.original_area)),
        }
    }
}
