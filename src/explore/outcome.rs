//! What a search found: `explore.json`, and the table that a person reads.

use std::collections::HashSet;
use std::fmt;
use std::iter::once;

use serde::Serialize;

use super::design::{Design, Excess, FAIR_PERCENT};
use super::ranking::{Minimize, Ranking, TIME_TOLERANCE_PERCENT};
use crate::emit::report::times;
use crate::support::figures::{grouped, percent};

/// The designs that are shown when none meets the limits.
const NEAREST: usize = 5;
/// The other columns hold numbers, which are set to the right.
const TEXT_COLUMNS: [&str; 2] = ["scheme", "options"];

/// A column's head, and what it shows of a design.
type Column = (&'static str, fn(&Design) -> String);

fn columns(minimize: Minimize) -> [Column; 11] {
    let minimized: Column = match minimize {
        Minimize::Time => ("pin-cycles", |design| grouped(design.pin_cycles)),
        Minimize::Bits => ("tester bits", |design| grouped(design.tester_bits)),
    };
    [
        ("scheme", |design| design.scheme.clone()),
        ("chains", |design| grouped(design.chains)),
        minimized,
        ("pins", |design| grouped(design.moving_pins)),
        ("cycles", |design| grouped(design.cycles)),
        ("speedup", |design| times(design.speedup)),
        ("area", |design| grouped(design.area)),
        ("share", |design| percent(design.area_share)),
        ("flip-flops", |design| grouped(design.flip_flops)),
        ("power", |design| format!("{}%", design.shift_power)),
        ("options", Design::options),
    ]
}

#[derive(Serialize)]
pub struct Exploration {
    pub name: String,
    pub minimize: Minimize,
    pub recommended: Design,
    /// What the recommended design needs of the limits, if none meets them.
    pub relax: Vec<Excess>,
    /// Of the designs that meet the limits, those that no other beats in everything; or else the nearest. Cheapest first.
    pub front: Vec<Design>,
    /// All the rest that were encoded.
    pub others: Vec<Design>,
    /// The changes that were skipped on an estimate.
    pub pruned: usize,
    /// Whether the limits, and not the design's size, say how large the block may be.
    #[serde(skip)]
    is_bounded: bool,
}

impl Exploration {
    /// From the designs that were encoded, of which there is at least one.
    pub(super) fn new(name: &str, ranking: Ranking, mut designs: Vec<Design>, pruned: usize) -> Self {
        let Ranking { limits, minimize } = ranking;
        designs.sort_by_key(|design| ranking.rank(design));
        // Different keys can give the same design.
        let mut seen = HashSet::new();
        designs.retain(|design| {
            seen.insert((design.scheme.clone(), design.tester_bits, design.cycles, design.area, design.shift_power))
        });
        let recommended = ranking.recommended(&designs).clone();
        let relax = recommended.excesses(limits);
        let mut front: Vec<Design> = if relax.is_empty() {
            let rivals: Vec<Design> = designs.iter().filter(|design| design.is_within(limits)).cloned().collect();
            let is_on_front = |design: &mut Design| {
                let is_beaten = rivals.iter().any(|rival| minimize.dominates(rival, design));
                design.keys == recommended.keys || design.is_within(limits) && !is_beaten
            };
            designs.extract_if(.., is_on_front).collect()
        } else {
            designs.drain(..NEAREST.min(designs.len())).collect()
        };
        front.sort_by_key(|design| minimize.cost(design));
        let is_bounded = ranking.limits.bound_the_block();
        Self { name: name.into(), minimize, recommended, relax, front, others: designs, pruned, is_bounded }
    }

    pub fn is_recommended(&self, design: &Design) -> bool {
        design.keys == self.recommended.keys
    }

    /// The front as a table, with its heads in the first row.
    pub fn table(&self) -> Vec<Vec<String>> {
        let columns = columns(self.minimize);
        let heads = columns.iter().map(|(head, _)| head.to_string());
        let mut rows = vec![once(String::new()).chain(heads).collect()];
        for (number, design) in (1..).zip(&self.front) {
            let mark = if self.is_recommended(design) { "*" } else { "" };
            let cells = columns.iter().map(|(_, cell)| cell(design));
            rows.push(once(format!("{mark}{number}")).chain(cells).collect());
        }
        rows
    }

    pub fn verdict(&self) -> String {
        let count = self.front.len() + self.others.len();
        let Design { scheme, speedup, .. } = &self.recommended;
        let mut verdict =
            format!("Of {count} designs encoded and checked, {scheme} (*) is recommended: {}.", self.reason());
        if *speedup < 1.0 {
            verdict += " It is slower than plain scan on as many pins.";
        }
        verdict
    }

    fn reason(&self) -> String {
        if !self.relax.is_empty() {
            let needs: Vec<String> =
                self.relax.iter().map(|excess| format!("{} is {}", excess.limit, grouped(excess.to))).collect();
            return format!("the nearest to the limits, if {}", needs.join(" and "));
        }
        if self.is_recommended(&self.front[0]) {
            return format!("the fewest {}", self.minimize.unit());
        }
        if self.minimize == Minimize::Bits {
            return "the fewest tester bits with no test data in the hardware, at a sensible area and test time".into();
        }
        let mut reason = format!(
            "the smallest within {TIME_TOLERANCE_PERCENT}% of the fewest pin-cycles, of those that hold no test data"
        );
        if !self.is_bounded && self.recommended.area <= self.recommended.fair_area {
            reason += &format!(" and add at most {FAIR_PERCENT}% to the design; `area` under [limits] allows more");
        }
        reason
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let table = self.table();
        for row in &table {
            let mut cells = Vec::new();
            for (column, cell) in row.iter().enumerate() {
                let width = table.iter().map(|row| row[column].len()).max().unwrap_or(0);
                let is_text = TEXT_COLUMNS.contains(&table[0][column].as_str());
                cells.push(if is_text { format!("{cell:<width$}") } else { format!("{cell:>width$}") });
            }
            writeln!(f, "{}", cells.join("  ").trim_end())?;
        }
        writeln!(f, "\n{}", self.verdict())
    }
}
