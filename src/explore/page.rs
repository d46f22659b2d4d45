//! Writes what a search found: the spec, the JSON and the page.

use super::{Design, Exploration, Minimize};
use crate::emit::page::{Dot, Figure, Page, Plot, Table};
use crate::emit::report::times;
use crate::emit::{Destination, Staging};
use crate::support::error::Result;
use crate::support::figures::{grouped, percent};

/// A design that costs more than this percentage of the front's most would only squeeze the plot.
const PLOTTED_PERCENT: usize = 125;

pub fn write(folder: &Destination, found: &Exploration, spec: &str) -> Result<()> {
    let best = &found.recommended;
    let page = Page {
        title: format!("{}: architectures", found.name),
        lead: found.verdict(),
        facts: vec![
            ("speedup over plain scan at equal pins", format!("{}×", times(best.speedup))),
            ("more area for the block, estimated", percent(best.area_share)),
            ("pins", grouped(best.moving_pins)),
            ("cycles", grouped(best.cycles)),
            ("tester bits", grouped(best.tester_bits)),
            ("of random fill's shift power", format!("{}%", best.shift_power)),
        ],
        figures: figures(found),
        table: Table {
            title: if found.relax.is_empty() { "The Pareto front" } else { "The nearest designs" },
            rows: found.table(),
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

fn figures(found: &Exploration) -> Vec<Figure> {
    match found.minimize {
        Minimize::Time => vec![
            plot(found, "Time against area", "gate equivalents", |design| design.area),
            plot(found, "Time against tester bits", "tester bits", |design| design.tester_bits),
            plot(found, "Time against shift power", "% of random fill", |design| design.shift_power),
        ],
        Minimize::Bits => vec![
            plot(found, "Bits against area", "gate equivalents", |design| design.area),
            plot(found, "Bits against time", "pin-cycles", |design| design.pin_cycles),
            plot(found, "Bits against shift power", "% of random fill", |design| design.shift_power),
        ],
    }
}

/// What is minimized against another cost, whose unit is `across`.
fn plot(found: &Exploration, title: &str, across: &'static str, cost: fn(&Design) -> usize) -> Figure {
    let minimize = found.minimize;
    let up = minimize.unit();
    let dot = |design: &Design, label: String| Dot {
        at: [cost(design) as f64, minimize.cost(design) as f64],
        about: format!(
            "{}, {} chains: {} {up}, {} {across}",
            design.scheme,
            design.chains,
            grouped(minimize.cost(design)),
            grouped(cost(design))
        ),
        is_chosen: found.is_recommended(design),
        label,
    };
    let most = found.front.iter().map(|design| minimize.cost(design)).max().unwrap_or(0) * PLOTTED_PERCENT / 100;
    let mut dots = Vec::new();
    for design in found.others.iter().filter(|design| minimize.cost(design) <= most) {
        dots.push(dot(design, String::new()));
    }
    // The first of the table is drawn last, and so on top.
    for (at, design) in found.front.iter().enumerate().rev() {
        dots.push(dot(design, (at + 1).to_string()));
    }
    Figure::new(
        title,
        "Numbered designs are in the table, and grey ones are beaten or over a limit. Both scales are logarithmic.",
        Plot::scatter([across, up], dots),
    )
}
