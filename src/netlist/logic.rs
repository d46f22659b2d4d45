//! Three-valued logic, on as many lanes at once as a word has bits.
//!
//! A [`Kind`] is one of the simple gates that every cell is made of, and [`Logic`] evaluates it on 0, 1 and X.

use std::ops::{BitAnd, BitOr, Not};

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// A column of the cubes.
    Cell,
    Zero,
    One,
    Unknown,
    Buf,
    Not,
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
}

impl Kind {
    /// The input value that decides the output alone.
    pub fn controlling(self) -> Option<bool> {
        match self {
            Self::And | Self::Nand => Some(false),
            Self::Or | Self::Nor => Some(true),
            _ => None,
        }
    }

    pub fn inverts(self) -> bool {
        matches!(self, Self::Not | Self::Nand | Self::Nor | Self::Xnor)
    }
}

/// A bit for each lane.
pub trait Word: Copy + Default + PartialEq + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self> {}
impl Word for u8 {}
impl Word for u64 {}
impl Word for u128 {}

/// The lanes known to be 0, and those known to be 1. A lane in neither is X.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Logic<W> {
    pub zero: W,
    pub one: W,
}

impl<W: Word> Logic<W> {
    /// The same value in every lane.
    pub fn all(value: bool) -> Self {
        Self { zero: !W::default(), one: W::default() }.flipped_if(value)
    }

    pub fn flipped_if(self, flip: bool) -> Self {
        if flip { Self { zero: self.one, one: self.zero } } else { self }
    }

    /// The lanes known to have this value.
    pub fn is(self, value: bool) -> W {
        if value { self.one } else { self.zero }
    }

    pub fn known(self) -> W {
        self.zero | self.one
    }

    /// The lanes in which both are known, and differ.
    pub fn differs(self, other: Self) -> W {
        self.zero & other.one | self.one & other.zero
    }

    /// With `value` in these lanes.
    pub fn forced(self, lanes: W, value: bool) -> Self {
        let forced = Self::all(value);
        Self { zero: self.zero & !lanes | forced.zero & lanes, one: self.one & !lanes | forced.one & lanes }
    }

    #[inline]
    pub fn gate(kind: Kind, inputs: impl Iterator<Item = Self>) -> Self {
        let plain = match kind {
            Kind::Cell | Kind::Unknown => Self::default(),
            Kind::Zero | Kind::One => Self::all(kind == Kind::One),
            Kind::Buf | Kind::Not | Kind::And | Kind::Nand => inputs.fold(Self::all(true), Self::and),
            Kind::Or | Kind::Nor => inputs.fold(Self::all(false), Self::or),
            Kind::Xor | Kind::Xnor => inputs.fold(Self::all(false), Self::xor),
        };
        plain.flipped_if(kind.inverts())
    }

    #[inline]
    fn and(self, other: Self) -> Self {
        Self { zero: self.zero | other.zero, one: self.one & other.one }
    }

    #[inline]
    fn or(self, other: Self) -> Self {
        Self { zero: self.zero & other.zero, one: self.one | other.one }
    }

    #[inline]
    fn xor(self, other: Self) -> Self {
        Self { zero: self.zero & other.zero | self.one & other.one, one: self.differs(other) }
    }
}
