//! What may stand between the chains and the output channels besides the XOR compactor: a mask for the
//! chains that capture unknowns, and a multiple-input signature register (MISR).

use serde::{Deserialize, Serialize};

use crate::gf2::Polynomial;
use crate::spec::{CompactorKind, ResponseSpec};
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
    pub fn design(spec: &ResponseSpec, output_channels: usize) -> Result<Self> {
        if spec.compactor == CompactorKind::Xor {
            require!(
                spec.size.is_none(),
                "response.size",
                "only a MISR has a size",
                "remove it, or set `compactor = \"misr\"`"
            );
            return Ok(Self { mask: spec.mask, misr: None });
        }
        let size = spec.size.unwrap_or(DEFAULT_SIZE.max(output_channels));
        check_size(size, output_channels)?;
        Ok(Self { mask: spec.mask, misr: Polynomial::find(size, 1).pop() })
    }

    pub fn check(&self, output_channels: usize) -> Result<()> {
        self.size().map_or(Ok(()), |size| check_size(size, output_channels))
    }

    pub fn is_plain(&self) -> bool {
        !self.mask && self.misr.is_none()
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
        if !self.is_plain() {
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
