"""Whole SoCs: many cores on one set of pins, and testing from the embedded processor."""

import json
import random
import re
import subprocess
from pathlib import Path

from generating import KNOWN, bench
from lab import PRICE_HEADS, Json, Lab, each, price, settings, table
from linear import fewest_bits
from responses import rows_of, simulate

CORES = ("s5378", "s13207", "s15850", "s38417", "s38584")
USUAL_CHAINS = 64
# Muthyala and Touba's bus, and their least savings: with the best chains for each core, and with chains that are given.
PAPER_CHANNELS = 16
PAPER_SAVING = 0.34
PAPER_SAVING_FOR_HARD_CORES = 0.5
CHAIN_COUNTS = (16, 24, 32, 48, 64, 96, 128, 192)
SOC_HEADS = [*PRICE_HEADS, "efficiency", "saving", "at most"]


def of_cores(lab: Lab, cores: list[Json], keys: Json) -> Json:
    tables = ""
    for number, core in enumerate(cores):
        tables += f'[[core]]\nname = "c{number}"\n'
        tables += "".join(f"{key} = {json.dumps(value)}\n" for key, value in core.items())
    return lab.generate(None, keys, tables)


def generate(lab: Lab, files: list[Path], keys: Json) -> Json:
    cores = [{"cubes": str(path), "chains": USUAL_CHAINS} for path in files]
    return of_cores(lab, cores, {"tester.channels": 4} | keys)


def sets_of(lab: Lab, form: str) -> list[Path]:
    return [lab.cubes(f"{core}.{form}") for core in CORES]


def soc_figures(report: Json) -> list[object]:
    """The last is the saving of a test with one tester bit for each care bit."""
    serial = report["serial"]
    most = 1 - report["care_bits"] / serial["tester_bits"]
    return [*price(report), report["efficiency"], f"{serial['saving']:.0%}", f"{most:.0%}"]


def with_best_chains(lab: Lab) -> Json:
    """Each core has the chains at which it takes the fewest bits alone, as in table 1 of the paper."""
    files = sets_of(lab, "dynamic")

    def core(path: Path) -> Json:
        best = fewest_bits(lab, path, (settings("continuous", chains, PAPER_CHANNELS) for chains in CHAIN_COUNTS))
        return {"cubes": str(path), "chains": best["chains"]}

    keys = {"tester.channels": PAPER_CHANNELS}
    return lab.once("soft cores", lambda: lab.audit(of_cores(lab, each(core, files), keys), files))


def scheduling(lab: Lab) -> str:
    cases: list[tuple[str, str, Json]] = [
        ("merged", "4 channels", {}),
        ("merged", "4 channels, generic", {"schedule.controller": "generic"}),
        ("dynamic", "16 channels", {"tester.channels": PAPER_CHANNELS}),
    ]
    reports = each(lambda case: lab.audit(generate(lab, sets_of(lab, case[0]), case[2]), sets_of(lab, case[0])), cases)
    usual, _, hard = reports
    apart = generate(lab, sets_of(lab, "merged"), {"schedule.overlap": 1})
    soft = with_best_chains(lab)
    lab.expect(usual["efficiency"] >= 0.93, "merged cubes have an efficiency of 0.93")
    lab.expect(usual["tester_bits"] <= apart["tester_bits"], "overlap 3 stores no more bits than overlap 1")
    lab.expect(hard["serial"]["saving"] >= PAPER_SAVING_FOR_HARD_CORES, "given chains save as much as in the paper")
    lab.expect(soft["serial"]["saving"] >= PAPER_SAVING, "the best chains save as much as in the paper")
    rows = [[*case[:2], *soc_figures(report)] for case, report in zip(cases, reports, strict=True)]
    return table(["sets", "with", *SOC_HEADS], [*rows, ["dynamic", "16 channels, best chains", *soc_figures(soft)]])


def many(lab: Lab) -> str:
    files = sets_of(lab, "merged")
    large = generate(lab, (files * 7)[:34], {})
    for keys in ({}, {"schedule.controller": "generic"}):
        folder = generate(lab, files, keys)["folder"]
        runs = each(
            lambda arguments: lab.run(*arguments),
            [("sim", folder, "--simulator", name) for name in ("verilator", "icarus")],
        )
        lab.expect(all(run["passed"] for run in runs), f"the schedule with {keys} passes in both simulators")
    return table(["cores", *SOC_HEADS], [[len(large["serial"]["cores"]), *soc_figures(large)]])


