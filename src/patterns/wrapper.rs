//! Gives a design's pins wrapper cells, so that its test needs nothing but scan.
//!
//! An input's cell drives the pin, and keeps its value through the captures. An output's cell captures the pin.

use super::{Care, Chain, Cube, Frame, Input, Test, TestSet};
use crate::support::error::Result;

/// What follows an output's name, in that of its wrapper cell.
pub const OUTPUT_CELL: &str = ".PO";

impl TestSet {
    /// The same test with no pins. Its columns are the inputs, the scan cells and the outputs.
    pub fn wrapped(&self) -> Result<Self> {
        let (pins, input_names): (Vec<usize>, Vec<&str>) = self.primary_inputs().unzip();
        let mut names: Vec<String> = input_names.into_iter().map(String::from).collect();
        names.extend(self.names_or_numbers());
        names.extend(self.outputs.iter().map(|output| format!("{output}{OUTPUT_CELL}")));
        let mut wrapped = Self {
            width: names.len(),
            names,
            chains: self.wrapped_chains(pins.len()),
            warnings: self.warnings.clone(),
            ..Self::new(&self.path, self.format)
        };
        let mut unheld = 0;
        for test in &self.tests {
            let inputs: Cube = held_inputs(test, &pins).collect();
            let mut response = Cube::default();
            if self.inputs.iter().enumerate().all(|(pin, input)| can_be_held(input, test, pin)) {
                let cells = test.response.moved_to(pins.len());
                response = inputs.iter().copied().chain(cells).chain(outputs(test, pins.len() + self.width)).collect();
            } else {
                unheld += 1;
            }
            wrapped.push(Test {
                line: test.line,
                load: inputs.iter().copied().chain(test.load.moved_to(pins.len())).collect(),
                response,
                frames: vec![Frame::default(); test.frames.len()],
                ..Test::default()
            })?;
        }
        if unheld > 0 {
            wrapped.warnings.push(format!(
                "{unheld} pattern(s) move an input as no wrapper cell can, so their responses are not checked; \
                 rerun ATPG with the inputs constant through the captures, and with the resets off"
            ));
        }
        Ok(wrapped)
    }

    /// A name for each column, even if the file has none.
    pub fn names_or_numbers(&self) -> Vec<String> {
        if !self.names.is_empty() {
            return self.names.clone();
        }
        (0..self.width).map(|column| format!("column{column}")).collect()
    }

    /// The file's own chains stay as they are. The wrapper cells get others, which are no longer.
    fn wrapped_chains(&self, inputs: usize) -> Vec<Chain> {
        let Some(longest) = self.chains.iter().map(|chain| chain.inverted.len()).max() else { return Vec::new() };
        let chains_for = |cells: usize| -> Vec<Chain> {
            let chain = |inverted: &[bool]| Chain { inverted: inverted.to_vec(), inverting: false };
            vec![false; cells].chunks(longest.max(1)).map(chain).collect()
        };
        [chains_for(inputs), self.chains.clone(), chains_for(self.outputs.len())].concat()
    }
}

fn level(value: u8) -> Option<bool> {
    value.is_ascii_digit().then_some(value == b'1')
}

/// A column for each of the `pins`, with the first level that a capture cycle gives it.
fn held_inputs(test: &Test, pins: &[usize]) -> impl Iterator<Item = Care> {
    pins.iter().enumerate().filter_map(|(column, &pin)| {
        let value = test.frames.iter().find_map(|frame| level(frame.inputs[pin]))?;
        Some(Care::new(column, value))
    })
}

/// Whether one level serves all the captures. A reset or a clock has no cell, and does what it does in a shift.
fn can_be_held(input: &Input, test: &Test, pin: usize) -> bool {
    let mut values = test.frames.iter().map(|frame| frame.inputs[pin]).filter(|&value| value != b'X');
    if let Some(during_shift) = input.during_shift {
        return values.all(|value| value == during_shift);
    }
    values.next().is_none_or(|first| level(first).is_some() && values.all(|value| value == first))
}

/// What the outputs' cells take at the last capture.
fn outputs(test: &Test, first_column: usize) -> impl Iterator<Item = Care> {
    let measured = test.frames.last().into_iter().flat_map(|frame| &frame.outputs);
    measured.zip(first_column..).filter_map(|(&value, column)| Some(Care::new(column, level(value)?)))
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::patterns::push_row;

    fn row(cube: &Cube, width: usize) -> String {
        let mut row = Vec::new();
        push_row(&mut row, cube, width);
        String::from_utf8(row).unwrap().trim_end().into()
    }

    /// Each pattern loads `1X` and expects `X0`, and has these levels of `a`, `reset` and `b` in its two captures.
    fn wrapped(patterns: &[[&str; 2]]) -> TestSet {
        let input = |name: &str, during_shift| Input { name: name.into(), during_shift };
        let mut set = TestSet {
            width: 2,
            chains: vec![Chain { inverted: vec![true, true], inverting: true }],
            inputs: vec![input("a", None), input("reset", Some(b'1')), input("b", None)],
            outputs: vec!["x".into(), "y".into(), "z".into()],
            ..TestSet::new(Path::new(""), "STIL")
        };
        for [first, second] in patterns {
            let frame = |inputs: &str, outputs: &str| Frame { inputs: inputs.into(), outputs: outputs.into() };
            set.tests.push(Test {
                load: [Care::new(0, true)].into_iter().collect(),
                response: [Care::new(1, false)].into_iter().collect(),
                frames: vec![frame(first, "000"), frame(second, "1X0")],
                ..Test::default()
            });
        }
        set.wrapped().unwrap()
    }

    #[test]
    fn the_pins_become_cells_around_the_files_own_chains() {
        let set = wrapped(&[["01X", "X11"]]);
        assert_eq!(set.names, ["a", "b", "column0", "column1", "x.PO", "y.PO", "z.PO"]);
        let chains: Vec<_> = set.chains.iter().map(|chain| (chain.inverted.len(), chain.inverting)).collect();
        assert_eq!(chains, [(2, false), (2, true), (2, false), (1, false)]);
        assert_eq!(row(&set.tests[0].load, 7), "011XXXX");
        assert_eq!(row(&set.tests[0].response, 7), "01X01X0");
        assert!(set.warnings.is_empty() && !set.needs_pins());
    }

    #[test]
    fn a_pattern_that_moves_an_input_is_applied_and_not_checked() {
        let set = wrapped(&[["010", "110"], ["000", "000"], ["P10", "X10"], ["Z10", "Z10"]]);
        assert!(set.tests.iter().all(|test| test.response.is_empty() && !test.load.is_empty()));
        assert!(set.warnings[0].starts_with("4 pattern(s)"));
    }
}
