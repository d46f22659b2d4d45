"""Faults drawn at random are put into real chips by the independent sign-off, and diagnosed from its logs."""

import csv
import functools
import importlib.machinery
import importlib.util
import random
import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from designs import IHP, in_band_keys
from lab import Json, Lab, each, table

DESIGNS = ["urish_simon", "rejunity_z80"]
FAULTS = 100
# So many of the logs are also made by the sign-off's own command, and must be the same.
CONFIRMED = 2
# The true instance must be among the first so many suspects, for this share of the faults.
SHORT_LIST = 20
LEAST_LISTED = 0.9
MOST_SECONDS = 10
HEADS = ["design", "cells", "cycles", "faults", "first", "in the first group", "in the first 20", "median s", "most s"]


def load_tool(path: Path) -> ModuleType:
    loader = importlib.machinery.SourceFileLoader(path.name, str(path))
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(path.name, loader))
    module.__file__ = str(path)
    loader.exec_module(module)
    return module


class Tester:
    """The sign-off's `--fail-log`, with its engine compiled and the chip read only once."""

    def __init__(self, signoff: Path, folder: Path, library: Path) -> None:
        self.command = [signoff, folder, "--liberty", library, "--fail-log"]
        self.tool = load_tool(signoff)
        self.engine = folder.with_name("engine")
        source = self.tool.PARTS / "engine.cpp"
        subprocess.run(["g++", "-O2", "-march=native", "-std=c++17", "-w", source, "-o", self.engine], check=True)
        cells = self.tool.library.cells(self.tool.read(library))
        self.chip = self.tool.Netlist(sorted((folder / "netlist").glob("*.v")), cells)
        self.stil = self.tool.Stil(self.tool.read(folder / "patterns" / "chip.stil"))
        # The events of the test are the same for every fault.
        vars(self.tool)["events"] = functools.cache(self.tool.events)

    def write_log(self, fault: str, log: Path) -> None:
        self.tool.write_fail_log(self.engine, self.chip, self.stil, fault, log)

    def command_agrees(self, fault: str, log: Path) -> bool:
        again = log.with_suffix(".again")
        subprocess.run([str(part) for part in (*self.command, fault, again)], check=True, capture_output=True)
        return again.read_text() == log.read_text()


def drawn_faults(folder: Path) -> list[str]:
    """Each is `instance/pin/value`."""
    with (folder / "netlist" / "faults.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["outcome"] == "detected"]
    return [f"{row['instance']}/{row['pin']}/{row['fault']}" for row in random.Random(1).sample(rows, FAULTS)]


@dataclass
class Outcome:
    is_first: bool
    is_in_first_group: bool
    is_listed: bool
    seconds: float


def outcome(fault: str, diagnosis: Json) -> Outcome:
    instance = fault.rsplit("/", 2)[0]
    suspects = diagnosis["suspects"]
    places = [place for place, suspect in enumerate(suspects) if suspect["instance"] == instance]
    return Outcome(
        is_first=0 in places,
        is_in_first_group=any(suspects[place]["group"] == 1 for place in places),
        is_listed=any(place < SHORT_LIST for place in places),
        seconds=diagnosis["seconds"],
    )


def design_row(lab: Lab, name: str) -> list[object]:
    library = lab.data / "liberty" / IHP
    netlist = lab.data / "designs" / f"tt_um_{name}.v.gz"
    keys = {**in_band_keys(netlist, library), "tester.channels": 1}
    report = lab.generate(None, keys)
    folder = report["folder"]
    tester = Tester(lab.auditor.with_name("signoff"), folder, library)
    logs = {fault: folder.with_name(f"{number}.log") for number, fault in enumerate(drawn_faults(folder))}
    each(lambda fault: tester.write_log(fault, logs[fault]), logs)
    agrees = all(tester.command_agrees(fault, logs[fault]) for fault in list(logs)[:CONFIRMED])
    lab.expect(agrees, f"the sign-off's command writes the same logs for {name}")

    diagnoses = {fault: lab.run("diagnose", folder, "--fails", log) for fault, log in logs.items()}
    outcomes = [outcome(fault, diagnosis) for fault, diagnosis in diagnoses.items()]
    listed = sum(found.is_listed for found in outcomes)
    seconds = [found.seconds for found in outcomes]
    lab.expect(listed >= LEAST_LISTED * FAULTS, f"{name} lists {LEAST_LISTED:.0%} of the true instances, not {listed}")
    lab.expect(max(seconds) < MOST_SECONDS, f"{name} is diagnosed in {MOST_SECONDS} s, not {max(seconds):.1f}")
    return [
        name,
        report["chip"]["cells"]["design"],
        next(iter(diagnoses.values()))["cycles"],
        FAULTS,
        sum(found.is_first for found in outcomes),
        sum(found.is_in_first_group for found in outcomes),
        listed,
        f"{statistics.median(seconds):.1f}",
        f"{max(seconds):.1f}",
    ]


def fail_logs(lab: Lab) -> str:
    return table(HEADS, [design_row(lab, name) for name in DESIGNS])


SLOW = [fail_logs]