def simulated_responses(lab: Lab, circuits: list[str], applied: list[Path], loaded: Path) -> Path:
    """What Icarus says that the cores capture, side by side."""
    loads = rows_of(loaded)
    by_core = []
    start = 0
    for circuit, cubes in zip(circuits, applied, strict=True):
        end = start + len(rows_of(cubes)[0])
        own = [row[start:end] for row in loads]
        by_core.append(rows_of(simulate(bench(lab, circuit), own, lab.folder(), has_output_cells=True)))
        start = end
    path = lab.folder() / "responses.cubes"
    path.write_text("".join("".join(parts) + "\n" for parts in zip(*by_core, strict=True)))
    return path


def netlist_cores(lab: Lab) -> str:
    circuits = ["s1196", "s5378", "s13207"]
    cores = [{"netlist": str(bench(lab, circuit))} for circuit in circuits]
    report = of_cores(lab, cores, {"tester.channels": 2, "tester.control": "in-band"})
    patterns = report["folder"] / "patterns"
    applied = [patterns / f"applied.{number}.cubes" for number in range(len(circuits))]
    responses = simulated_responses(lab, circuits, applied, patterns / "loaded.cubes")
    seen = lab.audit(report, applied, "--responses", str(responses))["audit"]["errors_seen"]
    coverages = [core["coverage"] for core in report["serial"]["cores"]]
    detected = sum(coverage["detected"] for coverage in coverages)
    testable = sum(KNOWN[circuit][1] for circuit in circuits)
    lab.expect(detected >= testable, "cores that are netlists lose no fault")
    return table(
        [*SOC_HEADS, "detected", "testable", "errors seen"], [[*soc_figures(report), detected, testable, seen]]
    )


def programs(lab: Lab) -> str:
    def row(case: tuple[str, str, Json, str, float]) -> list[object]:
        label, name, keys, figure, least = case
        report = lab.generate(lab.cubes(name), {f"decompressor.{key}": value for key, value in keys.items()})
        lab.expect(
            report[figure] >= least and lab.run("sim", report["folder"])["passed"],
            f"{label} passes, and reaches {least}",
        )
        return [
            label,
            name,
            report["data_bits"],
            f"{report['data_saving']:.1%}",
            report["data_efficiency"],
            report["code_bytes"],
        ]

    matrix = {"kind": "matrix", "vectors": 1}
    cases: list[tuple[str, str, Json, str, float]] = [
        ("`matrix`, single size", "s13207.dynamic", matrix | {"sizes": [7]}, "data_saving", 0.5),
        ("`matrix`, multiple sizes", "s13207.dynamic", matrix, "data_saving", 0.75),
        ("`matrix`, multiple vectors", "s13207.dynamic", matrix | {"vectors": 8}, "data_saving", 0.75),
        ("`expansion`", "s38417.dynamic", {"kind": "expansion"}, "data_efficiency", 0.95),
    ]
    return table(["program", "set", "data bits", "compression", "efficiency", "code bytes"], each(row, cases))


def diagnosing(lab: Lab) -> str:
    netlist, good = bench(lab, "s13207"), lab.work / "good.hex"
    respond = ["respond", netlist, "--random", 10000, "--ratio", 100]
    lab.run(*respond, "-o", good)

    def judge(fault: str) -> tuple[int, int, int] | None:
        """The patterns that fail, the suspects, and those that are both; for a collapsed fault that fails few."""
        dump = lab.folder() / "failing.hex"
        command = [str(part) for part in (lab.scanpress, *respond, "-o", dump, "--inject", fault, "--json")]
        done = subprocess.run(command, capture_output=True, text=True)
        failing = set(json.loads(done.stdout)["failing_patterns"]) if done.returncode == 0 else set()
        if not 0 < len(failing) < 100:
            return None
        suspects = set(lab.run("diagnose", good, dump)["patterns"])
        return len(failing), len(suspects), len(failing & suspects)

    dice, nets = random.Random(0), re.findall(r"^(\S+) *=", netlist.read_text(), re.MULTILINE)
    counts = [found for found in each(judge, [f"{net}/{dice.randrange(2)}" for net in dice.sample(nets, 900)]) if found]
    failing, suspects, right = map(sum, zip(*counts, strict=True))
    worst = min(min(both / fails, both / max(suspected, 1)) for fails, suspected, both in counts)
    lab.expect(worst >= 0.9, "for each fault, 90% of the failing patterns are found and 90% of the suspects are right")
    row = [len(counts), failing, f"{right / failing:.1%}", f"{right / suspects:.1%}", f"{worst:.1%}"]
    return table(["faults", "failing patterns", "found", "suspects right", "the lower, for the worst fault"], [row])


QUICK = [programs]
SLOW = [scheduling, many, netlist_cores, diagnosing]
