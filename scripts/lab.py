"""Runs scanpress and the audit, and keeps count of the targets missed."""

import json
import random
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, TypeVar

Json = dict[str, Any]
T = TypeVar("T")

# The figures that the report and the audit must agree on.
AUDITED = ("cubes", "care_bits", "patterns", "pins", "cycles", "data_bits", "tester_bits", "efficiency")
FIGURE_HEADS = ["pins", "cycles", "speedup", "area", "patterns"]
PRICE_HEADS = ["pins", "cycles", "patterns", "tester bits", "flip-flops", "gate equivalents"]


def each(work: Callable[[T], Any], items: Iterable[T]) -> list[Any]:
    """Two at a time, since a simulator keeps only one core busy."""
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(work, items))


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        return f"{value:,}" if isinstance(value, int) else f"{value:.3f}" if isinstance(value, float) else str(value)

    lines = [heads, ["---"] * len(heads), *([cell(value) for value in row] for row in rows)]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def figures(report: Json) -> list[object]:
    """What a test costs, under `FIGURE_HEADS`. An area that no Liberty file measured is marked as an estimate."""
    share = report["area_share"]
    area = f"{'+' if share['is_measured'] else 'about +'}{share['total']:.0%}"
    return [report["pins"], report["cycles"], f"{report['speedup']:.2f}", area, report["patterns"]]


def price(report: Json) -> list[object]:
    """What a test and its block cost, under `PRICE_HEADS`. The area is the estimate, with any gates in the chains."""
    area = report["area_estimate"]
    outside = re.search(r"(\d+) gate equivalents outside the block", json.dumps(report["choices"]))
    gates = area["gate_equivalents"] + (int(outside[1]) if outside else 0)
    return [report["pins"], report["cycles"], report["patterns"], report["tester_bits"], area["flip_flops"], gates]


def settings(kind: str, chains: int, channels: int, **decompressor: object) -> Json:
    """A spec's keys, each under its dotted name."""
    keys = {f"decompressor.{key}": value for key, value in decompressor.items()}
    return {"decompressor.kind": kind, "scan.chains": chains, "tester.channels": channels, **keys}


def choice(report: Json, what: str) -> str:
    return next((str(found["value"]) for found in report["choices"] if found["what"] == what), "")


@dataclass
class Lab:
    scanpress: Path
    data: Path
    auditor: Path
    work: Path
    # All the environment that scanpress is given, if it is not to inherit one.
    variables: dict[str, str] | None = None
    missed: list[str] = field(default_factory=list)
    met: int = 0
    kept: ClassVar[dict[str, Json]] = {}

    def once(self, name: str, measure: Callable[[], Json]) -> Json:
        """A report that several tables show, made for the first of them. Its folder may be gone."""
        if name not in self.kept:
            self.kept[name] = measure()
        return self.kept[name]

    def expect(self, holds: bool, target: str) -> None:
        if holds:
            self.met += 1
        else:
            self.missed.append(target)

    def cubes(self, name: str) -> Path:
        return self.data / "cubes" / f"{name}.cubes.gz"

    def folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.work))

    def random_cubes(self, count: int, width: int, care_bits: int) -> Path:
        path, dice = self.folder() / "random.cubes", random.Random(care_bits)
        with path.open("wb") as file:
            for _ in range(count):
                cube = bytearray(b"X" * width)
                for column in dice.sample(range(width), care_bits):
                    cube[column] = dice.choice(b"01")
                file.write(cube + b"\n")
        return path

    def run(self, *arguments: object) -> Json:
        """A command's JSON, with its wall time under `seconds`."""
        start = time.monotonic()
        command = [str(part) for part in (self.scanpress, *arguments, "--json")]
        done = subprocess.run(command, capture_output=True, text=True, env=self.variables)
        if done.returncode:
            raise RuntimeError(f"scanpress {arguments}: {done.stderr}")
        return {**json.loads(done.stdout), "seconds": time.monotonic() - start}

    def from_init(self, *arguments: object, tables: str = "") -> Json:
        """The report on the spec that `init` writes, with any further tables, and the output under `folder`."""
        folder = self.folder()
        spec = folder / "spec.toml"
        self.run("init", *arguments, "-o", spec)
        spec.write_text(spec.read_text() + tables)
        return {**self.run("generate", spec, "-o", folder / "out"), "folder": folder / "out"}

    def write_spec(self, cubes: Path | None, keys: Json, tables: str = "") -> Path:
        """A new folder with a spec.toml."""
        folder = self.folder()
        keys = {"name": "dut", **({"test.cubes": str(cubes)} if cubes else {}), **keys}
        lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        (folder / "spec.toml").write_text(lines + tables)
        return folder

    def generate(self, cubes: Path | None, keys: Json, tables: str = "") -> Json:
        """The report, with the output under `folder`."""
        folder = self.write_spec(cubes, keys, tables)
        return {**self.run("generate", folder / "spec.toml", "-o", folder / "out"), "folder": folder / "out"}

    def audit(self, report: Json, cubes: Path | list[Path], *options: str) -> Json:
        """The report, with the audit's figures under `audit`. The audit must pass, and agree."""
        simulator = "verilator" if report["cycles"] * report["width"] > 6e7 else "icarus"
        files = cubes if isinstance(cubes, list) else [cubes]
        command = [str(part) for part in (self.auditor, report["folder"], *files, "--sim", simulator, *options)]
        audit = json.loads(subprocess.run(command, capture_output=True, text=True).stdout)
        agrees = audit["ok"] and all(audit[key] == report[key] for key in AUDITED)
        self.expect(agrees, f"the audit of {report['decompressor']} on {files[0].name} passes and agrees: {audit}")
        return {**report, "audit": audit, "simulator": simulator}

    def audited(self, name: str, keys: Json, *options: str) -> Json:
        return self.audit(self.generate(self.cubes(name), keys), self.cubes(name), *options)
