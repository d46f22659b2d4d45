//! `scanpress encode`: other patterns for hardware that exists.

use std::path::PathBuf;

use super::folder::{Frozen, Product};
use super::new_test;
use super::output::{Force, Output};
use super::pattern_file::Matching;
use super::responses;
use crate::atpg;
use crate::block::hardware::Hardware;
use crate::emit;
use crate::flow::layout::Request;
use crate::flow::{self, Build, Cores, Merging, PlainTest};
use crate::patterns::TestSet;
use crate::spec::{Effort, Exception, Fill, NetlistOptions, PowerSpec};
use crate::support::error::{Result, require};

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder that `generate` wrote; its hardware.toml is enough
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The new patterns, in any format; for an SoC, a file for each core. With none, a test is generated for `--netlist`
    #[arg(required_unless_present_any = ["responses", "keep_test", "netlist"])]
    patterns: Vec<PathBuf>,
    /// Keep DIR's test, and strobe these responses to its patterns/loaded.cubes or patterns/loaded.stil
    #[arg(long, value_name = "FILE", conflicts_with_all = ["patterns", "netlist", "merge", "fill"])]
    responses: Option<PathBuf>,
    /// Write DIR's test again as it is, which gives a folder of an earlier release its loaded patterns
    #[arg(long, conflicts_with_all = ["patterns", "netlist", "merge", "fill"])]
    keep_test: bool,
    /// The folder to write
    #[arg(short, long, value_name = "DIR2")]
    output: PathBuf,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    matching: Matching,
    /// Go on although hardware.toml does not seem to match rtl/, after an edit that changes no behaviour
    #[arg(long)]
    trust_rtl: bool,
    /// Let compatible cubes share a pattern
    #[arg(long)]
    merge: bool,
    /// The design, for expected responses, coverage and the stitched chip; with no patterns, also the chip after layout
    #[arg(long)]
    netlist: Option<PathBuf>,
    /// With no patterns: the new order of the chains, as a chain map, a table like docs/chains.csv, or a DEF
    #[arg(long, value_name = "FILE", requires = "netlist", conflicts_with = "patterns")]
    map: Option<PathBuf>,
    /// With no patterns: how hard to try for few
    #[arg(long, value_enum, default_value_t, requires = "netlist", conflicts_with = "patterns")]
    effort: Effort,
    #[command(flatten)]
    options: NetlistOptions,
    #[command(flatten)]
    power: PowerSpec,
    /// The period at which the chains shift, in place of the folder's
    #[arg(long, value_name = "NS")]
    shift_ns: Option<f64>,
    /// The time from launch to capture, in place of the folder's
    #[arg(long, value_name = "NS")]
    capture_ns: Option<f64>,
    /// Mask the paths from some flip-flops to others, besides those that the folder masks; may be repeated
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"], requires = "netlist")]
    false_path: Vec<String>,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let Frozen { mut product, modules: frozen } = Frozen::read(&arguments.folder, arguments.trust_rtl)?;
    set_timing(arguments, &mut product)?;
    let folder = &arguments.output;
    let destination = arguments.force.folder(folder).made_from(&arguments.folder);
    if arguments.responses.is_some() || arguments.keep_test {
        let given = arguments.responses.as_ref().map(|path| arguments.matching.read(path)).transpose()?;
        let frozen = Frozen { product, modules: frozen };
        return responses::run(&arguments.folder, frozen, given, &destination, output);
    }
    if let (Some(netlist), []) = (&arguments.netlist, &arguments.patterns[..]) {
        let Arguments { options, power, map, effort, .. } = arguments;
        let request =
            Request { folder: &arguments.folder, netlist, options, map: map.as_deref(), power, effort: *effort };
        let report = new_test::write(Frozen { product, modules: frozen }, &request, &destination)?;
        return output.print_report(&report, &report.warnings, folder);
    }
    check_options(arguments, &product)?;
    let mut sets: Vec<TestSet> =
        arguments.patterns.iter().map(|path| arguments.matching.read(path)).collect::<Result<_>>()?;
    let merging = Merging::when(arguments.merge);
    let mut plain_cores = None;
    let (build, set) = match product {
        Product::Software(software) => {
            let set = sets.remove(0).with_hidden(software.scan.hidden_names());
            let build = flow::encode_software(*software, &set, merging)?;
            let verified = flow::verify_software(build, &set)?;
            let report = emit::write_software(&destination, &verified, frozen)?;
            return output.print_report(&report, &report.warnings, folder);
        }
        Product::Block(hardware) if hardware.is_soc() => {
            let cores = Cores::fitted(&hardware, sets)?;
            plain_cores = Some(cores.plain_test());
            cores.encode(*hardware, merging)?
        }
        Product::Block(hardware) => encode_core(arguments, *hardware, sets.remove(0), merging)?,
    };
    let verified = flow::verify(&build, &set, frozen)?;
    let plain = match &build.design {
        Some(design) => PlainTest::of_netlist(&design.circuit, design.kind, &set),
        None => plain_cores.unwrap_or_else(|| PlainTest::of_cubes(&set)),
    };
    let report = emit::write(&destination, &verified, &plain)?;
    output.print_report(&report, &report.warnings, folder)
}

fn check_options(arguments: &Arguments, product: &Product) -> Result<()> {
    let is_soc = matches!(product, Product::Block(hardware) if hardware.is_soc());
    require!(is_soc || arguments.patterns.len() == 1, "this hardware tests one core", "give one pattern file");
    if is_soc || matches!(product, Product::Software(_)) {
        require!(
            arguments.netlist.is_none() && arguments.power.fill == Fill::Random,
            "an SoC or a program takes cubes alone",
            "leave out `--netlist` and `--fill`"
        );
    }
    arguments.power.check(arguments.netlist.is_some())
}

fn set_timing(arguments: &Arguments, product: &mut Product) -> Result<()> {
    let Arguments { shift_ns, capture_ns, .. } = *arguments;
    if let Product::Block(hardware) = product {
        let path = |ends: &[String]| Exception { from: ends[..1].to_vec(), to: ends[1..].to_vec(), cycles: None };
        return hardware.retime(shift_ns, capture_ns, arguments.false_path.chunks(2).map(path).collect());
    }
    require!(
        shift_ns.is_none() && capture_ns.is_none(),
        "a program has no tester's clock",
        "leave out `--shift-ns` and `--capture-ns`"
    );
    Ok(())
}

fn encode_core(
    arguments: &Arguments,
    hardware: Hardware,
    mut set: TestSet,
    merging: Merging,
) -> Result<(Build, TestSet)> {
    let Arguments { netlist, options, power, .. } = arguments;
    if let Some(path) = netlist {
        let circuit = flow::chip::with_scan(
            &options.test_spec(path),
            hardware.chip.as_ref(),
            hardware.tester.control,
            &hardware.scan.names,
            &hardware.masking(),
        )?;
        atpg::settle_names(&mut set, &circuit)?;
        return flow::encode_for(hardware, &circuit, options.fault_kind(), &set, merging, power);
    }
    require!(
        !hardware.response.needs_setup(),
        "this hardware's mask or MISR needs every response",
        "give the design with `--netlist`"
    );
    require!(
        !hardware.gates_captures(),
        "this hardware's clock gates need to know which chains must capture",
        "give the design with `--netlist`"
    );
    let set = set.with_hidden(hardware.scan.hidden_names());
    let build = flow::encode(hardware, &set, merging, power)?;
    Ok((build, set))
}
