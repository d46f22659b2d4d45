//! Lines a pattern file's cubes up with a circuit's columns.

use std::collections::{HashMap, HashSet};

use super::Circuit;
use crate::patterns::{Care, Cube, TestSet};
use crate::support::error::{Error, Result, quoted};

/// The cubes over the circuit's columns, with their primary inputs among them: by name if every cell
/// has one that the circuit knows, and otherwise by position.
pub fn conform(set: &TestSet, circuit: &Circuit) -> Result<Vec<Cube>> {
    let known = columns_by_name(circuit);
    let columns = match by_name(set, circuit, &known) {
        Ok(columns) => columns,
        Err(stranger) => by_position(set, circuit, stranger)?,
    };
    let pins: Vec<(usize, usize)> = set
        .inputs
        .iter()
        .enumerate()
        .filter_map(|(pin, input)| Some((pin, *known.get(input.name.as_str())?)))
        .filter(|pin| !columns.contains(&Some(pin.1)))
        .collect();
    let cube = |test: &crate::patterns::Test| {
        let inputs = test.input_cares(pins.iter().copied());
        inputs
            .chain(test.load.iter().filter_map(|care| Some(Care::new(columns[care.column()]?, care.value()))))
            .collect()
    };
    Ok(set.tests.iter().map(cube).collect())
}

fn columns_by_name(circuit: &Circuit) -> HashMap<&str, usize> {
    let cells = &circuit.design.cells[..circuit.width()];
    let mut known = HashMap::new();
    for (column, cell) in cells.iter().enumerate() {
        known.extend(cell.aliases.iter().map(|alias| (alias.as_str(), column)));
    }
    known.extend(cells.iter().enumerate().map(|(column, cell)| (cell.name.as_str(), column)));
    known
}

/// The column of each of the cubes' own, or None for an input that the chip has no use for.
/// Fails with the first name that the circuit does not know, if that is the trouble.
fn by_name<'a>(
    set: &'a TestSet,
    circuit: &Circuit,
    known: &HashMap<&str, usize>,
) -> std::result::Result<Vec<Option<usize>>, Option<&'a str>> {
    let mut columns = Vec::new();
    let mut taken = HashSet::new();
    for name in &set.names {
        match known.get(name.as_str()) {
            Some(&column) if taken.insert(column) => columns.push(Some(column)),
            Some(_) => return Err(None),
            None if circuit.design.unused_inputs.contains(name) => columns.push(None),
            None => return Err(Some(name)),
        }
    }
    if columns.len() == set.width { Ok(columns) } else { Err(None) }
}

/// Cubes from another tool have no columns for the test points, and may keep the inputs apart.
fn by_position(set: &TestSet, circuit: &Circuit, stranger: Option<&str>) -> Result<Vec<Option<usize>>> {
    let inputs = circuit.primary_inputs;
    let flip_flops = circuit.flip_flops() - circuit.design.test_points;
    if set.width == circuit.width() || set.width == inputs + flip_flops {
        return Ok((0..set.width).map(Some).collect());
    }
    if set.width == flip_flops && !set.inputs.is_empty() {
        return Ok((inputs..inputs + flip_flops).map(Some).collect());
    }
    let stranger = stranger.map_or(String::new(), |name| format!(", and no cell {}", quoted(name)));
    let width = set.width;
    let cause = format!(
        "the cubes have {width} bits, but the netlist has {inputs} inputs and {flip_flops} flip-flops{stranger}"
    );
    Err(Error::new(cause, "give cubes for this netlist: its inputs, then its flip-flops").at(set.place(0)))
}
