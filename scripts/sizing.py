"""The whole test on two pins, from the netlist alone, in few cycles and few flip-flops."""

from generating import KNOWN, bench
from lab import FIGURE_HEADS, Lab, each, figures, table
from netlists import audited, coverage_of

MOST_CYCLES = {"s13207": 10_500, "s15850": 11_000, "s38417": 32_000, "s38584": 19_500}
MOST_FLIP_FLOPS = 160
HEADS = ["circuit", *FIGURE_HEADS, "coverage", "chains", "flip-flops", "plain scan's cycles"]


def row(lab: Lab, circuit: str) -> list[object]:
    limits = f"[limits]\nflip_flops = {MOST_FLIP_FLOPS}\n"
    report = audited(lab, lab.from_init(bench(lab, circuit), tables=limits))
    pins = report["audit"]["pins"]
    coverage = report["coverage"]
    flip_flops = report["area_estimate"]["flip_flops"]
    testable = coverage["faults"] - coverage["redundant"]
    lab.expect(pins == 2, f"{circuit} is tested on two pins")
    lab.expect(coverage["lost"] == 0, f"{circuit} loses no fault in the compactor")
    lab.expect(coverage["detected"] == testable == KNOWN[circuit][1], f"every testable fault of {circuit} is detected")
    lab.expect(flip_flops <= MOST_FLIP_FLOPS, f"{circuit} has at most {MOST_FLIP_FLOPS} flip-flops")
    lab.expect(report["cycles"] <= MOST_CYCLES[circuit], f"{circuit} takes at most {MOST_CYCLES[circuit]} cycles")
    return [circuit, *figures(report), coverage_of(report), report["chains"], flip_flops, report["baseline"]["cycles"]]


def two_pins(lab: Lab) -> str:
    return table(HEADS, each(lambda circuit: row(lab, circuit), MOST_CYCLES))


def smallest_on_two_pins(lab: Lab) -> str:
    return table(HEADS, [row(lab, "s13207")])


SLOW = [two_pins]
QUICK_ONLY = [smallest_on_two_pins]
