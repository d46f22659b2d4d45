//! Reads a chain map: the cells of each chain by name, from its scan-in, with a `!` for each inverter.

use std::collections::HashMap;
use std::path::Path;

use crate::patterns::{Chain, TestSet};
use crate::spec::{ChainMap, Spec};
use crate::support::error::{Error, Place, Result, quoted, require};
use crate::support::names;
use crate::support::text::Lines;

/// What may stand between the levels of a cell's name.
const SEPARATORS: [char; 2] = ['.', '/'];

/// The chains, and the cubes' columns that they hold.
#[derive(Default)]
pub struct Stitching {
    pub chains: Vec<Chain>,
    /// The columns, chain after chain. Empty if the chains take them in order.
    pub order: Vec<usize>,
}

impl Stitching {
    /// The columns whose cells hold the opposite of what was shifted in, in order.
    pub fn inverted(&self) -> Vec<usize> {
        let mut inverted = Vec::new();
        for (cell, &is_inverted) in self.chains.iter().flat_map(|chain| &chain.inverted).enumerate() {
            if is_inverted {
                inverted.push(self.order.get(cell).copied().unwrap_or(cell));
            }
        }
        inverted.sort_unstable();
        inverted
    }

    /// The chains whose scan-out is the opposite of their scan-in.
    pub fn inverting(&self) -> Vec<usize> {
        (0..self.chains.len()).filter(|&chain| self.chains[chain].inverting).collect()
    }
}

/// Whose cells a map names, as messages put it.
struct Owner {
    name: &'static str,
    lacks: &'static str,
    names: &'static str,
    lister: &'static str,
}

const PATTERNS: Owner = Owner {
    name: "the patterns",
    lacks: "the patterns lack",
    names: "the patterns' names",
    lister: "`scanpress convert`",
};
const CHIP: Owner =
    Owner { name: "the chip", lacks: "the chip lacks", names: "the chip's names", lister: "docs/chains.csv" };

/// A map of a chip that exists, whose cells may also go by their `instances`.
pub fn read_for_chip(path: &Path, names: &[String], instances: &[String]) -> Result<Stitching> {
    let mut mapper = Mapper::new(names, &CHIP)?;
    for (column, instance) in instances.iter().enumerate() {
        mapper.columns.entry(instance).or_insert(column);
    }
    mapper.add_file(path)?;
    mapper.finish()
}

pub fn read(map: &ChainMap, set: &TestSet) -> Result<Stitching> {
    let mut mapper = Mapper::new(&set.names, &PATTERNS)?;
    match map {
        ChainMap::Lists(lists) => {
            for list in lists {
                mapper.add_chain(list.iter().map(String::as_str))?;
            }
        }
        ChainMap::File(path) => mapper.add_file(path)?,
    }
    mapper.finish()
}

/// Finds the columns that a map names.
struct Mapper<'a> {
    names: &'a [String],
    owner: &'a Owner,
    columns: HashMap<&'a str, usize>,
    /// By column.
    is_mapped: Vec<bool>,
    stitching: Stitching,
    /// The map's names that the patterns lack, and where the first is if the map is a file.
    strangers: Vec<String>,
    first_stranger: Option<Place>,
}

impl<'a> Mapper<'a> {
    fn new(names: &'a [String], owner: &'a Owner) -> Result<Self> {
        require!(
            !names.is_empty(),
            "a chain map needs the names of the cells, and the patterns have none",
            "add a `# columns:` line to the cube file, or ScanCells to the STIL"
        );
        let mut columns = HashMap::new();
        for (column, name) in names.iter().enumerate() {
            if columns.insert(name.as_str(), column).is_some() {
                let cause = format!("the patterns have two cells named {}", quoted(name));
                return Err(Error::new(cause, "give each cell a name of its own"));
            }
        }
        Ok(Self {
            names,
            owner,
            columns,
            is_mapped: vec![false; names.len()],
            stitching: Stitching::default(),
            strangers: Vec::new(),
            first_stranger: None,
        })
    }

    /// A chain a line, with spaces, commas or semicolons between its words, and comments from `#` or `//` on.
    fn add_file(&mut self, path: &Path) -> Result<()> {
        let mut lines = Lines::open(Spec::existing(path, "scan.map")?)?;
        while lines.advance()? {
            let line = String::from_utf8_lossy(lines.text());
            let words =
                line.split(|c: char| c.is_whitespace() || c == ',' || c == ';').map(|word| word.trim_matches('"'));
            let words = words.take_while(|word| !word.starts_with('#') && !word.starts_with("//"));
            let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
            if !words.is_empty() {
                self.add_line(&words).map_err(|error| error.at(Place::line(path, lines.number())))?;
            }
            if !self.strangers.is_empty() {
                self.first_stranger.get_or_insert_with(|| Place::line(path, lines.number()));
            }
        }
        Ok(())
    }

