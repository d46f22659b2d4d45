//! The names of a cube file's columns: from its `# columns:` comments, or from the first row of a table.

use super::cube_file::HeldLine;
use super::row::DELIMITERS;
use super::test_set::TestSet;
use crate::support::error::{Error, Result};
use crate::support::text::Lines;

const KEYWORD: &str = "columns";
const SEPARATORS: [char; 3] = [',', ';', '|'];
/// Room for 256 letters for each of a million cells.
const MAX_MEBIBYTES: usize = 256;

#[derive(Default)]
pub struct ColumnNames {
    /// After `# columns:`, spelt just so.
    exact: List,
    /// After any other spelling. Such a comment may be prose, so it is no error if it does not fit.
    loose: List,
}

#[derive(Default)]
struct List {
    text: String,
    /// The last line that added to it.
    line: usize,
}

impl List {
    /// A name may hold a comma, so spaces alone separate them if that gives one for each column.
    fn names(&self, width: usize) -> Vec<String> {
        spaced(&self.text).filter(|names| names.len() == width).unwrap_or_else(|| split(&self.text))
    }
}

/// The words of a list, unless one begins or ends with another separator.
fn spaced(list: &str) -> Option<Vec<String>> {
    let name = |word: &str| (word.trim_matches(SEPARATORS) == word).then(|| unquoted(word));
    list.split_whitespace().map(name).collect()
}

/// The names of a list whose length is not known. If spaces separate them, a comma is part of a name.
pub fn of_list(list: &str) -> Vec<String> {
    spaced(list).filter(|names| names.len() > 1).unwrap_or_else(|| split(list))
}

/// The names of a list, whatever stands between them.
pub fn split(list: &str) -> Vec<String> {
    let words = list.split(|letter: char| letter.is_whitespace() || SEPARATORS.contains(&letter));
    words.filter(|word| !word.is_empty()).map(unquoted).collect()
}

fn unquoted(word: &str) -> String {
    let inside = |quote| word.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or(inside('\'')).unwrap_or(word).into()
}

impl ColumnNames {
    /// Whether the current line is a comment. If it names columns, they are kept.
    pub fn take_comment(&mut self, lines: &Lines) -> Result<bool> {
        let line = lines.text().trim_ascii_start();
        if !line.starts_with(b"#") && !line.starts_with(b"//") {
            return Ok(false);
        }
        let line = String::from_utf8_lossy(line);
        let comment = line.trim_start_matches(['#', '/']).trim_start();
        let Some((keyword, rest)) = comment.split_at_checked(KEYWORD.len()) else { return Ok(true) };
        if !keyword.eq_ignore_ascii_case(KEYWORD) || rest.starts_with(char::is_alphanumeric) {
            return Ok(true);
        }
        let is_exact = line.starts_with('#') && keyword == KEYWORD && rest.starts_with(':');
        let list = if is_exact { &mut self.exact } else { &mut self.loose };
        let rest = rest.trim_start();
        list.text.push_str(rest.strip_prefix([':', '=']).unwrap_or(rest));
        list.text.push(' ');
        list.line = lines.number();
        if list.text.len() > MAX_MEBIBYTES << 20 {
            let cause = format!("the columns' names are longer than the limit of {MAX_MEBIBYTES} MiB");
            return Err(Error::new(cause, "shorten them, or remove them").at(lines.place(0)));
        }
        Ok(true)
    }

    fn list(&self) -> &List {
        if self.exact.line > 0 { &self.exact } else { &self.loose }
    }

    /// Whether there is a name for each of so many columns.
    pub fn are_for(&self, width: usize) -> bool {
        self.list().names(width).len() == width
    }

    /// Takes `title` for the names, if it has a cell above each bit of `row`, with the same delimiter.
    pub fn take_table_header(&mut self, title: &HeldLine, row: &[u8], width: usize) -> bool {
        let has_cells = |delimiter: &u8| {
            let cells =
                |line: &[u8]| line.split(|byte| byte == delimiter).filter(|cell| !cell.trim_ascii().is_empty()).count();
            width > 1 && cells(&title.text) == width && cells(row) == width
        };
        let header = List { text: String::from_utf8_lossy(&title.text).into(), line: title.number };
        let is_header = self.list().line == 0
            && DELIMITERS.iter().chain(b"\t").any(has_cells)
            && header.names(width).len() == width;
        if is_header {
            self.exact = header;
        }
        is_header
    }

    pub fn give_to(&self, set: &mut TestSet) -> Result<()> {
        let list = self.list();
        let names = list.names(set.width);
        if self.exact.line == 0 && ![0, set.width].contains(&names.len()) {
            set.warnings.push(format!(
                "line {} has {} names for {} columns, and was taken for a plain comment",
                list.line,
                names.len(),
                set.width
            ));
            return Ok(());
        }
        set.names = names;
        set.check_names(list.line)
    }
}
