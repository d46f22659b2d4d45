"""Low-power fills and decoders, each against the same spec with no decoder and random fill."""

from generating import bench
from lab import FIGURE_HEADS, Json, Lab, each, figures, settings, table


def held(lab: Lab, report: Json, cubes: object = None) -> Json:
    """Audits with each cell capturing its own value. Verilator also counts the first load, which Icarus cannot."""
    path = lab.cubes(str(cubes)) if cubes else report["folder"] / "patterns" / "applied.cubes"
    report = lab.audit(report, path, "--response", "hold")
    excess = report["audit"]["shift_toggles"] - report["power"]["shift_toggles"]
    first_load = 0 if report["simulator"] == "icarus" else report["width"] * report["chain_length"]
    lab.expect(0 <= excess <= first_load, f"the audit counts the report's toggles, give or take {excess}")
    return report


def cut(ours: float, plain: float) -> float:
    return 1 - ours / plain


def peak(report: Json, figure: str) -> int:
    return max(int(cycle["peak"]) for cycle in report["power"][f"capture_{figure}"])


def shifting(lab: Lab) -> str:
    name, base = "s13207.merged", settings("continuous", 32, 2)
    cases: list[tuple[str, Json, float]] = [
        ("random fill", {}, 0),
        ('`fill = "shift"`', {"power.fill": "shift"}, 0.15),
        ("`constant`, no shadow register", {"decoder.kind": "constant", "decoder.shadow": False}, 0.5),
        ("`constant`", {"decoder.kind": "constant"}, 0.5),
    ]
    reports = each(lambda case: held(lab, lab.generate(lab.cubes(name), base | case[1]), name), cases)
    lab.expect(reports[1]["tester_bits"] == reports[0]["tester_bits"], "a fill costs no bits")
    rows = []
    for (label, _, least), report in zip(cases, reports, strict=True):
        toggles = report["audit"]["shift_toggles"]
        fewer = cut(toggles, reports[0]["audit"]["shift_toggles"])
        lab.expect(fewer >= least, f"{label} cuts toggles by {least:.0%}")
        rows.append([label, toggles, f"{fewer:.0%}", report["tester_bits"]])
    return table(["scheme", "toggles", "cut", "tester bits"], rows)


def unloading(lab: Lab) -> str:
    keys = settings("continuous", 32, 2) | {"test.netlist": str(bench(lab, "s5378"))}
    reports = {fill: held(lab, lab.generate(None, keys | {"power.fill": fill})) for fill in ("random", "shift")}
    rows = []
    for fill, report in reports.items():
        cells = []
        for way in ("shift_in", "shift_out"):
            ours, plain = (one["power"][way]["average"] for one in (report, reports["random"]))
            lab.expect(fill == "random" or cut(ours, plain) >= 0.15, f"a shift fill cuts `{way}` by 15%")
            cells.append(f"{ours:,.0f}" + ("" if fill == "random" else f" ({-cut(ours, plain):+.0%})"))
        rows.append([f'`"{fill}"`', *cells, *figures(report), report["tester_bits"], report["coverage"]["detected"]])
    return table(["fill", "load", "response", *FIGURE_HEADS, "tester bits", "detected"], rows)


def check_price(lab: Lab, label: str, ours: Json, plain: Json, most: float) -> None:
    lab.expect(ours["tester_bits"] <= most * plain["tester_bits"], f"{label} takes at most {most} times the bits")
    lab.expect(ours["coverage"]["detected"] >= plain["coverage"]["detected"], f"{label} loses no fault")


