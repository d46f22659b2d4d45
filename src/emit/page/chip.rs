//! What a chip's page leads with: its coverage, what is untested and where, test time, area, and the repairs.

use super::bars::{Bar, BarChart, Tone};
use super::{Figure, Plot};
use crate::emit::report::{ChipCoverage, ChipReport, FINDINGS_FILE, ModuleCoverage, Report, RuleFindings};
use crate::spec::FaultKind;
use crate::support::figures::{grouped, percent, share};

/// As many as fit beside the curve. `report.json` has them all.
const MODULES_SHOWN: usize = 8;
const DURATION_UNITS: [(&str, f64); 3] = [("s", 1e9), ("ms", 1e6), ("µs", 1e3)];

pub struct ChipPage {
    /// One for each fault model.
    pub coverages: Vec<CoveragePart>,
    pub time: BarChart,
    pub area: BarChart,
    pub repairs: Vec<RuleFindings>,
    pub findings_file: &'static str,
}

pub struct CoveragePart {
    pub curve: Figure,
    pub causes: BarChart,
    pub modules: BarChart,
}

impl ChipPage {
    pub fn new(report: &Report, chip: &ChipReport) -> Self {
        let part = |(_, coverage): (&str, &ChipCoverage)| CoveragePart {
            curve: curve(coverage, report.patterns),
            causes: causes(coverage),
            modules: modules(coverage),
        };
        Self {
            coverages: chip.coverages().into_iter().map(part).collect(),
            time: time(report, chip),
            area: area(report, chip),
            repairs: chip.findings_by_rule(),
            findings_file: FINDINGS_FILE,
        }
    }
}

pub fn lead(report: &Report, chip: &ChipReport) -> String {
    format!(
        "A design of {} cells, tested by {} patterns in {} cycles.",
        grouped(chip.cells.design),
        grouped(report.patterns),
        grouped(chip.cycles)
    )
}

pub fn facts(report: &Report, chip: &ChipReport) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    for (_, coverage) in chip.coverages() {
        let is_stuck_at = coverage.model == FaultKind::StuckAt;
        let what = if is_stuck_at { "stuck-at test coverage" } else { "transition test coverage" };
        facts.push((what, coverage.design.percent()));
    }
    facts.push(("test time", duration(chip.duration_ns)));
    facts.push(("test pins", grouped(report.time.pins)));
    if chip.design_pins > 0 {
        facts.push(("of the design's pins besides", grouped(chip.design_pins)));
    }
    facts.push(("speedup over plain scan", format!("{}×", report.time.times())));
    let area = if report.area_share.is_measured { "more area, measured" } else { "more area, estimated" };
    facts.extend(report.area_share.total.map(|total| (area, percent(total))));
    facts
}

fn duration(nanoseconds: f64) -> String {
    let [.., smallest] = DURATION_UNITS;
    let (unit, size) = DURATION_UNITS.into_iter().find(|&(_, size)| nanoseconds >= size).unwrap_or(smallest);
    format!("{:.2} {unit}", nanoseconds / size)
}

fn curve(coverage: &ChipCoverage, patterns: usize) -> Figure {
    let ChipCoverage { model, design, chip, curve, .. } = coverage;
    let mut totals = curve.clone();
    totals.resize(patterns.max(totals.len()), design.detected);
    let mut caption = format!(
        "The test detects {} of the design's {} testable faults, and {:.2}% of all its {} faults. \
         With the test logic's own faults, the test coverage is {}.",
        design.percent(),
        grouped(design.testable),
        100.0 * design.fault_coverage,
        grouped(design.faults),
        chip.percent()
    );
    if *model == FaultKind::StuckAt {
        caption += " Faults that break shifting or a reset are counted from the start.";
    }
    let plot = Plot::growth(["patterns applied", "test coverage"], &totals, design.testable);
    Figure::new(&format!("Coverage of {} faults", model.name()), &caption, plot)
}

