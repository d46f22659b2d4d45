//! Cubes as text, for the unit tests.

use super::{Care, Cube, push_row};

pub fn cube(text: &str) -> Cube {
    text.chars().enumerate().filter_map(|(column, bit)| Some(Care::new(column, bit.to_digit(2)? == 1))).collect()
}

pub fn spelt(cube: &Cube, width: usize) -> String {
    let mut line = Vec::new();
    push_row(&mut line, cube, width);
    String::from_utf8_lossy(&line[..width]).into()
}
