//! The page of one encoded test: its main figures, a block diagram, where its bits go, and some plots.

use super::chip::{self, ChipPage};
use super::plot::Series;
use super::{Figure, Page, Plot, Stage, Table};
use crate::block::hardware::Hardware;
use crate::block::program::stored_bits;
use crate::block::scan::Scan;
use crate::emit::report::{Report, SoftwareReport, slow_launches};
use crate::flow::{Build, SoftwareBuild};
use crate::patterns::TestSet;
use crate::support::choice::Choice;
use crate::support::figures::{grouped, percent};

const IN_TEST_ORDER: &str = "Patterns are in the order of the test.";

/// What one pattern needs, and what the tester stores for it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Load {
    care_bits: usize,
    stored_bits: usize,
    bypassed: bool,
}

pub fn of_block(report: &Report, build: &Build, set: &TestSet) -> String {
    let loads = densest_first(build);
    let mut figures = vec![capacity(&loads), care_map(&build.hardware.scan, set), shift_power(report)];
    figures.extend(capture_power(report));
    if build.hardware.is_soc() {
        figures.push(schedule(build, set));
    }
    let mut page = Page {
        facts: facts(report),
        headlines: report.headlines(),
        stages: stages(&build.hardware),
        shares: shares(report, &loads),
        figures,
        ..about(&report.name, set, report.patterns, &report.choices, &report.warnings)
    };
    page.warnings.extend(slow_launches(build));
    if let Some(chip) = &report.chip {
        page.title = format!("{}: scan test", chip.module);
        page.lead = chip::lead(report, chip);
        page.facts = chip::facts(report, chip);
        page.chip = Some(ChipPage::new(report, chip));
    }
    page.html()
}

pub fn of_software(report: &SoftwareReport, build: &SoftwareBuild, set: &TestSet) -> String {
    let scan = &build.software.scan;
    let code = format!("{} bytes for {}", grouped(report.code_bytes), report.code_target);
    let page = Page {
        facts: vec![
            ("tester bits", grouped(report.tester_bits)),
            ("bytes of code", grouped(report.code_bytes)),
            ("efficiency of the data", format!("{:.3}", report.data_efficiency)),
        ],
        stages: vec![
            Stage::given("memory", format!("{} bytes of data", grouped(report.data_bits / 8))),
            Stage::generated(format!("{} program", report.decompressor), code),
            Stage::generated("scan port", "memory-mapped"),
            chains(scan),
        ],
        shares: vec![("data", report.data_bits), ("code", 8 * report.code_bytes)],
        figures: vec![average_capacity(set, report.data_bits), care_map(scan, set)],
        ..about(&report.name, set, report.patterns, &report.choices, &report.warnings)
    };
    page.html()
}

/// The parts that a block's page and a program's have in common.
fn about(name: &str, set: &TestSet, patterns: usize, choices: &[Choice], warnings: &[String]) -> Page {
    let lead = format!(
        "{} cubes with {} care bits, applied in {} patterns and checked in the golden model.",
        grouped(set.tests.len()),
        grouped(set.care_bits),
        grouped(patterns)
    );
    let mut rows = vec![vec!["what".into(), "value".into(), "why".into()]];
    for choice in choices {
        rows.push(vec![choice.what.into(), choice.value.clone(), choice.why.clone()]);
    }
    Page {
        title: format!("{name}: scan compression"),
        lead,
        warnings: warnings.to_vec(),
        table: Table { title: "What was chosen", rows },
        ..Page::default()
    }
}

/// For a block alone.
fn facts(report: &Report) -> Vec<(&'static str, String)> {
    let mut facts = vec![
        ("speedup over plain scan at equal pins", format!("{}×", report.time.times())),
        ("more area, estimated", percent(report.area_share.block)),
        ("pins", grouped(report.time.pins)),
        ("cycles", grouped(report.cycles)),
        ("tester bits", grouped(report.tester_bits)),
    ];
    if let Some(serial) = &report.serial {
        facts.push(("saved over one core at a time", format!("{:.0}%", 100.0 * serial.saving)));
    }
    facts
}

fn stages(hardware: &Hardware) -> Vec<Stage> {
    let Hardware { tester, scan, decompressor, decoder, .. } = hardware;
    let mut stages = vec![Stage::given("tester", format!("{} input channel(s)", tester.channels))];
    stages.extend(pipeline(tester.input_pipeline));

    let sizes: Vec<String> =
        decompressor.scheme().describe().iter().map(|choice| format!("{}: {}", choice.what, choice.value)).collect();
    stages.push(Stage::generated(format!("{} decompressor", decompressor.kind()), sizes.join("; ")));
    if let Some(decoder) = decoder {
        let detail = format!("{} bits to {} chains", hardware.geometry().outputs, scan.chains());
        stages.push(Stage::generated(format!("{} decoder", decoder.kind()), detail));
    }
    if scan.bypass {
        stages.push(Stage::generated("bypass", format!("or plain scan in {} lane(s)", tester.lanes())));
    }

    let mut chains = chains(scan);
    if hardware.gates_clocks() {
        chains.detail += &format!(", on {} gated clocks", hardware.clocks().len());
    }
    stages.push(chains);

    stages.push(compactor(hardware));
    stages.extend(pipeline(tester.output_pipeline));
    stages.push(Stage::given("tester", format!("{} output channel(s)", tester.output_channels)));
    stages
}

fn pipeline(depth: usize) -> Option<Stage> {
    if depth == 0 { None } else { Some(Stage::generated("pipeline", format!("{depth} stage(s)"))) }
}