fn causes(coverage: &ChipCoverage) -> BarChart {
    let ChipCoverage { model, design, .. } = coverage;
    let mut causes = design.causes();
    causes.sort_by_key(|(verdict, _)| verdict.is_untestable());
    let mut bars = Vec::new();
    for (verdict, count) in causes {
        let tone = if verdict.is_untestable() { Tone::Quiet } else { Tone::Warning };
        bars.push(Bar::new(verdict.name(), verdict.meaning(), grouped(count)).with(count as f64, tone));
    }
    let caption = if bars.is_empty() {
        "Every fault is detected."
    } else if design.untested() == 0 {
        "No test of the logic could detect these, so they do not lower the test coverage."
    } else {
        "Orange faults are untested, and lower the test coverage. No test of the logic could detect grey ones."
    };
    BarChart { title: format!("Undetected {} faults, by cause", model.name()), caption: caption.into(), bars }
}

fn modules(coverage: &ChipCoverage) -> BarChart {
    let ChipCoverage { model, modules, .. } = coverage;
    let (shown, others) = modules.split_at(modules.len().min(MODULES_SHOWN));
    let mut caption = String::from(
        "A bar is a module's testable faults, with the untested ones in orange. \
         A gate that synthesis made goes with the nearest register that it feeds.",
    );
    if !others.is_empty() {
        let untested = grouped(others.iter().map(|module| module.coverage.untested()).sum());
        caption += &format!(" report.json lists {} more, with {untested} untested.", grouped(others.len()));
    }
    let title = format!("Untested {} faults, by module", model.name());
    BarChart { title, caption, bars: shown.iter().map(module_bar).collect() }
}

fn module_bar(module: &ModuleCoverage) -> Bar {
    let ModuleCoverage { name, coverage } = module;
    let note = match coverage.main_cause() {
        Some((verdict, count)) if count == coverage.untested() => verdict.name().into(),
        Some((verdict, count)) => format!("{} {}", grouped(count), verdict.name()),
        None => String::new(),
    };
    let figure = format!("{} of {}", grouped(coverage.untested()), grouped(coverage.testable));
    let bar = Bar::new(name, note, figure);
    bar.with(coverage.detected as f64, Tone::Plain).with(coverage.untested() as f64, Tone::Warning)
}

fn time(report: &Report, chip: &ChipReport) -> BarChart {
    let baseline = &report.time.baseline;
    let bar = |name: &str, pins: usize, cycles: usize, tone: Tone| {
        Bar::new(name, format!("on {pins} pins"), format!("{} cycles", grouped(cycles))).with(cycles as f64, tone)
    };
    let plain = if baseline.is_estimate { "plain scan, estimated" } else { "plain scan" };
    let bars = vec![
        bar("this test", report.time.pins, report.cycles, Tone::Plain),
        bar(plain, baseline.pins, baseline.cycles, Tone::Quiet),
    ];
    let mut caption = format!(
        "These count the patterns alone. With the chain and reset tests there are {} cycles, \
         which take {} with a shift every {} ns.",
        grouped(chip.cycles),
        duration(chip.duration_ns),
        chip.shift_ns
    );
    if let Some(advice) = &report.advice {
        caption += &format!(" To beat plain scan, {advice}.");
    }
    BarChart { title: "Test time".into(), caption, bars }
}

fn area(report: &Report, chip: &ChipReport) -> BarChart {
    let ChipReport { area, original_area, .. } = chip;
    let block = area.block.unwrap_or(report.area_estimate.gate_equivalents as f64);
    let added = [
        ("scan flip-flops", "in place of plain ones", area.design - original_area),
        ("scan logic", "wrapper cells and multiplexers", area.scan),
        ("repairs", "", area.repairs),
        ("block", "decompressor, compactor and control", block),
    ];
    let design = Bar::new("the design", "as it was given", grouped(original_area.round() as usize));
    let mut bars = vec![design.with(*original_area, Tone::Quiet)];
    for (name, note, amount) in added {
        if amount.round() != 0.0 {
            let figure = format!("{:+.1}%", 100.0 * share(amount, *original_area));
            bars.push(Bar::new(name, note, figure).with(amount, Tone::Plain));
        }
    }
    let caption = match area.block {
        Some(_) => "Measured in the library's cells and its unit of area, without wires.",
        None => "Estimated in two-input NAND gates, since there is no Liberty file.",
    };
    BarChart { title: "Area".into(), caption: caption.into(), bars }
}
