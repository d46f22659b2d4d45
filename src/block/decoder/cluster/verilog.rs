//! The three-weight decoder as Verilog.

use askama::Template;

use super::Cluster;
use super::header::Header;
use crate::block::decoder::frame::Frame;
use crate::block::decoder::seeder::{Seeder, second_modules};
use crate::block::decompressor::Geometry;
use crate::support::verilog::Module;

#[derive(Template)]
#[template(path = "rtl/cluster.v", escape = "none")]
struct ClusterTemplate<'a> {
    top: &'a str,
    frame: Frame,
    header: Header,
    seeder: &'a Seeder,
    conflicts: usize,
}

pub fn modules(design: &Cluster, top: &str, chains: &Geometry) -> Vec<Module> {
    let template = ClusterTemplate {
        top,
        frame: design.frame(chains),
        header: Header::new(design, chains),
        seeder: &design.seeder,
        conflicts: design.conflicts,
    };
    let mut modules = second_modules(&design.seeder.machine, top);
    modules.push(Module::new(top, "decoder", &template));
    modules
}
