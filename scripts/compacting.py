"""What the compactors lose on one output channel, with and without unknowns."""

import random
import re
from pathlib import Path

from generating import bench
from lab import Json, Lab, each, table

ONE_OUTPUT = {"tester.channels": 1, "tester.control": "in-band"}
# The share of the flip-flops that capture unknowns.
UNKNOWN_SHARE = 0.02
FLIP_FLOP = re.compile(r"^(\S+) = DFF\((\S+)\)$", re.MULTILINE)


def with_unknowns(netlist: Path, folder: Path, always: bool) -> Path:
    """A copy in which some flip-flops capture the input `unknown`: always, or when another flip-flop selects it."""
    text, dice = netlist.read_text(), random.Random(0)
    flip_flops = FLIP_FLOP.findall(text)
    text += "\nINPUT(unknown)\n"
    for name, data in dice.sample(flip_flops, round(UNKNOWN_SHARE * len(flip_flops))):
        text = text.replace(f"\n{name} = DFF({data})", f"\n{name} = DFF({name}_x)")
        if always:
            text += f"{name}_x = XOR({data}, unknown)\n"
        else:
            select = dice.choice(flip_flops)[0]
            text += f"{name}_n = NOT({select})\n{name}_a = AND({name}_n, {data})\n"
            text += f"{name}_b = AND({select}, unknown)\n{name}_x = OR({name}_a, {name}_b)\n"
    path = folder / netlist.name
    path.write_text(text)
    return path


def compacting(lab: Lab) -> str:
    def unknowns(always: bool) -> Json:
        netlist = with_unknowns(bench(lab, "s38417"), lab.folder(), always)
        return {"test.netlist": str(netlist), "test.unknown": ["unknown"]}

    b15 = {"test.netlist": str(bench(lab, "b15"))}
    designs: dict[str, Json] = {
        "b15, XOR": {**b15, "response.compactor": "xor"},
        "b15": b15,
        "s38417": {"test.netlist": str(bench(lab, "s38417"))},
        "s38417, 2% always unknown": unknowns(True),
        "s38417, 2% unknown half the time": unknowns(False),
    }
    generated = each(lambda keys: lab.generate(None, {**ONE_OUTPUT, **keys}), designs.values())
    reports = dict(zip(designs, generated, strict=True))
    lab.expect(reports["b15"]["coverage"]["lost"] == 0, "b15 loses no fault on one output")
    rows = []
    for name, report in reports.items():
        coverage = report["coverage"]
        plain_scan = lab.generate(None, {**ONE_OUTPUT, **designs[name], "decompressor.kind": "plain"})
        plain = plain_scan["coverage"]["coverage"]
        if "unknown" in name:
            lab.expect(plain - coverage["coverage"] <= 0.005, f"{name} is within half a point of plain scan")
            lab.expect(report["cycles"] <= 1.5 * reports["s38417"]["cycles"], f"{name} takes 1.5 times the cycles")
        figures = [report["pins"], report["patterns"], report["cycles"], coverage["lost"]]
        rows.append([name, *figures, f"{coverage['coverage']:.2%}", f"{plain:.2%}"])
    return table(["design", "pins", "patterns", "cycles", "faults lost", "coverage", "plain scan's"], rows)


SLOW = [compacting]
