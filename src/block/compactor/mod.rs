//! What stands between the chains and the output channels.
//!
//! The plainest is an XOR of the chains, to which may be added a mask for the chains that capture unknowns, and a
//! multiple-input signature register (MISR). The other choice is a [`convolution`], in which errors do not cancel.

mod convolution;
mod verilog;

pub use convolution::{Convolution, MAX_DEPTH};
pub use verilog::modules;

use serde::{Deserialize, Serialize};

use crate::block::cost::Cost;
use crate::block::hardware::RESTORE;
use crate::gf2::Polynomial;
use crate::spec::{CompactorKind, Spec};
use crate::support::error::{Result, require};
use crate::support::verilog::Port;

// The bits of `Control::extra`, above those of any decoder.
/// Clears the signature, and shifts the input channels into the mask.
pub const SETUP: u8 = 1 << 4;
/// The masked chains count as zero.
pub const MASK: u8 = 1 << 5;
/// The MISR takes each shift.
pub const ABSORB: u8 = 1 << 6;
pub const RESPONSE_PINS: u8 = SETUP | MASK | ABSORB;
/// With control pins, the one that pauses the block while a convolutional compactor's mask is loaded.
pub const LOAD_MASK_PIN: &str = "load_mask_i";

/// A MISR of n bits misses a faulty response about once in 2^n: at this size, once in 65,536.
const MIN_SIZE: usize = 16;
/// The golden model holds the signature in one word.
const MAX_SIZE: usize = 64;
/// One miss in four billion.
const DEFAULT_SIZE: usize = 32;

/// A control pin of the mask or the MISR.
pub struct ResponsePin {
    /// Its bit of `Control::extra`.
    pub bit: u8,
    pub port: Port<'static>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Response {
    pub mask: bool,
    pub misr: Option<Polynomial>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub convolution: Option<Convolution>,
}

fn check_size(size: usize, output_channels: usize) -> Result<()> {
    let least = output_channels.max(MIN_SIZE);
    require!(
        (least..=MAX_SIZE).contains(&size),
        "response.size",
        "a MISR on {output_channels} output channel(s) cannot have {size} bits",
        "use {least} to {MAX_SIZE}"
    );
    Ok(())
}

impl Response {
    pub fn design(spec: &Spec, chains: usize, output_channels: usize) -> Result<Self> {
        let kind = spec.compactor();
        let mask = spec.response.mask == Some(true);
        require!(
            kind == CompactorKind::Misr || spec.response.size.is_none(),
            "response.size",
            "only a MISR has a size",
            "remove it, or set `compactor = \"misr\"`"
        );
        match kind {
            CompactorKind::Xor => Ok(Self { mask, ..Self::default() }),
            CompactorKind::Misr => {
                let size = spec.response.size.unwrap_or(DEFAULT_SIZE.max(output_channels));
                check_size(size, output_channels)?;
                Ok(Self { mask, misr: Polynomial::find(size, 1).pop(), ..Self::default() })
            }
            // Each chain has an output of its own.
            CompactorKind::Convolutional if chains <= output_channels => Ok(Self::default()),
            CompactorKind::Convolutional => {
                let response =
                    Self { convolution: Some(Convolution::design(chains, output_channels)), ..Self::default() };
                Ok(if mask { response.masking(0..chains) } else { response })
            }
        }
    }

    /// The same, in which a convolutional compactor can mask these chains too.
    pub fn masking(mut self, chains: impl IntoIterator<Item = usize>) -> Self {
        if let Some(Convolution { maskable, .. }) = &mut self.convolution {
            maskable.extend(chains);
            maskable.sort_unstable();
            maskable.dedup();
        }
        self
    }

    /// See [`Convolution::maskable`].
    pub fn maskable(&self) -> &[usize] {
        self.convolution.as_ref().map_or(&[], |convolution| &convolution.maskable)
    }

    pub fn check(&self, chains: usize, output_channels: usize) -> Result<()> {
        if let Some(convolution) = &self.convolution {
            require!(!self.needs_setup(), "response", "there are two compactors", "{RESTORE}");
            convolution.check(chains, output_channels)?;
        }
        self.size().map_or(Ok(()), |size| check_size(size, output_channels))
    }

    /// Whether it is the XOR compactor alone.
    pub fn is_plain(&self) -> bool {
        !self.needs_setup() && self.convolution.is_none()
    }

    /// Whether there is a MISR, or a mask that works cycle by cycle. Both have control pins.
    pub fn needs_setup(&self) -> bool {
        self.mask || self.misr.is_some()
    }

    /// The shifts for which a chain's bit can stay in a convolutional compactor.
    pub fn depth(&self) -> usize {
        self.convolution.as_ref().map_or(0, |convolution| convolution.depth)
    }

    /// For each output channel, each bit of the MISR or each tap, the chains that it is the XOR of.
    pub fn sums(&self, chains: usize, output_channels: usize) -> Vec<Vec<usize>> {
        if let Some(convolution) = &self.convolution {
            return convolution.feeders(output_channels);
        }
        let sums = self.size().unwrap_or(output_channels);
        (0..sums).map(|sum| (sum..chains).step_by(sums).collect()).collect()
    }

    pub fn cost(&self, chains: usize, output_channels: usize) -> Cost {
        if let Some(convolution) = &self.convolution {
            return convolution.cost(output_channels);
        }
        let mut cost = Cost::xor_network(self.sums(chains, output_channels).iter().map(Vec::len));
        if self.mask {
            cost = cost + (Cost::flip_flops(1) + Cost::multiplexers(1) + Cost::gates(2)) * chains;
        }
        if let Some(size) = self.size() {
            // A bit absorbs, unloads or holds, and can be cleared. The lowest has no neighbour to add the feedback to.
            let bits = (Cost::flip_flops(1) + Cost::multiplexers(2) + Cost::gates(1)) * size;
            let taps = self.feedback().count_ones() as usize - 1;
            cost = cost + bits + Cost::xors(size.min(chains) + taps);
        }
        cost
    }

    /// The bits of the MISR. Chain k feeds bit k modulo this.
    pub fn size(&self) -> Option<usize> {
        self.misr.as_ref().map(Polynomial::degree)
    }

    /// The bits of the MISR that its top bit feeds.
    pub fn feedback(&self) -> u64 {
        self.misr.iter().flat_map(Polynomial::taps).fold(1, |bits, tap| bits | 1 << tap)
    }

    pub fn pins(&self) -> Vec<ResponsePin> {
        let pin = |bit, name, role| ResponsePin { bit, port: Port::input(name, None, role) };
        let mut pins = Vec::new();
        if self.needs_setup() {
            let role = "from the tester: clear the signature, and shift the input channels into the mask";
            pins.push(pin(SETUP, "setup_i", role));
        }
        if self.mask {
            pins.push(pin(MASK, "mask_i", "from the tester: the masked chains count as zero in this cycle"));
        }
        if self.misr.is_some() {
            let role = "from the tester: the MISR takes each shift; while low, it shifts its signature out";
            pins.push(pin(ABSORB, "absorb_i", role));
        }
        pins
    }
}
