//! What may stand between the chains and the output channels besides the XOR compactor: a mask for the
//! chains that capture unknowns, and a signature register.

use serde::{Deserialize, Serialize};

use crate::gf2::Polynomial;
use crate::spec::{CompactorKind, ResponseSpec};
use crate::support::error::{Result, require};
use crate::support::verilog::Port;

/// The bits of [`crate::block::program::Control::extra`], above those of any decoder.
pub const SETUP: u8 = 1 << 4;
pub const MASK: u8 = 1 << 5;
pub const ABSORB: u8 = 1 << 6;

const SIZES: std::ops::RangeInclusive<usize> = 16..=64;
const DEFAULT_SIZE: usize = 32;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Response {
    pub mask: bool,
    pub misr: Option<Polynomial>,
}

fn check_size(size: usize, output_channels: usize) -> Result<()> {
    let (least, most) = (output_channels.max(*SIZES.start()), SIZES.end());
    require!(
        (least..=*most).contains(&size),
        "response.size",
        "a MISR on {output_channels} output channel(s) cannot have {size} bits",
        "use {least} to {most}"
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

    /// Each control pin, with its bit.
    pub fn pins(&self) -> Vec<(u8, Port<'static>)> {
        let pins = [
            (
                !self.is_plain(),
                SETUP,
                "setup_i",
                "from the tester: clear the signature, and shift the input channels into the mask",
            ),
            (self.mask, MASK, "mask_i", "from the tester: the masked chains count as zero in this cycle"),
            (
                self.misr.is_some(),
                ABSORB,
                "absorb_i",
                "from the tester: the MISR takes each shift; while low, it shifts its signature out",
            ),
        ];
        pins.into_iter().filter(|pin| pin.0).map(|(_, bit, name, role)| (bit, Port::input(name, None, role))).collect()
    }
}
