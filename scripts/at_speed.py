"""Transition tests at speed on real designs, signed off with pins that rise or fall late."""

from designs import IHP, in_band_keys, with_signoff
from lab import FIGURE_HEADS, Lab, figures, table

SHIFT_NS = 100
CAPTURE_NS = 10
# How late a faulty pin is: too late for a capture at speed, and in good time for a shift.
SLOW_NS = 15
# The share of such pins, drawn at random, that must fail the test.
LEAST_CAUGHT = 0.55
DESIGNS = ["urish_simon", "rejunity_z80"]


def at_speed_row(lab: Lab, name: str) -> list[object]:
    netlist = lab.data / "designs" / f"tt_um_{name}.v.gz"
    library = lab.data / "liberty" / IHP
    keys = {
        **in_band_keys(netlist, library),
        "test.faults": "transition",
        "tester.channels": 1,
        "tester.shift_ns": SHIFT_NS,
        "tester.capture_ns": CAPTURE_NS,
    }
    report = with_signoff(lab, name, lab.generate(None, keys), library, netlist, "--slow", str(SLOW_NS))
    signoff = report["signoff"]
    fastest = signoff["fastest_clock_ns"]
    lab.expect(signoff["caught"] >= LEAST_CAUGHT, f"{name} catches {LEAST_CAUGHT} of the slow pins: {signoff}")
    lab.expect(fastest == CAPTURE_NS, f"{name} has edges {CAPTURE_NS} ns apart, not {fastest}")
    return [name, *figures(report), f"{fastest:g} ns", f"{signoff['claimed']:.1%}", f"{signoff['caught']:.1%}"]


def at_speed(lab: Lab) -> str:
    heads = ["design", *FIGURE_HEADS, "fastest clock", "claimed", "caught"]
    return table(heads, [at_speed_row(lab, name) for name in DESIGNS])


SLOW = [at_speed]
