"""Real designs taken to chips with no edit, and signed off from their STIL by an independent checker."""

import importlib
import json
import subprocess
from pathlib import Path

from lab import FIGURE_HEADS, Json, Lab, each, figures, table

IHP = "sg13g2_stdcell_typ.lib.gz"
SKY130 = "sky130hd_tt.lib.gz"
# The share of the design's pin faults that its test must detect.
LEAST_CLAIMED = 0.88
# This design is a memory and little else.
MEMORY_TEST = "urish_sram_test"
# This one has no clock, and must be refused.
SELF_TIMED = "tommythorn_maxbw"
LEAST_CORE_COVERAGE = 0.99
# The report and the sign-off each round their areas.
AREA_TOLERANCE = 0.01
# PicoRV32's test, as the sign-off counts its pins.
MOST_PINS = 3
LEAST_SPEEDUP = 7
# Between them: both libraries, power pins, latches, and a reset from logic.
SIGNED_OFF_IN_CI = ["factory_test", "dlmiles_muldiv8", "urish_simon.sky130"]
# What the whole test logic may add to a drop-in's area, and the share of its pin faults that its test must detect.
MOST_DROP_IN_GROWTH = 0.35
LEAST_DROP_IN_CLAIMED = 0.90
HEADS = ["design", "cells", "findings", *FIGURE_HEADS, "whole test", "fault coverage", "test coverage", "caught"]


def signed_off(lab: Lab, name: str, liberty: str, sources: list[object], original: Path | None = None) -> Json:
    """The report of `init` and `generate`, with the sign-off's figures under `signoff`."""
    library = lab.data / "liberty" / liberty
    return with_signoff(lab, name, lab.from_init(*sources, "--liberty", library), library, original)


def with_signoff(lab: Lab, name: str, report: Json, library: Path, original: Path | None, *options: str) -> Json:
    command = [lab.auditor.with_name("signoff"), report["folder"], "--liberty", library, *options]
    if original:
        command += ["--design", original]
    signoff = json.loads(subprocess.run([str(part) for part in command], capture_output=True, text=True).stdout)
    lab.expect(signoff["ok"], f"{name} passes the sign-off: {signoff}")
    if original:
        agrees = abs(growth(signoff) - report["area_share"]["total"]) < AREA_TOLERANCE
        lab.expect(agrees, f"{name} grows by {growth(signoff):.1%}, as its report says")
    return {**report, "signoff": signoff}


def growth(signoff: Json) -> float:
    return float(signoff["chip"]["area"] / signoff["design"]["area"] - 1)


def row(name: str, report: Json) -> list[object]:
    chip = report["chip"]
    signoff = report["signoff"]
    coverage = chip["coverage"]["design"]
    shares = [coverage["fault_coverage"], coverage["test_coverage"]]
    return [
        name,
        chip["cells"]["design"],
        len(chip["findings"]),
        *figures(report),
        signoff["cycles"],
        *(f"{share:.2%}" for share in shares),
        f"{signoff['caught']:.0%}",
    ]


def netlist_row(lab: Lab, name: str) -> list[object]:
    netlist = lab.data / "designs" / f"tt_um_{name}.v.gz"
    report = signed_off(lab, name, SKY130 if name.endswith(".sky130") else IHP, [netlist], netlist)
    claimed = report["signoff"].get("claimed", 0)
    lab.expect(claimed >= LEAST_CLAIMED or name == MEMORY_TEST, f"{name} claims {LEAST_CLAIMED}, not {claimed}")
    return row(name, report)


def three_designs(lab: Lab) -> str:
    return table(HEADS, each(lambda name: netlist_row(lab, name), SIGNED_OFF_IN_CI))


def in_band_keys(netlist: Path, library: Path) -> Json:
    return {"test.netlist": str(netlist), "test.liberty": str(library), "tester.control": "in-band"}


