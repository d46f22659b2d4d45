"""What `explore` finds, and how near its estimates of area are."""

import json
import tomllib
from pathlib import Path

from lab import Json, Lab, each, table

EXAMPLES = Path(__file__).parent.parent / "examples"


def example_keys(path: Path) -> Json:
    """A spec's keys under their dotted names, without its name and its inputs."""
    tables = {name: keys for name, keys in tomllib.loads(path.read_text()).items() if isinstance(keys, dict)}
    return {f"{name}.{key}": value for name, keys in tables.items() for key, value in keys.items() if key != "cubes"}


def schemes() -> dict[str, Json]:
    """The examples that are blocks for one set of cubes, each on two channels."""
    found = {path.stem: example_keys(path) for path in sorted(EXAMPLES.glob("*.toml"))}
    blocks = {name: keys for name, keys in found.items() if "tester.channels" in keys and "scan.chains" in keys}
    return {name: keys | {"tester.channels": 2} for name, keys in blocks.items() if "test.netlist" not in keys}


def explore(lab: Lab, name: str) -> Json:
    folder = lab.write_spec(lab.cubes(name), {"tester.channels": 2})
    return {**lab.run("explore", folder / "spec.toml", "-o", folder, "--minimize", "bits"), "folder": folder}


def examples(lab: Lab) -> str:
    """Audits every kind of block once."""
    cubes, netlist = lab.cubes("s5378.merged"), {"test.netlist": str(lab.data / "circuits" / "s5378.bench")}

    def row(case: tuple[str, Json]) -> list[object]:
        is_generated = "test.netlist" in case[1]
        report = lab.generate(None if is_generated else cubes, case[1])
        lab.audit(report, report["folder"] / "patterns" / "applied.cubes" if is_generated else cubes)
        figures = [report[key] for key in ("patterns", "tester_bits", "efficiency", "cycles")]
        return [case[0], *figures, report["area_estimate"]["flip_flops"]]

    gated = {name: example_keys(EXAMPLES / f"{name}.toml") | netlist for name in ("recirculate", "clock-gate")}
    cases = {name: keys | {"tester.channels": 2} for name, keys in (schemes() | gated).items()}
    heads = ["example", "patterns", "tester bits", "efficiency", "cycles", "flip-flops"]
    cores = "".join(f"[[core]]\nname = '{name}'\ncubes = {json.dumps(str(cubes))}\nchains = 32\n" for name in "abc")
    lab.audit(lab.generate(None, {}, cores), [cubes] * 3)
    return table(heads, each(row, cases.items()))


def recommending(lab: Lab) -> str:
    found = explore(lab, "s38417.merged")
    best, out = found["recommended"], found["folder"] / "out"
    report = {**lab.run("generate", found["folder"] / "best.toml", "-o", out), "folder": out}
    lab.audit(report, lab.cubes("s38417.merged"))
    flip_flops = lab.run("area", out)["flip_flops"]
    lab.expect(
        report["efficiency"] >= 1.5 and flip_flops <= 1500 and not best["holds_test_data"], "explore reaches 1.5"
    )
    keys = ", ".join(f"`{key} = {str(value).lower()}`" for key, value in best["keys"].items())
    count = len(found["front"]) + len(found["others"])
    row = [keys, report["tester_bits"], report["efficiency"], flip_flops, count, f"{found['seconds']:.0f}"]
    return table(["recommended", "tester bits", "efficiency", "flip-flops", "designs encoded", "s"], [row])


def against_examples(lab: Lab) -> str:
    def row(name: str) -> list[object]:
        width = lab.run("inspect", lab.cubes(name))["width"]

        def bits(keys: Json) -> int:
            chains = {"scan.chains": min(keys["scan.chains"], width)}
            return int(lab.generate(lab.cubes(name), keys | chains)["tester_bits"])

        least, example = min(zip(each(bits, schemes().values()), schemes(), strict=True))
        found = explore(lab, name)
        fewest, best = found["front"][0], found["recommended"]
        lab.expect(fewest["tester_bits"] <= least, f"explore does as well as {example}.toml on {name}")
        recommended = [best["scheme"], best["tester_bits"], best["efficiency"]]
        return [name, *recommended, fewest["scheme"], fewest["tester_bits"], example, least]

    sets = sorted(path.name.removesuffix(".cubes.gz") for path in (lab.data / "cubes").iterdir())
    rows = [row(name) for name in sets if name.endswith(("merged", "dynamic"))]
    return table(["set", "recommended", "bits", "efficiency", "fewest", "bits", "best example", "bits"], rows)


def estimating(lab: Lab) -> str:
    def error(case: tuple[str, Json]) -> float:
        report = lab.generate(lab.cubes(case[0]), case[1])
        actual = lab.run("area", report["folder"])["gate_equivalents"]
        return float(abs(report["area_estimate"]["gate_equivalents"] / actual - 1))

    def row(name: str) -> list[object]:
        errors = dict(zip(schemes(), each(error, [(name, keys) for keys in schemes().values()]), strict=True))
        worst = max(errors, key=lambda scheme: errors[scheme])
        return [name, len(errors), f"{sum(errors.values()) / len(errors):.0%}", f"{errors[worst]:.0%} ({worst})"]

    return table(["set", "designs", "mean error", "worst"], map(row, ["s13207.merged", "s15850.dynamic"]))


QUICK = [examples, recommending]
SLOW = [against_examples, estimating]
