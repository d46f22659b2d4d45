"""A design, and a PDK around `tiny.lib`, on which the real `librelane` runs all but OpenROAD's steps."""

import json
import os
import shlex
import shutil
import sys
import typing
from decimal import Decimal
from pathlib import Path

from librelane.common import Path as View
from librelane.config import universal_flow_config_variables
from librelane.flows.classic import Classic
from librelane.state import State

from common import CHECKOUT, DESIGN, LIBERTY, SCANPRESS, run

PDK = {
    "STD_CELL_LIBRARY": "tiny",
    "DEFAULT_CORNER": "nom",
    "STA_CORNERS": "nom",
    "LIB": f"* {LIBERTY}",
    "SYNTH_DRIVING_CELL": "BUF/Y",
    "SYNTH_BUFFER_CELL": "BUF/A/Y",
    "SYNTH_TIEHI_CELL": "TIE1/Y",
    "SYNTH_TIELO_CELL": "TIE0/Y",
    "MAX_FANOUT_CONSTRAINT": "10",
    "CLOCK_UNCERTAINTY_CONSTRAINT": "0",
}
# LibreLane runs its scripts with `yosys -y SCRIPT -- ARGUMENTS`, which Debian's Yosys cannot.
YOSYS = """#!/bin/sh
script=$2
shift 3
exec {python} "$script" "$@"
"""


def placeholder(kind, file):
    """A value of some type, for a variable that only the steps of layout read."""
    inner = typing.get_args(kind)
    if typing.get_origin(kind) is dict:
        return f"* {placeholder(inner[1], file)}"
    if typing.get_origin(kind) is list:
        return placeholder(inner[0], file)
    return {View: str(file), str: "none", int: "1", Decimal: "1"}[kind]


def write_pdk(folder):
    (folder / "tiny").mkdir(parents=True)
    empty = folder / "tiny/config.tcl"
    empty.touch()
    variables = [*universal_flow_config_variables, *(each for step in Classic.Steps for each in step.config_vars)]
    required = [each for each in variables if each.pdk and each.default is None and not each.optional]
    values = {each.name: placeholder(each.type, empty) for each in required} | PDK
    lines = [f"set ::env({name}) {{{value}}}\n" for name, value in values.items()]
    (folder / "config.tcl").write_text("".join(lines))


class Workspace:
    def __init__(self, folder: Path):
        self.folder = folder
        (folder / "dut.v").write_text(DESIGN)
        write_pdk(folder / "pdks/tiny/libs.tech/librelane")
        programs = folder / "bin"
        programs.mkdir()
        (programs / "scanpress").symlink_to(SCANPRESS)
        (programs / "yosys").write_text(YOSYS.format(python=shlex.quote(sys.executable)))
        (programs / "yosys").chmod(0o755)
        self.environment = os.environ | {
            "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(CHECKOUT / "python"),
            "SCANPRESS_YOSYS": shutil.which("yosys"),
            # So that no message is wrapped.
            "COLUMNS": "1000",
        }

    def librelane(self, tag, first, last, state=None, status=0, **variables) -> str:
        """Runs the plugin's flow from one step to another, in `runs/TAG`, and gives its log."""
        config = {
            "meta": {"version": 2, "flow": "Scanpress"},
            "DESIGN_NAME": "dut",
            "VERILOG_FILES": ["dir::dut.v"],
            "CLOCK_PORT": "clk",
            "CELL_VERILOG_MODELS": None,
        }
        (self.folder / "config.json").write_text(json.dumps(config | variables))
        options = ["--manual-pdk", "--pdk-root", self.folder / "pdks", "--pdk", "tiny", "--hide-progress-bar"]
        options += ["--run-tag", tag, "--from", first, "--to", last]
        if state is not None:
            (self.folder / "state.json").write_text(state.dumps())
            options += ["--with-initial-state", "state.json"]
        command = [sys.executable, "-m", "librelane", *options, "config.json"]
        return run(*command, status=status, cwd=self.folder, env=self.environment)

    def step(self, tag, name) -> Path:
        [folder] = (self.folder / "runs" / tag).glob(f"*-{name}")
        return folder

    def state(self, tag, name) -> State:
        return State.loads((self.step(tag, name) / "state_out.json").read_text())
