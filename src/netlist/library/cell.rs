//! One kind of cell: its pins, and what it does.

use serde::{Deserialize, Serialize};

use super::{Function, Literal};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    Input,
    Output,
    Inout,
    /// A power, ground or well pin of a cell. No port of a design has this direction.
    Supply,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CellPin {
    pub name: String,
    /// For a bit of a bus, its place from the right. The bits of a bus stand together, from 0 up.
    pub bit: Option<usize>,
    pub direction: Direction,
    /// What an output carries. A clock gate's output and a black box's have none.
    pub function: Option<Function>,
    /// When an output floats.
    pub three_state: Option<Function>,
}

impl CellPin {
    pub fn new(name: &str, direction: Direction) -> Self {
        Self { name: name.into(), bit: None, direction, function: None, three_state: None }
    }

    pub fn output(name: &str, function: Function) -> Self {
        Self { function: Some(function), ..Self::new(name, Direction::Output) }
    }

    /// Its name, with its place if it is a bit of a bus.
    pub fn label(&self) -> String {
        self.bit.map_or(self.name.clone(), |bit| format!("{}[{bit}]", self.name))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    pub name: String,
    /// In the library's unit; 0 if it gives none.
    pub area: f64,
    /// False for a cell that the library marks `dont_use`, and for isolation and other special cells.
    pub is_usable: bool,
    pub pins: Vec<CellPin>,
    pub behaviour: Behaviour,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Behaviour {
    /// Every output has a function of the inputs. Tie cells, fillers and diodes are logic too.
    Logic,
    FlipFlop(Storage),
    Latch(Storage),
    /// An integrated clock gate, whose latch is open while the clock is low.
    ClockGate(ClockGate),
    /// A memory, a macro, or any cell whose function is not known.
    BlackBox,
}

/// The state of a flip-flop or a latch. The outputs read it as [`Function::State`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Storage {
    /// A flip-flop takes `data` as this rises, and a latch while it is high.
    pub clock: Function,
    pub data: Function,
    /// Asynchronous, while high. `clear` wins over `preset`.
    pub clear: Option<Function>,
    pub preset: Option<Function>,
    pub scan: Option<ScanPins>,
}

/// The pins of a scan flip-flop's multiplexer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct ScanPins {
    pub scan_in: usize,
    pub scan_enable: usize,
    /// The level of `scan_enable` at which the cell shifts.
    pub shift_level: bool,
}

/// The pins of an integrated clock gate. A pulse passes if `enable` or `test` was high before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClockGate {
    pub clock: usize,
    pub enable: usize,
    pub test: Option<usize>,
    pub output: usize,
}

impl Cell {
    /// Whether it computes something, as a filler or a diode does not.
    pub fn is_working(&self) -> bool {
        self.pins_of(Direction::Output).next().is_some()
    }

    /// Its area, unless it only fills room.
    pub fn working_area(&self) -> f64 {
        if self.is_working() { self.area } else { 0.0 }
    }

    pub fn pin_named(&self, name: &str) -> Option<usize> {
        self.pins.iter().position(|pin| pin.name == name)
    }

    pub fn pins_of(&self, direction: Direction) -> impl Iterator<Item = usize> {
        (0..self.pins.len()).filter(move |&pin| self.pins[pin].direction == direction)
    }

    pub fn storage(&self) -> Option<&Storage> {
        match &self.behaviour {
            Behaviour::FlipFlop(storage) | Behaviour::Latch(storage) => Some(storage),
            _ => None,
        }
    }

    /// The input of a buffer or an inverter. None for any other cell.
    pub fn repeated_pin(&self) -> Option<Literal> {
        let mut outputs = self.pins.iter().filter(|pin| pin.direction == Direction::Output);
        let output = outputs.next()?;
        let is_plain = self.behaviour == Behaviour::Logic && output.three_state.is_none() && outputs.next().is_none();
        if is_plain { output.function.as_ref()?.as_literal() } else { None }
    }

    pub fn is_flip_flop(&self) -> bool {
        matches!(self.behaviour, Behaviour::FlipFlop(_))
    }

    /// The output that carries the state, or with `inverted` its opposite.
    pub fn state_output(&self, inverted: bool) -> Option<usize> {
        let wanted = Function::State.inverted_if(inverted);
        self.pins.iter().position(|pin| pin.function.as_ref() == Some(&wanted) && pin.three_state.is_none())
    }
}
