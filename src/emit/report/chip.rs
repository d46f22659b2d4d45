//! The chip's part of the report: its coverage, its cells and area, and what broke the design rules.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::Serialize;

use super::breakdown::{self, ModuleCoverage};
use crate::flow::VerifiedChip;
use crate::flow::chip::{Grades, Verdict, Verdicts, graded_instances};
use crate::netlist::{Chip, Finding, InstanceId, Netlist, Rule};
use crate::spec::FaultKind;
use crate::support::error::{Error, Result, quoted};
use crate::support::figures::{grouped, ratio};

/// Lists every finding.
pub const FINDINGS_FILE: &str = "docs/findings.csv";
/// A test coverage below this percentage gets a warning.
const WARNING_COVERAGE: f64 = 95.0;
/// The subjects that the summary names for each rule.
const NAMES_SHOWN: usize = 3;

#[derive(Serialize)]
pub struct ChipReport {
    pub module: String,
    /// The port that is low in functional use.
    pub test_mode: String,
    /// Of the whole test, the preamble included.
    pub cycles: usize,
    /// The chain test and the reset tests.
    pub preamble_cycles: usize,
    /// The time that the whole test takes, and the period at which it shifts.
    pub duration_ns: f64,
    pub shift_ns: f64,
    /// The cycles that were simulated on the chip's cells.
    pub checked_cycles: usize,
    /// With no wrapper cells: the design's own pins that the tester drives or strobes, and the levels and expected
    /// values that it stores for them. No other figure counts these.
    pub design_pins: usize,
    pub design_pin_bits: usize,
    pub coverage: ChipCoverage,
    /// In a test for both models, in which `coverage` is of the transition faults.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stuck_at_coverage: Option<ChipCoverage>,
    pub cells: Parts<usize>,
    /// In the library's unit, or else in two-input NAND gates.
    pub area: Parts<f64>,
    /// In the same unit, the design before it had scan.
    pub original_area: f64,
    pub findings: Vec<FindingReport>,
}

#[derive(Serialize)]
pub struct ChipCoverage {
    pub model: FaultKind,
    /// The design's own cells.
    pub design: PinCoverage,
    /// Those and all that were added.
    pub chip: PinCoverage,
    /// The design's own cells again, module by module.
    pub modules: Vec<ModuleCoverage>,
    /// The design's faults that are detected by the end of each pattern.
    #[serde(skip)]
    pub curve: Vec<usize>,
}

/// Counts of uncollapsed faults.
#[derive(Serialize)]
pub struct PinCoverage {
    pub faults: usize,
    pub detected: usize,
    /// Those that some test might detect.
    pub testable: usize,
    pub fault_coverage: f64,
    pub test_coverage: f64,
    /// The faults that are not detected, by cause.
    pub missing: BTreeMap<Verdict, usize>,
}

#[derive(Serialize)]
pub struct Parts<T> {
    /// With its flip-flops as scan cells.
    pub design: T,
    /// Scan multiplexers, wrapper cells and their control.
    pub scan: T,
    pub repairs: T,
    /// None without a Liberty file.
    pub block: Option<T>,
}

#[derive(Serialize)]
pub struct FindingReport {
    pub rule: Rule,
    pub subject: String,
    pub file: Option<String>,
    pub line: Option<usize>,
    pub repair: &'static str,
    /// Of the cells that the repair added.
    pub area: f64,
    /// In the cells that it concerns or added, the testable faults that are not detected.
    pub untested_faults: usize,
}

/// All the findings of one rule, in words.
pub struct RuleFindings {
    pub what: String,
    /// With its area, and the faults that it leaves untested.
    pub repair: String,
}

impl ChipReport {
    pub fn new(verified: &VerifiedChip) -> Self {
        let VerifiedChip { design, chip, test, grades } = verified;
        let netlist = chip.netlist();
        let parts = Parts::of(chip);
        let coverage = |verdicts: &Verdicts| ChipCoverage {
            model: verdicts.kind,
            design: PinCoverage::of(netlist, verdicts, parts.design.iter().copied()),
            chip: PinCoverage::of(netlist, verdicts, graded_instances(chip)),
            modules: breakdown::by_module(netlist, verdicts, &parts.design),
            curve: breakdown::by_pattern(netlist, design, verdicts, &parts.design),
        };
        Self {
            module: netlist.name.clone(),
            test_mode: chip.access.test_mode.clone(),
            cycles: test.pins.cycles().len(),
            preamble_cycles: test.preamble_cycles,
            duration_ns: test.pins.duration().nanoseconds(),
            shift_ns: test.pins.timing.shift.nanoseconds(),
            checked_cycles: grades.checked_cycles,
            design_pins: test.design_pins,
            design_pin_bits: test.design_pin_bits,
            coverage: coverage(&grades.by_kind[0]),
            stuck_at_coverage: grades.by_kind.get(1).map(coverage),
            cells: parts.map(|cells| cells.iter().filter(|&&id| netlist[id].cell.is_working()).count()),
            area: parts.map(|cells| area(netlist, cells)),
            original_area: to_two_places(design.circuit.design.original_area),
            findings: chip.findings.iter().map(|finding| FindingReport::new(finding, netlist, grades)).collect(),
        }
    }

