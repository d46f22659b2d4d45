use super::Dictionary;
use crate::block::cost::Cost;
use crate::block::decompressor::demand::Geometry;
pub fn of(_: &Dictionary, _: &Geometry) -> Cost {
    Cost::default()
}
