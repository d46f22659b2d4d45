"""Each paper's headline, beside our figure on the nearest work that can be had."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from decoders import behind_stream
from generating import bench
from lab import PRICE_HEADS, Json, Lab, each, price, settings, table
from linear import best_retaining, fewest_bits, with_networks
from netlists import audited
from power import cut
from socs import with_best_chains

# Most of the papers have a figure for this circuit.
CIRCUIT = "s13207"

# Our figure in words, and the report that it is from.
Ours = tuple[str, Json]


def fewer_bits(report: Json, plain_bits: int) -> str:
    saving = cut(report["tester_bits"], plain_bits)
    return f"{saving:.0%} fewer bits" if saving >= 0 else f"{-saving:.0%} more bits"


def efficiency(report: Json) -> Ours:
    return f"efficiency {report['efficiency']:.2f}", report


def fewer_toggles(report: Json, plain: Json) -> Ours:
    toggles = cut(*(one["power"]["shift_toggles"] / one["patterns"] for one in (report, plain)))
    is_free = report["tester_bits"] == plain["tester_bits"]
    bits = "the same bits" if is_free else fewer_bits(report, plain["tester_bits"])
    return f"{toggles:.0%} fewer toggles, {bits}", report


@dataclass
class Experiments:
    lab: Lab
    # The circuit's merged cubes, without their needless care bits.
    relaxed: Path

    def of_cubes(self, keys: Json) -> Json:
        return self.lab.audit(self.lab.generate(self.relaxed, keys), self.relaxed)

    def of_netlist(self, keys: Json) -> Json:
        return self.lab.generate(None, keys | {"test.netlist": str(bench(self.lab, CIRCUIT))})

    def quieter_from_netlist(self, keys: Json, scheme: Json) -> Ours:
        return fewer_toggles(audited(self.lab, self.of_netlist(keys | scheme)), self.of_netlist(keys))

    def quieter(self, keys: Json, scheme: Json) -> Ours:
        return fewer_toggles(self.of_cubes(keys | scheme), self.lab.generate(self.relaxed, keys))

    def hold(self) -> Ours:
        return self.quieter(behind_stream(None), {"decoder.kind": "hold"})

    def fill(self) -> Ours:
        return self.quieter(settings("continuous", 20, 2), {"power.fill": "shift"})

    def cluster(self) -> Ours:
        report = self.lab.audited("s5378.uncompacted", behind_stream("cluster"))
        return f"{fewer_bits(report, report['tester_bits_without_decoder'])} on s5378.uncompacted", report

    def dictionary(self) -> Ours:
        report = self.lab.audited(f"{CIRCUIT}.dynamic", settings("dictionary", 1, 1))
        return f"{cut(report['tester_bits'], report['plain_scan_bits']):.1%} compression of {CIRCUIT}.dynamic", report

    def clock_gate(self) -> Ours:
        keys = settings("stream", 32, 2) | {"tester.output_channels": 16}
        return self.quieter_from_netlist(keys, {"decoder.kind": "clock-gate", "decoder.reuse": True})

    def partial(self) -> Ours:
        keys = settings("partial", 32, 1) | {"bist.random_patterns": 10_000}
        return efficiency(audited(self.lab, self.of_netlist(keys)))

    def mask(self) -> Ours:
        keys = settings("reseed", 32, 1, polynomials=4) | {"bist.random_patterns": 1_000}
        return self.quieter_from_netlist(keys, {"decoder.kind": "mask"})

    def three_stage(self) -> Ours:
        return efficiency(self.of_cubes(settings("three-stage", 175, 8, gates="chains")))

    def expansion(self) -> Ours:
        """A program has no tester file to audit, and no pins. Its block is the scan port."""
        report = self.lab.generate(self.relaxed, {"decompressor.kind": "expansion"})
        self.lab.expect(self.lab.run("sim", report["folder"])["passed"], "the program passes")
        area = self.lab.run("area", report["folder"])
        port = {"flip_flops": area["flip_flops"], "gate_equivalents": round(area["gate_equivalents"])}
        ours = f"{report['data_bits']:,} bits of data, efficiency {report['data_efficiency']:.2f}"
        return ours, report | {"pins": 0, "area_estimate": port}

    def inversion(self) -> Ours:
        def best(invert: bool) -> Json:
            shapes = (settings("continuous", 64, channels, size=64, generator="lfsr") for channels in range(3, 13))
            return fewest_bits(self.lab, self.relaxed, (keys | {"scan.invert": invert} for keys in shapes))

        inverted = self.lab.audit(best(True), self.relaxed)
        return fewer_bits(inverted, best(False)["tester_bits"]), inverted

    def retaining(self) -> Ours:
        report, plain = (best_retaining(self.lab, self.relaxed, retain) for retain in ("shadow", "none"))
        return fewer_bits(report, plain["tester_bits"]), report

    def soc(self) -> Ours:
        report = with_best_chains(self.lab)
        return f"{fewer_bits(report, report['serial']['tester_bits'])} on five cores", report

    def xor(self) -> Ours:
        report = with_networks(self.lab, 4)
        return f"{report['tester_bits']:,} bits for s38584", report

    def decoded(self, kind: str) -> Ours:
        report = self.of_cubes(settings("stream", 20, 1) | {"decoder.kind": kind})
        return fewer_bits(report, report["tester_bits_without_decoder"]), report

    def rectangular(self) -> Ours:
        return self.decoded("rectangular")

    def repeat(self) -> Ours:
        return self.decoded("repeat")


@dataclass
class Paper:
    authors: str
    title: str
    headline: str
    scheme: str
    measure: Callable[[Experiments], Ours]


PAPERS = [
    Paper(
        "Lee and Touba",
        "Low Power Test Data Compression Based on LFSR Reseeding",
        "53% fewer transitions, 1% fewer care bits",
        "`hold`",
        Experiments.hold,
    ),
    Paper(
        "Liu and Xu",
        "On Simultaneous Shift- and Capture-Power Reduction in Linear Decompressor-Based Test Compression Environment",
        "18% to 22% less shift power, the same bits",
        '`fill = "shift"`',
        Experiments.fill,
    ),
    Paper(
        "Saravanan and others",
        "Cluster Based LFSR Reseeding for Test Data Compression",
        "no figure for bits",
        "`cluster`",
        Experiments.cluster,
    ),
    Paper(
        "Sivanantham and others",
        "Low-power selective pattern compression for scan-based test applications",
        "89.7% compression",
        "`dictionary`",
        Experiments.dictionary,
    ),
    Paper(
        "Khayat Moghaddam",
        "On Low Power Test and Low Power Compression Techniques",
        "79% fewer toggles and half the care bits, on industrial designs",
        "`clock-gate` with `reuse`, from the netlist",
        Experiments.clock_gate,
    ),
    Paper(
        "Krishna, Jas and Touba",
        "Achieving High Encoding Efficiency With Partial Dynamic LFSR Reseeding",
        "3,008 bits after 10,000 random patterns, efficiency 0.94",
        "`partial` in a self-test, from the netlist",
        Experiments.partial,
    ),
    Paper(
        "Rosinger, Al-Hashimi and Nicolici",
        "Low Power Mixed-Mode BIST Based on Mask Pattern Generation Using Dual LFSR Re-seeding",
        "25% fewer transitions, 54% more bits, after 1,000 random patterns",
        "`mask` in a self-test, from the netlist",
        Experiments.mask,
    ),
    Paper(
        "Krishna and Touba",
        "3-Stage Variable Length Continuous-Flow Scan Vector Decompression Scheme",
        "11,320 bits, efficiency 0.82",
        "`three-stage`, gates in the chains",
        Experiments.three_stage,
    ),
    Paper(
        "Balakrishnan",
        "New Approaches and Limits to Test Data Compression for Systems-on-chip",
        "9,920 bits of data, efficiency 0.94",
        "`expansion`",
        Experiments.expansion,
    ),
    Paper(
        "Balakrishnan and Touba",
        "Improving Encoding Efficiency for Linear Decompressors Using Scan Inversion",
        "9,708 bits, 35% fewer",
        "`invert` behind `continuous`",
        Experiments.inversion,
    ),
    Paper(
        "Muthyala and Touba",
        "Improving Test Compression by Retaining Non-Pivot Free Variables in Sequential Linear Decompressors",
        "10% to 26% fewer bits, on other circuits",
        '`retain = "shadow"`',
        Experiments.retaining,
    ),
    Paper(
        "Muthyala and Touba",
        "SOC Test Compression Scheme Using Sequential Linear Decompressors with Retained Free Variables",
        "34% to 40% fewer bits with the best chains, on 16 to 34 cores",
        "`[[core]]`",
        Experiments.soc,
    ),
    Paper(
        "Dutta and Touba",
        "Using Limited Dependence Sequential Expansion for Decompressing Test Vectors",
        "7.5 times less data for s38584, or about 26,350 bits",
        "`xor`, from the netlist",
        Experiments.xor,
    ),
    Paper(
        "Lee and Touba",
        "Correlation-Based Rectangular Encoding",
        "7,243 bits, 27% fewer",
        "`rectangular`",
        Experiments.rectangular,
    ),
    Paper(
        "Yang, Lee and Touba",
        "Utilizing ATE Vector Repeat With Linear Decompressor for Test Vector Compression",
        "21% fewer bits, or 18% when all pins repeat",
        "`repeat` on all pins",
        Experiments.repeat,
    ),
]


def papers(lab: Lab) -> str:
    relaxed = lab.work / "relaxed.cubes"
    lab.run("relax", bench(lab, CIRCUIT), lab.cubes(f"{CIRCUIT}.merged"), "-o", relaxed)
    experiments = Experiments(lab, relaxed)

    def row(paper: Paper) -> list[object]:
        ours, report = paper.measure(experiments)
        return [f'{paper.authors}, "{paper.title}"', paper.headline, paper.scheme, ours, *price(report)]

    return table(["paper", "its headline", "our scheme", "ours", *PRICE_HEADS], each(row, PAPERS))


SLOW = [papers]
