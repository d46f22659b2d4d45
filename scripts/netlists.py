"""What starts from a netlist: grading, test generation, relaxation, and the whole chip."""

import csv
import random
import subprocess
from pathlib import Path

from exploring import EXAMPLES, example_keys
from generating import KNOWN, bench
from lab import FIGURE_HEADS, Json, Lab, each, figures, table

# The fewest tester bits in any of the papers.
PAPERS = {"s13207": 7243, "s15850": 7176, "s38417": 20769, "s38584": 22199}


def relaxing(lab: Lab) -> str:
    def row(circuit: str) -> list[object]:
        command = ["relax", bench(lab, circuit), lab.cubes(f"{circuit}.merged"), "-o", lab.work / circuit]
        stripped, found = lab.run(*command, "--strip-only"), lab.run(*command)
        before, after = found["care_bits_before"], found["care_bits"]
        kept = stripped["detected"] == found["detected"] == found["detected_before"]
        lab.expect(kept, f"relaxing keeps the coverage of {circuit}")
        lab.expect(circuit != "s38417" or 2 * after <= before, "relaxing halves s38417.merged")
        return [f"{circuit}.merged", before, stripped["care_bits"], after, f"{1 - after / before:.0%}"]

    return table(["set", "care bits", "`--strip-only`", "relaxed", "removed"], each(row, PAPERS))


def audited(lab: Lab, report: Json) -> Json:
    return lab.audit(report, report["folder"] / "patterns" / "applied.cubes")


def coverage_of(report: Json) -> str:
    return f"{report['coverage']['coverage']:.2%}"


def best(lab: Lab) -> str:
    keys = example_keys(EXAMPLES / "netlist-best.toml")
    keys_alone = {key: value for key, value in keys.items() if key not in ("decoder.kind", "scan.invert")}

    def row(circuit: str) -> list[object]:
        netlist = {"test.netlist": str(bench(lab, circuit))}
        report = audited(lab, lab.generate(None, {**keys, **netlist}))
        detected = report["coverage"]["detected"]
        lab.expect(detected >= KNOWN[circuit][1] and report["patterns"] <= 400, f"{circuit} is covered in 400 patterns")
        lab.expect(report["coverage"]["lost"] == 0, f"{circuit} loses no fault in the compactor")
        lab.expect(report["tester_bits"] < PAPERS[circuit], f"{circuit} takes under {PAPERS[circuit]} tester bits")
        flip_flops = lab.run("area", report["folder"])["flip_flops"]
        is_small = flip_flops <= 300 and report["output_channels"] <= 2
        lab.expect(is_small, f"the block of {circuit} has at most 300 flip-flops and two output channels")
        alone = lab.generate(None, {**keys_alone, **netlist})
        bits = [report["tester_bits"], alone["tester_bits"], PAPERS[circuit]]
        return [circuit, *figures(report), flip_flops, coverage_of(report), *bits]

    heads = ["circuit", *FIGURE_HEADS, "flip-flops", "coverage", "tester bits", "with no decoder", "best paper"]
    return table(heads, each(row, PAPERS))


def chips(lab: Lab) -> str:
    netlists, liberty = lab.data / "netlists", str(lab.data / "liberty" / "sg13g2_stdcell_typ.lib.gz")
    designs: list[tuple[Path, list[str]]] = [
        (bench(lab, "s5378"), []),
        (netlists / "s298.v", []),
        (netlists / "s298.sg13g2.v", ["--liberty", liberty]),
    ]
    rows = []
    for netlist, options in designs:
        report = audited(lab, lab.from_init(netlist, *options))
        for simulator in ("verilator", "icarus"):
            lab.expect(lab.run("sim", report["folder"], "--simulator", simulator)["passed"], f"{netlist.name} passes")
        with (report["folder"] / "docs" / "faults.csv").open() as file:
            detected = [line["fault"] for line in csv.DictReader(file) if line["outcome"] == "detected"]
        inject = [str(lab.scanpress), "sim", str(report["folder"]), "--simulator", "icarus", "--inject"]
        commands = [[*inject, fault] for fault in random.Random(0).sample(detected, 20)]
        runs = each(lambda command: subprocess.run(command, capture_output=True, text=True), commands)
        caught = sum("caught the injected fault" in run.stderr for run in runs)
        lab.expect(caught == 20, f"{netlist.name} fails with each of 20 faults")
        rows.append([netlist.name, report["decompressor"], *figures(report), coverage_of(report), f"{caught} of 20"])
    return table(["netlist", "kind", *FIGURE_HEADS, "coverage", "injected faults caught"], rows)


SLOW = [relaxing, best, chips]
