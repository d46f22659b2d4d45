"""The pattern files that ATPG tools wrote, against their known contents."""

from lab import Lab, settings, table

# Patterns, scan cells and care bits, with any chain test among them; and the primary inputs' care bits.
KNOWN = {
    "b15_2ig.sa_nf.stil.gz": (678, 417, 33851, None),
    "b15_2ig.tf_nf.stil.gz": (1147, 417, 60333, None),
    "b15_4ig.sa_rf.stil.gz": (596, 417, 248532, None),
    **{f"s27.x.{form}": (7, 3, 16, 24) for form in ("stil", "pat", "ascii")},
    **{f"s5378.x.{form}": (117, 179, 5825, 768) for form in ("stil", "pat", "ascii")},
    "s27.x.test": (16, 7, 55, None),
    "s1196.x.test": (366, 32, 3430, None),
    "c17.per_fault.test": (22, 5, 62, None),
    "c17.two_per_fault.test": (35, 5, 113, None),
    "c17.filled.test": (6, 5, 30, None),
}


def formats(lab: Lab) -> str:
    folder = lab.data / "patterns"
    for name, (*counts, inputs) in KNOWN.items():
        found = lab.run("inspect", folder / name)
        whole = [
            found["cubes"] + found["chain_tests"],
            found["width"],
            found["care_bits"] + found["chain_test_care_bits"],
        ]
        lab.expect(whole == counts and inputs in (None, found["primary_input_care_bits"]), f"{name} reads as {counts}")
    for circuit in ("s27", "s5378"):
        converted = set()
        for form in ("stil", "pat", "ascii"):
            lab.run("convert", folder / f"{circuit}.x.{form}", "-o", lab.work / "converted")
            converted.add((lab.work / "converted").read_text())
        lab.expect(len(converted) == 1, f"the forms of {circuit} convert alike")
    rows = []
    for name, cubes in (("sa_nf", "stuck"), ("tf_nf", "transition")):
        report = lab.generate(folder / f"b15_2ig.{name}.stil.gz", settings("stream", 32, 1))
        lab.audit(report, lab.cubes(f"b15_2ig.tetramax_{cubes}"))
        rows.append(
            [f"b15, {cubes}", report["cubes"], report["care_bits"], report["tester_bits"], report["efficiency"]]
        )
    return table(["TetraMAX STIL", "cubes", "care bits", "tester bits", "efficiency"], rows)


QUICK = [formats]
