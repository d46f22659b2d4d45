//! `<name>_access`, which a chip instantiates: the block, with any memory that it needs beside it.

use askama::Template;

use crate::block::hardware::Hardware;
use crate::support::verilog::{Module, Port};

#[derive(Template)]
#[template(path = "chip/access.v", escape = "none")]
struct Wrapper<'a> {
    hardware: &'a Hardware,
    ports: Vec<Port<'a>>,
}

impl Hardware {
    /// The ports of [`Self::access_module`]: all the block's but those to its memory.
    pub fn access_ports(&self) -> Vec<Port<'_>> {
        let to_memory = self.extra_core_ports();
        let mut ports = self.port_list();
        ports.retain(|port| to_memory.iter().all(|inner| inner.name != port.name));
        ports
    }

    pub fn access_module(&self) -> Module {
        Module::new(&self.name, "access", &Wrapper { hardware: self, ports: self.access_ports() })
    }
}
