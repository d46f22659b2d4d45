//! Writes what the grading of a chip found: an outcome for each fault, and each finding of the design rules.

use super::cell_lists::field;
use super::folder::Staging;
use crate::emit::report::{ChipReport, FINDINGS_FILE};
use crate::flow::chip::Grades;
use crate::netlist::Netlist;
use crate::support::error::Result;

/// `netlist` is the chip in library cells.
pub fn write_faults(staging: &Staging, netlist: &Netlist, grades: &Grades) -> Result<()> {
    let mut list = staging.create("netlist/faults.csv")?;
    list.write("instance,pin,fault,outcome\n")?;
    for id in netlist.instance_ids() {
        let instance = field(&netlist[id].name);
        for verdicts in &grades.by_kind {
            for fault in verdicts.of(netlist, id) {
                let pin = &netlist[id].cell.pins[fault.pin.pin];
                let pin = field(&pin.label());
                let name = verdicts.kind.fault_name(fault.stuck);
                list.write(format!("{instance},{pin},{name},{}\n", fault.verdict.name()))?;
            }
        }
    }
    list.finish()
}

pub fn write_findings(staging: &Staging, report: &ChipReport) -> Result<()> {
    let mut list = staging.create(FINDINGS_FILE)?;
    list.write("subject,file,line,finding,repair,area,untested_faults\n")?;
    for finding in &report.findings {
        let fields = [
            field(&finding.subject),
            field(finding.file.as_deref().unwrap_or_default()),
            finding.line.map_or(String::new(), |line| line.to_string()),
            field(finding.rule.violation()),
            field(finding.repair),
            finding.area.to_string(),
            finding.untested_faults.to_string(),
        ];
        list.write(fields.join(",") + "\n")?;
    }
    list.finish()
}
