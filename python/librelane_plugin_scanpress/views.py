"""The files that the steps add to LibreLane's state. At the end of a run, each is copied to `final/`."""

from pathlib import Path
from typing import cast

from librelane.common import Path as View
from librelane.state import DesignFormat, State

# A view of several files, by name.
Files = dict[str, View | list[View]]

# The folder around this file is what the final test is made for.
HARDWARE = DesignFormat("scanpress_hardware", "toml", "Scan Compression Hardware")
# By name: `exceptions` to add to the design's own constraints, and a whole file for each of the chip's modes.
CONSTRAINTS = DesignFormat("scanpress_sdc", "sdc", "Scan Constraints", multiple=True)
REPORT = DesignFormat("scanpress_report", "html", "Scan Test Report")
# Only the final test is handed on, so that nobody takes an earlier one to a tester.
TEST = DesignFormat("scanpress_stil", "stil", "Scan Test")

for view in (HARDWARE, CONSTRAINTS, REPORT, TEST):
    view.register()


def exceptions(state: State) -> Path:
    return Path(cast(dict[str, View], state[CONSTRAINTS])["exceptions"])
