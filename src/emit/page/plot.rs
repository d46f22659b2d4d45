//! Plots as shapes in a unit square. Their text is HTML around that, so it stays readable at any width.

use std::fmt::Write;

use crate::support::figures::grouped;

/// The side of the square, as the template's `viewBox` has it.
const SIDE: usize = 1000;
/// The most steps across a plot of lines, and the most cells across and up a map. They bound a page's size.
const MAX_STEPS: usize = 500;
const MAX_CELLS_ACROSS: usize = 160;
const MAX_CELLS_UP: usize = 96;
/// The shades that the style sheet has for a map's cells.
const SHADES: usize = 8;
/// The most labels along an axis, and the most named rows of a map, that can be read.
const MAX_LINEAR_TICKS: usize = 5;
const MAX_LOGARITHMIC_TICKS: usize = 6;
const MAX_NAMED_ROWS: usize = 12;
const PERCENTAGES: [f64; 5] = [0.0, 25.0, 50.0, 75.0, 100.0];
/// Lines leave one part in this many clear above their highest value.
const HEADROOM: usize = 20;
/// A logarithmic axis reaches past its outermost dots by this factor.
const MARGIN: f64 = 1.2;
/// Over a smaller ratio than this, a logarithmic axis would have too few of 1, 2, 5, 10 and so on. It then
/// has evenly spaced numbers, at most this many.
const MIN_RATIO_FOR_ROUND_TICKS: f64 = 8.0;
const MAX_EVEN_TICKS: f64 = 4.0;

#[derive(Default)]
pub struct Plot {
    /// Across, and up.
    pub axes: [Axis; 2],
    pub shapes: Vec<Shape>,
    pub dots: Vec<Dot>,
    pub legend: Vec<String>,
}

#[derive(Default)]
pub struct Axis {
    pub name: &'static str,
    pub ticks: Vec<Tick>,
}

pub struct Tick {
    pub text: String,
    /// As a percentage.
    pub place: String,
}

/// An SVG path, and its class in the style sheet.
pub struct Shape {
    pub class: String,
    pub path: String,
}

/// One line of a plot.
pub struct Series<'a> {
    pub name: &'a str,
    pub values: &'a [usize],
}

pub struct Dot {
    /// Its figures; and once it is in a plot, its place as percentages.
    pub at: [f64; 2],
    pub label: String,
    pub about: String,
    pub is_chosen: bool,
}

/// 1, 2, 5, 10, 20 and so on.
fn round_numbers() -> impl Iterator<Item = usize> {
    (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)))
}

fn brief(number: usize) -> String {
    match number {
        1_000_000.. if number.is_multiple_of(1_000_000) => format!("{}M", grouped(number / 1_000_000)),
        1000.. if number.is_multiple_of(1000) => format!("{}k", grouped(number / 1000)),
        _ => grouped(number),
    }
}

impl Tick {
    fn new(text: String, percent: f64) -> Self {
        Self { text, place: format!("{percent:.1}") }
    }
}

impl Axis {
    fn linear(name: &'static str, most: usize) -> Self {
        let step = round_numbers().find(|step| MAX_LINEAR_TICKS * step > most).unwrap_or(most);
        let tick = |number: usize| Tick::new(brief(number), 100.0 * number as f64 / most.max(1) as f64);
        Self { name, ticks: (0..=most).step_by(step).map(tick).collect() }
    }
}

struct LogarithmicScale {
    low: f64,
    high: f64,
}

impl LogarithmicScale {
    /// Figures below 1 are drawn as 1.
    fn around(figures: impl Iterator<Item = f64>) -> Self {
        let mut least = f64::MAX;
        let mut most: f64 = 1.0;
        for figure in figures {
            least = least.min(figure.max(1.0));
            most = most.max(figure);
        }
        Self { low: least / MARGIN, high: most * MARGIN }
    }

    fn percent(&self, figure: f64) -> f64 {
        100.0 * (figure.max(1.0) / self.low).ln() / (self.high / self.low).ln()
    }

    fn axis(&self, name: &'static str) -> Axis {
        let Self { low, high } = *self;
        let mut numbers: Vec<usize> = if high > MIN_RATIO_FOR_ROUND_TICKS * low {
            round_numbers().collect()
        } else {
            let step = round_numbers().find(|&step| step as f64 * MAX_EVEN_TICKS > high - low).unwrap_or(1);
            (0..=high as usize).step_by(step).collect()
        };
        numbers.retain(|&number| (low..=high).contains(&(number as f64)));
        let stride = numbers.len().div_ceil(MAX_LOGARITHMIC_TICKS).max(1);
        let tick = |number: usize| Tick::new(brief(number), self.percent(number as f64));
        Axis { name, ticks: numbers.into_iter().step_by(stride).map(tick).collect() }
    }
}

