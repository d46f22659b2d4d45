"""The figures of the linear decompressors."""

from collections.abc import Callable, Iterable
from pathlib import Path

import designs
from generating import KNOWN, bench
from lab import FIGURE_HEADS, PRICE_HEADS, Json, Lab, choice, each, figures, price, settings, table
from netlists import audited, coverage_of

LARGE = [f"{circuit}.{form}" for circuit in ("s13207", "s15850", "s38417", "s38584") for form in ("merged", "dynamic")]
OTHERS = ["s5378.merged", "s5378.dynamic", "b15.dynamic", "c432.dynamic", "s1196.dynamic", "s35932.dynamic"]

# Dutta and Touba's tester bits for s38584, by the count of networks: 135 patterns of 1,464 bits, over 6.7 and 7.5.
PAPER_XOR_BITS = {1: 29_500, 4: 26_350}


def static(lab: Lab) -> str:
    def row(name: str) -> list[object]:
        cells: list[object] = [name]
        for kind, allowance in (("reseed", 1.1), ("continuous", 1.5)):
            report = lab.audited(name, settings(kind, 32, 2))
            bound = allowance * report["cubes"] * (report["max_care_bits"] + 20)
            lab.expect("merged" not in name or report["tester_bits"] <= bound, f"{kind} on {name} is within {bound}")
            cells += [choice(report, "size"), report["tester_bits"], report["efficiency"], report["bypassed"]]
        return cells

    heads = ["size", "bits", "efficiency", "bypassed"]
    return table(
        [
            "set",
            *(f"`{kind}` {head}" if head == "size" else head for kind in ("reseed", "continuous") for head in heads),
        ],
        each(row, LARGE + OTHERS),
    )


def stream(lab: Lab) -> str:
    def row(name: str) -> list[object]:
        report = lab.audited(name, settings("stream", 64, 1))
        size, busy = int(choice(report, "size")), report["cycles"] / report["tester_bits"]
        least = 0.95 if name.startswith("s38417") else 0.90
        lab.expect(report["efficiency"] >= least and size <= 256 and busy <= 1.25, f"stream on {name} reaches {least}")
        return [name, report["care_bits"], size, report["tester_bits"], report["efficiency"], busy]

    return table(["set", "care bits", "size", "tester bits", "efficiency", "cycles a bit"], each(row, LARGE))


def others(lab: Lab) -> str:
    invert = {"scan.invert": True}
    cases: list[tuple[str, str, Json, float]] = [
        ("`partial`, 1 channel", "s15850.merged", settings("partial", 32, 1), 0.9),
        ("`partial`, 1 channel", "s38417.merged", settings("partial", 32, 1), 0.9),
        ("`three-stage`, 185 chains, 8 channels", "s38417.dynamic", settings("three-stage", 185, 8), 0.9),
        ("`xor`, 8 channels", "s13207.merged", settings("xor", 32, 8), 0),
        ("`xor`, 8 channels, inverted", "s13207.merged", settings("xor", 32, 8) | invert, 0),
        ("`reseed`, 16 polynomials", "s13207.merged", settings("reseed", 32, 2, polynomials=16), 0),
        ("`reseed`, inverted", "s13207.merged", settings("reseed", 32, 2) | invert, 0),
        ("`stream`, inverted", "s13207.merged", settings("stream", 32, 2) | invert, 0),
        ("`stream`, 1 channel, merging", "s13207.uncompacted", settings("stream", 32, 1) | {"test.merge": True}, 0),
    ]
    reports = each(lambda case: lab.audited(case[1], case[2]), cases)
    for (label, name, _, least), report in zip(cases, reports, strict=True):
        lab.expect(report["efficiency"] >= least and not (least and report["bypassed"]), f"{label} on {name}")
    lab.expect(reports[4]["tester_bits"] < reports[3]["tester_bits"], "inversion saves bits behind xor")
    rows = (
        [*case[:2], r["tester_bits"], r["efficiency"], r["bypassed"]] for case, r in zip(cases, reports, strict=True)
    )
    return table(["scheme", "set", "tester bits", "efficiency", "bypassed"], rows)


def with_networks(lab: Lab, count: int) -> Json:
    keys = settings("xor", 224, 8, inputs=3, registers=2, configurations=count)
    keys["test.netlist"] = str(bench(lab, "s38584"))
    return lab.once(f"{count} networks", lambda: audited(lab, lab.generate(None, keys)))


def networks(lab: Lab) -> str:
    reports = each(lambda count: with_networks(lab, count), PAPER_XOR_BITS)
    rows = []
    for (count, paper), report in zip(PAPER_XOR_BITS.items(), reports, strict=True):
        lab.expect(report["tester_bits"] < paper, f"{count} network(s) take under {paper} bits")
        lab.expect(report["coverage"]["detected"] >= KNOWN["s38584"][1], f"{count} network(s) lose no fault")
        rows.append([count, *price(report), report["bypassed"], coverage_of(report), paper])
    lab.expect(reports[1]["tester_bits"] < reports[0]["tester_bits"], "four networks take fewer bits than one")
    return table(["networks", *PRICE_HEADS, "bypassed", "coverage", "the paper's bits"], rows)


