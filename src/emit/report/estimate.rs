//! The area of a block with no synthesis: the sum of what each part says that it costs.

use serde::Serialize;

use crate::block::hardware::Hardware;
use crate::block::rtl;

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
