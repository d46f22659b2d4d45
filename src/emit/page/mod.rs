//! The reports to look at: one HTML file each, with no script and nothing to fetch.
//!
//! A [`Page`] is what the template lays out, and [`plot`] and [`bars`] draw its figures. [`test`] fills one in for an
//! encoded test, which leads with its [`chip`] if it has one. `explore` fills in its own.

mod bars;
mod chip;
mod plot;
mod test;

use askama::Template;

use self::chip::ChipPage;
pub use self::plot::{Dot, Plot, Series};
pub use self::test::{of_block, of_software};
use super::report::Headline;
use crate::support::figures::percent;
use crate::support::verilog::render;

#[derive(Default, Template)]
#[template(path = "page/page.html")]
pub struct Page {
    pub title: String,
    pub lead: String,
    pub warnings: Vec<String>,
    /// Each is what it counts, and its figure.
    pub facts: Vec<(&'static str, String)>,
    pub chip: Option<ChipPage>,
    /// The main figures, in sentences.
    pub headlines: Vec<Headline>,
    /// The block diagram, from the tester in to the tester out.
    pub stages: Vec<Stage>,
    /// Where the tester bits go.
    pub shares: Vec<(&'static str, usize)>,
    pub figures: Vec<Figure>,
    pub table: Table,
    /// A file's name and text.
    pub listing: Option<(&'static str, String)>,
}

#[derive(Default)]
pub struct Table {
    pub title: &'static str,
    /// The first holds the headings.
    pub rows: Vec<Vec<String>>,
}

pub struct Stage {
    name: String,
    detail: String,
    /// Whether scanpress made it.
    is_ours: bool,
}

impl Stage {
    /// A part that scanpress made.
    fn generated(name: impl Into<String>, detail: impl Into<String>) -> Self {
        Self { name: name.into(), detail: detail.into(), is_ours: true }
    }

    /// A part that the user has already.
    fn given(name: impl Into<String>, detail: impl Into<String>) -> Self {
        Self { name: name.into(), detail: detail.into(), is_ours: false }
    }
}

pub struct Figure {
    title: String,
    caption: String,
    plot: Plot,
}

impl Figure {
    pub fn new(title: &str, caption: &str, plot: Plot) -> Self {
        Self { title: title.into(), caption: caption.into(), plot }
    }
}

impl Page {
    pub fn html(&self) -> String {
        render(self)
    }

    fn percent(&self, bits: &usize) -> String {
        let total: usize = self.shares.iter().map(|(_, bits)| bits).sum();
        percent(*bits as f64 / total as f64)
    }
}