def chain_gates(lab: Lab) -> str:
    netlist = lab.data / "designs" / "tt_um_urish_simon.v.gz"
    library = lab.data / "liberty" / designs.IHP

    def row(gates: str) -> list[object]:
        keys = designs.in_band_keys(netlist, library) | settings("three-stage", 24, 1, gates=gates)
        report = audited(lab, lab.generate(None, keys))
        signoff = designs.with_signoff(lab, f"gates in the {gates}", report, library, netlist)["signoff"]
        shares = [f"{signoff[key]:.1%}" for key in ("claimed", "caught")]
        return [f'`"{gates}"`', choice(report, "taps") or 0, *figures(report), *shares]

    return table(["`gates`", "cells wired back", *FIGURE_HEADS, "claimed", "caught"], each(row, ["block", "chains"]))


def fewest_bits(lab: Lab, cubes: Path, choices: Iterable[Json]) -> Json:
    """The report on the best of these settings."""
    return min((lab.generate(cubes, keys) for keys in choices), key=lambda report: report["tester_bits"])


def best_retaining(lab: Lab, cubes: Path, retain: str) -> Json:
    choices = (settings("continuous", chains, 2, size=64, retain=retain) for chains in range(8, 41))
    return lab.audit(fewest_bits(lab, cubes, choices), cubes)


def retaining(lab: Lab) -> str:
    stores = ["none", "shadow", "fifo"]
    reports = each(lambda store: best_retaining(lab, lab.cubes("s13207.merged"), store), stores)
    rows = []
    for store, report in zip(stores, reports, strict=True):
        saving = 1 - report["tester_bits"] / reports[0]["tester_bits"]
        lab.expect(store == "none" or saving >= 0.1, f"retaining by {store} saves 10%")
        sized = [choice(report, what) for what in ("depth", "group")]
        rows.append([store, report["chains"], *sized, report["tester_bits"], f"{saving:.0%}"])
    return table(["`retain`", "best chains", "depth", "group", "tester bits", "saving"], rows)


def frozen(lab: Lab) -> str:
    def row(kind: str) -> list[object]:
        before, after = lab.generate(lab.cubes("s13207.merged"), settings(kind, 32, 2))["folder"], lab.folder()
        later = lab.cubes("s13207.dynamic")
        report = lab.audit({**lab.run("encode", before, later, "-o", after), "folder": after}, later)
        rtl = [{file.name: file.read_bytes() for file in (folder / "rtl").iterdir()} for folder in (before, after)]
        lab.expect(rtl[0] == rtl[1], f"encode keeps the RTL of {kind}")
        area = lab.run("area", before, "--liberty", lab.data / "liberty" / "sg13g2_stdcell_typ.lib.gz")
        sizes = [area["flip_flops"], round(area["gate_equivalents"]), round(area["library_area"])]
        return [f"`{kind}`", *sizes, report["tester_bits"], report["bypassed"]]

    heads = ["kind", "flip-flops", "gate equivalents", "µm²", "bits for s13207.dynamic", "bypassed"]
    return table(heads, each(row, ["reseed", "continuous", "partial", "three-stage", "xor", "stream"]))


def encoded(report: Json) -> float:
    return float(1 - report["bypassed"] / report["cubes"])


def expansion(lab: Lab) -> str:
    shapes = [(1, 0), (2, 0), (3, 0), (2, 1), (2, 2), (3, 1), (3, 2)]
    designs = {
        "Illinois" if inputs == 1 else f"{inputs} inputs, {registers} registers": settings(
            "xor", 80, 8, inputs=inputs, registers=registers, configurations=1
        )
        for inputs, registers in shapes
    } | {"64-bit LFSR": settings("continuous", 80, 8, size=64, generator="lfsr")}
    percents = [0.5, 1, 2, 3, 4, 5, 6, 7, 8, 9]
    sets = [lab.random_cubes(200, 8000, round(80 * percent)) for percent in percents]
    rows = ([name, *(f"{encoded(lab.generate(cubes, keys)):.0%}" for cubes in sets)] for name, keys in designs.items())
    return table(["decompressor", *(f"{percent}%" for percent in percents)], rows)


def inversion(lab: Lab) -> str:
    def densest(chains: int, cubes: int, invert: bool, share: float) -> list[object]:
        """The most care bits at which this share of the cubes encodes."""
        keys = settings("xor", chains, 32, inputs=3, registers=0, configurations=1) | {"scan.invert": invert}
        low, high = 0, 1536
        while high - low > 6:
            middle = (low + high) // 2
            works = encoded(lab.generate(lab.random_cubes(cubes, 16 * chains, middle), keys)) >= share
            low, high = (middle, high) if works else (low, middle)
        return [f"{low / (16 * chains):.1%}", f"{low / (16 * 32):.2f}"]

    def row(case: tuple[int, int]) -> list[object]:
        return [*case, *densest(*case, False, 0.5), *densest(*case, True, 1.0)]

    heads = ["chains", "cubes", "care bits, plain", "efficiency", "care bits, inverted", "efficiency"]
    return table(heads, each(row, [(chains, cubes) for chains in (512, 1024) for cubes in (200, 400, 1000)]))


QUICK: list[Callable[[Lab], str]] = [stream]
SLOW: list[Callable[[Lab], str]] = [static, others, networks, chain_gates, retaining, frozen, expansion, inversion]
