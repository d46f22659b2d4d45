//! Reads `--map`, whichever of its three formats it has.

use std::path::Path;

use super::spellings::Spellings;
use super::{def, segments, table};
use crate::block::scan::Scan;
use crate::flow::size::chain_map;
use crate::netlist::insert::ScanDesign;
use crate::support::error::{Error, Place, Result, quoted};
use crate::support::names;
use crate::support::text::Lines;

/// The scan cells, by column.
pub struct Cells<'a> {
    pub names: &'a [String],
    pub instances: &'a [String],
    by_name: Spellings<'a>,
    by_instance: Spellings<'a>,
}

impl<'a> Cells<'a> {
    pub fn new(names: &'a [String], instances: &'a [String]) -> Self {
        Self { names, instances, by_name: Spellings::new(names), by_instance: Spellings::new(instances) }
    }

    /// The column of a cell, by its name in the patterns or by its instance.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.by_instance.find(name).or_else(|| self.by_name.find(name))
    }
}

/// Counts each cell of a map once.
pub struct Tally<'a> {
    /// By column: what the map is expected to call it.
    names: &'a [String],
    is_placed: Vec<bool>,
}

impl<'a> Tally<'a> {
    pub fn new(names: &'a [String]) -> Self {
        Self { names, is_placed: vec![false; names.len()] }
    }

    pub fn place(&mut self, column: usize, place: impl FnOnce() -> Place) -> Result<()> {
        if std::mem::replace(&mut self.is_placed[column], true) {
            let cause = format!("the map has the cell {} twice", quoted(&self.names[column]));
            return Err(Error::new(cause, "put each cell in one chain, once").at(place()));
        }
        Ok(())
    }

    /// Fails if a cell was left out. `strangers` are the map's names that are no cell's.
    pub fn finish(self, strangers: &[&str]) -> Result<()> {
        let left_out = (0..self.names.len()).filter(|&column| !self.is_placed[column]);
        let left_out: Vec<&str> = left_out.map(|column| self.names[column].as_str()).collect();
        if left_out.is_empty() {
            return Ok(());
        }
        let cause = format!("the map leaves out {} cell(s):{}", left_out.len(), names::list(&left_out, strangers));
        Err(Error::new(cause, "put every cell in a chain"))
    }
}

/// The chains of a map. Unless it marks inverters of its own, each cell and each chain inverts as it did.
pub fn read(path: &Path, old: &Scan, instances: &[String]) -> Result<Scan> {
    let cells = Cells::new(&old.names, instances);
    let first = first_line(path)?;
    let scan = if def::is_def(path, &first) {
        segments::chains(&def::read(path)?, path, old, &cells).map(|chains| old.with_chains(&chains))
    } else if let Some(delimiter) = table::delimiter_in(&first) {
        table::read(path, delimiter, &cells).map(|chains| old.with_chains(&chains))
    } else {
        of_chain_map(path, old, instances)
    };
    scan.map_err(|error| error.in_file(path))
}

/// The first that is neither empty nor a comment.
fn first_line(path: &Path) -> Result<String> {
    let mut lines = Lines::open(path)?.plain();
    while lines.advance()? && matches!(lines.text().trim_ascii(), [] | [b'#', ..]) {}
    Ok(String::from_utf8_lossy(lines.text()).trim().into())
}

fn of_chain_map(path: &Path, old: &Scan, instances: &[String]) -> Result<Scan> {
    let stitching = chain_map::read_for_chip(path, &old.names, instances)?;
    let mut columns = stitching.order.iter().copied();
    let lengths = stitching.chains.iter().map(|chain| chain.inverted.len());
    let chains: Vec<Vec<usize>> = lengths.map(|length| columns.by_ref().take(length).collect()).collect();
    let scan = old.with_chains(&chains);
    let inverted = stitching.inverted();
    let inverting = stitching.inverting();
    Ok(if inverted.is_empty() && inverting.is_empty() { scan } else { Scan { inverted, inverting, ..scan } })
}

