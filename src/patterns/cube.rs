//! A cube: values for a few columns, and don't-cares for the rest.

/// One column and its value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Care(u32);

impl Care {
    pub fn new(column: usize, value: bool) -> Self {
        Self((column as u32) << 1 | u32::from(value))
    }

    pub fn column(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn value(self) -> bool {
        self.0 & 1 == 1
    }

    /// Twice the column, plus the value.
    pub fn code(self) -> usize {
        self.0 as usize
    }

    pub fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Care bits in the order of their columns, at most one for each.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Cube(Vec<Care>);

impl Cube {
    pub fn is_compatible(&self, other: &Self) -> bool {
        other.iter().all(|care| self.binary_search(&care.opposite()).is_err())
    }

    /// The same care bits, with column 0 at `start`.
    pub fn moved_to(&self, start: usize) -> impl Iterator<Item = Care> {
        self.iter().map(move |care| Care::new(start + care.column(), care.value()))
    }

    /// The care bits of both. They must be compatible.
    pub fn union(&self, other: &Self) -> Self {
        self.iter().chain(other.iter()).copied().collect()
    }
}

impl FromIterator<Care> for Cube {
    fn from_iter<I: IntoIterator<Item = Care>>(cares: I) -> Self {
        let mut cares: Vec<Care> = cares.into_iter().collect();
        cares.sort();
        cares.dedup();
        cares.shrink_to_fit();
        Self(cares)
    }
}

impl std::ops::Deref for Cube {
    type Target = [Care];

    fn deref(&self) -> &[Care] {
        &self.0
    }
}

/// Those of all the cubes together.
pub fn care_bits(cubes: &[Cube]) -> usize {
    cubes.iter().map(|cube| cube.len()).sum()
}
