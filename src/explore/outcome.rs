//! What a search found: `explore.json`, and the table that a person reads.

use std::fmt;

use serde::Serialize;

use super::design::{Design, Excess};
use crate::support::figures::grouped;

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
    /// The front as a table, with its heads in the first row.
    pub fn table(&self) -> Vec<[String; 10]> {
        let heads =
            ["", "scheme", "chains", "tester bits", "efficiency", "cycles", "area", "flip-flops", "power", "options"]
                .map(String::from);
        let row = |(design, number): (&Design, usize)| {
            let [chains, bits, cycles, area, flip_flops] =
                [design.chains, design.tester_bits, design.cycles, design.area, design.flip_flops].map(grouped);
            let number = format!("{}{number}", if design.keys == self.recommended.keys { "*" } else { "" });
            [
                number,
                design.scheme.clone(),
                chains,
                bits,
                format!("{:.3}", design.efficiency),
                cycles,
                area,
                flip_flops,
                format!("{}%", design.shift_power),
                design.options(),
            ]
        };
        [heads].into_iter().chain(self.front.iter().zip(1..).map(row)).collect()
    }

    pub fn verdict(&self) -> String {
        let (scheme, count) = (&self.recommended.scheme, self.front.len() + self.others.len());
        let why = match &self.relax[..] {
            [] if self.front[0].keys == self.recommended.keys => "the fewest tester bits".into(),
            [] => "the fewest tester bits with no test data in the hardware, at a sensible area and test time".into(),
            relax => format!(
                "the nearest to the limits, if {}",
                relax
                    .iter()
                    .map(|excess| format!("{} is {}", excess.limit, grouped(excess.to)))
                    .collect::<Vec<_>>()
                    .join(" and ")
            ),
        };
        format!("Of {count} designs encoded and checked, {scheme} (*) is recommended: {why}.")
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let table = self.table();
        let width = |column: usize| table.iter().map(|row| row[column].len()).max().unwrap_or(0);
        for row in &table {
            let cell = |column: usize| {
                if [1, 9].contains(&column) {
                    format!("{:<1$}", row[column], width(column))
                } else {
                    format!("{:>1$}", row[column], width(column))
                }
            };
            writeln!(f, "{}", (0..row.len()).map(cell).collect::<Vec<_>>().join("  ").trim_end())?;
        }
        writeln!(f, "\n{}", self.verdict())
    }
}
