//! Decompressors: hardware that turns tester bits into a stream of slices.
//!
//! Each kind is one folder, with its options and a type that implements [`Scheme`], and one line in the list
//! below. An encoder is given [`Demands`] and knows nothing of cubes, chains or bypass.

mod chain_gate;
mod continuous;
mod demand;
mod dictionary;
pub mod linear;
mod partial;
mod plain;
mod reseed;
mod scheme;
mod search;
mod soc;
mod stream;
mod three_stage;
mod xor;

pub use chain_gate::{ChainGate, GATE_ENABLE_BITS, GATE_ENABLES};
pub use demand::{Demand, Demands, Geometry};
pub use scheme::{Action, Candidate, Capabilities, Encoding, LoadSize, Model, Order, Pins, Problem, Routing, Scheme};
pub use search::{leanest, least};

use crate::block::kind::{Kind, kinds, listed};
use crate::spec::Spec;
use crate::support::error::{Error, Result};

kinds! {
    /// A sized decompressor, as `hardware.toml` holds it.
    pub enum Decompressor: Kind<Capabilities> {
        reseed::Reseed,
        continuous::Continuous,
        partial::Partial,
        three_stage::ThreeStage,
        xor::Xor,
        stream::Stream,
        dictionary::Dictionary,
        plain::Plain,
        soc::Soc,
    }
    pub fn scheme(&self) -> &dyn Scheme;
    fn size_as(&Problem) -> Vec<Candidate<Self>>, wrap = Candidate::map_each;
}

impl Decompressor {
    /// What a spec gets if it names no kind. `init` and the report recommend it as taking any cube.
    pub const DEFAULT: &Kind<Capabilities> = &stream::options::KIND;
    /// What it gets instead, under framed control, if compression would not repay its area.
    pub const PLAIN: &Kind<Capabilities> = &plain::options::KIND;
    /// What a spec with `[[core]]` tables gets.
    pub const FOR_CORES: &Kind<Capabilities> = &soc::options::KIND;
    /// What each of those cores is compared with, by itself.
    pub const FOR_CORE_ALONE: &Kind<Capabilities> = &continuous::options::KIND;
    /// What is recommended when a low-power X-fill finds no bits to spend.
    pub const FOR_LOW_POWER_FILL: [&Kind<Capabilities>; 2] = [&continuous::options::KIND, &reseed::options::KIND];

    /// The kind that a spec asks for.
    pub fn kind_in(spec: &Spec) -> Result<&'static Kind<Capabilities>> {
        if spec.decompressor.kind().is_none() {
            return Ok(Self::DEFAULT);
        }
        Kind::named_in(Self::KINDS, &spec.decompressor, "decompressor")
    }

    /// The kinds with a capability that a spec can name, as a message lists them.
    pub fn names_with(capability: impl Fn(&Capabilities) -> bool, conjunction: &str) -> String {
        let able = Self::KINDS.iter().filter(|kind| capability(&kind.can) && !kind.can.serves_cores);
        listed(&able.map(|kind| kind.name).collect::<Vec<_>>(), conjunction)
    }

    /// The designs worth encoding for real, smallest first.
    pub fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        let kind = Self::kind_in(problem.spec)?;
        kind.check_keys(&problem.spec.decompressor, "decompressor")?;
        Self::size_as(kind, problem)
    }
}

impl Kind<Capabilities> {
    /// Refuses, with the reason, a kind that no decoder can run behind.
    pub fn check_drives_decoder(&self) -> Result<()> {
        let Some(reason) = self.can.refuses_decoder else { return Ok(()) };
        let cause = format!("`{self}` cannot drive a decoder: {reason}");
        let cure = format!("remove [decoder], or use another decompressor, such as `{}`", Decompressor::DEFAULT);
        Err(Error::new(cause, cure).on_key("decoder.kind"))
    }
}