def compared(lab: Lab, circuit: str, base: Json, cases: dict[str, Json]) -> tuple[dict[str, Json], str]:
    """Each case's report, and a table of them against the first."""
    keys = {**base, "tester.output_channels": 16, "test.netlist": str(bench(lab, circuit))}
    generated = [lab.generate(None, keys | case) for case in cases.values()]
    reports = dict(zip(cases, each(lambda report: held(lab, report), generated), strict=True))
    plain, rows = next(iter(reports.values())), []
    for label, report in reports.items():
        report["cuts"] = {
            figure: cut(peak(report, figure), peak(plain, figure)) for figure in ("transitions", "switching")
        }
        rates = [each["audit"]["shift_toggles"] / each["cycles"] for each in (report, plain)]
        report["cuts"]["toggles"] = cut(*rates)
        powers = {
            "transitions": peak(report, "transitions"),
            "switching": peak(report, "switching"),
            "toggles": round(rates[0]),
        }
        cells = [
            f"{value:,}" + ("" if report is plain else f" ({-report['cuts'][key]:+.0%})")
            for key, value in powers.items()
        ]
        coverage = report["coverage"]
        price = [*figures(report), report["tester_bits"], coverage["detected"], coverage["bridging_estimate"]]
        rows.append([label, *cells, *price, f"{report['seconds']:.0f}"])
    heads = ["scheme", "peak transitions", "peak switching", "toggles a cycle", *FIGURE_HEADS, "tester bits"]
    return reports, table([*heads, "detected", "bridging", "s"], rows)


def capturing(lab: Lab) -> str:
    capture, both = '`"capture"`', '`"both"`, limit 450'
    cases: dict[str, Json] = {
        "random fill": {},
        capture: {"power.fill": "capture"},
        both: {"power.fill": "both", "power.capture_limit": 450},
    }
    reports, text = compared(lab, "s38417", settings("continuous", 32, 2), cases)
    lab.expect(reports[capture]["cuts"]["transitions"] >= 0.25, "a capture fill cuts the peak by 25%")
    lab.expect(peak(reports[both], "transitions") <= 450 and reports[both]["cuts"]["toggles"] > 0, "`both` does both")
    return text


def limiting(lab: Lab) -> str:
    cases: dict[str, Json] = {
        "random fill": {},
        '`"both"`, limit 450': {"power.fill": "both", "power.capture_limit": 450},
        '`"functional"`': {"power.fill": "functional"},
    }
    reports, text = compared(lab, "s38417", settings("stream", 32, 2), cases)
    plain, limited, functional = reports.values()
    lab.expect(peak(limited, "transitions") <= 450, "no pattern is over the limit behind `stream`")
    lab.expect(limited["bypassed"] == functional["bypassed"] == 0, "no pattern goes through bypass behind `stream`")
    check_price(lab, "a limit behind `stream`", limited, plain, 1.5)
    lab.expect(functional["cuts"]["switching"] >= 0.25, "a functional fill cuts peak switching by 25% behind `stream`")
    return text


def launching(lab: Lab) -> str:
    cases: dict[str, Json] = {
        "random fill": {},
        '`"functional"`': {"power.fill": "functional"},
        "`recirculate`": {"decoder.kind": "recirculate"},
    }
    reports, text = compared(lab, "s38584", settings("continuous", 32, 2) | {"test.faults": "transition"}, cases)
    for label in list(cases)[1:]:
        lab.expect(reports[label]["cuts"]["switching"] >= 0.25, f"{label} cuts peak switching by 25%")
    return text


def gating(lab: Lab) -> str:
    reuse: Json = {"decoder.kind": "clock-gate", "decoder.reuse": True}
    cases: dict[str, Json] = {
        "no decoder": {},
        "`clock-gate`": {"decoder.kind": "clock-gate"},
        "with `reuse`": reuse,
        "with `reuse`, 6 shifting": reuse | {"decoder.load_limit": 6, "decoder.unload_limit": 4},
    }
    reports, text = compared(lab, "s38584", settings("stream", 32, 2), cases)
    plain, gated, reusing, limited = reports.values()
    lab.expect(gated["coverage"]["detected"] >= plain["coverage"]["detected"], "clock gating loses no fault")
    for report, least in [(gated, 0.7), (reusing, 0.7), (limited, 0.79)]:
        lab.expect(report["cuts"]["toggles"] >= least, f"clock gating cuts toggles by {least:.0%}")
    for report in (reusing, limited):
        check_price(lab, "clock gating with `reuse`", report, plain, 2.5)
    return text


QUICK = [shifting]
SLOW = [unloading, capturing, limiting, launching, gating]
