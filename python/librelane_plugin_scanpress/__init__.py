"""scanpress in LibreLane, which imports this package by itself because of its name.

`steps` has the two steps, and `flow` puts them into the Classic flow. The insertion step writes a `spec` and a
`library`, runs scanpress, and fits the `netlist` and the `constraints` to the steps after it. Both steps hand on
`views` and `metrics`.
"""

from importlib import metadata

from .flow import Scanpress
from .steps import FinalTest, Insert

__all__ = ["FinalTest", "Insert", "Scanpress"]

# `librelane --version` lists it.
try:
    __version__ = metadata.version("scanpress")
except metadata.PackageNotFoundError:
    __version__ = "from a checkout"
