//! Turns flip-flops into scan cells.
//!
//! A flip-flop becomes the library's scan flip-flop if one has all its pins. Otherwise it gets a multiplexer.
//! One that is a scan flip-flop already keeps its own scan path for the design's use, behind a multiplexer.

use std::collections::HashMap;
use std::sync::Arc;

use super::editor::Editor;
use super::kit::StoragePins;
use super::supplies::Supplies;
use crate::netlist::library::{Cell, Direction, Function, Library, Literal, Storage};
use crate::netlist::{Instance, InstanceId, NetId, ScanPin};
use crate::support::error::{Error, Result, quoted};

/// A flip-flop with an enable, a synchronous set and a synchronous reset has four data pins, and six with scan.
const MAX_DATA_PINS: usize = 8;

pub struct ScanPath {
    pub scan_in: ScanPin,
    pub scan_out: ScanPin,
}

pub struct Converter {
    shifting: NetId,
    /// By a flip-flop's cell and its outputs that are connected.
    replacements: HashMap<(String, Vec<usize>), Option<Replacement>>,
}

/// A scan flip-flop that can take the place of a plain one.
#[derive(Clone)]
struct Replacement {
    cell: Arc<Cell>,
    /// Each pin of the plain flip-flop, and the pin that does the same.
    moved: Vec<(usize, usize)>,
    /// The set or reset that the plain one lacks.
    unused: Vec<Literal>,
}

/// How a flip-flop is made to take one of its pins as it stands.
struct Loading {
    forced: Vec<(usize, bool)>,
    data: Literal,
}

impl Converter {
    pub fn new(shifting: NetId) -> Self {
        Self { shifting, replacements: HashMap::new() }
    }

    /// The scan-in is left on a net with no driver, until the chains are stitched.
    pub fn convert(&mut self, editor: &mut Editor, id: InstanceId) -> Result<ScanPath> {
        let refusal = |editor: &Editor, cause: &str| {
            let cause = format!("the flip-flop {} {cause}", quoted(&editor.netlist[id].cell.name));
            editor.netlist.blame(id, Error::new(cause, "map the design without that cell"))
        };
        let is_replaced = self.replace(editor, id);
        let cell = editor.netlist[id].cell.clone();
        let storage = cell.storage().expect("it is a flip-flop");
        let loading = Loading::of(storage).ok_or_else(|| refusal(editor, "cannot be loaded from one pin"))?;
        for (pin, level) in loading.forced {
            editor.force(id.pin(pin), level, self.shifting);
        }

        let placeholder = editor.add_wire();
        let mut pin = id.pin(loading.data.pin);
        if is_replaced {
            editor.netlist.connect(pin, placeholder);
        } else {
            let first_added = editor.netlist.instances.len();
            editor.divert(pin, placeholder, self.shifting);
            for added in editor.netlist.instance_ids().skip(first_added) {
                if let Some(reader) = editor.netlist[added].nets.iter().position(|&net| net == Some(placeholder)) {
                    pin = added.pin(reader);
                }
            }
        }

        let inverted = cell.state_output(false).is_none();
        let output = cell.state_output(inverted).ok_or_else(|| refusal(editor, "has no output for its state"))?;
        if editor.netlist[id].nets[output].is_none() {
            let net = editor.add_wire();
            editor.netlist.connect(id.pin(output), net);
            editor.wiring.add_instance(&editor.netlist, id);
        }
        let scan_in = ScanPin { pin, inverted: loading.data.inverted };
        Ok(ScanPath { scan_in, scan_out: ScanPin { pin: id.pin(output), inverted } })
    }