def drop_in(lab: Lab) -> str:
    """A tile with its own name and ports, no wrapper cells, and its test on three of its own pins."""
    module = "tt_um_urish_simon"
    netlist = lab.data / "designs" / f"{module}.v.gz"
    library = lab.data / "liberty" / IHP
    keys = {
        **in_band_keys(netlist, library),
        "chip.module": module,
        "chip.wrap": False,
        "chip.pins.test_mode": "uio_in[7]",
        "chip.pins.channel_in": ["uio_in[0]"],
        "chip.pins.channel_out": ["uo_out[7]"],
    }
    report = lab.generate(None, keys)
    report = lab.audit(report, report["folder"] / "patterns" / "applied.cubes")
    report = with_signoff(lab, "the drop-in", report, library, netlist)
    signoff = report["signoff"]
    lab.expect(signoff["new_ports"] == 0, "the drop-in has no new port")
    lab.expect(signoff["claimed"] >= LEAST_DROP_IN_CLAIMED, f"the drop-in claims {LEAST_DROP_IN_CLAIMED}: {signoff}")
    lab.expect(growth(signoff) <= MOST_DROP_IN_GROWTH, f"the drop-in grows by {MOST_DROP_IN_GROWTH} at most: {signoff}")
    chip = report["chip"]
    return table(
        [*HEADS, "new ports", "design pins", "design pin bits"],
        [[*row("urish_simon", report), signoff["new_ports"], chip["design_pins"], chip["design_pin_bits"]]],
    )


def taped_out(lab: Lab) -> str:
    files = sorted((lab.data / "designs").glob("tt_um_*.v.gz"))
    names = [file.name.removeprefix("tt_um_").removesuffix(".v.gz") for file in files]
    netlist = lab.data / "designs" / f"tt_um_{SELF_TIMED}.v.gz"
    command = [lab.scanpress, "atpg", netlist, "--liberty", lab.data / "liberty" / IHP, "-o", lab.work / "refused"]
    refusal = subprocess.run([str(part) for part in command], capture_output=True, text=True)
    lab.expect(refusal.returncode == 2 and "self-timed" in refusal.stderr, f"{SELF_TIMED} is refused")
    return table(HEADS, [netlist_row(lab, name) for name in names if name != SELF_TIMED])


def sources_of(core: str) -> Path:
    return Path(importlib.import_module(f"pythondata_cpu_{core}").data_location)


def cores(lab: Lab) -> str:
    ibex = sources_of("ibex")
    vendored = ibex / "vendor" / "lowrisc_ip"
    ibex_list = lab.folder() / "ibex.f"
    ibex_lines = [
        f"+incdir+{vendored}/ip/prim/rtl+{vendored}/dv/sv/dv_utils",
        f"-y {ibex}/rtl",
        f"{ibex}/rtl/ibex_pkg.sv",
        f"{ibex}/rtl/ibex_core.sv",
    ]
    ibex_list.write_text("\n".join(ibex_lines) + "\n")
    designs = {
        "serv_top": sorted((sources_of("serv") / "rtl").glob("*.v")),
        "picorv32": [sources_of("picorv32") / "picorv32.v"],
        "ibex_core": [ibex_list],
    }
    rows = []
    for top, files in designs.items():
        report = signed_off(lab, top, IHP, [*files, "--top", top])
        coverage = report["chip"]["coverage"]["design"]["test_coverage"]
        lab.expect(coverage >= LEAST_CORE_COVERAGE, f"{top} reaches a test coverage of {LEAST_CORE_COVERAGE}")
        if top == "picorv32":
            lab.expect(report["signoff"]["pins"] <= MOST_PINS, f"{top} is tested on at most {MOST_PINS} pins")
            lab.expect(report["speedup"] >= LEAST_SPEEDUP, f"{top} has a speedup of {LEAST_SPEEDUP}")
        rows.append(row(top, report))
    return table(HEADS, rows)


# `taped_out` has these designs too, so they have no table of their own.
QUICK_ONLY = [three_designs]
QUICK = [drop_in]
SLOW = [taped_out, cores]
