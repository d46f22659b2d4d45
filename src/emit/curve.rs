//! The coverage curve: how the detected faults grow with the patterns, as a list, a page and a line of text.

use super::cell_lists::field;
use super::folder::{FileKind, Sink};
use super::page::{Figure, Page, Plot, Series, Table};
use crate::atpg::{FaultModel, first_detections};
use crate::patterns::Cube;
use crate::support::error::Result;
use crate::support::figures::{grouped, ratio};

const LIST_HEADING: &str = "pattern,fault\n";
const TITLE: &str = "Coverage curve";
/// From no coverage to all of it.
const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
/// The summary's curve leaves room for its label in a line of 80 characters.
const MAX_BARS: usize = 40;
/// The page says how many patterns reach these percentages of the faults that are detected in the end.
const MILESTONES: [usize; 6] = [50, 80, 90, 95, 99, 100];

pub struct Curve<'a> {
    model: &'a FaultModel<'a>,
    /// For each pattern, the faults that it is the first to detect.
    firsts: Vec<Vec<usize>>,
    /// For each pattern, how many faults it and those before it detect.
    pub totals: Vec<usize>,
}

impl<'a> Curve<'a> {
    pub const LIST: FileKind = FileKind::Marked(LIST_HEADING);
    pub const PAGE: FileKind = FileKind::Marked("<title>Coverage curve</title>");

    /// Simulates the cubes, with their don't-cares left unknown.
    pub fn new(model: &'a FaultModel<'a>, cubes: &[Cube]) -> Self {
        let cubes: Vec<&Cube> = cubes.iter().collect();
        let faults: Vec<usize> = (0..model.faults.len()).collect();
        let mut firsts = vec![Vec::new(); cubes.len()];
        for (fault, first) in first_detections(model, &cubes, &faults, None).into_iter().enumerate() {
            if let Some(pattern) = first {
                firsts[pattern].push(fault);
            }
        }
        let mut totals = Vec::new();
        let mut total = 0;
        for faults in &firsts {
            total += faults.len();
            totals.push(total);
        }
        Self { model, firsts, totals }
    }

    pub fn detected(&self) -> usize {
        self.totals.last().copied().unwrap_or(0)
    }

    /// A CSV row for each detected fault, pattern by pattern.
    pub fn write_list(&self, sink: &mut Sink) -> Result<()> {
        sink.write(LIST_HEADING)?;
        for (pattern, faults) in self.firsts.iter().enumerate() {
            for &fault in faults {
                sink.write(format!("{pattern},{}\n", field(&self.model.name(&self.model.faults[fault]))))?;
            }
        }
        Ok(())
    }

    /// A bar for each stretch of patterns, as high as the coverage at its end.
    pub fn bars(&self) -> String {
        let patterns = self.totals.len();
        let count = patterns.min(MAX_BARS);
        let bar = |number: usize| {
            let detected = self.totals[number * patterns / count - 1];
            BARS[detected * (BARS.len() - 1) / self.model.faults.len().max(1)]
        };
        (1..=count).map(bar).collect()
    }

    pub fn page(&self, lead: String, warnings: &[String]) -> String {
        let faults = self.model.faults.len();
        let percent = |detected: usize| format!("{:.2}%", 100.0 * ratio(detected, faults));
        let mut rows = vec![["share of the detected faults", "patterns", "coverage"].map(String::from).to_vec()];
        for share in MILESTONES {
            let last = self.totals.partition_point(|&total| 100 * total < share * self.detected());
            rows.push(vec![format!("{share}%"), grouped(last + 1), percent(self.totals[last])]);
        }
        let all = vec![faults; self.totals.len()];
        let growth = [Series { name: "detected", values: &self.totals }, Series { name: "all faults", values: &all }];
        let gains: Vec<usize> = self.firsts.iter().map(Vec::len).collect();
        let figures = vec![
            Figure::new(
                "Faults detected so far",
                "Patterns are in the order of their file.",
                Plot::lines(["pattern", "faults"], &growth),
            ),
            Figure::new(
                "Faults that each pattern adds",
                "A pattern that adds none can go with no loss of coverage.",
                Plot::lines(["pattern", "faults"], &[Series { name: "detected first", values: &gains }]),
            ),
        ];
        let facts = vec![
            ("coverage", percent(self.detected())),
            ("collapsed faults", grouped(faults)),
            ("patterns", grouped(gains.len())),
            ("patterns that add nothing", grouped(gains.iter().filter(|&&gain| gain == 0).count())),
        ];
        let table = Table { title: "How soon the faults are found", rows };
        Page { title: TITLE.into(), lead, warnings: warnings.to_vec(), facts, figures, table, ..Page::default() }.html()
    }
}