fn chains(scan: &Scan) -> Stage {
    Stage::given("scan chains", format!("{} of up to {} cells", grouped(scan.chains()), grouped(scan.longest())))
}

fn compactor(hardware: &Hardware) -> Stage {
    let Hardware { tester, scan, response, .. } = hardware;
    let mut detail = match response.size() {
        Some(size) => format!("{size}-bit MISR"),
        None if response.convolution.is_some() => format!("convolutional, {} deep", response.depth()),
        None => format!("XOR of {} chains", scan.chains().div_ceil(tester.output_channels)),
    };
    if response.mask || !response.maskable().is_empty() {
        detail += ", behind a mask";
    }
    Stage::generated("compactor", detail)
}

fn densest_first(build: &Build) -> Vec<Load> {
    let Build { hardware, patterns, program, .. } = build;
    // The tester sends a load this many cycles before the block takes it.
    let early = hardware.tester.input_pipeline;
    let mut loads = Vec::new();
    for (pattern, application) in patterns.iter().zip(&program.applications) {
        let cycles = &program.cycles[application.begin - early..=application.capture - early];
        loads.push(Load {
            care_bits: pattern.load.len(),
            stored_bits: stored_bits(cycles),
            bypassed: application.bypassed,
        });
    }
    loads.sort_unstable_by(|a, b| b.cmp(a));
    loads
}

/// Where the tester bits go.
fn shares(report: &Report, loads: &[Load]) -> Vec<(&'static str, usize)> {
    let bypass_bits: usize = loads.iter().filter(|load| load.bypassed).map(|load| load.stored_bits).sum();
    let encoded_care_bits: usize = loads.iter().filter(|load| !load.bypassed).map(|load| load.care_bits).sum();
    let compressed_bits = report.data_bits - bypass_bits;
    let needed = encoded_care_bits.min(compressed_bits);
    vec![
        ("data, up to one for each care bit", needed),
        ("data beyond that", compressed_bits - needed),
        ("bypass", bypass_bits),
        ("timing of the control pins", report.tester_bits - report.data_bits),
    ]
}

fn capacity(loads: &[Load]) -> Figure {
    let care_bits: Vec<usize> = loads.iter().map(|load| load.care_bits).collect();
    let stored: Vec<usize> = loads.iter().map(|load| load.stored_bits).collect();
    let series =
        [Series { name: "care bits", values: &care_bits }, Series { name: "tester bits stored", values: &stored }];
    let caption = "The densest pattern is first. \
                   Where the line is lower, a decoder or the bits of another pattern make up the rest.";
    Figure::new("Care bits against capacity", caption, Plot::lines(["pattern", "bits"], &series))
}

/// For a program, whose data is not divided among the cubes.
fn average_capacity(set: &TestSet, data_bits: usize) -> Figure {
    let mut care_bits: Vec<usize> = set.tests.iter().map(|test| test.load.len()).collect();
    care_bits.sort_unstable_by(|a, b| b.cmp(a));
    let average = vec![data_bits / care_bits.len(); care_bits.len()];
    let series =
        [Series { name: "care bits", values: &care_bits }, Series { name: "data bits, on average", values: &average }];
    Figure::new("Care bits against capacity", "The densest cube is first.", Plot::lines(["cube", "bits"], &series))
}

fn care_map(scan: &Scan, set: &TestSet) -> Figure {
    let layout = scan.layout();
    let slices = scan.longest();
    let marks = set.tests.iter().flat_map(|test| test.load.iter()).map(|care| {
        let cell = layout.cells[care.column()];
        [slices - 1 - cell.position as usize, cell.chain as usize]
    });
    let plot = Plot::map(["shift cycle", "chain"], [slices, scan.chains()], marks);
    let caption = "Over all the cubes. The stronger the colour, the more of them need that cell.";
    Figure::new("Where the care bits are", caption, plot)
}

fn shift_power(report: &Report) -> Figure {
    let series = [
        Series { name: "as loaded", values: &report.power.shift_in.each },
        Series { name: "with random fill", values: &report.power.shift_in_random_fill.each },
    ];
    Figure::new("Shift power", IN_TEST_ORDER, Plot::lines(["pattern", "weighted transitions"], &series))
}

/// None without a netlist.
fn capture_power(report: &Report) -> Option<Figure> {
    let chip = report.power.chip.as_ref()?;
    let mut series = Vec::new();
    for (name, cycle) in ["first capture", "second capture"].into_iter().zip(&chip.capture_transitions) {
        series.push(Series { name, values: &cycle.each });
    }
    let limit = chip.capture_limit.map(|limit| vec![limit; report.patterns]);
    if let Some(values) = &limit {
        series.push(Series { name: "limit", values });
    }
    Some(Figure::new("Capture power", IN_TEST_ORDER, Plot::lines(["pattern", "flip-flops that change"], &series)))
}

/// When each core of an SoC is loading.
fn schedule(build: &Build, set: &TestSet) -> Figure {
    let mut loading = Vec::new();
    for (pattern, application) in build.patterns.iter().zip(&build.program.applications) {
        for core in pattern.cubes.iter().filter_map(|&cube| set.core_of(cube)) {
            loading.push((core, application.begin..=application.capture));
        }
    }
    let marks = loading.into_iter().flat_map(|(core, cycles)| cycles.map(move |cycle| [cycle, core]));
    let plot = Plot::map(["cycle", "core"], [build.program.cycles.len(), set.cores.len()], marks);
    let names: Vec<&str> = set.cores.iter().map(|core| core.name.as_str()).collect();
    let caption = "The stronger the colour, the more of that stretch of the test the core is loading.";
    Figure::new("The schedule", caption, plot.with_rows(&names))
}
