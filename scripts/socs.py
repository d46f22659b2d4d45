"""Whole SoCs: many cores on one set of pins, and testing from the embedded processor."""

import json
import random
import re
import subprocess
from pathlib import Path

from generating import bench
from lab import Json, Lab, each, table

CORES = ("s5378", "s13207", "s15850", "s38417", "s38584")


def generate(lab: Lab, files: list[Path], schedule: Json) -> Json:
    cores = "".join(
        f'[[core]]\nname = "c{at}"\ncubes = {json.dumps(str(path))}\nchains = 64\n' for at, path in enumerate(files)
    )
    return lab.generate(
        None, {"tester.channels": 4} | {f"schedule.{key}": value for key, value in schedule.items()}, cores
    )


def soc_row(report: Json, schedule: Json) -> list[object]:
    modes = next((found["value"] for found in report["choices"] if found["what"] == "modes"), "generic")
    figures = [report[key] for key in ("tester_bits", "efficiency", "cycles")]
    return [
        len(report["serial"]["cores"]),
        schedule["overlap"],
        modes,
        *figures,
        f"{report['serial']['saving']:.0%}",
        f"{report['seconds']:.1f}",
    ]


SOC_HEADS = ["cores", "overlap", "modes", "tester bits", "efficiency", "cycles", "saving", "s"]


def scheduling(lab: Lab) -> str:
    files = [lab.cubes(f"{core}.merged") for core in CORES]
    schedules: list[Json] = [{"overlap": 1}, {"overlap": 2}, {"overlap": 3}, {"overlap": 3, "controller": "generic"}]
    reports = each(lambda report: lab.audit(report, files), [generate(lab, files, schedule) for schedule in schedules])
    lab.expect(reports[2]["tester_bits"] < reports[0]["tester_bits"], "overlap 3 stores fewer bits than overlap 1")
    lab.expect(reports[2]["efficiency"] >= 0.85, "overlap 3 has an efficiency of 0.85")
    return table(SOC_HEADS, map(soc_row, reports, schedules))


def many(lab: Lab) -> str:
    files = [lab.cubes(f"{core}.merged") for core in CORES]
    large = generate(lab, (files * 7)[:34], {"overlap": 3})
    for overlap in (1, 2, 3):
        folder = generate(lab, files, {"overlap": overlap})["folder"]
        runs = each(
            lambda arguments: lab.run(*arguments),
            [("sim", folder, "--simulator", name) for name in ("verilator", "icarus")],
        )
        lab.expect(all(run["passed"] for run in runs), f"overlap {overlap} passes in both simulators")
    return table(SOC_HEADS, [soc_row(large, {"overlap": 3})])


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
SLOW = [scheduling, many, diagnosing]
