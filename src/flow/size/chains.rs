//! Decides the chains: the spec's map, the pattern file's own, or an even split.

use std::collections::HashMap;

use crate::block::decompressor::{Decompressor, LoadSize};
use crate::block::scan::{MAX_CHAINS, Scan, even_lengths};
use crate::patterns::{Chain, Pattern, TestSet};
use crate::spec::{ChainMap, Spec};
use crate::support::choice::Choice;
use crate::support::error::{Error, Place, Result, quoted, require};
use crate::support::text::Lines;

/// A chain count at which a load's shifts take about the tester bits that its care bits need.
pub fn suggested_chains(
    load: &LoadSize,
    width: usize,
    care_bits: impl Iterator<Item = usize>,
    channels: usize,
) -> usize {
    let mut care_bits: Vec<usize> = care_bits.collect();
    care_bits.sort_unstable();
    let bits = care_bits[(care_bits.len() - 1) * load.percentile / 100] * load.tester_bits / load.care_bits;
    // More chains than this would cost more area than their shorter loads are worth.
    let most = (2 * width.isqrt()).clamp(32, 1024);
    width.div_ceil(bits.div_ceil(channels.max(1)).max(4)).min(most).max(channels).clamp(1, width)
}

pub fn choose(spec: &Spec, set: &TestSet, patterns: &[Pattern], channels: usize) -> Result<(Scan, Choice)> {
    let (width, most) = (set.width, set.width.min(MAX_CHAINS));
    let mut order = Vec::new();
    let (chains, why) = if let Some(map) = &spec.scan.map {
        (Mapper::new(set)?.read(map, &mut order).map_err(|error| error.on_key("scan.map"))?, "from the chain map")
    } else if !set.chains.is_empty() && spec.scan.chains.is_none_or(|count| count == set.chains.len()) {
        (set.chains.clone(), if set.cores.is_empty() { "the pattern file's own" } else { "of all the cores" })
    } else {
        let care_bits = patterns.iter().map(|pattern| pattern.load.len());
        let load_size = Decompressor::kind_in(spec).map_or(&LoadSize::STRETCHING, |kind| &kind.can.load_size);
        let suggested = || {
            suggested_chains(load_size, width, care_bits, channels)
                .max(spec.tester.output_channels.unwrap_or(1))
                .min(width)
        };
        let count = spec.scan.chains.unwrap_or_else(suggested);
        require!(
            (1..=most).contains(&count),
            "scan.chains",
            "{width} cells cannot make {count} chains",
            "use 1 to {most}"
        );
        let plain = even_lengths(width, count)
            .into_iter()
            .map(|length| Chain { inverted: vec![false; length], inverting: false });
        let why = match (spec.scan.chains, set.chains.len()) {
            (None, _) => "so that a load's shifts take about the bits that it needs",
            (_, 0) => "set by the spec",
            _ => "set by the spec; stitch the cells anew, as docs/chains.csv lists them",
        };
        (plain.collect(), why)
    };
    let count = chains.len();
    require!(
        count <= most,
        "scan.chains",
        "there are {count} chains, past the limit of {most}",
        "set `chains` to fewer"
    );
    require!(
        spec.scan.chains.is_none_or(|given| given == count),
        "scan.chains",
        "the chain map has {count} chains, and `chains` disagrees",
        "remove `chains`"
    );
    let flags = chains.iter().flat_map(|chain| &chain.inverted).enumerate();
    let mut inverted: Vec<usize> =
        flags.filter(|(_, flag)| **flag).map(|(cell, _)| order.get(cell).copied().unwrap_or(cell)).collect();
    inverted.sort_unstable();
    let scan = Scan {
        bypass: spec.scan.bypass.unwrap_or(true),
        lockup: spec.scan.lockup,
        lengths: chains.iter().map(|chain| chain.inverted.len()).collect(),
        order,
        inverted,
        inverting: (0..count).filter(|&chain| chains[chain].inverting).collect(),
        names: set.names.clone(),
        hidden: set.hidden,
    };
    Ok((scan, Choice::new("chains", count, why)))
}

/// Chains that exist, lined up with other cubes; and any warning about that.
pub fn for_new_cubes(scan: Scan, set: &TestSet) -> Result<(Scan, Option<String>)> {
    let (cells, width) = (scan.visible(), set.visible());
    if cells != width {
        let cause = format!("the cubes have {width} bits, but the hardware has {cells} scan cells");
        return Err(Error::new(cause, "give cubes for the same design, or generate new hardware").at(set.place(0)));
    }
    Ok(follow_names(scan, set))
}

