//! The non-linear stages, and the dictionary.

use serde_json::Value;

use crate::common::{
    Project, count, decoders, linear_decompressors, nonlinear_decompressors, random_cubes, related_cubes,
};

fn related() -> Project {
    Project::with_cubes(&related_cubes(1, 60, 240))
}

/// Checks that each `=` of the tester file stands for what the golden model drove, and that no pin is
/// both stored and replayed in one load. Returns how many there are.
pub fn check_replays(project: &Project) -> usize {
    let vectors = project.read("out/patterns/tester.vec");
    let model = project.read("out/tb/tester.hex");
    let cycles: Vec<(&str, &str)> = vectors.lines().skip(6).zip(model.lines()).collect();
    let loads: Vec<&[(&str, &str)]> = cycles.split_inclusive(|(line, _)| line.contains("apply")).collect();
    let symbol = |cycle: &(&str, &str), pin: usize| cycle.0.split(' ').nth(1).unwrap().bytes().rev().nth(pin);
    let driven = |cycle: &(&str, &str), pin: usize| {
        u64::from_str_radix(cycle.1.split(' ').nth(1).unwrap(), 16).unwrap() >> pin & 1
    };
    let mut replays = 0;
    for (pair, pin) in loads.windows(2).flat_map(|pair| (0..8).map(move |pin| (pair, pin))) {
        for (back, cycle) in pair[1].iter().rev().enumerate().filter(|(_, cycle)| symbol(cycle, pin) == Some(b'=')) {
            let earlier = pair[0].iter().rev().nth(back).unwrap();
            assert!(symbol(earlier, pin) != Some(b'-') && driven(earlier, pin) == driven(cycle, pin));
            assert!(pair[1].iter().all(|other| matches!(symbol(other, pin), Some(b'=' | b'-'))));
            replays += 1;
        }
    }
    replays
}

#[test]
fn every_decoder_runs_behind_every_decompressor_or_is_refused() {
    let project = Project::with_cubes(&(related_cubes(1, 24, 120) + &random_cubes(2, 3, 120, 5, 100)));
    for (decompressor, decoder) in linear_decompressors()
        .into_iter()
        .flat_map(|decompressor| decoders().into_iter().map(move |decoder| (decompressor, decoder)))
    {
        // Only `xor` is too weak to do without bypass.
        let bypass = decompressor.contains("xor");
        let outcome = project.try_generate(&format!(
            "scan.chains = 6; scan.bypass = {bypass}; tester.channels = 3; {decompressor}; {decoder}"
        ));
        if decompressor.contains("three-stage") {
            assert!(outcome.fails(2).contains("its LFSRs are the chains themselves"));
        } else if decompressor.contains("shadow = true") && decoder.contains("repeat") {
            assert!(outcome.fails(2).contains("a shadow register needs the load before"));
        } else {
            outcome.succeeds();
            assert_eq!(project.applied("out"), (0..27).collect::<Vec<_>>());
            project.run("sim out --simulator icarus").succeeds();
        }
    }
}

#[test]
fn every_decoder_synthesizes_and_takes_new_cubes_once_frozen() {
    let project = related();
    project.write("later.cubes", related_cubes(2, 70, 240) + &random_cubes(3, 5, 240, 0, 239));
    for settings in decoders().into_iter().chain(nonlinear_decompressors()) {
        project.generate(&format!("scan.chains = 8; {settings}"));
        assert_eq!(count(&project.run("area out --json").json(), "latches"), 0);
        let report = project.run("encode out later.cubes -o later --json").json();
        assert_eq!((project.files("later/rtl"), count(&report, "bypassed")), (project.files("out/rtl"), 0));
        project
            .run(if settings.contains("ram = 'port'") || settings.contains("balance = true") {
                "sim later --simulator verilator"
            } else {
                "sim later --simulator icarus"
            })
            .succeeds();
    }
}

#[test]
fn correlated_cubes_take_fewer_bits_than_they_have_care_bits() {
    let project = related();
    for decoder in decoders().iter().filter(|decoder| decoder.contains("'rectangular'") || decoder.contains("'repeat'"))
    {
        let report = project.generate(&format!("scan.chains = 8; {decoder}"));
        assert!(report["efficiency"].as_f64().unwrap() > 1.2, "{decoder}: {report}");
        assert_eq!(check_replays(&project) > 0, decoder.contains("repeat"));
    }
    assert!(project.read("out/patterns/tester.stil").contains("Ann {* repeat from the load before: channel_i["));
    crate::emit::handover::check_stil(&project, "tester");
}

