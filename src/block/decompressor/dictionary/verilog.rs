//! The Verilog of the dictionary, whose tables are `case` statements for synthesis to make logic of.

use askama::Template;

use super::{Dictionary, code_bits};
use crate::block::decompressor::demand::Geometry;
use crate::gf2::bit_length;
use crate::support::verilog::{Module, binary_literal, shifted_in};

#[derive(Template)]
#[template(path = "rtl/dictionary.v", escape = "none")]
struct DictionaryTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    segment: usize,
    word_bits: usize,
    word_next: String,
    segment_bits: usize,
    offset_bits: usize,
    tables: Vec<Table>,
}

/// The entries of one segment, as literals.
struct Table {
    code_bits: usize,
    entries: Vec<String>,
}

pub fn modules(design: &Dictionary, top: &str, geometry: &Geometry) -> Vec<Module> {
    let word_bits = design.word_bits(geometry);
    let table = |entries: &Vec<String>| Table {
        code_bits: code_bits(entries),
        entries: entries.iter().map(|entry| binary_literal(entry)).collect(),
    };
    let template = DictionaryTemplate {
        top,
        geometry,
        segment: design.segment,
        word_bits,
        word_next: shifted_in("word_q", word_bits, "channel_i", geometry.channels),
        segment_bits: bit_length(design.entries.len()),
        offset_bits: bit_length(design.segment),
        tables: design.entries.iter().map(table).collect(),
    };
    vec![Module::new(top, "decompressor", &template)]
}
