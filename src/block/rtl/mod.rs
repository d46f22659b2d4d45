//! The block's Verilog.
//!
//! The schemes write their own modules. This adds the parts that every block may have (bypass, clock
//! gates, lockups and pipelines), and `top` joins them all. `shell` puts bare scan cells around the top, for
//! simulation, and `cost` adds up what every part is made of.

mod cost;
mod shell;
mod top;

use std::fs;
use std::path::Path;

pub use cost::cost;
pub use shell::{Cells, shell};

use crate::block::compactor;
use crate::block::hardware::Hardware;
use crate::support::error::{Error, Result};
use crate::support::verilog::{Module, templates};

templates! {
    { hardware: &'a Hardware }
    Bypass = "rtl/bypass.v";
    Pipeline = "rtl/pipeline.v";
    Lockup = "rtl/lockup.v";
    ClockGate = "rtl/clock_gate.v";
}

/// Every module of `rtl/`.
pub fn modules(hardware: &Hardware) -> Vec<Module> {
    let Hardware { name, tester, scan, .. } = hardware;
    let mut modules = hardware.decompressor.scheme().verilog(name, &hardware.geometry());
    if let Some(stage) = hardware.stage() {
        modules.extend(stage.verilog(name, &hardware.chain_geometry()));
    }
    modules.push(top::module(hardware));
    modules.extend(compactor::modules(hardware));
    if scan.bypass {
        modules.push(Module::new(name, "bypass", &Bypass { hardware }));
    }
    modules.extend(hardware.tap().map(|tap| tap.module(name)));
    modules.extend(hardware.sequencer.map(|sequencer| sequencer.module(name)));
    if hardware.gates_clocks() || hardware.can_pause() {
        modules.push(Module::new(name, "clock_gate", &ClockGate { hardware }));
    }
    if scan.lockup {
        modules.push(Module::new(name, "lockup", &Lockup { hardware }));
    }
    if tester.input_pipeline + tester.output_pipeline > 0 {
        modules.push(Module::new(name, "pipeline", &Pipeline { hardware }));
    }
    modules
}

/// The modules in a folder's `rtl/`, as they stand; none if it has no such folder.
pub fn read_modules(folder: &Path) -> Result<Option<Vec<Module>>> {
    let rtl = folder.join("rtl");
    if !rtl.is_dir() {
        return Ok(None);
    }
    let mut modules = Vec::new();
    for entry in fs::read_dir(&rtl).map_err(|error| Error::read(&rtl, &error))? {
        let path = entry.map_err(|error| Error::read(&rtl, &error))?.path();
        modules.extend(read_module(&path)?);
    }
    modules.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(if modules.is_empty() { None } else { Some(modules) })
}

/// None for a file that is not Verilog.
fn read_module(path: &Path) -> Result<Option<Module>> {
    let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".v")) else { return Ok(None) };
    if !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        let cure = "name each file in rtl/ after its module, or move it away";
        return Err(Error::new("this is not the name of a module", cure).in_file(path));
    }
    crate::support::inputs::note(path);
    let text = fs::read_to_string(path).map_err(|error| Error::read(path, &error))?;
    Ok(Some(Module { name: name.into(), text }))
}
