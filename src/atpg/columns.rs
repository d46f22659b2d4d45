//! Lines a pattern file's cubes up with a circuit's columns.
//!
//! Cells with names are matched by name, and those with none by position. [`settle_names`] decides when the names are
//! to be dropped, and [`conform`] moves the bits.

use std::collections::{HashMap, HashSet};

use super::Circuit;
use crate::patterns::{Care, Cube, Test, TestSet};
use crate::support::error::{Error, Result, quoted};
use crate::support::names;

const OTHER: &str = "the netlist";

/// Drops the cells' names, with a warning, if they have nothing in common with the circuit's.
/// Fails if they agree only in part.
pub fn settle_names(set: &mut TestSet, circuit: &Circuit) -> Result<()> {
    let known = columns_by_name(circuit);
    if has_foreign_names(set, circuit, &known) {
        set.names.clear();
        set.warnings.push(names::by_position_warning(OTHER));
    }
    let columns = columns(set, circuit, &known)?;
    set.warnings.extend(lost_inputs(set, circuit, &known, &columns));
    if circuit.driven_pins() > 0 && set.inputs.is_empty() && columns.iter().flatten().all(|&at| at < circuit.width()) {
        let warning = "the patterns have no column for any input that the tester drives, so those get random levels; \
                       patterns/with_pins.cubes shows the columns";
        set.warnings.push(warning.into());
    }
    Ok(())
}

/// The cubes over the circuit's columns, with their primary inputs among them.
pub fn conform(set: &TestSet, circuit: &Circuit) -> Result<Vec<Cube>> {
    let known = columns_by_name(circuit);
    let columns = columns(set, circuit, &known)?;
    let pins: Vec<(usize, usize)> = set
        .inputs
        .iter()
        .enumerate()
        .filter_map(|(pin, input)| Some((pin, *known.get(input.name.as_str())?)))
        .filter(|pin| !columns.contains(&Some(pin.1)))
        .collect();
    let cube = |test: &Test| {
        let inputs = test.input_cares(pins.iter().copied());
        inputs
            .chain(test.load.iter().filter_map(|care| Some(Care::new(columns[care.column()]?, care.value()))))
            .collect()
    };
    Ok(set.tests.iter().map(cube).collect())
}

type Known<'a> = HashMap<&'a str, usize>;

fn columns_by_name(circuit: &Circuit) -> Known<'_> {
    let cells = &circuit.design.cells[..circuit.width()];
    let mut known = HashMap::new();
    for (column, cell) in cells.iter().enumerate() {
        known.extend(cell.aliases.iter().map(|alias| (alias.as_str(), column)));
    }
    known.extend(cells.iter().enumerate().map(|(column, cell)| (cell.name.as_str(), column)));
    known.extend(circuit.column_names().iter().map(String::as_str).zip(0..).skip(cells.len()));
    known
}

/// The column of each of the cubes' own, or None for an input that the chip has no use for.
fn columns(set: &TestSet, circuit: &Circuit, known: &Known) -> Result<Vec<Option<usize>>> {
    if !set.names.is_empty() && set.names != circuit.names[..circuit.width()] {
        return by_name(set, circuit, known);
    }
    let first = first_column(set, circuit)?;
    Ok((first..first + set.width).map(Some).collect())
}

fn by_name(set: &TestSet, circuit: &Circuit, known: &Known) -> Result<Vec<Option<usize>>> {
    let mut columns = Vec::new();
    let mut taken = HashSet::new();
    let mut strangers = Vec::new();
    for name in &set.names {
        match known.get(name.as_str()) {
            Some(&column) if taken.insert(column) => columns.push(Some(column)),
            Some(_) => {
                let cause = format!("the patterns have two columns for the cell {}", quoted(name));
                let cure = "give each column its own name, or pass `--by-position` (in a spec, `by_position = true`)";
                return Err(Error::new(cause, cure).in_file(&set.path));
            }
            None if circuit.design.unused_inputs.contains(name) => columns.push(None),
            None => strangers.push(name.as_str()),
        }
    }
    if strangers.is_empty() {
        return Ok(columns);
    }
    if taken.is_empty() {
        // Cubes for another design: their width says more than their names.
        first_column(set, circuit)?;
    }
    let spare = (0..circuit.width()).filter(|column| !taken.contains(column));
    let unmatched: Vec<&str> = spare.map(|column| circuit.names[column].as_str()).collect();
    Err(names::mismatch(&strangers, &unmatched, OTHER).in_file(&set.path))
}

/// Where cubes start that are matched by position. Those from another tool have no columns for the test points, and
/// may keep the inputs apart.
fn first_column(set: &TestSet, circuit: &Circuit) -> Result<usize> {
    let inputs = circuit.primary_inputs;
    let flip_flops = circuit.flip_flops() - circuit.design.test_points;
    let width = set.width;
    if width == circuit.width() || width == inputs + flip_flops {
        return Ok(0);
    }
    if width == flip_flops && !set.inputs.is_empty() {
        return Ok(inputs);
    }
    let cause = format!("the cubes have {width} bits, but the netlist has {inputs} inputs and {flip_flops} flip-flops");
    Err(Error::new(cause, "give cubes for this netlist: its inputs, then its flip-flops").at(set.place(0)))
}

/// Whether the names are of another naming altogether, and nothing speaks against their order. Tools rename the
/// flip-flops and keep the ports, so the inputs may still agree.
fn has_foreign_names(set: &TestSet, circuit: &Circuit, known: &Known) -> bool {
    let Ok(first) = first_column(set, circuit) else { return false };
    let has_flip_flops = circuit.flip_flops() > circuit.design.test_points;
    let mut has_stranger = false;
    for (place, name) in (first..).zip(&set.names) {
        match known.get(name.as_str()) {
            Some(&column) if has_flip_flops && column == place && column < circuit.primary_inputs => {}
            Some(_) => return false,
            None => has_stranger |= !circuit.design.unused_inputs.contains(name),
        }
    }
    has_stranger && !names::look_reordered(&set.names, &circuit.names[first..first + set.width])
}

/// A warning if the file has inputs that the circuit lacks, while some of the circuit's own get no value.
fn lost_inputs(set: &TestSet, circuit: &Circuit, known: &Known, columns: &[Option<usize>]) -> Option<String> {
    let pins = set.inputs.iter().filter_map(|input| known.get(input.name.as_str()));
    let driven: HashSet<usize> = pins.chain(columns.iter().flatten()).copied().collect();
    let undriven = (0..circuit.primary_inputs).filter(|column| !driven.contains(column));
    let undriven: Vec<&str> = undriven.map(|column| circuit.names[column].as_str()).collect();
    let is_unused = |name: &str| circuit.design.unused_inputs.iter().any(|unused| unused == name);
    let names = set.primary_inputs().map(|(_, name)| name);
    let strangers: Vec<&str> = names.filter(|name| !known.contains_key(name) && !is_unused(name)).collect();
    if undriven.is_empty() || strangers.is_empty() {
        return None;
    }
    Some(format!(
        "{} input(s) of the netlist get no value, and these inputs of the patterns are left out:{}",
        undriven.len(),
        names::list(&strangers, &undriven)
    ))
}
