//! Decompression and diagnosis on an embedded processor.

use serde_json::Value;

use crate::common::{Project, count, random_cubes, related_cubes};
use crate::flow::generate::{random_bench, with_bench};

#[test]
fn each_program_applies_every_cube_and_compiles_for_risc_v() {
    let project = Project::with_cubes(&(related_cubes(1, 37, 300) + &random_cubes(2, 3, 300, 0, 299)));
    for settings in [
        "decompressor.kind = 'matrix'; decompressor.sizes = [7]; decompressor.vectors = 1; scan.chains = 1",
        "decompressor.kind = 'matrix'; decompressor.sizes = [32, 9]; decompressor.vectors = 6; scan.chains = 70",
        "decompressor.kind = 'expansion'; decompressor.memory = 100",
    ] {
        let report = project.generate(settings);
        assert_eq!(count(&report, "tester_bits"), count(&report, "data_bits") + 8 * count(&report, "code_bytes"));
        assert_eq!(32 * project.read("out/patterns/data.hex").lines().count(), count(&report, "data_bits"));
        assert!(project.run("sim out").succeeds().contains(", 40 cubes"));
        project.tool("make", &["-C", "out", "riscv", "lint"]).succeeds();
    }
    assert_eq!(count(&project.run("area out --json").json(), "flip_flops"), 1);
    project.edit("out/sw/dut.c", "term < 6", "term < 5");
    assert!(project.run("sim out").fails(1).contains("MISMATCH pattern 0"));
}

#[test]
fn partitions_fit_their_memory_and_waste_little() {
    let project = Project::with_cubes(&random_cubes(1, 60, 500, 10, 200));
    let report = project.generate("decompressor.kind = 'expansion'; decompressor.memory = 256");
    assert!(report["data_efficiency"].as_f64() > Some(0.93), "{report}");
    let data: Vec<usize> =
        project.read("out/patterns/data.hex").lines().map(|word| usize::from_str_radix(word, 16).unwrap()).collect();
    let starts: Vec<usize> = std::iter::successors(Some(0), |&at| Some(at + 1 + data.get(at)? % 65536)).collect();
    assert!(starts.last() == Some(&data.len()) && starts.windows(2).all(|pair| 4 * (pair[1] - pair[0]) <= 256));

    project.write("later.cubes", random_cubes(5, 9, 500, 0, 499));
    project.run("encode out later.cubes -o later").succeeds();
    assert_eq!(
        (project.files("later/rtl"), project.read("later/sw/dut.c")),
        (project.files("out/rtl"), project.read("out/sw/dut.c"))
    );
}

#[test]
fn more_sizes_and_more_vectors_compress_better_and_a_slow_tester_needs_a_buffer() {
    let project = Project::with_cubes(&related_cubes(1, 64, 320));
    let with = |keys: &str| project.generate(&format!("decompressor.kind = 'matrix'; {keys}"));
    let single = with("decompressor.sizes = [7]; decompressor.vectors = 1; decompressor.tester_rate = 0.1");
    let bits = [&single, &with("decompressor.vectors = 1"), &with("decompressor.vectors = 8")]
        .map(|report| count(report, "data_bits"));
    assert!(bits[2] < bits[1] && bits[1] < bits[0], "{bits:?}");
    assert!(8 * count(&single, "buffer_bytes") > bits[0] / 2);
    for (keys, cause) in [
        ("decompressor.sizes = [33]", "cannot have these sizes"),
        ("decoder.kind = 'hold'", "no effect on decompression in software"),
        ("decompressor.xors = 3", "no effect on `matrix`"),
    ] {
        assert!(project.try_generate(&format!("decompressor.kind = 'matrix'; {keys}")).fails(2).contains(cause));
    }
}

#[test]
fn diagnosis_finds_the_patterns_and_cells_that_a_fault_fails() {
    let project = with_bench(&random_bench(1, 20, 150, 900));
    let respond = |rest: &str| project.run(&format!("respond dut.bench --random 3000 --ratio 20 {rest} --json")).json();
    respond("-o good.hex");
    assert!(project.run("diagnose good.hex good.hex").succeeds().contains("the same"));
    let mut rare = 0;
    let mut swamped = 0;
    for net in (600..900).step_by(3) {
        let injected =
            project.run(&format!("respond dut.bench --random 3000 --ratio 20 -o bad.hex --inject n{net}/0 --json"));
        if injected.stderr.contains("there is no fault") {
            continue;
        }
        let truth = injected.json()["failing_patterns"].clone();
        let found = project.run("diagnose good.hex bad.hex --json").json();
        let [truth, suspects] = [&truth, &found["patterns"]].map(|list| list.as_array().unwrap());
        assert!(truth == suspects || count(&found, "unexplained_bits") > 0, "n{net}");
        if (1..100).contains(&truth.len()) {
            let right = suspects.iter().filter(|pattern| truth.contains(pattern)).count();
            assert!(
                10 * right >= 9 * truth.len().max(suspects.len()),
                "n{net}: {right} of {} and {}",
                truth.len(),
                suspects.len()
            );
            assert!(found["cells"][0]["name"].is_string());
            rare += 1;
        }
        swamped += usize::from(truth != suspects);
    }
    assert!(rare > 0 && swamped > 0, "{rare} {swamped}");
}

#[test]
fn a_dump_is_read_bare_and_refused_if_it_is_of_another_test() {
    let project = with_bench(&random_bench(1, 4, 30, 90));
    project.run("respond dut.bench --random 900 -o good.hex").succeeds();
    let text = project.read("good.hex");
    let words: Vec<String> =
        text.lines().filter(|line| !line.starts_with("//")).map(|word| format!("0x{}", word.to_uppercase())).collect();
    project.write("bare.hex", words.join(",\r\n"));
    assert_eq!(project.run("diagnose good.hex bare.hex --json").json()["patterns"], Value::Array(vec![]));
    assert!(project.run("diagnose bare.hex good.hex").fails(2).contains("does not say how"));
    project.write("bare.hex", words[1..].join("\n"));
    assert!(project.run("diagnose good.hex bare.hex").fails(2).contains("not of the same test"));
    project.write("bare.hex", "12\nxyz\n");
    assert!(project.run("diagnose good.hex bare.hex").fails(2).contains("bare.hex:2:1"));
}

#[test]
fn inspect_estimates_entropy() {
    let project = Project::with_cubes(&related_cubes(1, 50, 240));
    let entropy = project.run("inspect test.cubes --entropy --json").json()["entropy"].clone();
    let compression = |list: &str, at: usize| entropy[list][at]["compression"].as_f64().unwrap();
    assert!(
        compression("greedy", 0) < compression("greedy", 3) && compression("greedy", 3) < compression("approximate", 3)
    );
    assert!(compression("reseeding", 0) == 0.0 && compression("reseeding", 4) > 0.6, "{entropy}");
}
