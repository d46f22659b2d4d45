//! The ideal cell for each function of a `.bench` file.

use crate::netlist::library::generic::{self, Gate, StorageKind};
use crate::netlist::library::{Cell, Function};
use crate::support::error::{Error, Result, quoted, require};

const FLIP_FLOP: StorageKind =
    StorageKind { is_latch: false, clock_level: true, clear_level: None, preset_level: None };
/// ABC's own limit. A table doubles with each input.
const MAX_LUT_INPUTS: usize = 15;

/// Its input pins are in the order of the arguments. `number` is one that no other cell of the file has.
pub fn cell_for(function: &str, inputs: usize, number: usize) -> Result<Cell> {
    if let Some(table) = function.strip_prefix("LUT") {
        return lut(table.trim(), inputs, number);
    }
    let kind = match (function, inputs) {
        ("DFF", 1) => return Ok(generic::storage(FLIP_FLOP)),
        ("MUX", 3) => {
            let function = Function::multiplexer(Function::Pin(0), Function::Pin(2), Function::Pin(1));
            return Ok(generic::logic("mux".into(), inputs, function));
        }
        ("BUFF" | "BUF", 1) => Gate::Buf,
        ("NOT" | "INV", 1) => Gate::Not,
        ("AND", 1..) => Gate::And,
        ("NAND", 1..) => Gate::Nand,
        ("OR", 1..) => Gate::Or,
        ("NOR", 1..) => Gate::Nor,
        ("XOR", 1..) => Gate::Xor,
        ("XNOR" | "NXOR", 1..) => Gate::Xnor,
        _ => return Err(no_model(function, inputs)),
    };
    Ok(generic::gate(kind, inputs))
}

pub fn no_model(function: &str, inputs: usize) -> Error {
    Error::new(
        format!("{} with {inputs} input(s) has no model", quoted(function)),
        "use AND, NAND, OR, NOR, XOR, XNOR and LUT; NOT, BUFF and DFF with one input; MUX with three; or vdd and gnd",
    )
}

/// A look-up table, as one of the ordinary gates if it is one.
fn lut(hex: &str, inputs: usize, number: usize) -> Result<Cell> {
    require!(
        (1..=MAX_LUT_INPUTS).contains(&inputs),
        "this LUT has {inputs} inputs, and the limit is 1 to {MAX_LUT_INPUTS}",
        "have ABC write plain gates, with `strash; write_bench -l`"
    );
    let table = truth_table(hex, inputs)?;
    let kinds: &[Gate] = match inputs {
        1 => &[Gate::Buf, Gate::Not],
        _ => &[Gate::And, Gate::Nand, Gate::Or, Gate::Nor, Gate::Xor, Gate::Xnor],
    };
    let has_table = |gate: &Cell| {
        let Some(function) = &gate.pins[inputs].function else { return false };
        table.iter().enumerate().all(|(row, &value)| function.value(&|pin| row >> pin & 1 == 1, false) == value)
    };
    let gate = kinds.iter().map(|&kind| generic::gate(kind, inputs)).find(has_table);
    Ok(gate.unwrap_or_else(|| generic::logic(format!("lut{inputs}_{number}"), inputs, expansion(&table))))
}

/// The output for each row. The first input is the lowest bit of a row's number.
fn truth_table(hex: &str, inputs: usize) -> Result<Vec<bool>> {
    let shown = quoted(hex);
    let digits = hex.strip_prefix("0X").unwrap_or_default();
    let digits: Vec<u32> =
        digits.chars().rev().map(|digit| digit.to_digit(16)).collect::<Option<_>>().unwrap_or_default();
    require!(!digits.is_empty(), "{shown} is not a LUT's table in hex", "write it as in `y = LUT 0x8 ( a, b )`");
    let mut table: Vec<bool> = digits.iter().flat_map(|digit| (0..4).map(move |bit| digit >> bit & 1 == 1)).collect();
    let rows = 1 << inputs;
    require!(
        !table.iter().skip(rows).any(|&value| value),
        "the table {shown} has more than the {rows} rows of a LUT with {inputs} input(s)",
        "give the LUT all its inputs"
    );
    table.resize(rows, false);
    Ok(table)
}

/// Shannon's expansion about the last input. An input that works one way only is read once, so that it hides unknowns.
fn expansion(table: &[bool]) -> Function {
    if table.iter().all(|&value| value == table[0]) {
        return Function::Constant(table[0]);
    }
    let (low, high) = table.split_at(table.len() / 2);
    let pin = Function::Pin(low.len().ilog2() as usize);
    let always = |holds: fn(bool, bool) -> bool| low.iter().zip(high).all(|(&low, &high)| holds(low, high));
    let function = if low == high {
        expansion(low)
    } else if always(|low, high| low != high) {
        Function::Xor(vec![expansion(low), pin])
    } else if always(|low, high| high || !low) {
        Function::Or(vec![expansion(low), Function::And(vec![expansion(high), pin])])
    } else if always(|low, high| low || !high) {
        Function::Or(vec![expansion(high), Function::And(vec![expansion(low), pin.inverted()])])
    } else {
        Function::multiplexer(pin, expansion(low), expansion(high))
    };
    function.given(&|_| None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_lut_of_three_inputs_has_its_table() {
        for table in 0..256 {
            let cell = cell_for(&format!("LUT 0X{table:X}"), 3, 0).unwrap();
            let function = cell.pins[3].function.as_ref().unwrap();
            for row in 0..8 {
                assert_eq!(function.value(&|pin| row >> pin & 1 == 1, false), table >> row & 1 == 1, "{table:x}");
            }
        }
    }
}
