//! The Verilog of the response side.

use askama::Template;

use super::convolution::{Convolution, Network, TapTerms};
use crate::block::hardware::Hardware;
use crate::support::verilog::{Module, xor_network, xor_of};

const ABOUT_XOR: &str = "Folds the chains onto fewer bits. Each chain reaches exactly one, so an error in\n\
    one chain always shows, unless an unknown value in another hides it.";

/// The mask and the MISR around an XOR compactor.
#[derive(Template)]
#[template(path = "rtl/response.v", escape = "none")]
struct ResponseSide<'a> {
    hardware: &'a Hardware,
}

#[derive(Template)]
#[template(path = "rtl/convolution.v", escape = "none")]
struct Convolutional<'a> {
    hardware: &'a Hardware,
    depth: usize,
    /// Their equations.
    groups: Vec<String>,
    taps: Vec<String>,
}

pub fn modules(hardware: &Hardware) -> Vec<Module> {
    let Hardware { name, scan, response, .. } = hardware;
    if let Some(convolution) = &response.convolution {
        return vec![convolutional(hardware, convolution)];
    }
    let mut modules = vec![xor_network(name, "compactor", ABOUT_XOR, scan.chains(), &hardware.compactor())];
    if !response.is_plain() {
        modules.push(Module::new(name, "response", &ResponseSide { hardware }));
    }
    modules
}

fn convolutional(hardware: &Hardware, convolution: &Convolution) -> Module {
    let Network { groups, taps } = convolution.network(hardware.tester.output_channels);
    let chain = |chain: &usize| format!("tails_i[{chain}]");
    let group = |group: &usize| format!("groups[{group}]");
    let tap = |terms: &TapTerms| xor_of(terms.groups.iter().map(group).chain(terms.chains.iter().map(chain)));
    let template = Convolutional {
        hardware,
        depth: convolution.depth,
        groups: groups.iter().map(|chains| xor_of(chains.iter().map(chain))).collect(),
        taps: taps.iter().map(tap).collect(),
    };
    Module::new(&hardware.name, "convolution", &template)
}
