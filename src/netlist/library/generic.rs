//! The ideal cells of a design that has no Liberty file.
//!
//! A gate's inputs are `A0`, `A1` and so on, and its output is `Y`. A flip-flop or latch has the clock `C`,
//! the data `D` and the output `Q`, and may have a clear `R`, a preset `S`, and the scan pins `SI` and `SE`.
//! Areas are in two-input NAND gates: static CMOS transistors over four.

use super::{Behaviour, Cell, CellPin, Direction, Function, ScanPins, Storage};

const MULTIPLEXER_AREA: f64 = 3.0;
const FLIP_FLOP_AREA: f64 = 6.0;
const LATCH_AREA: f64 = 4.0;
const ASYNCHRONOUS_PIN_AREA: f64 = 1.0;
const TRI_STATE_AREA: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Gate {
    Buf,
    Not,
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
}

/// What sets one flip-flop or latch apart from another. Each level is the one at which its pin is active.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct StorageKind {
    pub is_latch: bool,
    /// High for a rising edge, or for a latch that is open while its clock is high.
    pub clock_level: bool,
    pub clear_level: Option<bool>,
    pub preset_level: Option<bool>,
}

fn cell(name: String, area: f64, inputs: &[&str], output: CellPin, behaviour: Behaviour) -> Cell {
    let mut pins: Vec<CellPin> = inputs.iter().map(|name| CellPin::new(name, Direction::Input)).collect();
    pins.push(output);
    Cell { name, area, is_usable: true, pins, behaviour }
}

/// A gate whose pins are its inputs, in order, and then its output.
pub fn gate(kind: Gate, inputs: usize) -> Cell {
    let terms: Vec<Function> = (0..inputs).map(Function::Pin).collect();
    let count = inputs as f64;
    let (name, area, function) = match kind {
        Gate::Buf => ("buf", 1.0, Function::Pin(0)),
        Gate::Not => ("not", 0.5, Function::Pin(0).inverted()),
        Gate::And => ("and", 0.5 * count + 0.5, Function::And(terms)),
        Gate::Nand => ("nand", 0.5 * count, Function::And(terms).inverted()),
        Gate::Or => ("or", 0.5 * count + 0.5, Function::Or(terms)),
        Gate::Nor => ("nor", 0.5 * count, Function::Or(terms).inverted()),
        Gate::Xor => ("xor", 2.5 * (count - 1.0), Function::Xor(terms)),
        Gate::Xnor => ("xnor", 2.5 * (count - 1.0), Function::Xor(terms).inverted()),
    };
    combinational(format!("{name}{inputs}"), area, inputs, function)
}

/// A cell with any function, and the pins of a gate. Its area is that of a NAND gate with as many terms.
pub fn logic(name: String, inputs: usize, function: Function) -> Cell {
    combinational(name, 0.5 * function.pin_uses().len() as f64, inputs, function)
}

fn combinational(name: String, area: f64, inputs: usize, function: Function) -> Cell {
    let names: Vec<String> = (0..inputs).map(|input| format!("A{input}")).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    cell(name, area, &names, CellPin::output("Y", function), Behaviour::Logic)
}

/// `Y` is `A1` while `S` is high, and `A0` otherwise.
pub fn multiplexer() -> Cell {
    let function = Function::multiplexer(Function::Pin(2), Function::Pin(0), Function::Pin(1));
    cell("mux2".into(), MULTIPLEXER_AREA, &["A0", "A1", "S"], CellPin::output("Y", function), Behaviour::Logic)
}

/// `Y` is `A0` while `E` is high, and floats otherwise.
pub fn tri_state_buffer() -> Cell {
    let output = CellPin { three_state: Some(Function::Pin(1).inverted()), ..CellPin::output("Y", Function::Pin(0)) };
    cell("tbuf".into(), TRI_STATE_AREA, &["A0", "E"], output, Behaviour::Logic)
}

/// A flip-flop or a latch, whose pins begin with `C` and `D` and end with `Q`.
pub fn storage(kind: StorageKind) -> Cell {
    storage_cell(kind, false)
}

fn storage_cell(kind: StorageKind, has_scan: bool) -> Cell {
    let letter = |level: bool| if level { 'p' } else { 'n' };
    let (base, mut area) = match (kind.is_latch, has_scan) {
        (true, _) => ("latch", LATCH_AREA),
        (false, false) => ("dff", FLIP_FLOP_AREA),
        (false, true) => ("sdff", FLIP_FLOP_AREA + MULTIPLEXER_AREA),
    };
    let mut name = format!("{base}_{}", letter(kind.clock_level));
    let mut inputs = vec!["C", "D"];
    let mut asynchronous = |pin: &'static str, level: bool| {
        name += &format!("_{}{}", pin.to_lowercase(), letter(level));
        area += ASYNCHRONOUS_PIN_AREA;
        inputs.push(pin);
        Function::Pin(inputs.len() - 1).inverted_if(!level)
    };
    let mut storage = Storage {
        clock: Function::Pin(0).inverted_if(!kind.clock_level),
        data: Function::Pin(1),
        clear: kind.clear_level.map(|level| asynchronous("R", level)),
        preset: kind.preset_level.map(|level| asynchronous("S", level)),
        scan: None,
    };
    if has_scan {
        let pins = ScanPins { scan_in: inputs.len(), scan_enable: inputs.len() + 1, shift_level: true };
        inputs.extend(["SI", "SE"]);
        storage.data =
            Function::multiplexer(Function::Pin(pins.scan_enable), storage.data, Function::Pin(pins.scan_in));
        storage.scan = Some(pins);
    }
    let behaviour = if kind.is_latch { Behaviour::Latch(storage) } else { Behaviour::FlipFlop(storage) };
    cell(name, area, &inputs, CellPin::output("Q", Function::State), behaviour)
}

/// The cells that scan insertion may add.
pub(super) fn cells() -> Vec<Cell> {
    let mut cells = vec![gate(Gate::Not, 1), multiplexer()];
    cells.extend([Gate::And, Gate::Nand, Gate::Or, Gate::Nor, Gate::Xor].map(|kind| gate(kind, 2)));
    let levels = [None, Some(false), Some(true)];
    for clock_level in [false, true] {
        cells.push(storage(StorageKind { is_latch: true, clock_level, clear_level: None, preset_level: None }));
        for clear_level in levels {
            for preset_level in levels {
                let kind = StorageKind { is_latch: false, clock_level, clear_level, preset_level };
                cells.push(storage_cell(kind, false));
                cells.push(storage_cell(kind, true));
            }
        }
    }
    cells
}
