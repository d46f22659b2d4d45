//! Writes what a search found: the spec, the JSON and the page.

use super::{Design, Exploration};
use crate::emit::page::{Dot, Figure, Page, Plot, Table};
use crate::emit::{Destination, Staging};
use crate::support::error::Result;
use crate::support::figures::grouped;

/// A design with more bits than this percentage of the front's most would only squeeze the plot.
const PLOTTED_PERCENT: usize = 125;

pub fn write(folder: &Destination, found: &Exploration, spec: &str) -> Result<()> {
    let best = &found.recommended;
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
            plot(found, "Bits against area", "gate equivalents", |design| design.area),
            plot(found, "Bits against time", "cycles", |design| design.cycles),
            plot(found, "Bits against shift power", "% of random fill", |design| design.shift_power),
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

/// Tester bits against another cost, whose unit is `across`.
fn plot(found: &Exploration, title: &str, across: &'static str, cost: fn(&Design) -> usize) -> Figure {
    let dot = |design: &Design, label: String| Dot {
        at: [cost(design) as f64, design.tester_bits as f64],
        about: format!(
            "{}, {} chains: {} tester bits, {} {across}",
            design.scheme,
            design.chains,
            grouped(design.tester_bits),
            grouped(cost(design))
        ),
        is_chosen: found.is_recommended(design),
        label,
    };
    let most = found.front.iter().map(|design| design.tester_bits).max().unwrap_or(0) * PLOTTED_PERCENT / 100;
    let mut dots = Vec::new();
    for design in found.others.iter().filter(|design| design.tester_bits <= most) {
        dots.push(dot(design, String::new()));
    }
    // The first of the table is drawn last, and so on top.
    for (at, design) in found.front.iter().enumerate().rev() {
        dots.push(dot(design, (at + 1).to_string()));
    }
    Figure::new(
        title,
        "Numbered designs are in the table, and grey ones are beaten or over a limit. Both scales are logarithmic.",
        Plot::scatter([across, "tester bits"], dots),
    )
}