    /// A line may begin with a name for its chain, and a colon.
    fn add_line(&mut self, words: &[&str]) -> Result<()> {
        let is_cell = |word: &str| self.find(word.trim_matches('!')).is_some();
        let before_cells = words.iter().take_while(|word| !is_cell(word)).count();
        let label = words[..before_cells].iter().position(|word| word.ends_with(':')).map_or(0, |last| last + 1);
        if before_cells == words.len() && self.stitching.chains.is_empty() && self.in_other_case(words[0]).is_none() {
            let cause =
                format!("no word of this line, which begins {}, is a cell of {}", quoted(words[0]), self.owner.name);
            let example = quoted(&self.names[0]);
            return Err(Error::new(
                cause,
                format!("begin a title with #, and use {}, such as {example}", self.owner.names),
            ));
        }
        self.add_chain(words[label..].iter().copied())
    }

    fn add_chain<'w>(&mut self, words: impl Iterator<Item = &'w str>) -> Result<()> {
        let mut chain = Chain::default();
        for word in words {
            if word == "!" {
                chain.inverting = !chain.inverting;
                continue;
            }
            // `!a` may mean one inverter before the cell, or one on each side of it.
            let has_joined_mark = word.contains('!') && !self.columns.contains_key(word);
            let shown = quoted(word);
            require!(
                !has_joined_mark,
                "{shown} has a `!` joined to a name",
                "write each inverter as a `!` of its own, where it lies on the scan path"
            );
            let Some(column) = self.find(word) else {
                self.strangers.push(word.into());
                continue;
            };
            if self.is_mapped[column] {
                let cause = format!("the chain map has the cell {shown} twice");
                return Err(Error::new(cause, "put each cell in one chain, once"));
            }
            self.is_mapped[column] = true;
            self.stitching.order.push(column);
            chain.inverted.push(chain.inverting);
        }
        let has_cells = !chain.inverted.is_empty() || !self.strangers.is_empty();
        require!(has_cells, "a chain of the map has no cells", "remove it");
        self.stitching.chains.push(chain);
        Ok(())
    }

    /// The readers drop the design's name and the scan pin from a cell's name; a map may keep them.
    fn find(&self, word: &str) -> Option<usize> {
        let without_design = word.split_once(SEPARATORS).map_or(word, |(_design, rest)| rest);
        let spellings = [word, without_pin(word), without_design, without_pin(without_design)];
        spellings.iter().find_map(|name| self.columns.get(name)).copied()
    }

    fn in_other_case(&self, word: &str) -> Option<&String> {
        self.names.iter().find(|name| name.eq_ignore_ascii_case(word))
    }

    fn finish(self) -> Result<Stitching> {
        let unmapped = self.names.iter().zip(&self.is_mapped).filter(|(_, is_mapped)| !**is_mapped);
        let unmapped: Vec<&str> = unmapped.map(|(name, _)| name.as_str()).collect();
        if !self.strangers.is_empty() {
            let strangers: Vec<&str> = self.strangers.iter().map(String::as_str).collect();
            let list = names::list(&strangers, &unmapped);
            let cause = format!("{} {} cell(s) of the chain map:{list}", self.owner.lacks, strangers.len());
            let example = quoted(&self.names[0]);
            let cure = format!("use {}, such as {example}; {} lists them", self.owner.names, self.owner.lister);
            let error = Error::new(cause, cure);
            return Err(match self.first_stranger {
                Some(place) => error.at(place),
                None => error,
            });
        }
        if !unmapped.is_empty() {
            let cause = format!("the chain map leaves out {} cell(s):{}", unmapped.len(), names::list(&unmapped, &[]));
            return Err(Error::new(cause, "put every cell in a chain"));
        }
        Ok(self.stitching)
    }
}

fn without_pin(name: &str) -> &str {
    name.rsplit_once(SEPARATORS).map_or(name, |(cell, _pin)| cell)
}

#[test]
fn fuzz_chain_map() {
    let samples = ["# placed\nh ! top.a.SI\nc, /b, d !\n\ng f ! e\n", "chain 0: a;b;c;d // first\nlast: \"e\" f g h\n"];
    crate::support::fuzz::run("chain-map", &samples, |path| {
        let names: Vec<String> = ('a'..='h').map(String::from).collect();
        let set = TestSet { width: names.len(), names, ..TestSet::default() };
        let mut order = read(&ChainMap::File(path.into()), &set)?.order;
        order.sort_unstable();
        assert!(order.into_iter().eq(0..set.width));
        Ok(())
    });
}
