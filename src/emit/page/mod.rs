//! The reports to look at: one HTML file each, with no script and nothing to fetch.

mod plot;
mod test;

use askama::Template;

pub use self::plot::{Dot, Plot};
pub use self::test::{of_block, of_software};
use crate::support::verilog::render;

#[derive(Default, Template)]
#[template(path = "page/page.html")]
pub struct Page {
    pub title: String,
    pub lead: String,
    pub warnings: Vec<String>,
    /// Each is what it counts, and its figure.
    pub facts: Vec<(&'static str, String)>,
    /// The block diagram, from the tester in to the tester out.
    pub stages: Vec<Stage>,
    /// Where the tester bits go.
    pub shares: Vec<(&'static str, usize)>,
    pub figures: Vec<Figure>,
    /// Its title, and its rows with the heads first.
    pub table: (&'static str, Vec<Vec<String>>),
    /// A file's name and text.
    pub listing: Option<(&'static str, String)>,
}

pub struct Stage {
    name: String,
    detail: String,
    /// Whether scanpress made it.
    is_ours: bool,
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
        format!("{:.1}%", 100.0 * *bits as f64 / self.shares.iter().map(|share| share.1).sum::<usize>() as f64)
    }
}
