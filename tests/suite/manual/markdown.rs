//! As much of Markdown as the manual uses: fenced code blocks, headings, inline links and named tables.

use std::fmt;

const FENCE: &str = "```";

pub enum Part {
    /// One line, without its ending.
    Prose(String),
    Code(Block),
}

pub struct Block {
    /// What follows the opening fence: the language, and perhaps more words.
    pub label: String,
    pub text: String,
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Prose(line) => writeln!(f, "{line}"),
            Self::Code(Block { label, text }) => writeln!(f, "{FENCE}{label}\n{text}{FENCE}"),
        }
    }
}

pub fn parts(page: &str) -> Vec<Part> {
    let mut parts = Vec::new();
    let mut lines = page.lines();
    while let Some(line) = lines.next() {
        let Some(label) = line.strip_prefix(FENCE) else {
            parts.push(Part::Prose(line.into()));
            continue;
        };
        let inside = lines.by_ref().take_while(|&line| line != FENCE);
        let text = inside.map(|line| format!("{line}\n")).collect();
        parts.push(Part::Code(Block { label: label.into(), text }));
    }
    parts
}

fn prose(page: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for part in parts(page) {
        if let Part::Prose(line) = part {
            lines.push(line);
        }
    }
    lines
}

/// The name that GitHub gives to each heading, for a link to follow its `#`.
pub fn anchors(page: &str) -> Vec<String> {
    let headings = prose(page).into_iter().filter(|line| line.starts_with('#'));
    headings.map(|line| anchor(line.trim_start_matches('#').trim())).collect()
}

fn anchor(heading: &str) -> String {
    let mut words = heading.to_lowercase().replace(' ', "-");
    words.retain(|c| c.is_alphanumeric() || c == '-' || c == '_');
    words
}

/// The target of each link and picture.
pub fn links(page: &str) -> Vec<String> {
    let mut targets = Vec::new();
    for line in prose(page) {
        let outside_code: String = line.split('`').step_by(2).collect();
        for rest in outside_code.split("](").skip(1) {
            targets.push(rest.chars().take_while(|&c| c != ')').collect());
        }
    }
    targets
}

/// The rows between the comment with this name and the next `<!-- end -->`.
pub fn table<'a>(page: &'a str, name: &str) -> &'a str {
    let (_, rest) = page.split_once(&format!("<!-- {name} -->\n")).unwrap_or_else(|| panic!("no table `{name}`"));
    let (rows, _) = rest.split_once("<!-- end -->").unwrap_or_else(|| panic!("the table `{name}` has no end"));
    rows
}
