//! A few amounts as horizontal bars, each with its name and its figure.

pub struct BarChart {
    pub title: String,
    pub caption: String,
    pub bars: Vec<Bar>,
}

pub struct Bar {
    pub name: String,
    pub note: String,
    pub figure: String,
    /// From the left.
    pub parts: Vec<Part>,
}

pub struct Part {
    pub amount: f64,
    pub tone: Tone,
}

#[derive(Clone, Copy)]
pub enum Tone {
    Plain,
    /// What the user may want to mend.
    Warning,
    /// What is only there for comparison.
    Quiet,
}

impl Tone {
    /// Its class in the style sheet.
    pub fn class(self) -> &'static str {
        match self {
            Self::Plain => "key0",
            Self::Warning => "key1",
            Self::Quiet => "quiet",
        }
    }
}

impl Bar {
    /// A bar with no length yet.
    pub fn new(name: impl Into<String>, note: impl Into<String>, figure: String) -> Self {
        Self { name: name.into(), note: note.into(), figure, parts: Vec::new() }
    }

    /// An amount of nothing is not drawn, since the style sheet keeps the smallest part visible.
    pub fn with(mut self, amount: f64, tone: Tone) -> Self {
        if amount > 0.0 {
            self.parts.push(Part { amount, tone });
        }
        self
    }
}

impl BarChart {
    /// A part's width, as a percentage of the longest bar.
    pub fn width(&self, part: &Part) -> String {
        let lengths = self.bars.iter().map(|bar| bar.parts.iter().map(|part| part.amount).sum());
        format!("{:.2}", 100.0 * part.amount / lengths.fold(0.0, f64::max))
    }
}
