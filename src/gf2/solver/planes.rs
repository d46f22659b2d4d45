//! The solver's matrix, laid out for vector instructions.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use multiversion::multiversion;

/// The words in a cache line, and in a vector of AVX-512.
const LANE: usize = 8;

/// Keeps each plane on the boundary of a cache line, which the widest vectors fill.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Lane([u64; LANE]);

/// Rows of bits, stored a *plane* at a time: word p of every row lies together.
#[derive(Clone)]
pub struct Planes {
    lanes: Vec<Lane>,
    rows: usize,
}

impl Planes {
    pub fn new(rows: usize, planes: usize) -> Self {
        let mut matrix = Self { lanes: Vec::new(), rows: rows.next_multiple_of(LANE) };
        matrix.grow(planes);
        matrix
    }

    pub fn grow(&mut self, planes: usize) {
        self.lanes.resize(planes * self.rows / LANE, Lane::zeroed());
    }

    /// The rows asked for, and a few more that stay zero.
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub fn plane(&self, plane: usize) -> &[u64] {
        &cast_slice(&self.lanes)[plane * self.rows..][..self.rows]
    }

    #[inline]
    pub fn plane_mut(&mut self, plane: usize) -> &mut [u64] {
        &mut cast_slice_mut(&mut self.lanes)[plane * self.rows..][..self.rows]
    }

    /// Adds `equation` to every row that has bit `pivot` set.
    #[inline]
    pub fn eliminate(&mut self, equation: &[u64], pivot: usize) {
        eliminate(cast_slice_mut(&mut self.lanes), self.rows, equation, pivot);
    }
}

/// The hot loop, compiled for each width of vector unit and chosen at run time.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn eliminate(words: &mut [u64], rows: usize, equation: &[u64], pivot: usize) {
    let pivot_plane = pivot / 64;
    let bit = 1 << (pivot % 64);
    let (below, rest) = words.split_at_mut(pivot_plane * rows);
    let (selectors, above) = rest.split_at_mut(rows);
    for (plane, &word) in equation.iter().enumerate() {
        if plane == pivot_plane || word == 0 {
            continue;
        }
        let targets = match plane.checked_sub(pivot_plane + 1) {
            None => &mut below[plane * rows..],
            Some(plane) => &mut above[plane * rows..],
        };
        for (target, selector) in targets.iter_mut().zip(&*selectors) {
            *target ^= if selector & bit != 0 { word } else { 0 };
        }
    }
    // The pivot's own plane says which rows take the equation, so it changes last.
    let word = equation[pivot_plane];
    for selector in selectors {
        *selector ^= if *selector & bit != 0 { word } else { 0 };
    }
}
