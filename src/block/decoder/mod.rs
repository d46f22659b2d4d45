//! Decoders: small non-linear stages between a linear decompressor and the chains.
//!
//! A decoder rewrites what the chains need into demands on the decompressor, with its own control bits
//! among them, so it runs behind any of them without knowing which. Each kind is one module that
//! implements [`Stage`], and one line in the list at the foot of this file.

mod clock_gate;
mod cluster;
mod clustering;
mod constant;
mod frame;
mod hold;
mod mask;
mod recirculate;
mod rectangular;
mod repeat;
mod seeder;
mod selector;
mod stage;

pub use selector::Limits;
use serde::{Deserialize, Serialize};
pub use stage::{Routing, ScanLoad, Stage, StageModel, StageProblem, Staged, encode_directly};

use crate::block::decompressor::Candidate;
use crate::spec::DecoderKind;
use crate::support::error::Result;

macro_rules! kinds {
    ($($kind:ident in $module:ident,)*) => {
        /// A sized decoder, as `hardware.toml` holds it.
        #[derive(Debug, Clone, Serialize, Deserialize)]
        #[serde(tag = "kind", rename_all = "kebab-case")]
        pub enum Decoder {
            $($kind($module::$kind),)*
        }

        impl Decoder {
            pub fn kind(&self) -> DecoderKind {
                match self {
                    $(Self::$kind(_) => DecoderKind::$kind,)*
                }
            }

            pub fn stage(&self) -> &dyn Stage {
                match self {
                    $(Self::$kind(stage) => stage,)*
                }
            }

            pub fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
                match problem.options.kind {
                    $(DecoderKind::$kind => {
                        problem.options.check_keys($module::$kind::keys())?;
                        Ok($module::$kind::size(problem)?.map(Self::$kind))
                    })*
                }
            }
        }
    };
}

kinds! {
    Rectangular in rectangular,
    Repeat in repeat,
    Hold in hold,
    Mask in mask,
    Cluster in cluster,
    Constant in constant,
    Recirculate in recirculate,
    ClockGate in clock_gate,
}
