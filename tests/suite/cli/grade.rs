//! Matching cells by name, and the coverage curve.

use crate::common::{Project, count, spec};

/// Four cubes that detect every fault, if their columns are taken as `c b a`.
fn with_columns(names: &str) -> Project {
    let project = Project::with_cubes(&format!("# columns: {names}\n011\n001\n010\n1X0\n"));
    project.write("n.bench", "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\nn = AND(a, b)\ny = OR(n, c)\n");
    project
}

#[test]
fn names_that_agree_in_part_are_listed() {
    let project = with_columns("C b a");
    project.write("good.cubes", "# columns: a b c\n1X0\n");
    project.write("good.toml", "name = 'dut'\ntest.cubes = 'good.cubes'\n");
    project.run("generate good.toml -o hardware").succeeds();
    for line in ["grade n.bench test.cubes", "relax n.bench test.cubes -o x", "encode hardware test.cubes -o later"] {
        let message = project.run(line).fails(2);
        assert!(message.contains("`C` (nearest: `c`") && message.contains("--by-position"), "{message}");
        project.run(&format!("{line} --by-position")).succeeds();
    }
    project.write("spec.toml", spec("test.netlist = 'n.bench'"));
    assert!(project.run("generate spec.toml -o out").fails(2).contains("`C` (nearest: `c`"));
    project.generate("test.netlist = 'n.bench'; test.by_position = true");
}

#[test]
fn foreign_names_are_taken_in_order_unless_they_look_reordered() {
    for names in ["p q r", "U_a U_b U_c"] {
        let outcome = with_columns(names).run("grade n.bench test.cubes");
        assert!(outcome.status == 0 && outcome.stderr.contains("by position"), "{}", outcome.stderr);
    }
    for names in ["C B A", "U_c U_b U_a"] {
        assert!(with_columns(names).run("grade n.bench test.cubes").fails(2).contains("3 cell name(s)"));
    }
}

#[test]
fn the_curve_is_the_coverage_of_each_start_of_the_file() {
    let project = with_columns("c b a");
    let line = "grade n.bench test.cubes --json --detections first.csv --curve curve.html";
    project.run(line).succeeds();
    let result = project.run(line).json();
    assert_eq!(result["curve"][3], result["faults"]);
    let cubes = project.read("test.cubes");
    let list = project.read("first.csv");
    let mut listed = 0;
    for pattern in 0..4 {
        project.write("start.cubes", cubes.lines().take(pattern + 2).collect::<Vec<_>>().join("\n"));
        let detected = count(&project.run("grade n.bench start.cubes --json").json(), "detected");
        listed += list.lines().filter(|row| row.starts_with(&format!("{pattern},"))).count();
        assert_eq!(result["curve"][pattern], detected);
        assert_eq!(listed, detected);
    }
    assert!(list.contains("3,\"c/0\"") && project.read("curve.html").contains("<svg"), "{list}");
}
