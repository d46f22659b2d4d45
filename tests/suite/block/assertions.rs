//! A protocol assertion that fires fails the co-simulation, in both simulators.

use crate::common::Project;

/// With no shadow register, a seed must not arrive while the chains shift.
const SETTINGS: &str = "scan.chains = 8; decompressor.kind = 'reseed'; decompressor.shadow = false";
const MESSAGE: &str = "u_decompressor: a seed arrives while the chains shift";

/// Raises `update_i` in the first shift. The decompressor ignores it, so no pin differs from the golden model.
fn violate_the_protocol(project: &Project) {
    assert!(project.read("out/patterns/tester.vec").contains("control rst_ni update_i scan_en_i bypass_i\n"));
    project.edit("out/patterns/tester.vec", "\n1010 ", "\n1110 ");
}

fn fails_on_a_violation(simulator: &str) {
    let project = Project::small();
    project.generate(SETTINGS);
    let make = || project.tool("make", &["-C", "out", "sim", &format!("SIM={simulator}")]);
    assert!(make().succeeds().contains("PASS: 40 patterns"));

    violate_the_protocol(&project);
    let outcome = make();
    assert_ne!(outcome.status, 0, "{}", outcome.stdout);
    assert!(outcome.stdout.contains(MESSAGE) && !outcome.stdout.contains("PASS"), "{}", outcome.stdout);
    let message = project.run(&format!("sim out --simulator {simulator}")).fails(1);
    assert!(message.contains(MESSAGE) && !message.contains("did not run"), "{message}");
}

#[test]
fn a_violated_protocol_fails_in_icarus() {
    fails_on_a_violation("icarus");
}

#[test]
fn a_violated_protocol_fails_in_verilator() {
    fails_on_a_violation("verilator");
}

#[test]
fn only_the_assertion_sees_that_violation() {
    let project = Project::small();
    project.generate(SETTINGS);
    violate_the_protocol(&project);
    project.edit("out/rtl/dut_decompressor.v", "`ifndef SYNTHESIS", "`ifdef NEVER");
    project.run("sim out --simulator icarus").succeeds();
}
