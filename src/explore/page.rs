//! Writes what a search found: the spec, the JSON and the page.

use std::path::Path;

use super::{Design, Exploration};
use crate::emit::Staging;
use crate::emit::page::{Dot, Figure, Page, Plot, Table};
use crate::support::error::Result;
use crate::support::figures::grouped;

pub fn write(folder: &Path, found: &Exploration, spec: &str) -> Result<()> {
    let best = &found.recommended;
    let plot = |title: &str, across: &'static str, cost: fn(&Design) -> usize| {
        let dot = |(design, label): (&Design, String)| Dot {
            at: [cost(design) as f64, design.tester_bits as f64],
            about: format!(
                "{}, {} chains: {} tester bits, {} {across}",
                design.scheme,
                design.chains,
                grouped(design.tester_bits),
                grouped(cost(design))
            ),
            is_chosen: design.keys == best.keys,
            label,
        };
        // A design far behind the front would only squeeze the plot.
        let most = found.front.iter().map(|design| design.tester_bits).max().unwrap_or(0) * 5 / 4;
        let others =
            found.others.iter().filter(|design| design.tester_bits <= most).map(|design| (design, String::new()));
        let front = found.front.iter().enumerate().rev().map(|(at, design)| (design, (at + 1).to_string()));
        Figure::new(
            title,
            "Numbered designs are in the table, and grey ones are beaten or over a limit. Both scales are logarithmic.",
            Plot::scatter([across, "tester bits"], others.chain(front).map(dot).collect()),
        )
    };
    let page = Page {
        title: format!("{}: architectures", found.name),
        lead: found.verdict(),
        facts: vec![
            ("tester bits", grouped(best.tester_bits)),
            ("efficiency", format!("{:.3}", best.efficiency)),
            ("cycles", grouped(best.cycles)),
            ("gate equivalents", format!("≈ {}", grouped(best.area))),
            ("of random fill's shift power", format!("{}%", best.shift_power)),
        ],
        figures: vec![
            plot("Bits against area", "gate equivalents", |design| design.area),
            plot("Bits against time", "cycles", |design| design.cycles),
            plot("Bits against shift power", "% of random fill", |design| design.shift_power),
        ],
        table: Table {
            title: if found.relax.is_empty() { "The Pareto front" } else { "The nearest designs" },
            rows: found.table().into_iter().map(Vec::from).collect(),
        },
        listing: Some(("best.toml", spec.into())),
        ..Page::default()
    };
    let staging = Staging::new(folder)?;
    staging.write("best.toml", spec)?;
    staging.write_json("explore.json", found)?;
    staging.write("explore.html", page.html())?;
    staging.commit()
}
