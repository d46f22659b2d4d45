//! The test generator alone.

use std::fmt::Write;

use serde_json::Value;

use super::generate::{generate, random_bench, with_bench};
use crate::common::{Project, count};

fn atpg(project: &Project, options: &str) -> Value {
    project.run(&format!("atpg dut.bench -o test.cubes {options} --json")).json()
}

fn every_pattern(width: usize) -> String {
    (0..1 << width).map(|pattern| format!("{pattern:0width$b}\n")).collect()
}

/// An array multiplier, in which few values of the inner gates can occur together.
fn multiplier(bits: usize) -> String {
    let mut text = String::new();
    let mut columns = vec![Vec::new(); 2 * bits + 1];
    for row in 0..bits {
        writeln!(text, "INPUT(a{row})\nINPUT(b{row})").unwrap();
        for bit in 0..bits {
            writeln!(text, "p{row}_{bit} = AND(a{row}, b{bit})").unwrap();
            columns[row + bit].push(format!("p{row}_{bit}"));
        }
    }
    let mut adders = 0;
    for weight in 0..2 * bits {
        while columns[weight].len() > 1 {
            adders += 1;
            let terms = columns[weight].len().min(3);
            let terms: Vec<String> = columns[weight].drain(..terms).collect();
            writeln!(text, "s{adders} = XOR({})", terms.join(", ")).unwrap();
            match &terms[..] {
                [a, b, c] => writeln!(
                    text,
                    "g{adders} = AND({a}, {b})\nt{adders} = OR({a}, {b})\nh{adders} = AND(t{adders}, {c})\n\
                     c{adders} = OR(g{adders}, h{adders})"
                ),
                _ => writeln!(text, "c{adders} = AND({})", terms.join(", ")),
            }
            .unwrap();
            columns[weight].push(format!("s{adders}"));
            columns[weight + 1].push(format!("c{adders}"));
        }
    }
    for product in columns.concat() {
        writeln!(text, "OUTPUT({product})").unwrap();
    }
    text
}

#[test]
fn it_detects_exactly_what_every_possible_pattern_does() {
    let mut redundant = 0;
    for seed in 0..6 {
        let project = with_bench(&random_bench(seed, 4, 6, 70));
        project.write("all.cubes", every_pattern(10));
        for faults in ["stuck-at", "transition"] {
            let all = project.run(&format!("grade dut.bench all.cubes --faults {faults} --json")).json();
            for effort in ["normal", "high"] {
                let found = atpg(&project, &format!("--faults {faults} --effort {effort}"));
                assert_eq!(found["detected"], all["detected"], "{seed} {faults} {effort}");
                assert_eq!(count(&found, "aborted"), 0, "{seed} {faults} {effort}");
                redundant += count(&found, "redundant");
            }
        }
    }
    assert!(redundant > 0);
}

#[test]
fn every_fault_of_a_multiplier_is_settled() {
    let project = with_bench(&multiplier(7));
    project.write("all.cubes", every_pattern(14));
    let all = project.run("grade dut.bench all.cubes --json").json();
    let found = atpg(&project, "");
    assert_eq!(found["detected"], all["detected"]);
    assert_eq!(count(&found, "aborted"), 0);
}

#[test]
fn the_cubes_are_the_same_on_any_number_of_threads() {
    let project = with_bench(&random_bench(3, 20, 60, 600));
    for effort in ["normal", "high"] {
        let cubes_on = |threads: usize| {
            atpg(&project, &format!("--effort {effort} --threads {threads}"));
            project.read("test.cubes")
        };
        let expected = cubes_on(1);
        assert_eq!(cubes_on(2), expected, "{effort}");
        assert_eq!(cubes_on(5), expected, "{effort}");
    }
}

#[test]
fn unconnected_copies_share_their_cubes() {
    const COPIES: usize = 12;
    let one = random_bench(4, 10, 30, 300);
    let alone = atpg(&with_bench(&one), "");
    let copies: String = (0..COPIES).map(|copy| one.replace('n', &format!("copy{copy}_"))).collect();
    let together = atpg(&with_bench(&copies), "");
    assert_eq!(count(&together, "detected"), COPIES * count(&alone, "detected"));
    assert!(4 * count(&together, "cubes") <= 5 * count(&alone, "cubes"), "{together} against {alone}");
}

#[test]
fn high_effort_takes_fewer_patterns_for_the_same_faults() {
    let project = with_bench(&random_bench(3, 20, 60, 600));
    let normal = atpg(&project, "");
    let high = atpg(&project, "--effort high");
    assert_eq!(high["detected"], normal["detected"]);
    assert!(count(&high, "cubes") < count(&normal, "cubes"), "{high} against {normal}");

    let normal = generate(&project, "dut.bench", "");
    let high = generate(&project, "dut.bench", "test.effort = 'high'");
    let captured = |report: &Value| count(&report["coverage"], "detected") + count(&report["coverage"], "lost");
    assert_eq!(captured(&high), captured(&normal));
    assert!(count(&high, "patterns") < count(&normal, "patterns"));
    project.run("sim out --simulator icarus").succeeds();
}
