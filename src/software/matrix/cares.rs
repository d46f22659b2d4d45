//! The care bits of interleaved patterns, and whether a square of them decomposes.

use crate::gf2::Row;
use crate::software::Stream;

/// A row of a matrix is one word.
pub const MAX_SIDE: usize = 32;

/// Bits to compress.
pub struct Cares {
    known: Row,
    pub values: Row,
    pub length: usize,
}

/// A matrix in which each row is the first or its opposite.
pub struct Decomposition {
    pub first_row: u32,
    /// A bit for each row that is the opposite.
    pub flipped: u32,
}

/// Rows that are tied to each other by care bits in the same columns. Each field has a bit for each column or row.
#[derive(Clone, Copy, Default)]
struct Component {
    columns: u32,
    /// Of those columns, in a row that is not flipped.
    values: u32,
    rows: u32,
    flipped: u32,
}

impl Component {
    /// None if the two agree in some of their shared columns and differ in others.
    fn joined(self, other: Self) -> Option<Self> {
        let shared = self.columns & other.columns;
        let differing = (self.values ^ other.values) & shared;
        if differing != 0 && differing != shared {
            return None;
        }
        let flip = if differing == 0 { 0 } else { u32::MAX };
        Some(Self {
            columns: self.columns | other.columns,
            values: self.values | (other.values ^ flip) & other.columns,
            rows: self.rows | other.rows,
            flipped: self.flipped | (other.flipped ^ flip) & other.rows,
        })
    }
}

impl Cares {
    /// The patterns in this order, with each `vectors` of them interleaved bit by bit. None is a blank pattern.
    pub fn new(stream: &Stream, order: &[Option<usize>], vectors: usize) -> Self {
        let length = stream.length * order.len();
        let mut known = Row::zero(length);
        let mut values = Row::zero(length);
        for (place, pattern) in order.iter().enumerate() {
            let Some(pattern) = *pattern else { continue };
            for care in stream.patterns[pattern].iter() {
                let at = (place / vectors * stream.length + care.column()) * vectors + place % vectors;
                known.set(at, true);
                values.set(at, care.value());
            }
        }
        Self { known, values, length }
    }

    /// Of the matrix that starts at `start`.
    pub fn decompose(&self, start: usize, side: usize) -> Option<Decomposition> {
        // This runs for every bit of the test, so the components stay on the stack.
        let mut components = [Component::default(); MAX_SIDE];
        let mut count = 0;
        for row in 0..side {
            let columns = self.known.field(start + row * side, side) as u32;
            if columns == 0 {
                continue;
            }
            let values = self.values.field(start + row * side, side) as u32;
            let mut joined = Component { columns, values, rows: 1 << row, flipped: 0 };
            let mut kept = 0;
            for at in 0..count {
                let other = components[at];
                if other.columns & joined.columns == 0 {
                    components[kept] = other;
                    kept += 1;
                } else {
                    joined = joined.joined(other)?;
                }
            }
            components[kept] = joined;
            count = kept + 1;
        }
        let mut first_row = 0;
        let mut flipped = 0;
        for component in &components[..count] {
            first_row |= component.values;
            flipped |= component.flipped;
        }
        if flipped & 1 == 1 {
            return Some(Decomposition { first_row: !first_row, flipped: !flipped });
        }
        Some(Decomposition { first_row, flipped })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::cube;

    fn decompose(text: &str) -> Option<Decomposition> {
        Cares::new(&Stream { length: text.len(), patterns: vec![cube(text)] }, &[Some(0)], 1).decompose(0, 3)
    }

    #[test]
    fn a_matrix_decomposes_exactly_if_no_cycle_of_care_bits_is_odd() {
        let found = decompose("10XX1X0X0").unwrap();
        assert_eq!(found.first_row & 0b111, 0b101);
        assert_eq!(found.flipped & 0b111, 0b110);
        assert!(decompose("10XX110X1").is_some());
        assert!(decompose("10XX110X0").is_none());
    }
}
