//! The Verilog of the continuous-flow decompressor.

use askama::Template;

use super::Continuous;
use super::retain::Retention;
use crate::block::decompressor::demand::Geometry;
use crate::support::verilog::{Module, shifted_in};

#[derive(Template)]
#[template(path = "rtl/continuous.v", escape = "none")]
struct ContinuousTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    size: usize,
    retention: Option<Retention>,
    kept_next: String,
    /// What the injectors take.
    injected: String,
    injectors: usize,
    /// The state in which a pattern starts, if that is not zero.
    restart: Option<String>,
}

pub fn modules(design: &Continuous, top: &str, geometry: &Geometry) -> Vec<Module> {
    let size = design.machine.size();
    let channels = geometry.channels;
    let mut template = ContinuousTemplate {
        top,
        geometry,
        size,
        retention: design.retention,
        kept_next: String::new(),
        injected: "channel_i".into(),
        injectors: design.machine.generator.injectors.len(),
        restart: None,
    };
    if let Some(retention) = design.retention {
        let kept = retention.depth * channels;
        template.kept_next = shifted_in("kept_q", kept, "channel_i", channels);
        if retention.is_fifo() {
            template.injected = format!("{{kept_q[{}:{}], channel_i}}", kept - 1, kept - channels);
        } else if kept == size {
            template.restart = Some("kept_q".into());
        } else {
            template.restart = Some(format!("{{{}'d0, kept_q}}", size - kept));
        }
    }
    design.machine.verilog(top, &template)
}
