//! The page of one encoded test.

use super::{Figure, Page, Plot, Stage};
use crate::block::hardware::Hardware;
use crate::block::program::{Application, stored_bits};
use crate::block::scan::Scan;
use crate::emit::report::{Report, SoftwareReport};
use crate::flow::{Build, SoftwareBuild};
use crate::patterns::TestSet;
use crate::support::choice::Choice;
use crate::support::figures::grouped;

fn stage(name: impl ToString, detail: String, is_ours: bool) -> Stage {
    Stage { name: name.to_string(), detail, is_ours }
}

fn chains(scan: &Scan) -> Stage {
    stage("scan chains", format!("{} of up to {} cells", grouped(scan.chains()), grouped(scan.longest())), false)
}

fn choices(choices: &[Choice]) -> (&'static str, Vec<Vec<String>>) {
    let rows = choices.iter().map(|choice| vec![choice.what.into(), choice.value.clone(), choice.why.clone()]);
    ("What was chosen", [["what", "value", "why"].map(String::from).into()].into_iter().chain(rows).collect())
}

fn care_map(scan: &Scan, set: &TestSet) -> Figure {
    let (layout, slices) = (scan.layout(), scan.longest());
    let cells = set.tests.iter().flat_map(|test| test.load.iter()).map(|care| layout.cells[care.column()]);
    let plot = Plot::map(
        ["shift cycle", "chain"],
        [slices, scan.chains()],
        cells.map(|cell| [slices - 1 - cell.position as usize, cell.chain as usize]),
    );
    Figure::new(
        "Where the care bits are",
        "Over all the cubes. The stronger the colour, the more of them need that cell.",
        plot,
    )
}

fn stages(hardware: &Hardware) -> Vec<Stage> {
    let Hardware { tester, scan, decompressor, decoder, response, .. } = hardware;
    let pipeline = |stages: usize| (stages > 0).then(|| stage("pipeline", format!("{stages} stage(s)"), true));
    let parts: Vec<String> =
        decompressor.scheme().describe().iter().map(|choice| format!("{}: {}", choice.what, choice.value)).collect();
    let gates =
        if hardware.gates_clocks() { format!(", on {} gated clocks", hardware.clocks().len()) } else { String::new() };
    let folding = response.size().map_or_else(
        || format!("XOR of {} chains", scan.chains().div_ceil(tester.output_channels)),
        |size| format!("{size}-bit MISR"),
    );
    let all = [
        Some(stage("tester", format!("{} input channel(s)", tester.channels), false)),
        pipeline(tester.input_pipeline),
        Some(stage(format!("{} decompressor", decompressor.kind()), parts.join("; "), true)),
        decoder.as_ref().map(|decoder| {
            stage(
                format!("{} decoder", decoder.kind()),
                format!("{} bits to {} chains", hardware.geometry().outputs, scan.chains()),
                true,
            )
        }),
        scan.bypass.then(|| stage("bypass", format!("or plain scan in {} lane(s)", tester.lanes()), true)),
        Some(Stage { detail: chains(scan).detail + &gates, ..chains(scan) }),
        Some(stage("compactor", folding + if response.mask { ", behind a mask" } else { "" }, true)),
        pipeline(tester.output_pipeline),
        Some(stage("tester", format!("{} output channel(s)", tester.output_channels), false)),
    ];
    all.into_iter().flatten().collect()
}

fn schedule(build: &Build, set: &TestSet) -> Figure {
    let applied = build.patterns.iter().zip(&build.program.applications);
    let cores =
        applied.flat_map(|(pattern, it)| pattern.cubes.iter().filter_map(move |&cube| Some((set.core_of(cube)?, it))));
    let marks = cores.flat_map(|(core, it)| (it.begin..=it.capture).map(move |cycle| [cycle, core]));
    let plot = Plot::map(["cycle", "core"], [build.program.cycles.len(), set.cores.len()], marks);
    let names: Vec<&str> = set.cores.iter().map(|core| core.name.as_str()).collect();
    Figure::new(
        "The schedule",
        "The stronger the colour, the more of that stretch of the test the core is loading.",
        plot.with_rows(&names),
    )
}

