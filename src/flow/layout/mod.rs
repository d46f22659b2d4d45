//! A whole new test for a block that is frozen, once placement has reordered the chains.
//!
//! The netlist is one of two things. If it is the design, it gets its scan again, in the order of a [`map`]: a chain
//! map, a [`table`], or the [`segments`] of a [`def`]. If it is the chip after layout, [`recognise`] finds its parts
//! by the folder's [`record`], with the [`block`] set apart, and the chains are [`trace`]d, with any [`gates`] in them.
//! Either way the new chains must be [`allowed`] by the block's Verilog. [`spellings`] matches names that tools have
//! written in other ways.

mod allowed;
mod block;
mod def;
mod gates;
mod map;
mod recognise;
mod record;
mod segments;
mod spellings;
mod table;
mod trace;

use std::path::Path;
use std::sync::Arc;

pub use self::record::{RECORD_FILE, Record};
use super::generate::{Analysis, check_same_cells, generate_for_frozen};
use super::{Build, PlainTest, chip};
use crate::atpg::{self, Circuit, FaultModel};
use crate::block::hardware::Hardware;
use crate::netlist::library::Library;
use crate::netlist::record::ChipRecord;
use crate::netlist::{Netlist, read};
use crate::patterns::TestSet;
use crate::spec::{Effort, NetlistOptions, PowerSpec, Reading, TestSpec};
use crate::support::error::{Error, Result, require};

pub struct Request<'a> {
    /// The folder that the hardware is from.
    pub folder: &'a Path,
    pub netlist: &'a Path,
    /// Those that are left out come from the folder.
    pub options: &'a NetlistOptions,
    pub map: Option<&'a Path>,
    pub power: &'a PowerSpec,
    pub effort: Effort,
}

pub struct NewTest {
    pub build: Build,
    pub set: TestSet,
    pub plain: PlainTest,
}

/// The same block with its new chains, and the logic between them.
struct Reordered {
    hardware: Hardware,
    circuit: Circuit,
}

pub fn new_test(frozen: &Hardware, request: &Request) -> Result<NewTest> {
    let record = Record::read(request.folder)?;
    let given = request.options.test_spec(request.netlist);
    let test = record.design.complete(&given, request.options.faults)?;
    let library = Arc::new(Library::of(&test)?);
    let netlist = read_either(&test, &given, &record, &library)?;
    let Reordered { hardware, mut circuit } = if record.is_chip(&netlist) {
        check_same_pins(&test, &record.design)?;
        let chip_record = record.chip.ok_or_else(|| no_record(request.folder))?;
        of_chip(frozen, netlist, library, chip_record, Reading { faults: test.faults, ..record.design }, request.map)?
    } else {
        of_design(frozen, netlist, library, &test, request.map)?
    };
    circuit.mask(&hardware.masking())?;
    let model = FaultModel::new(&circuit, test.faults);
    let analysis = Analysis::new(&model, request.effort);
    let (build, set) = generate_for_frozen(hardware, &model, &analysis, request.power)?;
    Ok(NewTest { build, set, plain: PlainTest::of_analysis(&model, &analysis, None) })
}

/// The chip has neither the design's top module nor its parameters, so it is read with the `given` options alone.
fn read_either(complete: &TestSpec, given: &TestSpec, record: &Record, library: &Library) -> Result<Netlist> {
    let read_with = |options: &TestSpec| read::read(options.netlist_files(), options, library);
    read_with(complete).or_else(|error| match read_with(given) {
        Ok(netlist) if record.is_chip(&netlist) => Ok(netlist),
        Err(own) if error.key() == Some("test.top") => Err(own),
        _ => Err(error),
    })
}

fn check_same_pins(test: &TestSpec, reading: &Reading) -> Result<()> {
    let lists = [
        ("low", &test.low, &reading.low),
        ("high", &test.high, &reading.high),
        ("unknown", &test.unknown, &reading.unknown),
    ];
    for (flag, given, recorded) in lists {
        require!(
            given.iter().all(|pin| recorded.contains(pin)),
            "`--{flag}` names a pin that the chip was not made with",
            "leave it out: the folder says which pins the test holds"
        );
    }
    Ok(())
}

fn no_record(folder: &Path) -> Error {
    let cause = format!("the netlist is a chip with its block, and the folder has no {RECORD_FILE} that describes one");
    let cure = "first run `encode` with the design itself as `--netlist` and with `--liberty`, and use the folder that it writes";
    Error::new(cause, cure).in_file(folder)
}

fn of_design(
    frozen: &Hardware,
    design: Netlist,
    library: Arc<Library>,
    test: &TestSpec,
    map: Option<&Path>,
) -> Result<Reordered> {
    let options = chip::scan_options(test, frozen.chip.as_ref(), frozen.tester.control, &frozen.scan.names);
    let circuit = atpg::insert_scan(design, library, &options)?;
    check_same_cells(&frozen.scan.names, &circuit.cell_names())?;
    let Some(path) = map else { return Ok(Reordered { hardware: frozen.clone(), circuit }) };
    let scan = map::read(path, &frozen.scan, &instance_names(&circuit))?;
    let hardware = allowed::with_chains(frozen, scan).map_err(|error| error.in_file(path))?;
    Ok(Reordered { hardware, circuit })
}

fn of_chip(
    frozen: &Hardware,
    chip: Netlist,
    library: Arc<Library>,
    record: ChipRecord,
    reading: Reading,
    map: Option<&Path>,
) -> Result<Reordered> {
    let file = chip.file.clone();
    let in_netlist = |error: Error| error.in_file(&file);
    let (laid_out, scan) = recognise::chip(chip, record, frozen).map_err(in_netlist)?;
    let hardware = allowed::with_chains(frozen, scan).map_err(in_netlist)?;
    let circuit = laid_out.into_design(library, reading).and_then(atpg::view_of).map_err(in_netlist)?;
    if let Some(path) = map {
        let mapped = map::read(path, &frozen.scan, &instance_names(&circuit))?;
        map::check_against(&mapped, &hardware.scan, &circuit.design)?;
    }
    Ok(Reordered { hardware, circuit })
}

/// Of each column's flip-flop.
fn instance_names(circuit: &Circuit) -> Vec<String> {
    let design = &circuit.design;
    design.cells.iter().map(|cell| design.netlist()[cell.flip_flop].name.clone()).collect()
}
