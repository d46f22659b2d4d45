//! The Verilog of the response side.

use askama::Template;

use super::convolution::{Convolution, Network, TapTerms};
use crate::block::hardware::Hardware;
use crate::support::verilog::{Module, concatenation, shifted_in, xor_network, xor_of};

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

#[derive(Template)]
#[template(path = "rtl/x_mask.v", escape = "none")]
struct XMask<'a> {
    hardware: &'a Hardware,
    maskable: &'a [usize],
}

impl XMask<'_> {
    /// The input channels that it takes.
    fn width(&self) -> usize {
        self.hardware.tester.channels.min(self.maskable.len())
    }

    fn shifted(&self) -> String {
        shifted_in("mask_q", self.maskable.len(), "channel_i", self.width())
    }

    /// A bit for each chain.
    fn hidden(&self) -> String {
        let bit = |chain| self.maskable.binary_search(&chain).map_or("1'b0".into(), |bit| format!("mask_q[{bit}]"));
        concatenation((0..self.hardware.scan.chains()).map(bit))
    }
}

pub fn modules(hardware: &Hardware) -> Vec<Module> {
    let Hardware { name, scan, response, .. } = hardware;
    if let Some(convolution) = &response.convolution {
        let mut modules = vec![convolutional(hardware, convolution)];
        if !convolution.maskable.is_empty() {
            modules.push(Module::new(name, "x_mask", &XMask { hardware, maskable: &convolution.maskable }));
        }
        return modules;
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
