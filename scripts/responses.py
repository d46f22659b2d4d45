"""The round trip: Icarus simulates the loaded patterns on the circuit, and the audit checks the strobes."""

import re
import subprocess
from pathlib import Path

from generating import bench
from lab import Json, Lab, each, settings, table

LEAST_ERRORS_SEEN = 0.98
HEADS = ["cubes", "control", "pins", "cycles", "patterns", "checked before", "checked after", "errors seen"]
INPUT = re.compile(r"^INPUT\((\S+)\)", re.MULTILINE)
OUTPUT = re.compile(r"^OUTPUT\((\S+)\)", re.MULTILINE)
GATE = re.compile(r"^(\S+)\s*=\s*(\w+)\((.*)\)", re.MULTILINE)


def simulation(circuit: str, patterns: int, has_output_cells: bool) -> str:
    """Verilog that prints what each column captures. The cell of an input keeps its value."""
    inputs = INPUT.findall(circuit)
    gates = [(net, kind.lower(), re.findall(r"[^\s,]+", fanin)) for net, kind, fanin in GATE.findall(circuit)]
    flip_flops = {net: fanin[0] for net, kind, fanin in gates if kind == "dff"}
    outputs = OUTPUT.findall(circuit) if has_output_cells else []
    columns = [*inputs, *flip_flops]

    def nets(names: list[str]) -> str:
        return ", ".join(f"\\{name} " for name in names)

    lines = [f"wire {nets([name])};" for name in [*inputs, *(net for net, _, _ in gates)]]
    lines += [f"{kind.replace('buff', 'buf')} ({nets([net, *fanin])});" for net, kind, fanin in gates if kind != "dff"]
    body = "\n".join(lines)
    return f"""module respond;
reg [{len(columns) + len(outputs) - 1}:0] loads [0:{patterns - 1}], load;
integer pattern;
{body}
assign {{{nets(columns)}}} = load >> {len(outputs)};
initial begin
  $readmemb("loads.mem", loads);
  for (pattern = 0; pattern < {patterns}; pattern = pattern + 1) begin
    load = loads[pattern];
    #1 $display("%b", {{{nets([*inputs, *flip_flops.values(), *outputs])}}});
  end
end
endmodule
"""


def rows_of(cubes: Path) -> list[str]:
    return [row for row in cubes.read_text().splitlines() if not row.startswith("#")]


def simulate(circuit: Path, loads: list[str], folder: Path, has_output_cells: bool = False) -> Path:
    (folder / "loads.mem").write_text("\n".join(loads) + "\n")
    (folder / "respond.v").write_text(simulation(circuit.read_text(), len(loads), has_output_cells))
    subprocess.run(["iverilog", "-o", "respond", "respond.v"], cwd=folder, check=True)
    printed = subprocess.run(["vvp", "-n", "respond"], cwd=folder, check=True, capture_output=True, text=True)
    (folder / "responses.cubes").write_text(printed.stdout.upper())
    return folder / "responses.cubes"


def stimulus(folder: Path) -> list[list[str]]:
    """Each line of the tester's file, less its expected outputs."""
    lines = (folder / "patterns" / "tester.vec").read_text().splitlines()
    return [[*fields[:2], *fields[3:]] for fields in map(str.split, lines)]


def round_trip(lab: Lab, circuit: str, chains: int, control: str) -> list[object]:
    name = f"{circuit}.dynamic"
    first = lab.generate(lab.cubes(name), {**settings("stream", chains, 1), "tester.control": control})
    work = lab.folder()
    responses = simulate(bench(lab, circuit), rows_of(first["folder"] / "patterns" / "loaded.cubes"), work)
    report: Json = lab.run("encode", first["folder"], "--responses", responses, "-o", work / "out")
    audit = lab.audit({**report, "folder": work / "out"}, lab.cubes(name), "--responses", str(responses))["audit"]
    lab.expect(stimulus(work / "out") == stimulus(first["folder"]), f"{name}, {control}, keeps its stimulus")
    lab.expect(audit["errors_seen"] >= LEAST_ERRORS_SEEN, f"{name}, {control}, sees {LEAST_ERRORS_SEEN} of the errors")
    checked = [f"{each_report['unload']['checked']:.1%}" for each_report in (first, report)]
    return [name, control, report["pins"], report["cycles"], report["patterns"], *checked, audit["errors_seen"]]


def round_trips(lab: Lab, circuit: str, chains: int) -> str:
    return table(HEADS, each(lambda control: round_trip(lab, circuit, chains, control), ["pins", "in-band"]))


def responses(lab: Lab) -> str:
    return round_trips(lab, "s5378", 8)


def responses_large(lab: Lab) -> str:
    return round_trips(lab, "s38417", 32)


QUICK = [responses]
SLOW = [responses_large]
