//! The way through for a program: from cubes to its data, checked in the golden model.

use super::encode::scan_loads;
use super::size::chains;
use crate::block::hardware::FORMAT;
use crate::block::scan::Scan;
use crate::patterns::{Care, Cube, Pattern, TestSet};
use crate::software::{Code, Data, Software, Stream};
use crate::spec::Spec;
use crate::support::choice::Choice;
use crate::support::error::{Error, Result};

/// As many as a word of the processor has bits.
const DEFAULT_CHAINS: usize = 32;

pub struct SoftwareBuild {
    pub software: Software,
    pub data: Data,
    /// In the order of the test, each with all its fill as its load.
    pub patterns: Vec<Pattern>,
    pub choices: Vec<Choice>,
    pub warnings: Vec<String>,
}

pub fn generate_software(spec: &Spec, set: &TestSet) -> Result<SoftwareBuild> {
    let (patterns, mut spec) = (patterns(set, spec.test.merge)?, spec.clone());
    let is_open = spec.scan.chains.is_none() && spec.scan.map.is_none() && set.chains.is_empty();
    (spec.scan.chains, spec.scan.bypass) =
        (spec.scan.chains.or(is_open.then_some(DEFAULT_CHAINS.min(set.width))), Some(false));
    let (scan, mut choice) = chains::choose(&spec, set, &patterns, 1)?;
    choice.why = if is_open { "so that a slice is one word".into() } else { choice.why };
    let (program, choices) = Code::size(&spec.decompressor, &stream(&scan, &patterns)?)?;
    let build = build(Software { format: FORMAT, name: spec.name, scan, program }, set, patterns)?;
    Ok(SoftwareBuild { choices: [vec![choice], choices, build.choices].concat(), ..build })
}

pub fn encode_software(software: Software, set: &TestSet, merging: bool) -> Result<SoftwareBuild> {
    let (scan, warning) = chains::for_new_cubes(software.scan, set)?;
    let mut build = build(Software { scan, ..software }, set, patterns(set, merging)?)?;
    build.warnings.extend(warning);
    Ok(build)
}

fn patterns(set: &TestSet, merging: bool) -> Result<Vec<Pattern>> {
    set.refuse_filled()?;
    if let Some(cube) = set.tests.iter().position(|test| test.frames.len() > 1) {
        return Err(Error::new(
            "a program cannot time the launch and the capture of this cube",
            "use a decompressor in hardware",
        )
        .at(set.place(cube)));
    }
    Ok(if merging { set.merged(|_, _| true) } else { set.unmerged() })
}

/// The places of a pattern's columns in the stream.
fn places(scan: &Scan) -> impl Fn(Care) -> Care + use<> {
    let (layout, slices, chains) = (scan.layout(), scan.longest(), scan.chains());
    move |care| {
        let demand = scan_loads::demand(&layout, slices, care);
        Care::new(demand.slice as usize * chains + usize::from(demand.output), demand.value)
    }
}

fn stream(scan: &Scan, patterns: &[Pattern]) -> Result<Stream> {
    let place = places(scan);
    Stream::new(
        scan.longest() * scan.chains(),
        patterns.iter().map(|pattern| pattern.load.iter().copied().map(&place).collect()).collect(),
    )
}

fn build(software: Software, set: &TestSet, patterns: Vec<Pattern>) -> Result<SoftwareBuild> {
    let (stream, place) = (stream(&software.scan, &patterns)?, places(&software.scan));
    let data = software.program.encode(&stream);
    let bits = software.program.expand(&data.words, stream.length, data.order.len());
    let loaded = |(number, pattern): (usize, &Option<usize>)| {
        let cell = |column: usize| {
            let zero = place(Care::new(column, false));
            Care::new(column, bits.get(number * stream.length + zero.column()) != zero.value())
        };
        let (load, pattern): (Cube, _) =
            ((0..set.width).map(cell).collect(), pattern.map(|pattern| patterns[pattern].clone()).unwrap_or_default());
        if !load.is_compatible(&pattern.load) {
            let cure = "this is a bug in scanpress: please report it, with the spec and the cubes";
            return Err(
                Error::failed_check("the golden model does not apply this cube", cure).at(set.place(pattern.cubes[0]))
            );
        }
        Ok(Pattern { load, ..pattern })
    };
    let patterns = data.order.iter().enumerate().map(loaded).collect::<Result<_>>()?;
    let mut warnings = set.all_warnings();
    warnings.extend(set.primary_inputs().next().map(|_| {
        "a program drives only scan cells, so the inputs are left out; `convert` makes them cells of a wrapper".into()
    }));
    Ok(SoftwareBuild { choices: data.choices.clone(), software, data, patterns, warnings })
}
