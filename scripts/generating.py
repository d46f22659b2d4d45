"""Test generation alone: its faults, its cubes and its speed."""

import gzip
import json
import re
import subprocess
from pathlib import Path

from lab import Json, Lab, table

CHECKOUT = Path(__file__).resolve().parent.parent
THREADS = 2
FIRST_RELEASE = "545d1e0"
LEAST_GAIN_OVER_RELEASE = 5
# So many of s38417 have a million gates.
COPIES = 45

# Collapsed faults, and those that Atalanta's uncompacted cubes detect.
KNOWN = {
    "c17": (22, 22),
    "c432": (524, 520),
    "c7552": (7550, 7375),
    "s27": (32, 32),
    "s298": (308, 308),
    "s1196": (1242, 1242),
    "s5378": (4603, 4563),
    "s13207": (9815, 9664),
    "s15850": (11725, 11336),
    "s35932": (39094, 35110),
    "s38417": (31180, 31015),
    "s38584": (36303, 34797),
    "b14": (22802, 22602),
    "b15": (21988, 21055),
    "b17": (76625, 73654),
    "b22": (67536, 67128),
}
# The patterns of Hamzaoglu and Patel's Mintest, and the most that high effort may take.
MINTEST = {"s13207": (233, 245), "s15850": (96, 105), "s38417": (68, 85), "s38584": (110, 125)}
COUNTS = ("faults", "detected", "redundant", "aborted", "cubes")


def bench(lab: Lab, circuit: str) -> Path:
    return lab.data / "circuits" / f"{circuit}.bench"


def unzipped(lab: Lab, circuit: str) -> Path:
    path = lab.folder() / f"{circuit}.bench"
    path.write_bytes(gzip.decompress(bench(lab, circuit).with_suffix(".bench.gz").read_bytes()))
    return path


def copies(lab: Lab, circuit: str, count: int) -> Path:
    """A netlist of unconnected copies of a benchmark circuit."""
    text = re.sub(r"#.*", "", bench(lab, circuit).read_text())
    # Every word is a signal, but for those before a bracket.
    marked = re.sub(r"\b\w+\b(?!\s*\()", r"\g<0>_@", text)
    path = lab.folder() / f"{circuit}_x{count}.bench"
    path.write_text("".join(marked.replace("@", str(copy)) for copy in range(count)))
    return path


def timed_atpg(lab: Lab, netlist: Path, *options: str, scanpress: Path | None = None) -> Json:
    """The command's JSON, with its `seconds`, its `cpu_seconds` and its peak `mebibytes`."""
    folder = lab.folder()
    usage = folder / "usage"
    atpg = [scanpress or lab.scanpress, "atpg", netlist, "-o", folder / "test.cubes", "--json", "--threads", THREADS]
    command = [str(part) for part in ("time", "-o", usage, "-f", "%e %U %S %M", *atpg, *options)]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    seconds, user, system, kibibytes = map(float, usage.read_text().split())
    return {**found, "seconds": seconds, "cpu_seconds": user + system, "mebibytes": round(kibibytes / 1024)}


def first_release() -> Path:
    """Builds the binary of the first release, from git."""
    folder = CHECKOUT / "target" / f"release-{FIRST_RELEASE}"
    if not (folder / "Cargo.toml").exists():
        folder.mkdir(parents=True, exist_ok=True)
        sources = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=CHECKOUT, stdout=subprocess.PIPE, check=True)
        subprocess.run(["tar", "-x"], cwd=folder, input=sources.stdout, check=True)
    subprocess.run(
        ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir=target"], cwd=folder, check=True
    )
    return folder / "target" / "release" / "scanpress"


