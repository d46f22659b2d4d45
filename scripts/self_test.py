"""Mixed-mode self-test, from the tester and from ROM."""

import subprocess

from generating import KNOWN, bench
from lab import FIGURE_HEADS, Json, Lab, choice, figures, table
from netlists import audited

# The fewest bits of data in table 4.4 of Balakrishnan's dissertation, after as many random patterns.
PAPERS = {"s13207": 2880, "s15850": 5152, "s38417": 16640, "s38584": 2912}
# The same table's fewest with the program's code.
PAPERS_WITH_CODE = {"s13207": 5632, "s15850": 7904, "s38417": 21504, "s38584": 5664}
RANDOM_PATTERNS = 10_000
# The papers' own hardware may take this many times the bits of `stream`.
MOST_TIMES_STREAM = 4

STREAM = "`stream`"
INVERTED = "`stream`, `invert`"
PARTIAL = "`partial`"
MASKED = "`reseed`, `mask`"
SCHEMES: dict[str, Json] = {
    STREAM: {},
    INVERTED: {"scan.invert": True},
    PARTIAL: {"decompressor.kind": "partial"},
    MASKED: {"decompressor.kind": "reseed", "decompressor.polynomials": 16, "decoder.kind": "mask"},
}


def self_test_of(lab: Lab, circuit: str, keys: Json) -> Json:
    return lab.generate(
        None, {"test.netlist": str(bench(lab, circuit)), "bist.random_patterns": RANDOM_PATTERNS, **keys}
    )


def hardware_rows(lab: Lab, circuit: str) -> list[list[object]]:
    rows: list[list[object]] = []
    bits: dict[str, int] = {}
    for scheme, keys in SCHEMES.items():
        report = audited(lab, self_test_of(lab, circuit, {"response.compactor": "convolutional", **keys}))
        lab.expect(report["coverage"]["detected"] >= KNOWN[circuit][1], f"{scheme} detects every fault of {circuit}")
        bits[scheme] = report["tester_bits"]
        inverted = choice(report, "inverted cells") or "none"
        label = f"{scheme}: {inverted}" if scheme == INVERTED else scheme
        rows.append([circuit, label, *figures(report), bits[scheme], PAPERS[circuit]])
    lab.expect(bits[STREAM] < PAPERS[circuit], f"the self-test of {circuit} takes under {PAPERS[circuit]} bits")
    lab.expect(bits[INVERTED] <= bits[STREAM], f"inversion costs {circuit} no bits")
    for scheme in (PARTIAL, MASKED):
        is_near = bits[scheme] <= MOST_TIMES_STREAM * bits[STREAM]
        lab.expect(is_near, f"{scheme} takes at most {MOST_TIMES_STREAM} times the bits of `stream` on {circuit}")
    return rows


def self_test(lab: Lab) -> str:
    rows = [row for circuit in PAPERS for row in hardware_rows(lab, circuit)]
    return table(["circuit", "scheme", *FIGURE_HEADS, "tester bits", "best paper"], rows)


def self_test_rom(lab: Lab) -> str:
    def row(scheme: str) -> list[object]:
        keys = {"bist.rom": True, "response.compactor": "misr", **SCHEMES[scheme]}
        report = audited(lab, self_test_of(lab, "s13207", keys))
        done = subprocess.run(
            ["make", "-C", report["folder"], "self-test", "SIM=verilator"], capture_output=True, text=True
        )
        lab.expect(done.returncode == 0 and "PASS: the self-test" in done.stdout, f"{scheme} passes from ROM")
        return [scheme, *figures(report), report["coverage"]["lost"], report["tester_bits"], report["rom_bits"]]

    heads = ["scheme", *FIGURE_HEADS, "faults lost", "tester bits", "ROM bits"]
    return table(heads, [row(scheme) for scheme in (STREAM, PARTIAL, MASKED)])


def self_test_program(lab: Lab) -> str:
    def row(circuit: str) -> list[object]:
        report = self_test_of(lab, circuit, {"decompressor.kind": "expansion"})
        graded = lab.run("grade", bench(lab, circuit), report["folder"] / "patterns" / "loaded.cubes")
        lab.expect(graded["detected"] >= KNOWN[circuit][1], f"`expansion` detects every fault of {circuit}")
        lab.expect(lab.run("sim", report["folder"])["passed"], f"the program for {circuit} passes")
        lab.expect(report["data_bits"] < PAPERS[circuit], f"`expansion` stores under {PAPERS[circuit]} bits")
        sizes = [report["data_bits"], PAPERS[circuit], report["code_bytes"], report["tester_bits"]]
        return [circuit, report["cycles"], report["patterns"], *sizes, PAPERS_WITH_CODE[circuit]]

    heads = ["circuit", "cycles", "patterns", "data bits", "best paper", "code bytes", "with the code", "best paper"]
    return table(heads, [row(circuit) for circuit in PAPERS])


SLOW = [self_test, self_test_rom, self_test_program]