    /// Each coverage, after the word that tells it from the other if there are two.
    pub fn coverages(&self) -> Vec<(&'static str, &ChipCoverage)> {
        match &self.stuck_at_coverage {
            Some(stuck_at) => vec![("transition ", &self.coverage), ("stuck-at ", stuck_at)],
            None => vec![("", &self.coverage)],
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (model, ChipCoverage { design, .. }) in self.coverages() {
            if design.is_below(WARNING_COVERAGE) {
                warnings.push(format!(
                    "the {model}test coverage is only {}{}",
                    design.percent(),
                    design.largest_cause()
                ));
            }
        }
        if (1..self.cycles).contains(&self.checked_cycles) {
            let [checked, cycles] = [self.checked_cycles, self.cycles].map(grouped);
            warnings.push(format!(
                "the chip is so large that only {checked} of its test's {cycles} cycles were simulated on its cells; its testbench runs them all"
            ));
        }
        warnings
    }

    /// Fails if the test coverage of the design's own logic, under either model, is below a percentage.
    pub fn require_coverage(&self, percent: f64) -> Result<()> {
        let lacking = self.coverages().into_iter().find(|(_, coverage)| coverage.design.is_below(percent));
        let Some((model, ChipCoverage { design, .. })) = lacking else { return Ok(()) };
        let cause =
            format!("the {model}test coverage is {}, below {percent}%{}", design.percent(), design.largest_cause());
        let cure = "the folder is written, and its summary has every cause; mend the largest, or lower `min_coverage`";
        Err(Error::failed_check(cause, cure).on_key("test.min_coverage"))
    }

    pub fn findings_by_rule(&self) -> Vec<RuleFindings> {
        let mut by_rule: BTreeMap<Rule, Vec<&FindingReport>> = BTreeMap::new();
        for finding in &self.findings {
            by_rule.entry(finding.rule).or_default().push(finding);
        }
        by_rule.into_iter().map(|(rule, findings)| RuleFindings::new(rule, &findings)).collect()
    }

    fn write_findings(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.findings.is_empty() {
            return writeln!(f, "  findings     none");
        }
        writeln!(f, "  findings     {}, all repaired in test mode and listed in {FINDINGS_FILE}", self.findings.len())?;
        for RuleFindings { what, repair } in self.findings_by_rule() {
            writeln!(f, "    {what}")?;
            writeln!(f, "      repair: {repair}")?;
        }
        Ok(())
    }
}

impl RuleFindings {
    fn new(rule: Rule, findings: &[&FindingReport]) -> Self {
        let mut names: Vec<String> = findings.iter().take(NAMES_SHOWN).map(|finding| finding.named()).collect();
        if findings.len() > NAMES_SHOWN {
            names.push(format!("and {} more", grouped(findings.len() - NAMES_SHOWN)));
        }
        let each = if findings.len() > 1 { ": each" } else { "" };
        let area = findings.iter().fold(0.0, |area, finding| area + finding.area);
        let untested = grouped(findings.iter().map(|finding| finding.untested_faults).sum());
        Self {
            what: format!("{}{each} {}", names.join(", "), rule.violation()),
            repair: format!("{}; area {area:.0}, {untested} faults untested", rule.repair()),
        }
    }
}

impl fmt::Display for ChipReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [cycles, preamble] = [self.cycles, self.preamble_cycles].map(grouped);
        writeln!(
            f,
            "  chip         {}, in {cycles} cycles, of which {preamble} test its chains and resets",
            self.module
        )?;
        if self.design_pins > 0 {
            let [pins, bits] = [self.design_pins, self.design_pin_bits].map(grouped);
            writeln!(f, "  design pins  {pins} more pins are driven or strobed, for {bits} more bits on the tester")?;
        }
        for (model, ChipCoverage { design, chip, .. }) in self.coverages() {
            writeln!(f, "  design       {model}{design}")?;
            for (verdict, count) in design.causes() {
                writeln!(f, "    {:>9}  {}: {}", grouped(count), verdict.name(), verdict.meaning())?;
            }
            let scope = if self.cells.block.is_some() { "whole chip" } else { "with scan" };
            writeln!(f, "  {scope:<12} {model}{chip}")?;
        }
        writeln!(f, "  cells        {}", self.cells.listed(|&count| grouped(count)))?;
        writeln!(f, "  cell area    {}", self.area.listed(|area| grouped(area.round() as usize)))?;
        self.write_findings(f)
    }
}

