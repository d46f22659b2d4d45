//! Lines a pattern file's cubes up with a circuit's columns.

use std::collections::HashMap;

use super::Circuit;
use crate::error::{Error, Result, quoted};
use crate::patterns::{Care, Cube, TestSet};

/// The cubes over the circuit's columns, with their primary inputs among them: by name if every cell
/// has one that the circuit knows, and otherwise by position.
pub fn conform(set: &TestSet, circuit: &Circuit) -> Result<Vec<Cube>> {
    let own = circuit.names[..circuit.width()].iter().zip(0..).map(|(name, column)| (name.as_str(), column));
    let known: HashMap<&str, usize> =
        circuit.aliases.iter().map(|(name, column)| (name.as_str(), *column)).chain(own).collect();
    let by_name = set
        .names
        .iter()
        .map(|name| known.get(name.as_str()).copied().ok_or(name))
        .collect::<std::result::Result<Vec<usize>, _>>();
    let is_distinct = |columns: &[usize]| columns.iter().collect::<std::collections::HashSet<_>>().len() == set.width;
    let columns = match by_name {
        Ok(columns) if is_distinct(&columns) => columns,
        _ if set.width == circuit.width() => (0..set.width).collect(),
        _ if set.width == circuit.flip_flops() && !set.inputs.is_empty() => {
            (circuit.primary_inputs..circuit.width()).collect()
        }
        unmatched => {
            let stranger = unmatched.err().map_or(String::new(), |name| format!(", and no cell {}", quoted(name)));
            let cause = format!(
                "the cubes have {} bits, but the netlist has {} inputs and {} flip-flops{stranger}",
                set.width,
                circuit.primary_inputs,
                circuit.flip_flops()
            );
            return Err(
                Error::new(cause, "give cubes for this netlist: its inputs, then its flip-flops").at(set.place(0))
            );
        }
    };
    let pins: Vec<(usize, usize)> = set
        .inputs
        .iter()
        .enumerate()
        .filter_map(|(pin, input)| Some((pin, *known.get(input.name.as_str())?)))
        .filter(|pin| !columns.contains(&pin.1))
        .collect();
    let cube = |test: &crate::patterns::Test| {
        let inputs = test.input_cares(pins.iter().copied());
        inputs.chain(test.load.iter().map(|care| Care::new(columns[care.column()], care.value()))).collect()
    };
    Ok(set.tests.iter().map(cube).collect())
}
