//! The way through: from a spec and its cubes to a verified test.
//!
//! | step | does |
//! |---|---|
//! | [`source`] | reads what a spec names, and takes it through the steps |
//! | [`generate`] | with a design, generates or relaxes the cubes |
//! | [`size`] | chooses the hardware |
//! | [`encode`](mod@encode) | turns cubes into the tester's program, which makes a [`Build`] |
//! | [`power`] | spends the program's free bits on low power |
//! | [`grade`] | with a design, simulates the responses and the faults |
//! | [`verify`](mod@verify) | checks the build in the golden model, and has [`chip`] stitch and grade the chip |
//! | [`responses`] | gives a test that exists the responses that another tool simulated |
//! | [`layout`] | makes a new test for a frozen block whose chains were reordered |
//! | [`ranges`] | cuts a verified test into parts that can be simulated side by side |
//! | [`diagnose`] | reads a failing response, or a tester's log |
//!
//! [`schemes`] checks a spec against the lists of schemes, and [`plain_test`] is what a test is compared with.
//! [`soc`] joins several cores into one test, and [`software`] is the same way for a processor's program.

pub mod chip;
pub mod diagnose;
mod encode;
mod generate;
mod grade;
pub mod layout;
mod plain_test;
mod power;
pub mod ranges;
mod responses;
mod schemes;
mod size;
mod soc;
mod software;
mod source;
mod verify;

#[cfg(feature = "bench")]
pub use encode::scan_loads::of as scan_loads;
pub use generate::encode_for;
pub use grade::coverage::{Coverage, Outcome};
pub use grade::{Design, count_detected};
pub use plain_test::PlainTest;
pub use responses::{Uncompressed, check_takes_responses, with_responses};
pub use schemes::{parse_spec, read_spec, spec_schema};
pub use size::AREA_PER_CELL;
pub use size::chains::suggested_chains;
pub use soc::{Alone, Cores};
pub use software::{SelfTest, SoftwareBuild, encode_software};
pub use source::Source;
pub use verify::{
    Trace, TracedCycle, Verified, VerifiedChip, VerifiedSoftware, verify, verify_program, verify_software,
};

use self::power::fill::Filler;
use crate::block::hardware::Hardware;
use crate::block::program::Program;
use crate::gf2::Row;
use crate::patterns::{Pattern, TestSet};
use crate::spec::PowerSpec;
use crate::support::choice::Choice;
use crate::support::error::Result;

/// The patterns that are simulated at once, in the bits of a word.
const LANES: usize = u64::BITS as usize;

/// Hardware, and a test encoded for it.
pub struct Build {
    pub hardware: Hardware,
    /// In the order of the program's applications.
    pub patterns: Vec<Pattern>,
    pub program: Program,
    pub choices: Vec<Choice>,
    pub warnings: Vec<String>,
    /// The tester bits of the same spec with its decoder left out.
    pub bits_without_decoder: Option<usize>,
    /// With a netlist.
    pub design: Option<Design>,
    /// For an SoC, each core as if it were tested alone.
    pub alone: Vec<Alone>,
    /// Whether the test begins with the random patterns of a self-test.
    pub is_self_test: bool,
}

impl Build {
    /// With nothing yet to say of it.
    pub fn new(hardware: Hardware, patterns: Vec<Pattern>, program: Program) -> Self {
        Self {
            hardware,
            patterns,
            program,
            choices: Vec::new(),
            warnings: Vec::new(),
            bits_without_decoder: None,
            is_self_test: false,
            design: None,
            alone: Vec::new(),
        }
    }

    /// With no design to simulate, the masks follow from the responses that the patterns state.
    fn masked(self, set: &TestSet) -> Result<Self> {
        let no_mask = Row::zero(self.hardware.scan.chains());
        let program = encode::observe::observed(&self.hardware, self.program, set, &self.patterns, &no_mask)?;
        Ok(Self { program, ..self })
    }

    /// The last step of encoding: the program gets the headers that a block with no control pins needs.
    fn framed(self) -> Result<Self> {
        let program = self.hardware.frame(self.program)?.program;
        Ok(Self { program, ..self })
    }

    /// The same, with a choice that came before all its others.
    fn chosen_as(mut self, choice: Choice) -> Self {
        self.choices.insert(0, choice);
        self
    }
}

impl AsRef<Self> for Build {
    fn as_ref(&self) -> &Self {
        self
    }
}

/// Whether compatible cubes may share a pattern.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Merging {
    On,
    Off,
}

impl Merging {
    /// From a spec's `merge`, or `--merge`.
    pub fn when(merge: bool) -> Self {
        if merge { Self::On } else { Self::Off }
    }
}

/// What else is built, to show what a decoder gains.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Baseline {
    /// Given cubes are also encoded with the decoder left out.
    WithoutDecoder,
    None,
}

/// Encodes cubes for hardware that is settled.
pub fn encode(hardware: Hardware, set: &TestSet, merging: Merging, power: &PowerSpec) -> Result<Build> {
    let build = encode::encode(hardware, set, merging)?;
    Filler::new(power, None).finish(build).masked(set)?.framed()
}
