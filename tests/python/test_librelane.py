"""The plugin in the real LibreLane, after its real synthesis. An edit of the netlist stands in for OpenROAD."""

import json
import re
from decimal import Decimal
from pathlib import Path

import pytest
from librelane.common import Path as View
from librelane.common import Toolbox
from librelane.flows import Flow
from librelane.state import State
from librelane.steps import StepException

from common import LIBERTY, run
from librelane_plugin_scanpress import Scanpress, library, spec
from workspace import Workspace

INSERT = "Scanpress.Insert"
FINAL = "Scanpress.FinalTest"
COMPRESSED = ["decompressor.kind = 'stream'", "scan.chains = 3"]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("librelane"))
    workspace.librelane("first", "Yosys.JsonHeader", "Checker.NetlistAssignStatements", SCANPRESS_SETTINGS=COMPRESSED)
    return workspace


@pytest.fixture(scope="module")
def synthesized(workspace):
    return workspace.state("first", "yosys-synthesis")


@pytest.fixture(scope="module")
def inserted(workspace):
    return workspace.state("first", "scanpress-insert")


def with_netlist(state, path, text):
    path.write_text(text)
    return State(state, overrides={"nl": View(path)}, metrics=state.metrics)


def with_scan_input(chip, output, source):
    """The chip with another net before the scan cell that drives `output`."""
    chip, count = re.subn(rf"\.SI\([^)]+\)(?=.*\.Q\({re.escape(output)}\))", f".SI({source})", chip)
    assert count == 1
    return chip


def laid_out(chip):
    """The chip with two scan cells swapped in their chain, a buffer for hold time, a filler and taps."""
    chip = with_scan_input(chip, "sum[3]", "held")
    head = re.search(r"\.SI\(([^)]+)\).*\.Q\(sum\[1\]\)", chip)[1]
    chip = with_scan_input(chip, "sum[2]", head)
    chip = with_scan_input(chip, "sum[1]", "sum[2]")
    added = "  BUF hold1 (.A(sum[1]), .Y(held));\n  FILL FILLER_0 ();\n"
    taps = "".join(f"  TAP TAP_{number} ();\n" for number in range(20))
    return chip.replace("  wire ", "  wire held;\n  wire ", 1).replace("endmodule", added + taps + "endmodule")


def timing(tmp_path, netlist, sdc, commands, variables=None):
    """What OpenSTA prints for some commands, under a file of constraints."""
    script = f"read_liberty {LIBERTY}\nread_verilog {netlist}\nlink_design dut\nread_sdc {sdc}\n{commands}\nexit\n"
    settings = "".join(f"set ::env({name}) {{{value}}}\n" for name, value in (variables or {}).items())
    (tmp_path / "timing.tcl").write_text(settings + script)
    log = run("sta", "-no_splash", tmp_path / "timing.tcl")
    assert not re.search(r"Error|(?<!module TAP) not found", log), log
    return log


def test_the_steps_stand_after_synthesis_and_after_the_last_change_of_the_netlist():
    steps = Flow.factory.get("Scanpress").Steps
    ids = [step.id for step in steps]
    assert ids.index("Yosys.Synthesis") < ids.index(INSERT) < ids.index("OpenROAD.STAPrePNR")
    assert ids.index("OpenROAD.DetailedRouting") < ids.index(FINAL)
    assert not [step.id for step in steps[ids.index(FINAL) :] if "nl" in [view.id for view in step.outputs]]


def test_insertion_hands_on_the_chip_its_header_and_its_metrics(workspace, synthesized, inserted, tmp_path):
    (tmp_path / "read.ys").write_text(
        f"read_liberty -lib {LIBERTY}\nread_verilog {inserted['nl']}\nhierarchy -check -top dut\n"
        f"write_json chip.json\ntee -o area stat -liberty {LIBERTY}\n"
    )
    run("yosys", "-q", "read.ys", cwd=tmp_path)
    chip = json.loads((tmp_path / "chip.json").read_text())["modules"]["dut"]
    header = json.loads(inserted["json_h"].read_text())["modules"]["dut"]

    def ports(module):
        return {name: (port["direction"], len(port["bits"])) for name, port in module["ports"].items()}

    assert ports(header) == ports(chip)
    assert list(ports(chip))[-3:] == ["test_channel_i", "test_channel_o", "test_mode"]
    assert "[0:0]" not in inserted["nl"].read_text()

    metrics = inserted.metrics
    assert metrics["design__instance__count"] == len(chip["cells"]) > synthesized.metrics["design__instance__count"]
    area = re.search(r"Chip area .*: ([\d.]+)", (tmp_path / "area").read_text())[1]
    assert metrics["design__instance__area"] == Decimal(area)
    assert metrics["scanpress__chain__count"] == 3
    assert metrics["scanpress__pin__count"] == 2
    assert metrics["scanpress__test_coverage"] > Decimal("0.95")
    assert inserted.get("scanpress_stil") is None
    for mode in ["shift", "capture", "functional"]:
        assert "slack" in timing(tmp_path, inserted["nl"], inserted["scanpress_sdc"][mode], "report_checks")


