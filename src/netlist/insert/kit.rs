//! The cells that scan insertion adds, each found in the library by what it does.

use std::collections::HashMap;
use std::sync::Arc;

use crate::netlist::library::{Behaviour, Cell, ClockGate, Direction, Function, Library, Literal, Storage};
use crate::support::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    Zero,
    One,
    Buffer,
    Not,
    Nand,
    And,
    Or,
    Xor,
    /// Of the input for a low select, the input for a high one, and the select.
    Multiplexer,
}

impl Operation {
    const ALL: [Self; 9] =
        [Self::Zero, Self::One, Self::Buffer, Self::Not, Self::Nand, Self::And, Self::Or, Self::Xor, Self::Multiplexer];

    /// What its instances are called.
    pub fn word(self) -> &'static str {
        match self {
            Self::Zero | Self::One => "tie",
            Self::Buffer => "buf",
            Self::Not => "not",
            Self::Nand => "nand",
            Self::And => "and",
            Self::Or => "or",
            Self::Xor => "xor",
            Self::Multiplexer => "mux",
        }
    }

    /// Every order in which a cell may have its inputs.
    fn orders(self) -> &'static [&'static [usize]] {
        match self {
            Self::Zero | Self::One => &[&[]],
            Self::Buffer | Self::Not => &[&[0]],
            Self::Nand | Self::And | Self::Or | Self::Xor => &[&[0, 1]],
            Self::Multiplexer => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
        }
    }

    fn value(self, input: impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Zero => false,
            Self::One => true,
            Self::Buffer => input(0),
            Self::Not => !input(0),
            Self::Nand => !(input(0) && input(1)),
            Self::And => input(0) && input(1),
            Self::Or => input(0) || input(1),
            Self::Xor => input(0) != input(1),
            Self::Multiplexer => input(usize::from(input(2))),
        }
    }

    /// The pins of a cell that does this.
    fn pins_in(self, cell: &Cell) -> Option<GatePins> {
        let inputs: Vec<usize> = cell.pins_of(Direction::Input).collect();
        let outputs: Vec<usize> = cell.pins_of(Direction::Output).collect();
        let &[output] = &outputs[..] else { return None };
        if cell.behaviour != Behaviour::Logic || cell.pins[output].three_state.is_some() {
            return None;
        }
        let function = cell.pins[output].function.as_ref()?;
        let orders = self.orders().iter().filter(|order| order.len() == inputs.len());
        let mut candidates = orders.map(|order| order.iter().map(|&place| inputs[place]).collect::<Vec<usize>>());
        let agrees = |pins: &Vec<usize>| {
            (0..1usize << pins.len()).all(|row| {
                let input = |place: usize| row >> place & 1 == 1;
                let pin_level = |pin: usize| pins.iter().position(|&other| other == pin).is_some_and(input);
                function.value(&pin_level, false) == self.value(input)
            })
        };
        Some(GatePins { inputs: candidates.find(agrees)?, output })
    }
}

#[derive(Debug, Clone)]
pub struct GatePins {
    pub inputs: Vec<usize>,
    pub output: usize,
}

/// The pins of a flip-flop or a latch that has one pin for each thing that it does.
#[derive(Debug, Clone, Copy)]
pub struct StoragePins {
    pub clock: Literal,
    pub data: Literal,
    pub clear: Option<Literal>,
    pub preset: Option<Literal>,
}

impl StoragePins {
    /// A scan flip-flop's data pin is the one that it takes when it does not shift.
    pub fn of(cell: &Cell) -> Option<Self> {
        let Storage { clock, data, clear, preset, scan } = cell.storage()?;
        let not_shifting = |pin| scan.filter(|scan| scan.scan_enable == pin).map(|scan| !scan.shift_level);
        let optional = |function: &Option<Function>| match function {
            None => Some(None),
            Some(function) => function.as_literal().map(Some),
        };
        let pins = Self {
            clock: clock.as_literal()?,
            data: data.given(&not_shifting).as_literal()?,
            clear: optional(clear)?,
            preset: optional(preset)?,
        };
        let explained = 2 + pins.clear.iter().chain(&pins.preset).count() + if scan.is_some() { 2 } else { 0 };
        (cell.pins_of(Direction::Input).count() == explained).then_some(pins)
    }
}

#[derive(Clone)]
pub struct Kit {
    pub library: Arc<Library>,
    gates: HashMap<Operation, (Arc<Cell>, GatePins)>,
    /// Takes its data as its clock rises.
    pub flip_flop: (Arc<Cell>, StoragePins),
    /// Open while its clock is low, if the library has such a latch.
    pub latch: (Arc<Cell>, StoragePins),
    pub clock_gate: Option<(Arc<Cell>, ClockGate)>,
    /// The first kind of cell that the library lacks. An ideal one stands in, which is enough to make and grade cubes.
    lacking: Option<&'static str>,
}

impl Kit {
    pub fn new(library: Arc<Library>) -> Self {
        const HAS_ALL: &str = "the generic library has every cell of a kit";
        let mut gates = HashMap::new();
        for operation in Operation::ALL {
            if let Some(gate) = library.smallest(|cell| operation.pins_in(cell)) {
                gates.insert(operation, gate);
            }
        }
        let ideal = Library::generic();
        let mut lacking = None;
        // The other gates can be made of these two.
        for (operation, name) in [(Operation::Not, "inverter"), (Operation::Nand, "two-input NAND gate")] {
            gates.entry(operation).or_insert_with(|| {
                lacking.get_or_insert(name);
                ideal.smallest(|cell| operation.pins_in(cell)).expect(HAS_ALL)
            });
        }
        let flip_flop = plain_storage(&library, true, false).unwrap_or_else(|| {
            lacking.get_or_insert("flip-flop for the rising edge");
            plain_storage(&ideal, true, false).expect(HAS_ALL)
        });
        let latch = plain_storage(&library, false, true).or_else(|| plain_storage(&library, false, false));
        let latch = latch.unwrap_or_else(|| {
            lacking.get_or_insert("latch");
            plain_storage(&ideal, false, true).expect(HAS_ALL)
        });
        let clock_gate = library.smallest(|cell| match cell.behaviour {
            Behaviour::ClockGate(pins) => Some(pins),
            _ => None,
        });
        Self { library, gates, flip_flop, latch, clock_gate, lacking }
    }

    /// An error if the test logic has an ideal cell, with which no chip can be built.
    pub fn check_complete(&self) -> Result<()> {
        self.lacking.map_or(Ok(()), |kind| Err(lacks(kind)))
    }

    pub fn gate(&self, operation: Operation) -> Option<&(Arc<Cell>, GatePins)> {
        self.gates.get(&operation)
    }
}

fn plain_storage(library: &Library, is_flip_flop: bool, inverted_clock: bool) -> Option<(Arc<Cell>, StoragePins)> {
    library.smallest(|cell| {
        let pins = StoragePins::of(cell)?;
        let is_plain = !pins.data.inverted && cell.state_output(false).is_some();
        (is_plain && cell.is_flip_flop() == is_flip_flop && pins.clock.inverted == inverted_clock).then_some(pins)
    })
}

fn lacks(kind: &str) -> Error {
    Error::new(
        format!("the library has no {kind} that may be used, and the test logic needs one"),
        "add the Liberty file that has one to `liberty`, or take its `dont_use` away",
    )
    .on_key("test.liberty")
}
