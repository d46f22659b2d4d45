//! `scanpress encode --responses`: the same test, with the responses that the user's own tool simulated.

use std::path::Path;

use super::folder::{Frozen, Product};
use super::output::Output;
use crate::emit::{self, Destination, StoredTest};
use crate::flow;
use crate::patterns::TestSet;
use crate::support::error::{Error, Result};

/// `frozen` is the hardware of the folder `source`. With no `responses`, the test keeps its own.
pub fn run(
    source: &Path,
    frozen: Frozen,
    responses: Option<TestSet>,
    destination: &Destination,
    output: Output,
) -> Result<()> {
    let Product::Block(hardware) = frozen.product else {
        let cause = "a program has no outputs to strobe, since it compacts the responses in memory";
        let cure = "run `scanpress respond NETLIST --patterns DIR/patterns/loaded.cubes` for the words to expect there";
        return Err(Error::new(cause, cure).in_file(source));
    };
    flow::check_takes_responses(&hardware).map_err(|error| error.in_file(source))?;
    let StoredTest { build, mut set, plain } = emit::read_test(source, *hardware)?;
    let build = match responses {
        Some(given) => flow::with_responses(build, &mut set, given)?,
        None => build,
    };
    let verified = flow::verify(&build, &set, frozen.modules)?;
    let report = emit::write(destination, &verified, &plain)?;
    output.print_report(&report, &report.warnings, &destination.folder)
}