impl PinCoverage {
    pub fn of(netlist: &Netlist, verdicts: &Verdicts, instances: impl Iterator<Item = InstanceId>) -> Self {
        let mut missing = BTreeMap::new();
        let mut detected = 0;
        for fault in instances.flat_map(|id| verdicts.of(netlist, id)) {
            if fault.verdict == Verdict::Detected {
                detected += 1;
            } else {
                *missing.entry(fault.verdict).or_default() += 1;
            }
        }
        let faults = detected + missing.values().sum::<usize>();
        let untestable: usize = missing.iter().filter(|cause| cause.0.is_untestable()).map(|cause| cause.1).sum();
        let testable = faults - untestable;
        let test_coverage = if testable == 0 { 1.0 } else { ratio(detected, testable) };
        Self { faults, detected, testable, fault_coverage: ratio(detected, faults), test_coverage, missing }
    }

    /// The testable faults that are not detected.
    pub fn untested(&self) -> usize {
        self.testable - self.detected
    }

    /// Whether the test coverage, before any rounding, is below a percentage.
    fn is_below(&self, percent: f64) -> bool {
        100.0 * (self.detected as f64) < percent * self.testable as f64
    }

    /// The test coverage.
    pub fn percent(&self) -> String {
        format!("{:.2}%", 100.0 * self.test_coverage)
    }

    /// Largest first.
    pub fn causes(&self) -> Vec<(Verdict, usize)> {
        let mut causes: Vec<(Verdict, usize)> = self.missing.clone().into_iter().collect();
        causes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        causes
    }

    /// What lowers the test coverage most, and its faults.
    pub fn main_cause(&self) -> Option<(Verdict, usize)> {
        self.causes().into_iter().find(|cause| !cause.0.is_untestable())
    }

    /// A clause that names the main cause.
    fn largest_cause(&self) -> String {
        self.main_cause().map_or(String::new(), |(verdict, count)| {
            format!("; {} faults are {} ({})", grouped(count), verdict.name(), verdict.meaning())
        })
    }
}

impl fmt::Display for PinCoverage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [detected, faults] = [self.detected, self.faults].map(grouped);
        let fault_coverage = 100.0 * self.fault_coverage;
        let test_coverage = self.percent();
        write!(
            f,
            "{test_coverage} test coverage, {fault_coverage:.2}% fault coverage: {detected} of {faults} pin faults"
        )
    }
}

impl Parts<Vec<InstanceId>> {
    fn of(chip: &Chip) -> Self {
        let netlist = chip.netlist();
        let repairs: BTreeSet<InstanceId> = chip.findings.iter().flat_map(|finding| &finding.added).copied().collect();
        let (outside, block): (Vec<_>, Vec<_>) = netlist.instance_ids().partition(|&id| id < chip.block());
        let (added, design): (Vec<_>, Vec<_>) = outside.into_iter().partition(|&id| netlist[id].is_test_logic);
        let (repairs, scan) = added.into_iter().partition(|id| repairs.contains(id));
        Self { design, scan, repairs, block: chip.in_cells.is_some().then_some(block) }
    }

    fn map<T>(&self, measure: impl Fn(&[InstanceId]) -> T) -> Parts<T> {
        Parts {
            design: measure(&self.design),
            scan: measure(&self.scan),
            repairs: measure(&self.repairs),
            block: self.block.as_deref().map(measure),
        }
    }
}

impl<T> Parts<T> {
    fn listed(&self, written: impl Fn(&T) -> String) -> String {
        let [design, scan, repairs] = [&self.design, &self.scan, &self.repairs].map(&written);
        let block = self.block.as_ref().map_or(String::new(), |block| format!(", block {}", written(block)));
        format!("design {design}, scan {scan}, repairs {repairs}{block}")
    }
}

impl FindingReport {
    fn new(finding: &Finding, netlist: &Netlist, grades: &Grades) -> Self {
        let cells: BTreeSet<InstanceId> = finding.concerns.iter().chain(&finding.added).copied().collect();
        let coverages = grades.by_kind.iter().map(|verdicts| PinCoverage::of(netlist, verdicts, cells.iter().copied()));
        let source = finding.source.as_ref();
        Self {
            rule: finding.rule,
            subject: finding.subject.clone(),
            file: source.and_then(|source| source.file.file_name()).map(|name| name.display().to_string()),
            line: source.map(|source| source.line),
            repair: finding.rule.repair(),
            area: area(netlist, &finding.added),
            untested_faults: coverages.map(|coverage| coverage.untested()).sum(),
        }
    }

    fn named(&self) -> String {
        let subject = quoted(&self.subject);
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{subject} ({file}:{line})"),
            _ => subject,
        }
    }
}

fn area(netlist: &Netlist, cells: &[InstanceId]) -> f64 {
    to_two_places(cells.iter().fold(0.0, |area, &id| area + netlist[id].cell.working_area()))
}

fn to_two_places(area: f64) -> f64 {
    (100.0 * area).round() / 100.0
}
