"""Measures the tables of the results, audits every design in them, and checks the project's targets."""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import at_speed
import compacting
import decoders
import designs
import diagnosis
import exploring
import formats
import generating
import layout
import linear
import netlists
import papers
import power
import responses
import scale
import self_test
import sizing
import socs
from lab import Lab

# How many times as fast `generate` must be as M4RI on one thread, and as itself on all.
LEAST_OVER_M4RI = 30
LEAST_GAIN_OF_THREADS = 1.5


def speed(lab: Lab) -> str:
    command = ["cargo", "bench", "--quiet", "--locked", "--features", "bench", "--bench", "speed"]
    text = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()
    alone, together = map(float, re.findall(r"`generate`.* ([\d.]+)x", text))
    lab.expect(alone >= LEAST_OVER_M4RI, f"`generate` is {LEAST_OVER_M4RI} times as fast as M4RI, not {alone}")
    lab.expect(together >= LEAST_GAIN_OF_THREADS * alone, f"threads make it {LEAST_GAIN_OF_THREADS} times as fast")
    return text


QUICK_PAGES = (designs, linear, formats, generating, power, socs, exploring, responses)
QUICK = [measure for page in QUICK_PAGES for measure in page.QUICK]
SLOW_PAGES = (
    designs,
    at_speed,
    diagnosis,
    layout,
    linear,
    decoders,
    generating,
    netlists,
    self_test,
    sizing,
    compacting,
    power,
    socs,
    exploring,
    responses,
    scale,
    papers,
)
SLOW = [*(measure for page in SLOW_PAGES for measure in page.SLOW), speed]
QUICK_ONLY = designs.QUICK_ONLY + sizing.QUICK_ONLY


def replace_table(pages: list[Path], name: str, text: str) -> None:
    """A table stands between `<!-- name -->` and `<!-- end -->`, on one of the pages."""
    place = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    having = [page for page in pages for _ in place.finditer(page.read_text())]
    if len(having) != 1:
        raise RuntimeError(f"the pages need exactly one place for the table `{name}`")
    having[0].write_text(place.sub(lambda found: f"{found[1]}{text}\n{found[2]}", having[0].read_text()))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scanpress", type=Path, required=True)
    parser.add_argument("--data", type=Path, required=True, help="the folder of benchmark circuits and cubes")
    parser.add_argument("--audit", type=Path, required=True, help="the independent checker of tester files")
    parser.add_argument("--write", type=Path, action="append", help="a page whose tables to replace; may be repeated")
    parser.add_argument("--quick", action="store_true", help="leave out the slow tables")
    parser.add_argument("tables", nargs="*", help="only these")
    arguments = parser.parse_args()

    met = 0
    missed: list[str] = []
    for measure in QUICK + (QUICK_ONLY if arguments.quick else SLOW):
        if arguments.tables and measure.__name__ not in arguments.tables:
            continue
        with tempfile.TemporaryDirectory() as work:
            lab = Lab(arguments.scanpress.resolve(), arguments.data.resolve(), arguments.audit.resolve(), Path(work))
            text = measure(lab)
        print(f"{measure.__name__}:\n{text}\n", flush=True)
        met, missed = met + lab.met, missed + lab.missed
        if arguments.write:
            replace_table(arguments.write, measure.__name__, text)
    for target in missed:
        print(f"missed: {target}")
    print(f"targets: {met} passed, {len(missed)} failed")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
