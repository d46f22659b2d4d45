"""LibreLane's metrics, from scanpress's `report.json`."""

import json
from decimal import Decimal
from pathlib import Path
from typing import Any

Report = dict[str, Any]


def read_report(folder: Path) -> Report:
    report: Report = json.loads((folder / "report.json").read_text(encoding="utf-8"), parse_float=Decimal)
    return report


def of_test(report: Report) -> dict[str, Any]:
    chip = report["chip"]
    coverage = chip["coverage"]["design"]
    return {
        "scanpress__test_coverage": coverage["test_coverage"],
        "scanpress__fault_coverage": coverage["fault_coverage"],
        "scanpress__untested_fault__count": coverage["testable"] - coverage["detected"],
        "scanpress__pattern__count": report["patterns"],
        "scanpress__cycle__count": chip["cycles"],
        "scanpress__pin__count": report["pins"],
        "scanpress__speedup": report["speedup"],
    }


def of_hardware(report: Report) -> dict[str, Any]:
    chip = report["chip"]
    return {
        "scanpress__chain__count": report["chains"],
        "scanpress__repair__count": len(chip["findings"]),
        "scanpress__area_added": report["area_share"]["total"],
        "design__instance__count": sum(chip["cells"].values()),
        "design__instance__area": sum(chip["area"].values()),
    }


def reaches(report: Report, percent: Decimal) -> bool:
    """Whether the design's test coverage, unrounded and under each fault model, is at least a percentage."""
    chip = report["chip"]
    coverages = [chip[key]["design"] for key in ("coverage", "stuck_at_coverage") if key in chip]
    return all(100 * coverage["detected"] >= percent * coverage["testable"] for coverage in coverages)
