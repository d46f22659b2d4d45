//! What a search found: `explore.json`, and the table that a person reads.

use std::collections::HashSet;
use std::fmt;

use serde::Serialize;

use super::design::{Design, Excess};
use crate::spec::Spec;
use crate::support::figures::grouped;

/// The designs that are shown when none meets the limits.
const NEAREST: usize = 5;
const HEADS: [&str; 10] =
    ["", "scheme", "chains", "tester bits", "efficiency", "cycles", "area", "flip-flops", "power", "options"];
/// The other columns hold numbers, which are set to the right.
const TEXT_COLUMNS: [&str; 2] = ["scheme", "options"];

#[derive(Serialize)]
pub struct Exploration {
    pub name: String,
    pub recommended: Design,
    /// What the recommended design needs of the limits, if none meets them.
    pub relax: Vec<Excess>,
    /// Of the designs that meet the limits, those that no other beats in everything; or else the nearest. Fewest bits first.
    pub front: Vec<Design>,
    /// All the rest that were encoded.
    pub others: Vec<Design>,
    /// The changes that were skipped on an estimate.
    pub pruned: usize,
}

impl Exploration {
    /// From the designs that were encoded, of which there is at least one.
    pub(super) fn new(spec: &Spec, mut designs: Vec<Design>, pruned: usize) -> Self {
        let limits = &spec.limits;
        designs.sort_by_key(|design| design.rank(limits));
        // Different keys can give the same design.
        let mut seen = HashSet::new();
        designs.retain(|design| {
            seen.insert((design.scheme.clone(), design.tester_bits, design.cycles, design.area, design.shift_power))
        });
        let recommended = designs[0].clone();
        let relax = recommended.excesses(limits);
        let mut front: Vec<Design> = if relax.is_empty() {
            let rivals: Vec<Design> = designs.iter().filter(|design| design.is_within(limits)).cloned().collect();
            let is_on_front = |design: &mut Design| {
                let is_beaten = rivals.iter().any(|rival| rival.dominates(design));
                design.keys == recommended.keys || design.is_within(limits) && !is_beaten
            };
            designs.extract_if(.., is_on_front).collect()
        } else {
            designs.drain(..NEAREST.min(designs.len())).collect()
        };
        front.sort_by_key(|design| design.tester_bits);
        Self { name: spec.name.clone(), recommended, relax, front, others: designs, pruned }
    }

    pub fn is_recommended(&self, design: &Design) -> bool {
        design.keys == self.recommended.keys
    }

    /// The front as a table, with its heads in the first row.
    pub fn table(&self) -> Vec<[String; HEADS.len()]> {
        let mut rows = vec![HEADS.map(String::from)];
        for (number, design) in (1..).zip(&self.front) {
            let mark = if self.is_recommended(design) { "*" } else { "" };
            rows.push([
                format!("{mark}{number}"),
                design.scheme.clone(),
                grouped(design.chains),
                grouped(design.tester_bits),
                format!("{:.3}", design.efficiency),
                grouped(design.cycles),
                grouped(design.area),
                grouped(design.flip_flops),
                format!("{}%", design.shift_power),
                design.options(),
            ]);
        }
        rows
    }

    pub fn verdict(&self) -> String {
        let why = if !self.relax.is_empty() {
            let needs: Vec<String> =
                self.relax.iter().map(|excess| format!("{} is {}", excess.limit, grouped(excess.to))).collect();
            format!("the nearest to the limits, if {}", needs.join(" and "))
        } else if self.is_recommended(&self.front[0]) {
            "the fewest tester bits".into()
        } else {
            "the fewest tester bits with no test data in the hardware, at a sensible area and test time".into()
        };
        let count = self.front.len() + self.others.len();
        format!("Of {count} designs encoded and checked, {} (*) is recommended: {why}.", self.recommended.scheme)
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let table = self.table();
        for row in &table {
            let mut cells = Vec::new();
            for (column, cell) in row.iter().enumerate() {
                let width = table.iter().map(|row| row[column].len()).max().unwrap_or(0);
                let is_text = TEXT_COLUMNS.contains(&HEADS[column]);
                cells.push(if is_text { format!("{cell:<width$}") } else { format!("{cell:>width$}") });
            }
            writeln!(f, "{}", cells.join("  ").trim_end())?;
        }
        writeln!(f, "\n{}", self.verdict())
    }
}
