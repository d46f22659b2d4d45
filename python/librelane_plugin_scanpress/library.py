"""The Liberty files that scanpress is given."""

import gzip
import re
from collections.abc import Callable
from pathlib import Path

from librelane.common import Filter, Toolbox, process_list_file
from librelane.config import Config
from librelane.state import DesignFormat

# The start of a cell, a brace, or a comment or a string, in which a brace does not count.
TOKEN = re.compile(rb'\bcell\s*\(\s*"?(?P<cell>\w+)"?\s*\)\s*\{|[{}]|/\*.*?\*/|"[^"]*"', re.DOTALL)


def all_cells(config: Config, toolbox: Toolbox) -> list[Path]:
    """Every cell that the chip may have, in the default corner."""
    return standard_cells(config, toolbox) + other_cells(config, toolbox)


def allowed_cells(config: Config, toolbox: Toolbox, netlist: Path, folder: Path) -> list[Path]:
    """The same, without the standard cells that layout must not use, unless the netlist has them already.

    Cells that are only kept from synthesis stay, since scan flip-flops and clock gates are often among them.
    """
    patterns = [*(config["EXTRA_EXCLUDED_CELLS"] or []), *process_list_file(config["PNR_EXCLUDED_CELL_FILE"])]
    excluded = Filter(patterns)
    in_use = set(re.findall(r"\w+", netlist.read_text(encoding="utf-8")))

    folder.mkdir(exist_ok=True)
    copies = []
    for number, whole in enumerate(standard_cells(config, toolbox)):
        copy = folder / f"{number}-{whole.name.removesuffix('.gz')}"
        copy.write_bytes(without_cells(read(whole), lambda cell: excluded.match(cell) and cell not in in_use))
        copies.append(copy)
    return copies + other_cells(config, toolbox)


def read(path: Path) -> bytes:
    content = path.read_bytes()
    return gzip.decompress(content) if path.suffix == ".gz" else content


def without_cells(liberty: bytes, is_unwanted: Callable[[str], bool]) -> bytes:
    """LibreLane has a function for this, but it removes nothing from a file that has two braces on a line."""
    kept = []
    kept_from = 0
    # Within the cell that is being removed.
    depth = 0
    for token in TOKEN.finditer(liberty):
        if depth > 0:
            depth += token[0].endswith(b"{") - token[0].endswith(b"}")
            kept_from = token.end()
        elif token["cell"] and is_unwanted(token["cell"].decode()):
            kept.append(liberty[kept_from : token.start()])
            depth = 1
    return b"".join([*kept, liberty[kept_from:]])


def standard_cells(config: Config, toolbox: Toolbox) -> list[Path]:
    return [Path(path).absolute() for path in toolbox.filter_views(config, config["LIB"])]


def other_cells(config: Config, toolbox: Toolbox) -> list[Path]:
    """Pads and macros."""
    pads = toolbox.filter_views(config, config.get("PAD_LIBS") or {})
    macros = toolbox.get_macro_views(config, DesignFormat.LIB)
    return [Path(path).absolute() for path in [*pads, *macros, *(config["EXTRA_LIBS"] or [])]]