/// The path of `values` as steps, in a plot that is `count` values wide and `top` high.
fn staircase(values: &[usize], count: usize, top: usize, is_area: bool) -> String {
    let span = count.div_ceil(MAX_STEPS);
    let mut path = if is_area { format!("M0 {SIDE}") } else { String::new() };
    for (step, values) in values.chunks(span).enumerate() {
        let y = SIDE - SIDE * values.iter().max().unwrap_or(&0) / top;
        let end = ((step + 1) * span).min(count);
        let x = SIDE as f64 * end as f64 / count as f64;
        let command = if path.is_empty() { "M0 " } else { "V" };
        _ = write!(path, "{command}{y}H{x:.1}");
    }
    if is_area {
        _ = write!(path, "V{SIDE}");
    }
    path
}

impl Plot {
    /// The first series is an area, and the others lines. Where there are too many values, each step shows
    /// the highest.
    pub fn lines([across, up]: [&'static str; 2], all_series: &[Series]) -> Self {
        let count = all_series[0].values.len();
        let most = all_series.iter().flat_map(|series| series.values).max().unwrap_or(&0);
        let top = most + most / HEADROOM + 1;
        let mut plot = Self { axes: [Axis::linear(across, count), Axis::linear(up, top)], ..Self::default() };
        for (number, series) in all_series.iter().enumerate() {
            let path = staircase(series.values, count, top, number == 0);
            plot.shapes.push(Shape { class: format!("series{number}"), path });
            plot.legend.push(series.name.into());
        }
        plot
    }

    /// Totals that only grow, as percentages of `whole`.
    pub fn growth([across, up]: [&'static str; 2], totals: &[usize], whole: usize) -> Self {
        let ticks = PERCENTAGES.map(|percent| Tick::new(format!("{percent}%"), percent));
        let percentages = Axis { name: up, ticks: ticks.into() };
        let shape = |class: &str, is_area: bool| Shape {
            class: class.into(),
            path: staircase(totals, totals.len(), whole.max(1), is_area),
        };
        Self {
            axes: [Axis::linear(across, totals.len()), percentages],
            shapes: vec![shape("growth", true), shape("edge", false)],
            ..Self::default()
        }
    }

    /// A grid of `width` by `height` places, each as dark as the `marks` on it are many.
    pub fn map(
        [across, up]: [&'static str; 2],
        [width, height]: [usize; 2],
        marks: impl Iterator<Item = [usize; 2]>,
    ) -> Self {
        // A cell of the drawing covers this many places.
        let span_across = width.div_ceil(MAX_CELLS_ACROSS);
        let span_up = height.div_ceil(MAX_CELLS_UP);
        let columns = width.div_ceil(span_across);
        let mut counts = vec![0usize; columns * height.div_ceil(span_up)];
        for [x, y] in marks {
            counts[y / span_up * columns + x / span_across] += 1;
        }

        let most = counts.iter().copied().max().unwrap_or(0);
        let cell_width = SIDE as f64 * span_across as f64 / width as f64;
        let cell_height = SIDE as f64 * span_up as f64 / height as f64;
        let mut shapes: Vec<Shape> =
            (0..SHADES).map(|shade| Shape { class: format!("shade shade{shade}"), path: String::new() }).collect();
        for (cell, &count) in counts.iter().enumerate() {
            if count == 0 {
                continue;
            }
            let x = (cell % columns) as f64 * cell_width;
            let y = SIDE as f64 - (cell / columns) as f64 * cell_height;
            let shade = (SHADES * count).div_ceil(most) - 1;
            _ = write!(shapes[shade].path, "M{x:.1} {y:.1}h{cell_width:.1}v-{cell_height:.1}h-{cell_width:.1}z");
        }
        shapes.retain(|shape| !shape.path.is_empty());
        Self { axes: [Axis::linear(across, width), Axis::linear(up, height)], shapes, ..Self::default() }
    }

    /// Names the rows of a map, if they are few enough to read.
    pub fn with_rows(mut self, names: &[&str]) -> Self {
        if names.len() <= MAX_NAMED_ROWS {
            let tick = |row: usize| Tick::new(names[row].into(), 100.0 * (row as f64 + 0.5) / names.len() as f64);
            self.axes[1].ticks = (0..names.len()).map(tick).collect();
        }
        self
    }

    /// On logarithmic scales.
    pub fn scatter(names: [&'static str; 2], mut dots: Vec<Dot>) -> Self {
        let mut plot = Self::default();
        for (axis, name) in names.into_iter().enumerate() {
            let scale = LogarithmicScale::around(dots.iter().map(|dot| dot.at[axis]));
            for dot in &mut dots {
                dot.at[axis] = (10.0 * scale.percent(dot.at[axis])).round() / 10.0;
            }
            plot.axes[axis] = scale.axis(name);
        }
        plot.dots = dots;
        plot
    }
}