    /// Puts a scan flip-flop in the place of a plain one, with its scan enable off. Says whether one fitted.
    fn replace(&mut self, editor: &mut Editor, id: InstanceId) -> bool {
        let plain = editor.netlist[id].clone();
        let outputs: Vec<usize> = plain.connections(Direction::Output).map(|(pin, _)| pin).collect();
        let replacement = self.replacements.entry((plain.cell.name.clone(), outputs));
        let replacement =
            replacement.or_insert_with_key(|(_, outputs)| Replacement::find(&editor.kit.library, &plain.cell, outputs));
        let Some(Replacement { cell, moved, unused }) = replacement else { return false };

        let mut nets = vec![None; cell.pins.len()];
        for &(from, to) in moved.iter() {
            nets[to] = plain.nets[from];
        }
        for asynchronous in unused {
            nets[asynchronous.pin] = Some(editor.tie(asynchronous.inverted));
        }
        let scan = cell.storage().and_then(|storage| storage.scan).expect("it is a scan flip-flop");
        nets[scan.scan_enable] = Some(NetId::literal(!scan.shift_level));
        let mut supplies = Supplies::of(&plain);
        let mut instance = Instance { cell: cell.clone(), nets, ..plain };
        supplies.connect(&mut instance);
        editor.netlist[id] = instance;
        editor.wiring.add_instance(&editor.netlist, id);
        true
    }
}

impl Replacement {
    /// A library has a cell in several strengths, which differ in area alone. The strength is kept if it can be.
    fn find(library: &Library, plain: &Cell, outputs: &[usize]) -> Option<Self> {
        if plain.storage()?.scan.is_some() {
            return None;
        }
        let is_weaker = |cell: &&Arc<Cell>| cell.behaviour == plain.behaviour && cell.area < plain.area;
        let strength = library.cells().filter(is_weaker).count();
        let usable = library.cells().filter(|cell| cell.is_usable);
        let mut fitting: Vec<Self> = usable.filter_map(|cell| Self::fit(cell, plain, outputs)).collect();
        fitting.sort_by(|a, b| a.cell.area.total_cmp(&b.cell.area));
        let smallest = fitting.first()?.cell.clone();
        fitting.retain(|other| other.cell.behaviour == smallest.behaviour);
        fitting.into_iter().take(strength + 1).next_back()
    }

    fn fit(cell: &Arc<Cell>, plain: &Cell, outputs: &[usize]) -> Option<Self> {
        if !cell.is_flip_flop() || cell.storage()?.scan.is_none() {
            return None;
        }
        let from = StoragePins::of(plain)?;
        let to = StoragePins::of(cell)?;
        let mut replacement = Self { cell: cell.clone(), moved: Vec::new(), unused: Vec::new() };
        let pairs = [
            (Some(from.clock), Some(to.clock)),
            (Some(from.data), Some(to.data)),
            (from.clear, to.clear),
            (from.preset, to.preset),
        ];
        for pair in pairs {
            match pair {
                (Some(from), Some(to)) if from.inverted == to.inverted => replacement.moved.push((from.pin, to.pin)),
                (Some(_), _) => return None,
                (None, to) => replacement.unused.extend(to),
            }
        }
        for &output in outputs {
            let inverted = [false, true].into_iter().find(|&inverted| plain.state_output(inverted) == Some(output))?;
            replacement.moved.push((output, cell.state_output(inverted)?));
        }
        Some(replacement)
    }
}

impl Loading {
    /// Through the scan-in if there is one; and otherwise through the pin that needs the fewest others forced.
    fn of(storage: &Storage) -> Option<Self> {
        if let Some(scan) = storage.scan {
            return Self::with(&storage.data, vec![(scan.scan_enable, scan.shift_level)]);
        }
        let pins = storage.data.pins();
        if pins.len() > MAX_DATA_PINS {
            return None;
        }
        // Each pin is forced low, forced high or left alone: a digit in base three.
        let choice = |number: usize| {
            let digits = pins.iter().zip(0..).map(|(&pin, place)| (pin, number / 3usize.pow(place) % 3));
            digits.filter(|&(_, digit)| digit > 0).map(|(pin, digit)| (pin, digit == 2)).collect()
        };
        let choices = (0..3usize.pow(pins.len() as u32)).map(choice);
        choices.filter_map(|forced| Self::with(&storage.data, forced)).min_by_key(|loading| loading.forced.len())
    }

    fn with(data: &Function, forced: Vec<(usize, bool)>) -> Option<Self> {
        let level = |pin: usize| forced.iter().find(|(other, _)| *other == pin).map(|&(_, level)| level);
        let data = data.given(&level).as_literal()?;
        Some(Self { forced, data })
    }
}
