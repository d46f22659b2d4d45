"""A real chip whose cells are shuffled within and among its chains, and the new test for its frozen block."""

import csv
import filecmp
import itertools
import random
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from designs import IHP, with_signoff
from lab import FIGURE_HEADS, Json, Lab, each, figures, table

DESIGN = "tt_um_rejunity_z80"
# Other fill detects a few other faults in the control of scan, so two tests never agree to the last one.
COVERAGE_TOLERANCE = 0.001
# One input pin in so many gets a buffer, and as many get a pair of inverters.
PINS_PER_REPEATER = 40
OUTPUTS = {"X", "Y", "Q", "Q_N", "L_HI", "L_LO", "GCLK", "Z"}
INSTANCE = re.compile(r"  (\S+) \\?(\S+) +\((\..*)\);")
HEADS = ["chains from", "cells", *FIGURE_HEADS, "test coverage", "claimed", "caught", "seconds"]

Chains = list[list[int]]


@dataclass
class Instance:
    cell: str
    pins: dict[str, str]


class Netlist:
    """A chip as scanpress writes it, in the cells of IHP's library."""

    def __init__(self, path: Path) -> None:
        self.head: list[str] = []
        self.foot: list[str] = []
        self.instances: dict[str, Instance] = {}
        for line in path.read_text().splitlines():
            if found := INSTANCE.fullmatch(line):
                self.instances[found[2]] = Instance(found[1], dict(re.findall(r"\.(\w+)\(([^)]*)\)", found[3])))
            else:
                (self.foot if self.instances else self.head).append(line)

    def write(self, path: Path) -> None:
        lines = []
        for name, instance in self.instances.items():
            pins = ", ".join(f".{pin}({net})" for pin, net in instance.pins.items())
            lines.append(f"  {instance.cell} \\{name} ({pins});")
        path.write_text("\n".join([*self.head, *lines, *self.foot]) + "\n")

    def rewire(self, flip_flops: list[str], old: Chains, new: Chains) -> None:
        cells = [self.instances[name].pins for name in flip_flops]
        multiplexers = {cell.pins["X"]: cell.pins for cell in self.instances.values() if "mux2" in cell.cell}
        scan_ins = [(cell, "SCD") if "SCD" in cell else (multiplexers[cell["D"]], "A1") for cell in cells]
        heads = [pins[pin] for pins, pin in (scan_ins[chain[0]] for chain in old)]
        for head, chain in zip(heads, new, strict=True):
            for column, net in zip(chain, [head, *(cells[column]["Q"] for column in chain[:-1])], strict=True):
                pins, pin = scan_ins[column]
                pins[pin] = net
        tails = {cells[before[-1]]["Q"]: cells[after[-1]]["Q"] for before, after in zip(old, new, strict=True)}
        for name, instance in self.instances.items():
            if name.startswith("test_u_access"):
                instance.pins = {pin: tails.get(net, net) for pin, net in instance.pins.items()}

    def repeat(self, cell: str, output: str, net: str) -> str:
        name = f"placed{len(self.instances)}"
        self.head.append(f"  wire {name}_net;")
        self.instances[name] = Instance(cell, {"A": net, output: f"{name}_net"})
        return f"{name}_net"

    def add_repeaters(self, dice: random.Random) -> None:
        for instance in list(self.instances.values()):
            for pin, net in instance.pins.items():
                draw = dice.randrange(PINS_PER_REPEATER)
                if pin in OUTPUTS or not net:
                    continue
                if draw == 0:
                    instance.pins[pin] = self.repeat("sg13g2_buf_2", "X", net)
                elif draw == 1:
                    instance.pins[pin] = self.repeat("sg13g2_inv_1", "Y", self.repeat("sg13g2_inv_1", "Y", net))


def rows_of(folder: Path) -> list[dict[str, str]]:
    with (folder / "docs" / "chains.csv").open() as file:
        return list(csv.DictReader(file))


def chains_of(folder: Path) -> Chains:
    groups = itertools.groupby(rows_of(folder), key=lambda row: row["chain"])
    return [[int(row["column"]) for row in rows] for _, rows in groups]


def shuffled(chains: Chains, dice: random.Random) -> Chains:
    columns = [column for chain in chains for column in chain]
    dice.shuffle(columns)
    return [[columns.pop() for _ in chain] for chain in chains]


def has_same_rtl(one: Path, other: Path) -> bool:
    names = {file.name for folder in (one, other) for file in (folder / "rtl").iterdir()}
    return len(filecmp.cmpfiles(one / "rtl", other / "rtl", names, shallow=False)[0]) == len(names)


def row(name: str, report: Json) -> list[object]:
    chip = report["chip"]
    signoff = report["signoff"]
    shares = [chip["coverage"]["design"]["test_coverage"], signoff["claimed"], signoff["caught"]]
    cells = sum(chip["cells"].values())
    return [name, cells, *figures(report), *(f"{share:.2%}" for share in shares), round(report["seconds"])]


def reordered(lab: Lab) -> str:
    design = lab.data / "designs" / f"{DESIGN}.v.gz"
    library = lab.data / "liberty" / IHP
    old = with_signoff(lab, DESIGN, lab.from_init(design, "--liberty", library), library, design)
    folder = old["folder"]
    dice = random.Random(0)
    chains = shuffled(chains_of(folder), dice)

    work = lab.folder()
    names = {int(row["column"]): row["name"] for row in rows_of(folder)}
    (work / "placed.map").write_text("".join(" ".join(names[column] for column in chain) + "\n" for chain in chains))
    record = tomllib.loads((folder / "chip" / "record.toml").read_text())
    netlist = Netlist(folder / "netlist" / f"{old['chip']['module']}.v")
    netlist.rewire([name for name, _ in record["chip"]["cells"]], chains_of(folder), chains)
    netlist.write(work / "rewired.v")
    netlist.add_repeaters(dice)
    netlist.write(work / "buffered.v")
    sources: dict[str, list[object]] = {
        "a shuffled map": [design, "--map", work / "placed.map"],
        "the rewired chip": [work / "rewired.v"],
        "the same, with buffers": [work / "buffered.v"],
    }

    def new_row(name: str) -> list[object]:
        output = lab.folder() / "out"
        report = lab.run("encode", folder, "--liberty", library, "-o", output, "--netlist", *sources[name])
        report = with_signoff(lab, f"the test from {name}", {**report, "folder": output}, library, None)
        lab.expect(has_same_rtl(folder, output), f"rtl/ is unchanged by {name}")
        lab.expect(chains_of(output) == chains, f"the chains are those of {name}")
        before, after = (test["chip"]["coverage"]["design"]["test_coverage"] for test in (old, report))
        lab.expect(after >= before - COVERAGE_TOLERANCE, f"{name} keeps the coverage of {before}, and has {after}")
        return row(name, report)

    return table(HEADS, [row("`generate`", old), *each(new_row, sources)])


SLOW = [reordered]