/// Fails at the first place where the chains of a map are not those that were traced in a chip.
pub fn check_against(mapped: &Scan, traced: &Scan, design: &ScanDesign) -> Result<()> {
    let cure = "give the map that belongs to this netlist, or leave out `--map` to take the netlist's own order";
    let netlist = design.netlist();
    if mapped.chains() != traced.chains() {
        let cause = format!("the map has {} chains, and the netlist has {}", mapped.chains(), traced.chains());
        return Err(Error::new(cause, cure).in_file(&netlist.file));
    }
    let shown = |column: Option<&usize>| match column {
        Some(&column) => quoted(&netlist[design.cells[column].flip_flop].name),
        None => "no more cells".into(),
    };
    for (chain, (mapped, traced)) in mapped.columns_by_chain().iter().zip(traced.columns_by_chain()).enumerate() {
        let Some(position) = (0..=traced.len()).find(|&at| mapped.get(at) != traced.get(at)) else { continue };
        let cause = format!(
            "at position {position} of chain {chain}, the netlist has {} and the map has {}",
            shown(traced.get(position)),
            shown(mapped.get(position))
        );
        let nearest = traced[position.min(traced.len() - 1)];
        return Err(netlist.blame(design.cells[nearest].flip_flop, Error::new(cause, cure)));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const WHOLE: &str = "VERSION 5.8 ;\nDIVIDERCHAR \"|\" ;\nBUSBITCHARS \"<>\" ;\n\
        COMPONENTS 1 ;\n- SCANCHAINS BUF + PROPERTY p \"; SCANCHAINS 1 ;\" ;\nEND COMPONENTS\nSCANCHAINS 2 ;\n\
        - c1 + START PIN si + ORDERED u|a<0> ( IN D ) hold1 u|a\\[5\\] + STOP PIN so ; # last\n\
        - c0 + PARTITION p MAXBITS 9 + COMMONSCANPINS ( IN D ) ( OUT Q ) + START u|a<4> Q\n\
        + FLOATING u|a<3> (BITS 1) u|a<1> + STOP u|a<2> D;\nEND SCANCHAINS\nEND DESIGN\n";
    const SEGMENTS: &str = "SCANCHAINS 2 ;\n- b + START u.a[3] Q + FLOATING u.a[1] + STOP u.a[5] D ;\n\
        - a + START u.a[0] Q + FLOATING u.a[4] + STOP u.a[2] D ;\nEND SCANCHAINS\n";
    const TABLE: &str =
        "chain,position,column,name\n1,0,5,\"f\"\n0,1,0,\"a\"\n0,0,1,\"b\"\n0,2,2,\"c\"\n0,3,3,\"d\"\n0,4,4,\"e\"\n";

    /// Of six cells that were in two chains of three.
    fn chains_in(path: &Path) -> Result<Vec<Vec<usize>>> {
        let instances: Vec<String> = (0..6).map(|bit| format!("u.a[{bit}]")).collect();
        let text = "bypass = true\nlockup = false\nlengths = [3, 3]\nnames = ['a', 'b', 'c', 'd', 'e', 'f']";
        let scan = read(path, &toml::from_str(text).unwrap(), &instances)?;
        scan.check().unwrap();
        Ok(scan.columns_by_chain())
    }

    fn chains_of(text: &str) -> Vec<Vec<usize>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        chains_in(file.path()).unwrap()
    }

    #[test]
    fn each_format_gives_its_order() {
        assert_eq!(chains_of(WHOLE), [vec![4, 3, 1, 2], vec![0, 5]]);
        assert_eq!(chains_of(SEGMENTS), [[0, 4, 2], [3, 1, 5]]);
        assert_eq!(chains_of(TABLE), [vec![1, 0, 2, 3, 4], vec![5]]);
        assert_eq!(chains_of("f u.a[0]\nb c d e\n"), [vec![5, 0], vec![1, 2, 3, 4]]);
    }

    #[test]
    fn fuzz_def() {
        crate::support::fuzz::run("def", &[WHOLE, SEGMENTS], |path| chains_in(path).map(drop));
    }

    #[test]
    fn fuzz_chain_table() {
        crate::support::fuzz::run("chain-table", &[TABLE], |path| chains_in(path).map(drop));
    }
}
