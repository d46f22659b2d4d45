//! Draws the start of a test, for the datasheet.

use crate::block::decompressor::Action;
use crate::block::model::Block;
use crate::block::program::Control;
use crate::flow::Build;

/// The stretches drawn from each end of the load.
const SHOWN: usize = 4;
/// In characters.
const COLUMN_WIDTH: usize = 8;

/// What the drawing shows of a cycle.
#[derive(Clone, Copy, PartialEq)]
struct State {
    control: Control,
    has_data: bool,
    action: Action,
}

/// Cycles in a row that look alike.
struct Stretch {
    state: State,
    cycles: usize,
}

struct Diagram {
    /// None stands for the stretches that are left out.
    columns: Vec<Option<Stretch>>,
    name_width: usize,
}

/// The reset and the first load, with a column for each stretch of cycles that look alike.
pub fn first_load(build: &Build) -> String {
    let mut columns = Vec::new();
    for equal in states(build).chunk_by(|a, b| a == b) {
        columns.push(Some(Stretch { state: equal[0], cycles: equal.len() }));
    }
    if columns.len() > 2 * SHOWN + 1 {
        columns.splice(SHOWN..columns.len() - SHOWN, [None]);
    }
    let name_width = build.hardware.port_list().iter().map(|port| port.name.len()).max().unwrap_or(0);
    let diagram = Diagram { columns, name_width };

    let ports = &build.hardware.ports;
    let mut rows = vec![diagram.row("cycles", |stretch| stretch.cycles.to_string())];
    if build.hardware.sequencer.is_some() {
        rows.push(diagram.level(ports.test_mode(), |state| state.control != Control::FUNCTIONAL));
        rows.push(diagram.row("sequencer", |stretch| phase(stretch.state).into()));
    } else {
        rows.push(diagram.level(ports.reset(), |state| state.control.reset == ports.resets_high()));
        rows.push(diagram.level(&ports.update, |state| state.control.update));
        rows.push(diagram.level(&ports.scan_enable, |state| state.control.scan_en));
    }
    rows.extend([
        diagram.row(&ports.channel_in, |stretch| if stretch.state.has_data { "< data >" } else { "--------" }.into()),
        diagram.level(&ports.core_scan_enable, |state| state.action != Action::Capture),
        diagram.level(&ports.core_clock_enable, |state| state.action != Action::Hold),
        diagram.row("the chains", |stretch| format!("{:?}", stretch.state.action).to_lowercase()),
    ]);
    rows.join("\n")
}

/// What a sequencer is doing.
fn phase(state: State) -> &'static str {
    match state.control {
        Control::FUNCTIONAL => "reset",
        Control::PAUSE if !state.has_data => "idle",
        Control::RESET | Control::PAUSE => "header",
        Control { update: false, scan_en: false, .. } => "capture",
        _ => "step",
    }
}

/// Runs the golden model up to the first capture. The walk of a TAP is left out.
fn states(build: &Build) -> Vec<State> {
    let Build { hardware, program, .. } = build;
    let geometries = [hardware.chain_geometry(), hardware.geometry()];
    let mut block = Block::new(hardware, &geometries);
    let mut states = Vec::new();
    for cycle in &program.cycles[..=program.applications[0].capture] {
        let action = block.step(cycle).action;
        if cycle.control.tms.is_none() {
            states.push(State { control: cycle.control, has_data: cycle.data.stored != 0, action });
        }
    }
    states
}

impl Diagram {
    fn row(&self, name: &str, draw: impl Fn(&Stretch) -> String) -> String {
        let mut row = format!("{name:<width$}  ", width = self.name_width);
        for column in &self.columns {
            let text = column.as_ref().map_or("...".into(), &draw);
            row += &format!("{text:^COLUMN_WIDTH$}");
        }
        row.trim_end().to_owned()
    }

    /// The row of a single wire.
    fn level(&self, name: &str, is_high: impl Fn(State) -> bool) -> String {
        self.row(name, |stretch| if is_high(stretch.state) { "‾" } else { "_" }.repeat(COLUMN_WIDTH))
    }
}
