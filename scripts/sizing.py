"""The whole test on two pins, from the netlist alone, in few cycles and few flip-flops."""

from exploring import EXAMPLES, example_keys
from lab import Lab, each, table
from netlists import KNOWN, audited, bench

MOST_CYCLES = {"s13207": 10_500, "s15850": 11_000, "s38417": 32_000, "s38584": 19_500}
HEADS = ["circuit", "pins", "cycles", "chains", "flip-flops", "area", "patterns", "detected", "test coverage"]


def row(lab: Lab, circuit: str) -> list[object]:
    keys = example_keys(EXAMPLES / "two-pins.toml")
    report = audited(lab, {**keys, "test.netlist": str(bench(lab, circuit))})
    pins = report["audit"]["pins"]
    coverage = report["coverage"]
    estimate = report["area_estimate"]
    testable = coverage["faults"] - coverage["redundant"]
    most_flip_flops = keys["limits.flip_flops"]
    lab.expect(pins == 2, f"{circuit} is tested on two pins")
    lab.expect(coverage["lost"] == 0, f"{circuit} loses no fault in the compactor")
    lab.expect(coverage["detected"] == testable == KNOWN[circuit][1], f"every testable fault of {circuit} is detected")
    lab.expect(estimate["flip_flops"] <= most_flip_flops, f"{circuit} has at most {most_flip_flops} flip-flops")
    lab.expect(report["cycles"] <= MOST_CYCLES[circuit], f"{circuit} takes at most {MOST_CYCLES[circuit]} cycles")
    return [
        circuit,
        pins,
        report["cycles"],
        report["chains"],
        estimate["flip_flops"],
        estimate["gate_equivalents"],
        report["patterns"],
        coverage["detected"],
        f"{coverage['detected'] / testable:.2%}",
    ]


def two_pins(lab: Lab) -> str:
    return table(HEADS, each(lambda circuit: row(lab, circuit), MOST_CYCLES))


def smallest_on_two_pins(lab: Lab) -> str:
    return table(HEADS, [row(lab, "s13207")])


SLOW = [two_pins]
QUICK_ONLY = [smallest_on_two_pins]