def iscas(lab: Lab) -> str:
    rows = []
    for circuit, (faults, by_atalanta) in KNOWN.items():
        graded = lab.run("grade", bench(lab, circuit), lab.cubes(f"{circuit}.uncompacted"))
        agrees = graded["faults"] == faults and graded["detected"] == by_atalanta
        lab.expect(agrees, f"Atalanta's cubes detect {by_atalanta} of the {faults} faults of {circuit}")
        if circuit.startswith("b"):
            continue
        found = timed_atpg(lab, bench(lab, circuit))
        lab.expect(found["detected"] >= by_atalanta, f"atpg detects at least {by_atalanta} faults of {circuit}")
        lab.expect(found["aborted"] == 0, f"atpg aborts no fault of {circuit}")
        rows.append([circuit, *(found[count] for count in COUNTS), found["care_bits"], by_atalanta])
    return table(["circuit", *COUNTS, "care bits", "Atalanta detects"], rows)


def high_effort(lab: Lab) -> str:
    rows = []
    for circuit, (by_mintest, most) in MINTEST.items():
        normal = timed_atpg(lab, bench(lab, circuit))
        high = timed_atpg(lab, bench(lab, circuit), "--effort", "high")
        lab.expect(high["cubes"] <= most, f"high effort takes at most {most} cubes for {circuit}")
        lab.expect(high["aborted"] == 0, f"high effort detects every testable fault of {circuit}")
        lab.expect(high["seconds"] < 60, f"high effort takes under a minute for {circuit}")
        rows.append([circuit, high["cubes"], f"{high['seconds']:.1f}", f"{normal['seconds']:.1f}", by_mintest])
    return table(["circuit", "cubes", "seconds", "seconds at normal effort", "Mintest's patterns"], rows)


def itc(lab: Lab) -> str:
    release = first_release()
    rows = []
    for circuit in ("b14", "b15", "b17", "b22", "b18_opt"):
        then = timed_atpg(lab, bench(lab, circuit), scanpress=release)
        now = timed_atpg(lab, bench(lab, circuit))
        gain = then["seconds"] / now["seconds"]
        lab.expect(now["cubes"] <= then["cubes"], f"{circuit} takes no more cubes than in {FIRST_RELEASE}")
        lab.expect(now["detected"] >= then["detected"], f"{circuit} has no fewer faults detected")
        if circuit in ("b15", "b17", "b18_opt"):
            lab.expect(gain >= LEAST_GAIN_OVER_RELEASE, f"{circuit} is {LEAST_GAIN_OVER_RELEASE} times as fast")
        ours = [*(now[count] for count in COUNTS), f"{now['seconds']:.1f}"]
        rows.append([circuit, *ours, then["cubes"], f"{then['seconds']:.1f}", f"{gain:.1f}x"])
    theirs = [f"cubes in {FIRST_RELEASE}", f"seconds in {FIRST_RELEASE}"]
    return table(["circuit", *COUNTS, "seconds", *theirs, "gain"], rows)


def large_circuits(lab: Lab) -> str:
    one = timed_atpg(lab, bench(lab, "s38417"))
    million = timed_atpg(lab, copies(lab, "s38417", COPIES))
    lab.expect(million["cubes"] <= 130, "a million gates take at most 130 cubes")
    lab.expect(million["seconds"] <= 70 * one["seconds"], f"{COPIES} copies take at most 70 times as long as one")
    lab.expect(million["mebibytes"] <= 2048, "a million gates take at most 2 GiB")
    runs = {"s38417": one, f"{COPIES} copies of s38417": million}
    for circuit, most_seconds in (("des_perf", 10), ("vga_lcd", 120)):
        found = runs[circuit] = timed_atpg(lab, unzipped(lab, circuit))
        lab.expect(found["seconds"] < most_seconds, f"{circuit} takes under {most_seconds} s")
        lab.expect(found["aborted"] <= found["faults"] / 10_000, f"at most 0.01% of {circuit}'s faults are aborted")
    rows = []
    for name, found in runs.items():
        times = [f"{found[time]:.1f}" for time in ("seconds", "cpu_seconds")]
        rows.append([name, *(found[count] for count in COUNTS), *times, found["mebibytes"]])
    return table(["circuit", *COUNTS, "seconds", "CPU seconds", "MiB"], rows)


QUICK = [iscas]
SLOW = [high_effort, itc, large_circuits]
