//! Reads the chains from a table like the folder's own `docs/chains.csv`. Its rows may stand in any order.

use std::collections::BTreeMap;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord, Trim};

use super::map::{Cells, Tally};
use crate::support::error::{Error, Place, Result, quoted};
use crate::support::{names, progress, text};

/// Room for the most cells that a chip may have, with long names.
const MAX_MEBIBYTES: usize = 512;
/// Spreadsheets write any of these.
const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

fn is_head(field: &str, head: &str) -> bool {
    field.trim().trim_matches('"').eq_ignore_ascii_case(head)
}

/// What parts the fields, if this line is the header of such a table.
pub fn delimiter_in(line: &str) -> Option<u8> {
    let has = |delimiter: u8, head: &str| line.split(char::from(delimiter)).any(|field| is_head(field, head));
    DELIMITERS.into_iter().find(|&delimiter| has(delimiter, "chain") && has(delimiter, "position"))
}

struct Row<'a> {
    heads: &'a StringRecord,
    fields: &'a StringRecord,
}

impl Row<'_> {
    fn field(&self, head: &str) -> &str {
        let place = self.heads.iter().position(|field| is_head(field, head));
        place.and_then(|place| self.fields.get(place)).unwrap_or_default().trim_matches('"')
    }

    fn number(&self, head: &str) -> Result<usize> {
        let field = self.field(head);
        let cause = || format!("the {head} of this row is {}", quoted(field));
        field.parse().map_err(|_| Error::new(cause(), "give a whole number, counted from 0"))
    }

    /// By its name, which may have an apostrophe before it to guard a spreadsheet. With no name, by its column.
    fn cell(&self, cells: &Cells) -> Result<usize> {
        let name = self.field("name");
        let found = match name {
            "" => Some(self.number("column")?).filter(|&column| column < cells.names.len()),
            _ => cells.find(name).or_else(|| cells.find(name.strip_prefix('\'')?)),
        };
        found.ok_or_else(|| {
            let known: Vec<&str> = cells.names.iter().map(String::as_str).collect();
            let given = if name.is_empty() { self.field("column") } else { name };
            let cause = format!("the chip has no such scan cell:{}", names::list(&[given], &known));
            Error::new(cause, "use the names of the folder's docs/chains.csv")
        })
    }
}

/// The columns of each chain.
pub fn read(path: &Path, delimiter: u8, cells: &Cells) -> Result<Vec<Vec<usize>>> {
    let text = text::read_to_string(path, MAX_MEBIBYTES)?;
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).comment(Some(b'#')).flexible(true).trim(Trim::All);
    let mut reader = builder.from_reader(text.as_bytes());
    let unreadable = |error: csv::Error| Error::new(format!("this is no table: {error}"), "save it as CSV");
    let heads = reader.headers().map_err(unreadable)?.clone();

    let mut tally = Tally::new(cells.names);
    let mut chains: BTreeMap<usize, BTreeMap<usize, usize>> = BTreeMap::new();
    let mut renamed = 0;
    for fields in reader.records() {
        let fields = fields.map_err(unreadable)?;
        if fields.iter().all(str::is_empty) {
            continue;
        }
        let place = || Place::line(path, fields.position().map_or(1, |position| position.line() as usize));
        let in_row = |error: Error| error.at(place());
        let row = Row { heads: &heads, fields: &fields };
        let chain = row.number("chain").map_err(in_row)?;
        let position = row.number("position").map_err(in_row)?;
        let column = row.cell(cells).map_err(in_row)?;
        tally.place(column, place)?;
        if chains.entry(chain).or_default().insert(position, column).is_some() {
            let cause = format!("two cells are at position {position} of chain {chain}");
            return Err(in_row(Error::new(cause, "give each a position of its own")));
        }
        renamed += usize::from(row.number("column").is_ok_and(|given| given != column));
    }
    tally.finish(&[])?;
    if renamed > 0 {
        progress::warn(&format!("in {renamed} rows of the map, the column is another cell's; the names were followed"));
    }
    Ok(chains.into_values().map(|chain| chain.into_values().collect()).collect())
}
