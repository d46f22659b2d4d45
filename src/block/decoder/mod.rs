//! Decoders: small non-linear stages between a linear decompressor and the chains.
//!
//! A decoder rewrites what the chains need into demands on the decompressor, with its own control bits
//! among them, so it runs behind any of them without knowing which. Each kind is one folder, with its
//! options and a type that implements [`Stage`], and one line in the list below.

mod clock_gate;
mod cluster;
mod clustering;
mod constant;
mod frame;
mod hold;
mod mask;
mod overlay;
mod recirculate;
mod rectangular;
mod repeat;
mod seeder;
mod selector;
mod stage;
mod tally;
mod tile;

pub use clock_gate::Groups;
pub use selector::Limits;
pub use stage::{Capabilities, Refusal, ScanLoad, Shrink, Stage, StageModel, StageProblem, Staged, encode_directly};

use crate::block::decompressor::Candidate;
use crate::block::kind::{Kind, kinds};
use crate::spec::Spec;
use crate::support::error::Result;

kinds! {
    /// A sized decoder, as `hardware.toml` holds it.
    pub enum Decoder: Kind<Capabilities> {
        rectangular::Rectangular,
        repeat::Repeat,
        hold::Hold,
        mask::Mask,
        cluster::Cluster,
        constant::Constant,
        recirculate::Recirculate,
        clock_gate::ClockGate,
        tile::Tile,
    }
    pub fn stage(&self) -> &dyn Stage;
    fn size_as(&StageProblem) -> Candidate<Self>, wrap = Candidate::map;
}

impl Decoder {
    /// The kind that a spec asks for, if it has a decoder.
    pub fn kind_in(spec: &Spec) -> Result<Option<&'static Kind<Capabilities>>> {
        spec.decoder.as_ref().map(|decoder| Kind::named_in(Self::KINDS, decoder, "decoder")).transpose()
    }

    /// Whether the spec has a decoder with this capability.
    pub fn asked_for(spec: &Spec, capability: impl Fn(&Capabilities) -> bool) -> bool {
        matches!(Self::kind_in(spec), Ok(Some(kind)) if capability(&kind.can))
    }

    /// What a pattern must keep to behind the spec's decoder, before that is sized.
    pub fn limits_in(spec: &Spec, chains: usize) -> Result<Option<Limits>> {
        let Some(decoder) = &spec.decoder else { return Ok(None) };
        let kind = Kind::named_in(Self::KINDS, decoder, "decoder")?;
        kind.can.limits.map(|limits| limits(decoder, chains)).transpose()
    }

    pub fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        let kind = Kind::named_in(Self::KINDS, problem.keys, "decoder")?;
        kind.check_keys(problem.keys, "decoder")?;
        Self::size_as(kind, problem)
    }
}
