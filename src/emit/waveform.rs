//! Draws the start of a test, for the datasheet.

use crate::block::decompressor::Action;
use crate::block::model::Block;
use crate::block::program::Control;
use crate::flow::Build;

/// The stretches drawn from each end of the load.
const SHOWN: usize = 4;

#[derive(Clone, Copy, PartialEq)]
struct State {
    control: Control,
    has_data: bool,
    action: Action,
}

/// The reset and the first load, with a column for each stretch of cycles that look alike.
pub fn first_load(build: &Build) -> String {
    let Build { hardware, program, .. } = build;
    let (geometries, ports) = ([hardware.chain_geometry(), hardware.geometry()], &hardware.ports);
    let mut block = Block::new(hardware, &geometries);
    let cycles = &program.cycles[..=program.applications[0].capture];
    let states: Vec<State> = cycles
        .iter()
        .map(|cycle| State {
            control: cycle.control,
            has_data: cycle.data.stored != 0,
            action: block.step(cycle).action,
        })
        .collect();
    let mut columns: Vec<Option<(State, usize)>> =
        states.chunk_by(|a, b| a == b).map(|run| Some((run[0], run.len()))).collect();
    if columns.len() > 2 * SHOWN + 1 {
        columns.splice(SHOWN..columns.len() - SHOWN, [None]);
    }
    let width = hardware.port_list().iter().map(|port| port.name.len()).max().unwrap_or(0);
    let row = |name: &str, draw: &dyn Fn(State, usize) -> String| {
        let cells = columns
            .iter()
            .map(|column| column.map_or("  ...   ".into(), |(state, cycles)| format!("{:^8}", draw(state, cycles))));
        format!("{name:<width$}  {}", cells.collect::<String>()).trim_end().to_owned()
    };
    let level =
        |name: &str, high: &dyn Fn(State) -> bool| row(name, &|state, _| if high(state) { "‾" } else { "_" }.repeat(8));
    let rows = [
        row("cycles", &|_, cycles| cycles.to_string()),
        level(ports.reset(), &|state| state.control.reset == ports.resets_high()),
        level(&ports.update, &|state| state.control.update),
        level(&ports.scan_enable, &|state| state.control.scan_en),
        row(&ports.channel_in, &|state, _| if state.has_data { "< data >" } else { "--------" }.into()),
        level(&ports.core_scan_enable, &|state| state.action != Action::Capture),
        level(&ports.core_clock_enable, &|state| state.action != Action::Hold),
        row("the chains", &|state, _| format!("{:?}", state.action).to_lowercase()),
    ];
    rows.join("\n")
}
