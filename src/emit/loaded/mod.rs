//! Writes the patterns as they are really loaded, for the user's own tool to simulate.
//!
//! `patterns/loaded.cubes` has the rows, and [`stil`] makes plain scan patterns of them. Both are written as the
//! golden model runs, a pattern at a time.

mod chain;
mod stil;

use self::stil::PlainStil;
use super::folder::{Sink, Staging};
use crate::block::model::{self, Unloaded};
use crate::block::scan::Scan;
use crate::flow::{Build, SoftwareBuild, Uncompressed};
use crate::patterns::{self, Cube, Frame, Input, PinFill, TestSet};
use crate::support::error::Result;
use crate::support::progress;

pub const CUBES_FILE: &str = "patterns/loaded.cubes";
pub const STIL_FILE: &str = "patterns/loaded.stil";

/// Also counts how much of the unload the test checks.
pub fn write(staging: &Staging, build: &Build, set: &TestSet) -> Result<Unloaded> {
    let Build { hardware, program, patterns, .. } = build;
    let mut inputs = set.inputs.clone();
    if let Some(design) = &build.design {
        let driven = design.circuit.column_names().iter().skip(set.visible()).take(set.pins);
        inputs.extend(driven.map(|name| Input { name: name.clone(), during_shift: None }));
    }
    let subject = Subject { name: &hardware.name, scan: &hardware.scan, set, inputs: &inputs, outputs: &set.outputs };
    let mut files = Files::new(staging, &subject, patterns.len())?;
    let fill = PinFill::new(set);
    let bar = progress::bar("writing", patterns.len());
    let unloaded = model::spell_loads(hardware, program, set, patterns, |number, row| {
        let pattern = &patterns[number];
        let mut frames = fill.frames(set, pattern, number);
        for frame in &mut frames {
            frame.inputs.extend(pattern.pins.iter().map(|&level| b'0' + u8::from(level)));
        }
        bar.inc(1);
        files.add(row, &frames, pattern.response(set))
    })?;
    files.finish()?;
    Ok(unloaded)
}

/// A program drives only scan cells, so its patterns have no pins.
pub fn write_software(staging: &Staging, build: &SoftwareBuild, set: &TestSet) -> Result<()> {
    let SoftwareBuild { software, patterns, .. } = build;
    let subject = Subject { name: &software.name, scan: &software.scan, set, inputs: &[], outputs: &[] };
    let mut files = Files::new(staging, &subject, patterns.len())?;
    let cells = software.scan.width();
    let mut row = Vec::new();
    for pattern in patterns {
        row.clear();
        patterns::push_row(&mut row, &pattern.load, cells);
        files.add(&row[..cells], &[Frame::default()], Cube::default())?;
    }
    files.finish()
}

/// What the patterns are for.
struct Subject<'a> {
    name: &'a str,
    scan: &'a Scan,
    set: &'a TestSet,
    /// The design's own pins.
    inputs: &'a [Input],
    outputs: &'a [String],
}

struct Files {
    cubes: Sink,
    /// The columns of a cube.
    visible: usize,
    stil: PlainStil,
}

impl Files {
    fn new(staging: &Staging, subject: &Subject, patterns: usize) -> Result<Self> {
        let design = Uncompressed::new(subject.scan, subject.set);
        let visible = subject.scan.visible();
        let mut cubes = staging.create(CUBES_FILE)?;
        cubes.write(patterns::header(design.names.get(..visible).unwrap_or_default()))?;
        let stil = PlainStil::new(staging.create(STIL_FILE)?, subject, design, patterns)?;
        Ok(Self { cubes, visible, stil })
    }

    fn add(&mut self, row: &[u8], frames: &[Frame], response: Cube) -> Result<()> {
        self.cubes.write(&row[..self.visible])?;
        self.cubes.write("\n")?;
        self.stil.add(row, frames, response)
    }

    fn finish(self) -> Result<()> {
        self.cubes.finish()?;
        self.stil.finish()
    }
}
