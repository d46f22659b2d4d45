//! Reads the cores of an SoC. Each comes out as cubes over scan cells alone, with no pins.
//!
//! A core that is a netlist has wrapper cells, as does a pattern file that asks for them. The user stitches an SoC, so
//! every cell has a column, the outputs' too.

use std::ops::Range;

use crate::atpg::{Circuit, FaultModel};
use crate::block::hardware::Hardware;
use crate::flow::generate::Analysis;
use crate::flow::{PlainTest, Source};
use crate::patterns::{OUTPUT_CELL, TestSet};
use crate::spec::{CORE_SPARE_BITS, CoreSpec, FaultKind, Spec};
use crate::support::error::{Error, Result, quoted, require};

/// The generator that a netlist's cubes are made for, unless its core has a `size`. Denser cubes would be fewer, but
/// would take about the same tester bits, and a flip-flop for each care bit.
const USUAL_SIZE: usize = 128;

pub struct Core {
    pub set: TestSet,
    pub is_wrapped: bool,
    pub design: Option<Box<CoreDesign>>,
}

pub struct CoreDesign {
    pub circuit: Circuit,
    pub analysis: Analysis,
    /// The cubes that the spec gave, if it did.
    given: Option<TestSet>,
}

impl CoreDesign {
    pub fn model(&self) -> FaultModel<'_> {
        FaultModel::new(&self.circuit, FaultKind::StuckAt)
    }
}

impl Core {
    pub fn read(soc: &Spec, number: usize) -> Result<Self> {
        let core = &soc.cores[number];
        let alone = Spec { test: core.test(), cores: Vec::new(), ..soc.clone() };
        match Source::read(&alone).map_err(|error| CoreSpec::blamed(number, error))? {
            Source::Cubes(set) if core.wrap => Ok(Self { set: set.wrapped()?, is_wrapped: true, design: None }),
            Source::Cubes(set) => Ok(Self { set, is_wrapped: false, design: None }),
            Source::Netlist { circuit, given, analysis } => {
                Self::of_design(number, core, CoreDesign { circuit: *circuit, analysis: *analysis, given })
            }
            Source::Cores(_) => unreachable!("a core has no cores of its own"),
        }
    }

    fn of_design(number: usize, core: &CoreSpec, design: CoreDesign) -> Result<Self> {
        refuse_repairs(&design.circuit)?;
        let max_care_bits = core.size.unwrap_or(USUAL_SIZE).saturating_sub(CORE_SPARE_BITS);
        let source = match &design.given {
            Some(given) => given,
            None => &TestSet::new(&core.test().netlist_files()[0], "netlist"),
        };
        let mut set = design.analysis.test_within(&design.model(), source, max_care_bits)?;
        require!(
            !set.tests.is_empty(),
            format!("core.{number}.netlist"),
            "no fault of this netlist can be tested",
            "check that this is the design, and that its outputs depend on its inputs"
        );
        set.hidden = 0;
        set.warnings.extend(design.circuit.design.netlist().warnings.iter().cloned());
        Ok(Self { set, is_wrapped: true, design: Some(Box::new(design)) })
    }

    /// New patterns for the core that has these `columns` in an SoC that exists. They may lack its wrapper cells.
    pub fn fitted(hardware: &Hardware, number: usize, columns: Range<usize>, given: TestSet) -> Result<Self> {
        let cells = columns.len();
        if given.width == cells {
            return Ok(Self { set: given, is_wrapped: false, design: None });
        }
        let names = hardware.scan.names.get(columns).unwrap_or_default();
        let outputs = names.iter().rev().take_while(|name| name.ends_with(OUTPUT_CELL)).count();
        let mut set = given.wrapped()?;
        if set.width + outputs == cells {
            let prefix = name_prefix(number);
            let own_name = |name: &String| name.strip_prefix(&prefix).unwrap_or(name).to_owned();
            set.names.extend(names[set.width..].iter().map(own_name));
            set.width = cells;
        }
        if set.width != cells {
            let cause = format!("the cubes have {} bits, but core {number} has {cells} scan cells", given.width);
            return Err(Error::new(cause, super::FILE_FOR_EACH).at(given.place(0)));
        }
        if given.names.is_empty() {
            set.names.clear();
        }
        Ok(Self { set, is_wrapped: true, design: None })
    }

    /// What plain scan would apply to this core.
    pub fn plain_test(&self) -> PlainTest {
        match &self.design {
            Some(design) => PlainTest::of_analysis(&design.model(), &design.analysis, design.given.as_ref()),
            None => PlainTest::of_cubes(&self.set),
        }
    }
}

/// What comes before the name of each of a core's cells.
pub fn name_prefix(number: usize) -> String {
    format!("core{number}.")
}

/// No netlist is written for a core, so a test that rests on a repair would fail on the design as it is.
fn refuse_repairs(circuit: &Circuit) -> Result<()> {
    let Some(finding) = circuit.design.findings().first() else { return Ok(()) };
    let subject = quoted(&finding.subject);
    let cause = format!("{subject} {}, and the cores of an SoC are not repaired", finding.rule.violation());
    let cure = "give the core scan with another tool, and give its patterns as `cubes`; or make it a chip of its own";
    let error = Error::new(cause, cure);
    Err(match &finding.source {
        Some(line) => error.at(line.place()),
        None => error.in_file(&circuit.design.netlist().file),
    })
}
