"""A large design taken to a chip by the spec that `init` writes, with the time and the memory that this takes."""

import json
import os
import shutil
import subprocess

from designs import IHP, sources_of
from generating import THREADS
from lab import FIGURE_HEADS, Json, Lab, figures, table

MOST_SECONDS = 600
# It runs Yosys, and adds the seconds that this took to a list.
TIMED_YOSYS = '#!/bin/sh\nexec time -a -o "$YOSYS_SECONDS" -f %e "$REAL_YOSYS" "$@"\n'


def timed_generate(lab: Lab, *sources: object) -> Json:
    """The report, with `mebibytes`, the seconds of `synthesis` and all the other `seconds`."""
    folder = lab.folder()
    spec = folder / "spec.toml"
    lab.run("init", *sources, "-o", spec)
    yosys = folder / "yosys"
    yosys.write_text(TIMED_YOSYS)
    yosys.chmod(0o755)
    yosys_seconds = folder / "yosys_seconds"
    yosys_seconds.touch()
    environment = {
        **os.environ,
        "SCANPRESS_YOSYS": str(yosys),
        "REAL_YOSYS": os.environ.get("SCANPRESS_YOSYS") or shutil.which("yosys") or "yosys",
        "YOSYS_SECONDS": str(yosys_seconds),
    }
    usage = folder / "usage"
    generate = [lab.scanpress, "generate", spec, "-o", folder / "out", "--json", "--threads", THREADS]
    command = [str(part) for part in ("time", "-o", usage, "-f", "%e %M", *generate)]
    report = json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)
    seconds, kibibytes = map(float, usage.read_text().split())
    # The longest run synthesizes the design. The others, which read it and map the block, are counted.
    synthesis = max(map(float, yosys_seconds.read_text().split()), default=0)
    used = {"synthesis": synthesis, "seconds": seconds - synthesis, "mebibytes": kibibytes / 1024}
    return {**report, **used}


def row(name: str, report: Json) -> list[object]:
    coverage = report["chip"]["coverage"]["design"]
    return [
        name,
        report["chip"]["cells"]["design"],
        report["width"],
        *(round(report[used]) for used in ("synthesis", "seconds", "mebibytes")),
        *figures(report),
        *(f"{coverage[share]:.2%}" for share in ("fault_coverage", "test_coverage")),
    ]


def large_designs(lab: Lab) -> str:
    rtl = sorted((sources_of("mor1kx") / "rtl" / "verilog").glob("*.v"))
    core = timed_generate(lab, *rtl, "--top", "mor1kx", "--liberty", lab.data / "liberty" / IHP)
    lab.expect(core["seconds"] < MOST_SECONDS, f"mor1kx takes under {MOST_SECONDS} s after synthesis")
    used = ["synthesis, s", "all else, s", "MiB"]
    heads = ["design", "cells", "scan cells", *used, *FIGURE_HEADS, "fault coverage", "test coverage"]
    return table(heads, [row("mor1kx", core)])


SLOW = [large_designs]