pub fn of_block(report: &Report, build: &Build, set: &TestSet) -> String {
    let Build { hardware, patterns, program, .. } = build;
    let early = hardware.tester.input_pipeline;
    let stored = |it: &Application| stored_bits(&program.cycles[it.begin - early..=it.capture - early]);
    let mut loads: Vec<(usize, usize, bool)> = patterns
        .iter()
        .zip(&program.applications)
        .map(|(pattern, it)| (pattern.load.len(), stored(it), it.bypassed))
        .collect();
    loads.sort_unstable_by(|a, b| b.cmp(a));
    let bypassed: usize = loads.iter().filter(|load| load.2).map(|load| load.1).sum();
    let needed = loads.iter().filter(|load| !load.2).map(|load| load.0).sum::<usize>().min(report.data_bits - bypassed);
    let (cares, capacity): (Vec<usize>, Vec<usize>) = loads.iter().map(|load| (load.0, load.1)).unzip();

    let (power, order) = (&report.power, "Patterns are in the order of the test.");
    let mut figures = vec![
        Figure::new(
            "Care bits against capacity",
            "The densest pattern is first. Where the line is lower, a decoder or the bits of another pattern make up the rest.",
            Plot::lines(["pattern", "bits"], &[("care bits", &cares), ("tester bits stored", &capacity)]),
        ),
        care_map(&hardware.scan, set),
        Figure::new(
            "Shift power",
            order,
            Plot::lines(
                ["pattern", "weighted transitions"],
                &[("as loaded", &power.shift_in.each), ("with random fill", &power.shift_in_random_fill.each)],
            ),
        ),
    ];
    figures.extend(power.chip.as_ref().map(|chip| {
        let limit = chip.capture_limit.map(|limit| vec![limit; patterns.len()]);
        let cycles = ["first capture", "second capture"]
            .into_iter()
            .zip(chip.capture_transitions.iter().map(|cycle| &cycle.each[..]));
        let series: Vec<(&str, &[usize])> = cycles.chain(limit.as_deref().map(|limit| ("limit", limit))).collect();
        Figure::new("Capture power", order, Plot::lines(["pattern", "flip-flops that change"], &series))
    }));
    figures.extend(hardware.is_soc().then(|| schedule(build, set)));

    let mut facts = vec![
        ("tester bits", grouped(report.tester_bits)),
        ("fewer than plain scan", format!("{:.1}×", report.compression)),
        ("efficiency", format!("{:.3}", report.efficiency)),
        ("cycles", grouped(report.cycles)),
        ("gate equivalents", format!("≈ {}", grouped(report.area_estimate.gate_equivalents))),
    ];
    facts.extend(
        report.coverage.as_ref().map(|coverage| ("coverage at the pins", format!("{:.2}%", 100.0 * coverage.coverage))),
    );
    facts.extend(
        report
            .serial
            .as_ref()
            .map(|serial| ("saved over one core at a time", format!("{:.0}%", 100.0 * serial.saving))),
    );
    let shares = [
        ("data, up to one for each care bit", needed),
        ("data beyond that", report.data_bits - bypassed - needed),
        ("bypass", bypassed),
        ("timing of the control pins", report.tester_bits - report.data_bits),
    ];
    Page {
        facts,
        stages: stages(hardware),
        shares: shares.into(),
        figures,
        ..about(&report.name, set, patterns.len(), &report.choices, &report.warnings)
    }
    .html()
}

pub fn of_software(report: &SoftwareReport, build: &SoftwareBuild, set: &TestSet) -> String {
    let (scan, mut cares) =
        (&build.software.scan, set.tests.iter().map(|test| test.load.len()).collect::<Vec<usize>>());
    cares.sort_unstable_by(|a, b| b.cmp(a));
    let share = vec![report.data_bits / cares.len(); cares.len()];
    let plot = Plot::lines(["cube", "bits"], &[("care bits", &cares), ("data bits, on average", &share)]);
    let page = Page {
        facts: vec![
            ("tester bits", grouped(report.tester_bits)),
            ("fewer than plain scan", format!("{:.1}×", report.compression)),
            ("efficiency of the data", format!("{:.3}", report.data_efficiency)),
        ],
        stages: vec![
            stage("memory", format!("{} bytes of data", grouped(report.data_bits / 8)), false),
            stage(
                format!("{} program", report.decompressor),
                format!("{} bytes for {}", grouped(report.code_bytes), report.code_target),
                true,
            ),
            stage("scan port", "memory-mapped".into(), true),
            chains(scan),
        ],
        shares: vec![("data", report.data_bits), ("code", 8 * report.code_bytes)],
        figures: vec![
            Figure::new("Care bits against capacity", "The densest cube is first.", plot),
            care_map(scan, set),
        ],
        ..about(&report.name, set, report.patterns, &report.choices, &report.warnings)
    };
    page.html()
}

fn about(name: &str, set: &TestSet, patterns: usize, chosen: &[Choice], warnings: &[String]) -> Page {
    let [cubes, care_bits, patterns] = [set.tests.len(), set.care_bits, patterns].map(grouped);
    Page {
        title: format!("{name}: scan compression"),
        lead: format!(
            "{cubes} cubes with {care_bits} care bits, applied in {patterns} patterns and checked in the golden model."
        ),
        warnings: warnings.to_vec(),
        table: choices(chosen),
        ..Page::default()
    }
}