@pytest.mark.parametrize(("name", "period"), [("OpenROAD.CTS", "10.00"), ("OpenROAD.STAPostPNR", "17.00")])
def test_openroad_is_told_to_time_the_shift_paths_but_not_the_test_mode(workspace, inserted, tmp_path, name, period):
    signoff = tmp_path / "signoff.sdc"
    signoff.write_text("create_clock -name clk -period 17 clk\nset_input_delay -clock clk 1 test_mode")
    config = json.loads((workspace.folder / "runs/first/resolved.json").read_text())
    flow = Scanpress(
        config | {"SIGNOFF_SDC_FILE": str(signoff)},
        design_dir=str(workspace.folder),
        pdk_root=str(workspace.folder / "pdks"),
    )
    [kind] = [step for step in flow.Steps if step.id == name]
    state = State(inserted, overrides={view.id: inserted["nl"] for view in kind.inputs})
    step = kind(config=flow.config, state_in=state)
    step.step_dir = str(tmp_path)
    step.toolbox = Toolbox(str(tmp_path))
    variables = step.prepare_env({}, state)

    def report(sdc, commands):
        return timing(tmp_path, inserted["nl"], sdc, commands, variables)

    sdc = variables["_SDC_IN"]
    assert period in report(sdc, "report_clock_properties")
    assert "slack" in report(sdc, "report_checks -path_delay min -to [get_pins */SI]")
    assert "No paths found" in report(sdc, "report_checks -from test_mode")
    assert "slack" in report(signoff, "report_checks -from test_mode")


def test_the_final_test_passes_on_the_laid_out_chip_and_the_first_does_not(workspace, inserted, tmp_path):
    routed = tmp_path / "routed.v"
    state = with_netlist(inserted, routed, laid_out(inserted["nl"].read_text()))
    workspace.librelane("final", FINAL, FINAL, state, SCANPRESS_SETTINGS=COMPRESSED)
    final = workspace.state("final", "scanpress-finaltest")
    folder = Path(final["scanpress_hardware"]).parent

    saved = workspace.folder / "runs/final/final/scanpress_stil/chip.stil"
    assert saved.read_bytes() == (folder / "patterns/chip.stil").read_bytes()
    assert '"hold1","A",0,detected' in (folder / "netlist/faults.csv").read_text()
    assert final.metrics["scanpress__cycle__count"] == saved.read_text().count("V {")
    assert "slack" in timing(tmp_path, routed, final["scanpress_sdc"]["shift"], "report_checks")

    taps = tmp_path / "taps.v"
    taps.write_text("module TAP; endmodule\n")
    variables = [f"NETLIST={routed}", f"CELLS=tb/cells.v {taps}", "SIM=icarus"]
    assert "PASS" in run("make", "-C", folder, "pin-test", *variables)
    first = Path(inserted["scanpress_hardware"]).parent
    assert "MISMATCH" in run("make", "-C", first, "pin-test", *variables, status=2)


def test_a_broken_chain_or_a_low_coverage_stops_the_flow(workspace, inserted, tmp_path):
    chip = inserted["nl"].read_text()
    cut = with_netlist(inserted, tmp_path / "cut.v", with_scan_input(chip, "sum[2]", "step[1]"))
    assert "chain 1" in workspace.librelane("cut", FINAL, FINAL, cut, status=2)
    assert "below 101%" in workspace.librelane("low", FINAL, FINAL, inserted, status=2, SCANPRESS_MIN_COVERAGE=101)
    assert not list(workspace.folder.glob("runs/[cl]*/final"))


def test_a_drop_in_gets_no_port_no_assign_and_no_excluded_cell(workspace, synthesized, inserted, tmp_path):
    design = synthesized["nl"].read_text()
    design, count = re.subn(r"BUF \w+ \(\s*\.A\(step\[0\]\),\s*\.Y\(echo\)\s*\);", "assign echo = step[0];", design)
    assert count == 1
    settings = [
        "chip.wrap = false",
        "chip.pins.test_mode = 'spare[1]'",
        "chip.pins.channel_in = ['spare[0]']",
        "chip.pins.channel_out = ['sum[3]']",
    ]
    workspace.librelane(
        "shared",
        INSERT,
        "Checker.NetlistAssignStatements",
        with_netlist(synthesized, tmp_path / "dut.v", design),
        SCANPRESS_SETTINGS=settings,
        EXTRA_EXCLUDED_CELLS=["SDF*", "GATE", "DFFR"],
    )
    state = workspace.state("shared", "scanpress-insert")
    chip = state["nl"].read_text()
    assert json.loads(state["json_h"].read_text()) == json.loads(synthesized["json_h"].read_text())
    assert "(.A(step[0]), .Y(echo));" in chip
    for cell in ["SDFFR", "GATE"]:
        assert f"  {cell} " in inserted["nl"].read_text()
        assert f"  {cell} " not in chip
    sdc = tmp_path / "clocked.sdc"
    own = "create_clock -name clk -period 17 clk\nset_input_delay -clock clk 1 spare\n"
    sdc.write_text(own + state["scanpress_sdc"]["exceptions"].read_text())
    assert "No paths found" in timing(tmp_path, state["nl"], sdc, "report_checks -from {spare[1]}")
    assert "slack" in timing(tmp_path, state["nl"], sdc, "report_checks -from {spare[0]}")
    workspace.librelane("shared-final", FINAL, FINAL, state)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        (["[tester]"], "write each setting like"),
        (["scan.chains = 2\nchip.module = 'other'"], "write each setting like"),
        (["scan.chains = 2", "scan.chains = 3"], "twice"),
        (["chip.module = 'other'"], "comes from the flow"),
    ],
)
def test_bad_settings_are_refused(settings, complaint):
    with pytest.raises(StepException, match=complaint):
        spec.text("dut", Path("dut.v"), [LIBERTY], Decimal(80), settings)


def test_a_cell_is_removed_whole_whatever_its_layout():
    unwanted = b'cell ("b") { pin (A) { function : "}"; /* } */ }\n test_cell () { } }'
    liberty = b"library (l) { /* cell (b) { */ cell (a) { } " + unwanted + b" cell (bb) { } }"
    assert library.without_cells(liberty, lambda cell: cell == "b") == liberty.replace(unwanted, b"")
