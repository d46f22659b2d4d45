//! Plots as shapes in a unit square. Their text is HTML around that, so it stays readable at any width.

use std::fmt::Write;

use crate::support::figures::grouped;

/// The most steps across a plot of lines, and the most cells across and down a map.
const STEPS: usize = 500;
const CELLS: [usize; 2] = [160, 96];
const SHADES: usize = 8;

#[derive(Default)]
pub struct Plot {
    /// Across, and up.
    pub axes: [Axis; 2],
    /// Each is a class and an SVG path, in a square of 1,000.
    pub paths: Vec<(String, String)>,
    pub dots: Vec<Dot>,
    pub legend: Vec<String>,
}

#[derive(Default)]
pub struct Axis {
    pub name: &'static str,
    /// Each with its place, as a percentage.
    pub ticks: Vec<(String, String)>,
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

impl Axis {
    fn new(name: &'static str, ticks: impl Iterator<Item = usize>, place: impl Fn(f64) -> f64) -> Self {
        Self { name, ticks: ticks.map(|tick| (brief(tick), format!("{:.1}", place(tick as f64)))).collect() }
    }

    fn linear(name: &'static str, most: usize) -> Self {
        let step = round_numbers().find(|step| 5 * step > most).unwrap_or(most);
        Self::new(name, (0..=most).step_by(step), |tick| 100.0 * tick / most.max(1) as f64)
    }
}

impl Plot {
    /// The first series is an area, and the others lines. Where there are too many values, each step shows the highest.
    pub fn lines(names: [&'static str; 2], series: &[(&str, &[usize])]) -> Self {
        let (count, most) =
            (series[0].1.len(), series.iter().flat_map(|series| series.1).max().map_or(1, |most| most + most / 20 + 1));
        let path = |(number, (_, values)): (usize, &(&str, &[usize]))| {
            let (span, mut path) = (count.div_ceil(STEPS), String::from("M0 1000"));
            for (values, end) in values.chunks(span).zip((span..).step_by(span)) {
                let height = 1000 - 1000 * values.iter().max().unwrap_or(&0) / most;
                _ = write!(path, "V{height}H{:.1}", 1000.0 * end.min(count) as f64 / count as f64);
            }
            (format!("series{number}"), if number == 0 { path + "V1000" } else { path.replacen("M0 1000V", "M0 ", 1) })
        };
        Self {
            axes: [Axis::linear(names[0], count), Axis::linear(names[1], most)],
            paths: series.iter().enumerate().map(path).collect(),
            legend: series.iter().map(|series| series.0.into()).collect(),
            dots: Vec::new(),
        }
    }

    /// A grid of `size` places across and up, each as dark as the `marks` on it are many.
    pub fn map(names: [&'static str; 2], size: [usize; 2], marks: impl Iterator<Item = [usize; 2]>) -> Self {
        let spans = [0, 1].map(|axis| size[axis].div_ceil(CELLS[axis]));
        let across = size[0].div_ceil(spans[0]);
        let mut counts = vec![0usize; across * size[1].div_ceil(spans[1])];
        marks.for_each(|[x, y]| counts[y / spans[1] * across + x / spans[0]] += 1);
        let (most, mut paths) = (counts.iter().copied().max().unwrap_or(0), vec![String::new(); SHADES]);
        let [width, height] = [0, 1].map(|axis| 1000.0 * spans[axis] as f64 / size[axis] as f64);
        for (at, &count) in counts.iter().enumerate().filter(|cell| *cell.1 > 0) {
            let (x, y) = ((at % across) as f64 * width, 1000.0 - (at / across) as f64 * height);
            _ = write!(
                paths[(SHADES * count).div_ceil(most) - 1],
                "M{x:.1} {y:.1}h{width:.1}v-{height:.1}h-{width:.1}z"
            );
        }
        Self {
            axes: [0, 1].map(|axis| Axis::linear(names[axis], size[axis])),
            paths: paths
                .into_iter()
                .enumerate()
                .filter(|path| !path.1.is_empty())
                .map(|(shade, path)| (format!("shade shade{shade}"), path))
                .collect(),
            ..Self::default()
        }
    }

    /// Names the rows of a map, if they are few enough to read.
    pub fn with_rows(mut self, names: &[&str]) -> Self {
        let tick = |(name, row): (&&str, usize)| {
            (name.to_string(), format!("{:.1}", 100.0 * (row as f64 + 0.5) / names.len() as f64))
        };
        if names.len() <= 12 {
            self.axes[1].ticks = names.iter().zip(0..).map(tick).collect();
        }
        self
    }

    /// On logarithmic scales.
    pub fn scatter(names: [&'static str; 2], mut dots: Vec<Dot>) -> Self {
        let axes = [0, 1].map(|axis| {
            let figures = || dots.iter().map(|dot| dot.at[axis].max(1.0));
            let (low, high) = (figures().fold(f64::MAX, f64::min) / 1.2, figures().fold(1.0, f64::max) * 1.2);
            let place = |figure: f64| 100.0 * (figure.max(1.0) / low).ln() / (high / low).ln();
            let step = round_numbers().find(|&step| step as f64 * 4.0 > high - low).unwrap_or(1);
            let candidates: Vec<usize> =
                if high > 8.0 * low { round_numbers().collect() } else { (0..=high as usize).step_by(step).collect() };
            let ticks: Vec<usize> =
                candidates.into_iter().filter(|&tick| (low..=high).contains(&(tick as f64))).collect();
            dots.iter_mut().for_each(|dot| dot.at[axis] = (10.0 * place(dot.at[axis])).round() / 10.0);
            Axis::new(names[axis], ticks.iter().copied().step_by(ticks.len().div_ceil(6).max(1)), place)
        });
        Self { axes, dots, ..Self::default() }
    }
}
