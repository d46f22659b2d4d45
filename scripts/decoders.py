"""The figures of the decoders and the dictionary, each beside its paper's."""

from collections.abc import Callable

from lab import Json, Lab, each, settings, table


def behind_stream(kind: str | None, channels: int = 1, **keys: object) -> Json:
    decoder = {f"decoder.{key}": value for key, value in {"kind": kind, **keys}.items()} if kind else {}
    return settings("stream", 32, channels) | decoder


def decoders(lab: Lab) -> str:
    def area(report: Json) -> list[int]:
        found = lab.run("area", report["folder"])
        return [found["flip_flops"], round(found["gate_equivalents"])]

    def fewer_bits(label: str, name: str, keys: Json, least: float, paper: str) -> list[object]:
        report = lab.audited(name, keys)
        saves = report["tester_bits"] < report["tester_bits_without_decoder"]
        lab.expect(report["efficiency"] >= least and saves, f"{label} on {name} reaches {least}")
        result = f"efficiency {report['efficiency']:.2f}, in {report['seconds']:.1f} s"
        return [label, name, result, paper, report["tester_bits"], report["cycles"], *area(report)]

    def fewer_toggles(kind: str, least: float, most_bits: float, paper: str) -> list[object]:
        plain, report = (lab.audited("s13207.merged", behind_stream(k), "--response", "hold") for k in (None, kind))
        cut = 1 - report["audit"]["shift_toggles"] / plain["audit"]["shift_toggles"]
        extra = report["tester_bits"] / plain["tester_bits"] - 1
        lab.expect(cut >= least and extra <= most_bits, f"{kind} cuts toggles by {least:.0%}")
        result = f"{cut:.0%} fewer toggles, {extra:+.0%} bits"
        return [f"`{kind}`", "s13207.merged", result, paper, report["tester_bits"], report["cycles"], *area(report)]

    def dictionary() -> list[object]:
        report = lab.audited("s13207.dynamic", settings("dictionary", 1, 1))
        saving = 1 - report["tester_bits"] / report["plain_scan_bits"]
        lab.expect(saving >= 0.8, "the dictionary compresses by 80%")
        cells = ["`dictionary`, 1 chain", "s13207.dynamic", f"{saving:.1%} compression", "89.7%"]
        return [*cells, report["tester_bits"], report["cycles"], *area(report)]

    big, rectangles = "s38417.merged", "29% to 31% fewer care bits"
    cases: list[Callable[[], list[object]]] = [
        lambda: fewer_bits("`repeat`, 2 channels", big, behind_stream("repeat", 2), 1.25, "efficiency 1.48"),
        lambda: fewer_bits("`repeat`, all pins", big, behind_stream("repeat"), 1, ""),
        lambda: fewer_bits("`rectangular`", big, behind_stream("rectangular"), 1.1, rectangles),
        lambda: fewer_bits("`rectangular`, secondary", big, behind_stream("rectangular", secondary=True), 1, "31%"),
        lambda: fewer_toggles("hold", 0.4, 0.25, "41% to 53% fewer transitions, -1% care bits"),
        lambda: fewer_toggles("mask", 0.22, 1, "25% fewer transitions, +54% bits"),
        lambda: fewer_bits("`cluster`", "s5378.uncompacted", behind_stream("cluster"), 1, "no figure"),
        dictionary,
    ]
    heads = ["scheme", "set", "measured", "its paper", "tester bits", "cycles", "flip-flops", "gate equivalents"]
    return table(heads, each(lambda case: case(), cases))


SLOW = [decoders]
