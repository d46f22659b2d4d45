//! What the summary, the page and the datasheet all lead with: speedup at equal pins, coverage and area.

use super::Report;
use super::estimate::AreaShare;
use crate::block::decompressor::Decompressor;
use crate::flow::{AREA_PER_CELL, Build, Coverage};
use crate::support::figures::{grouped, percent};

/// One line of the summary.
pub struct Headline {
    pub subject: &'static str,
    pub text: String,
}

impl Report {
    pub fn headlines(&self) -> Vec<Headline> {
        let mut lines = vec![Headline { subject: "speedup", text: self.speedup_text() }];
        if let Some(advice) = &self.advice {
            lines.push(Headline { subject: "what to do", text: advice.clone() });
        }
        lines.push(Headline { subject: "test time", text: self.time_text() });
        if let Some(periods) = &self.periods {
            lines.push(Headline { subject: "clock", text: periods.to_string() });
        }
        lines.push(Headline { subject: "coverage", text: self.coverage_text() });
        if let Some(unload) = &self.unload {
            lines.push(Headline { subject: "unload", text: unload.text() });
            lines.extend(unload.advice.map(|advice| Headline { subject: "check more", text: advice.into() }));
        }
        lines.push(Headline { subject: "area", text: self.area_text() });
        lines
    }

    fn speedup_text(&self) -> String {
        let baseline = &self.time.baseline;
        let verdict = if self.time.speedup < 1.0 { ", SLOWER than" } else { " over" };
        let about = if baseline.is_estimate { "about " } else { "" };
        format!(
            "{}x{verdict} plain scan on {} pins, which takes {about}{} cycles for {} patterns in {} chain(s)",
            self.time.times(),
            baseline.pins,
            grouped(baseline.cycles),
            grouped(baseline.patterns),
            baseline.chains
        )
    }

    fn time_text(&self) -> String {
        let cycles = grouped(self.cycles);
        let pin_cycles = grouped(self.time.pin_cycles);
        let mut text = format!("{cycles} cycles on {} pins: {pin_cycles} pin-cycles", self.time.pins);
        if let Some(chip) = &self.chip {
            text += &format!("; {} cycles with the chain and reset tests", grouped(chip.cycles));
            if chip.design_pins > 0 {
                text += &format!("; {} of the design's own pins besides, as plain scan would need", chip.design_pins);
            }
        }
        text
    }

    fn coverage_text(&self) -> String {
        let Some(coverage) = &self.coverage else {
            return "that of the cubes, which are all applied; a netlist would grade it at the pins".into();
        };
        let text = |coverage: &Coverage| {
            format!(
                "{:.2}% at the pins: {} of {} faults, and {} proven redundant",
                100.0 * coverage.coverage,
                grouped(coverage.detected),
                grouped(coverage.faults),
                grouped(coverage.redundant)
            )
        };
        match &self.stuck_at_coverage {
            Some(stuck_at) => format!("transition, {}; stuck-at, {}", text(coverage), text(stuck_at)),
            None => text(coverage),
        }
    }

    fn area_text(&self) -> String {
        let AreaShare { is_measured, block, total } = self.area_share;
        let block = percent(block);
        let Some(total) = total.map(percent) else {
            return format!("the block adds an estimated {block}, if the design has {AREA_PER_CELL} gates a scan cell");
        };
        let how = if is_measured { "measured in library cells" } else { "estimated with no Liberty file" };
        format!("the test adds {total} to the design, and the block alone {block}, {how}")
    }
}

/// What may make a test quicker than plain scan, the likeliest first.
pub fn advice(build: &Build, report: &Report) -> String {
    if build.is_self_test {
        return "a self-test spends cycles to save tester bits; lower `random_patterns` under [bist]".into();
    }
    let hardware = &build.hardware;
    let mut cures = Vec::new();
    let control_pins = report.time.pins - report.channels - report.output_channels;
    if control_pins > 0 && hardware.extra_pins().is_empty() {
        cures.push(format!("set `control = \"in-band\"` under [tester], to save {control_pins} control pins"));
    }
    if hardware.is_plain_scan() {
        cures.push(format!("use `kind = \"{}\"` if the design can spare the area", Decompressor::DEFAULT));
        return cures.join("; or ");
    }
    if build.design.is_none() && report.patterns > report.time.baseline.patterns && report.patterns == report.cubes {
        cures.push("set `merge = true` under [test]".into());
    }
    cures.push("let `scanpress explore` choose the scheme and the chains".into());
    if !hardware.is_soc() {
        cures.push(format!("use `kind = \"{}\"`, which needs no generator", Decompressor::PLAIN));
    }
    cures.join("; or ")
}