#[test]
fn repeat_keeps_to_its_cap_and_balances_its_pins() {
    let project = related();
    let fullest_pin = |settings: &str| {
        let report = project.generate(&format!("scan.chains = 8; decoder.kind = 'repeat'; {settings}"));
        let vectors = project.read("out/patterns/tester.vec");
        let stored = |pin| {
            vectors
                .lines()
                .skip(6)
                .filter(|line| b"01".contains(&line.split(' ').nth(1).unwrap().as_bytes()[pin]))
                .count()
        };
        (
            stored(0).max(stored(1)),
            report["choices"].as_array().unwrap().iter().find(|choice| choice["what"] == "repeats").unwrap()["value"]
                .clone(),
        )
    };
    assert!(fullest_pin("decoder.balance = true").0 < fullest_pin("").0);
    assert_eq!(fullest_pin("decoder.max_repeats = 2").1, "2");
}

#[test]
fn hold_and_mask_cut_shift_power() {
    let project = Project::with_cubes(&related_cubes(1, 100, 960));
    let share = |report: &Value| {
        report["power"]["shift_in"]["average"].as_f64().unwrap()
            / report["power"]["shift_in_random_fill"]["average"].as_f64().unwrap()
    };
    assert!((0.95..1.05).contains(&share(&project.generate("scan.chains = 16"))));
    assert!(share(&project.generate("scan.chains = 16; decoder.kind = 'hold'")) < 0.6);
    assert!(share(&project.generate("scan.chains = 16; decoder.kind = 'mask'")) < 0.85);
}

/// The first bit shifted in passes four cells that differ from it, and the third passes two.
#[test]
fn weighted_transitions_count_the_cells_passed() {
    let report = Project::with_cubes("X0110\n").generate("scan.chains = 1; decompressor.kind = 'dictionary'");
    assert_eq!(report["power"]["shift_in"]["peak"], 4 + 2);
}

#[test]
fn the_summary_says_when_a_decoder_costs_more_than_it_saves() {
    let project = Project::with_cubes(&random_cubes(1, 30, 200, 10, 30));
    project.generate("decoder.kind = 'mask'");
    assert!(
        project
            .run("generate spec.toml -o out")
            .succeeds()
            .contains("decoder      costs more bits than it saves on these cubes: +")
    );
}

#[test]
fn cluster_covers_many_small_cubes_with_few_seeds() {
    let cubes: String = related_cubes(1, 300, 240)
        .lines()
        .enumerate()
        .map(|(index, cube)| {
            cube.chars()
                .enumerate()
                .map(|(column, bit)| if (column + index * 7) % 240 < 30 { bit } else { 'X' })
                .chain(['\n'])
                .collect::<String>()
        })
        .collect();
    let project = Project::with_cubes(&cubes);
    let report = project.generate("scan.chains = 24; tester.channels = 1; decoder.kind = 'cluster'");
    assert!(count(&report, "tester_bits") * 2 < count(&report, "tester_bits_without_decoder"));
    assert_eq!(project.applied("out"), (0..300).collect::<Vec<_>>());
}

/// Table 1 of Sivanantham and others: nine patterns take a code of 8 bits each and two go plain, which
/// is 65.45% of compression.
#[test]
fn the_worked_example_of_the_dictionary() {
    let entries: [&[&str]; 5] = [
        &["XX0XXXXX", "XX1XXXX1"],
        &["XX000XXX", "XX010XXX", "XX111XXX", "XX001XXX"],
        &["0XXXXX00", "1XXXXX01", "1XXXXX10"],
        &["0XXXXXXX", "1X11XXXX"],
        &["00X0XXXX", "11X0XXXX", "11X1XXXX"],
    ];
    let sparse =
        (0..9).map(|pattern| entries.iter().map(|table| table[pattern % table.len()]).collect::<String>() + "\n");
    let dense = ["0101101X".repeat(5) + "\n", "X1100111".repeat(5) + "\n"];
    let project = Project::with_cubes(&sparse.chain(dense).collect::<String>());
    let settings = "scan.chains = 1; tester.channels = 1; decompressor.kind = 'dictionary'; decompressor.segment = 8; decompressor.code_bits = 3; decompressor.boundary = 30";
    assert_eq!(count(&project.generate(settings), "data_bits"), 72 + 80);
    project.run("sim out --simulator icarus").succeeds();
}
