//! One chain of plain scan, and the data that passes its pins.

use std::ops::Range;

use multiversion::multiversion;

pub struct Chain {
    pub name: String,
    pub scan_in: String,
    pub scan_out: String,
    pub cells: Cells,
    pub is_inverting: bool,
}

/// From the scan-in.
pub struct Cells {
    pub columns: Vec<usize>,
    /// Whether each holds the opposite of what was shifted in.
    pub inverted: Vec<bool>,
    /// The same columns, if they follow one another. Most do, and are then spelled a vector at a time.
    run: Option<Range<usize>>,
}

/// What STIL writes for the values on a pin.
#[derive(Clone, Copy)]
pub struct Characters {
    low: u8,
    high: u8,
    unknown: u8,
}

impl Characters {
    pub const DRIVEN: Self = Self { low: b'0', high: b'1', unknown: b'N' };
    pub const COMPARED: Self = Self { low: b'L', high: b'H', unknown: b'X' };

    pub fn inverted_if(self, inverts: bool) -> Self {
        if inverts { Self { low: self.high, high: self.low, ..self } } else { self }
    }
}

impl Cells {
    pub fn new(columns: Vec<usize>, inverted: Vec<bool>) -> Self {
        let first = columns.first().copied().unwrap_or(0);
        let run = first..first + columns.len();
        Self { run: columns.iter().copied().eq(run.clone()).then_some(run), columns, inverted }
    }

    pub fn len(&self) -> usize {
        self.columns.len()
    }

    /// Appends what passes a pin, in the order of shifting. `row` has `0`, `1` or `X` for each column.
    pub fn push_data(&self, text: &mut Vec<u8>, row: &[u8], characters: Characters) {
        let start = text.len();
        text.resize(start + self.len(), 0);
        let data = &mut text[start..];
        match self.run.clone() {
            Some(run) => spell_backwards(data, &row[run], &self.inverted, characters),
            None => {
                let values: Vec<u8> = self.columns.iter().map(|&column| row[column]).collect();
                spell_backwards(data, &values, &self.inverted, characters);
            }
        }
    }
}

/// Chains are short, so the last vector overlaps the one before it, rather than leave its cells to a loop.
#[multiversion(targets("x86_64+avx2"))]
fn spell_backwards(data: &mut [u8], values: &[u8], inverted: &[bool], characters: Characters) {
    const VECTOR: usize = 32;
    let count = data.len();
    if count < VECTOR {
        return spell_stretch(data, values, inverted, characters);
    }
    for start in (0..count - VECTOR).step_by(VECTOR).chain([count - VECTOR]) {
        let data = &mut data[count - start - VECTOR..][..VECTOR];
        spell_stretch(data, &values[start..][..VECTOR], &inverted[start..][..VECTOR], characters);
    }
}

#[inline(always)]
fn spell_stretch(data: &mut [u8], values: &[u8], inverted: &[bool], characters: Characters) {
    for (character, (&value, &is_inverted)) in data.iter_mut().rev().zip(values.iter().zip(inverted)) {
        let known = if (value == b'1') != is_inverted { characters.high } else { characters.low };
        *character = if value == b'X' { characters.unknown } else { known };
    }
}
