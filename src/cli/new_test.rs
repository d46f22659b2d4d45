//! `scanpress encode --netlist` with no patterns: a whole new test for hardware that exists.

use super::folder::{Frozen, Product};
use crate::emit::report::Report;
use crate::emit::{self, Destination};
use crate::flow;
use crate::flow::layout::{self, NewTest, Request};
use crate::support::error::{Error, Result};

pub fn write(frozen: Frozen, request: &Request, destination: &Destination) -> Result<Report> {
    let hardware = match frozen.product {
        Product::Block(hardware) if !hardware.is_soc() => hardware,
        _ => {
            return Err(Error::new(
                "an SoC or a program takes cubes alone",
                "give patterns, and leave out `--netlist`",
            ));
        }
    };
    request.power.check(true)?;
    let NewTest { build, set, plain } = layout::new_test(&hardware, request)?;
    let verified = flow::verify(&build, &set, frozen.modules)?;
    emit::write(destination, &verified, &plain)
}
