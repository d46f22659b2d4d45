//! Decompressors: hardware that turns tester bits into a stream of slices.
//!
//! Each kind is one module that implements [`Scheme`], and one line in the list at the foot of this
//! file. An encoder is given [`Demands`] and knows nothing of cubes, chains or bypass.

mod continuous;
mod demand;
mod dictionary;
pub mod linear;
mod partial;
mod reseed;
mod scheme;
mod search;
mod soc;
mod stream;
mod three_stage;
mod xor;

pub use demand::{Demand, Demands, Geometry};
pub use scheme::{Action, Candidate, Encoding, Model, Order, Pins, Problem, Scheme};
pub use search::{leanest, least};
use serde::{Deserialize, Serialize};

use crate::spec::DecompressorKind;
use crate::support::error::{Error, Result};

macro_rules! kinds {
    ($($kind:ident in $module:ident,)*) => {
        /// A sized decompressor, as `hardware.toml` holds it.
        #[derive(Debug, Clone, Serialize, Deserialize)]
        #[serde(tag = "kind", rename_all = "kebab-case")]
        pub enum Decompressor {
            $($kind($module::$kind),)*
        }

        impl Decompressor {
            pub fn kind(&self) -> DecompressorKind {
                match self {
                    $(Self::$kind(_) => DecompressorKind::$kind,)*
                }
            }

            pub fn scheme(&self) -> &dyn Scheme {
                match self {
                    $(Self::$kind(scheme) => scheme,)*
                }
            }

            /// The designs worth encoding for real, smallest first.
            pub fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
                match problem.options.kind {
                    $(DecompressorKind::$kind => {
                        problem.options.check_keys($module::$kind::keys())?;
                        Ok($module::$kind::size(problem)?.into_iter().map(|found| found.map(Self::$kind)).collect())
                    })*
                    kind => Err(Error::new(format!("`{kind}` is a program, not a block"), "use another kind here").on_key("decompressor.kind")),
                }
            }
        }
    };
}

kinds! {
    Reseed in reseed,
    Continuous in continuous,
    Partial in partial,
    ThreeStage in three_stage,
    Xor in xor,
    Stream in stream,
    Dictionary in dictionary,
    Soc in soc,
}