/// Finds the columns that a chain map names.
struct Mapper<'a> {
    set: &'a TestSet,
    columns: HashMap<&'a str, usize>,
    mapped: Vec<bool>,
}

impl<'a> Mapper<'a> {
    fn new(set: &'a TestSet) -> Result<Self> {
        require!(
            !set.names.is_empty(),
            "scan.map",
            "a chain map needs the names of the cells, and the patterns have none",
            "add a `# columns:` line to the cube file, or ScanCells to the STIL"
        );
        let mut columns = HashMap::new();
        for (column, name) in set.names.iter().enumerate() {
            let is_new = columns.insert(name.as_str(), column).is_none();
            let name = quoted(name);
            require!(
                is_new,
                "scan.map",
                "the patterns have two cells named {name}",
                "give each cell a name of its own"
            );
        }
        Ok(Self { set, columns, mapped: vec![false; set.width] })
    }

    /// The chains, with their columns added to `order`.
    fn read(mut self, map: &ChainMap, order: &mut Vec<usize>) -> Result<Vec<Chain>> {
        let mut chains = Vec::new();
        match map {
            ChainMap::Lists(lists) => {
                for list in lists {
                    chains.push(self.chain(list.iter().map(String::as_str), order)?);
                }
            }
            ChainMap::File(path) => {
                let mut lines = Lines::open(Spec::existing(path, "scan.map")?)?;
                while lines.advance()? {
                    let line = String::from_utf8_lossy(lines.text());
                    let mut words = line
                        .split(|c: char| c.is_whitespace() || c == ',')
                        .filter(|word| !word.is_empty())
                        .take_while(|word| !word.starts_with('#'))
                        .peekable();
                    if words.peek().is_some() {
                        chains.push(
                            self.chain(words, order).map_err(|error| error.at(Place::line(path, lines.number())))?,
                        );
                    }
                }
            }
        }
        let Some(missing) = self.mapped.iter().position(|mapped| !mapped) else { return Ok(chains) };
        let cause = format!(
            "the chain map leaves out {} cells, the first of them {}",
            self.set.width - order.len(),
            quoted(&self.set.names[missing])
        );
        Err(Error::new(cause, "put every cell in a chain"))
    }

    /// One chain, from its cells and the `!` of each inverter between them.
    fn chain<'w>(&mut self, words: impl Iterator<Item = &'w str>, order: &mut Vec<usize>) -> Result<Chain> {
        let mut chain = Chain::default();
        for word in words {
            if word == "!" {
                chain.inverting = !chain.inverting;
                continue;
            }
            // The readers drop the design's name and the scan pin from a cell's name; a map may keep them.
            let tails = [Some(word), word.split_once(['.', '/']).map(|parts| parts.1)].into_iter().flatten();
            let mut spellings =
                tails.flat_map(|name| [name, name.rsplit_once(['.', '/']).map_or(name, |parts| parts.0)]);
            let Some(&column) = spellings.find_map(|name| self.columns.get(name)) else {
                let cure = format!(
                    "use the patterns' names, such as {}; `scanpress convert` lists them",
                    quoted(&self.set.names[0])
                );
                return Err(Error::new(format!("the patterns have no cell {}", quoted(word)), cure));
            };
            let name = quoted(word);
            require!(
                !std::mem::replace(&mut self.mapped[column], true),
                "the chain map has the cell {name} twice",
                "put each cell in one chain, once"
            );
            order.push(column);
            chain.inverted.push(chain.inverting);
        }
        require!(!chain.inverted.is_empty(), "a chain of the map has no cells", "remove it");
        Ok(chain)
    }
}

/// The same chains, for patterns that may list the cells in another order. Also gives a warning if the
/// names are not the hardware's, so that the columns can only be taken in order.
fn follow_names(scan: Scan, set: &TestSet) -> (Scan, Option<String>) {
    if scan.names.is_empty() || set.names.is_empty() || scan.names == set.names {
        return (scan, None);
    }
    let mut columns: HashMap<&str, usize> = set.names.iter().map(String::as_str).zip(0..).collect();
    let Some(moved) = scan.names.iter().map(|name| columns.remove(name.as_str())).collect::<Option<Vec<usize>>>()
    else {
        return (
            scan,
            Some(
                "the cells do not have the names that the hardware was made for, so they are matched by position"
                    .into(),
            ),
        );
    };
    let mut inverted: Vec<usize> = scan.inverted.iter().map(|&column| moved[column]).collect();
    inverted.sort_unstable();
    let order = scan.layout().columns.into_iter().map(|column| moved[column]).collect();
    (Scan { order, inverted, names: set.names.clone(), ..scan }, None)
}
