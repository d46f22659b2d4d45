"""Fits the chip's netlist to what LibreLane's own synthesis gives the later steps.

That has no `assign`, no port that is a vector of one bit, and a JSON header with every port. scanpress writes each
declaration and each assignment on a line of its own, so patterns are enough to find them.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

# scanpress gives the ports that it adds plain names, and ranges that end at 0.
PORT = re.compile(r"^  (?P<direction>input|output) (?:\[(?P<left>\d+):0\] )?(?P<name>\w+);$", re.MULTILINE)
# A constant needs a tie cell and not a buffer, so it is left for LibreLane's own check to report.
ASSIGNMENT = re.compile(r"^  assign (?P<output>.+) = (?!1'b)(?P<source>.+);$", re.MULTILINE)
# In the folder's record. It begins the name of every port that was added, and of none of the design's own.
PREFIX = re.compile(r'^prefix = "(?P<prefix>\w+)"$', re.MULTILINE)


@dataclass(frozen=True)
class Port:
    name: str
    direction: str
    width: int


def new_ports(chip: str, record: str) -> list[Port]:
    """The ports that the test added."""
    [prefix] = PREFIX.findall(record)
    ports = [Port(found["name"], found["direction"], int(found["left"] or 0) + 1) for found in PORT.finditer(chip)]
    return [port for port in ports if port.name.startswith(prefix)]


def with_scalars(text: str, ports: Collection[Port]) -> str:
    """Verilog or SDC in which those of the ports that have one bit are no longer vectors."""
    for port in ports:
        if port.width == 1:
            text = text.replace(f" [0:0] {port.name};", f" {port.name};")
            text = re.sub(rf"(?<=[ ({{]){port.name}\[0\]", port.name, text)
    return text


def with_buffers(chip: str, buffer: str) -> str:
    """A buffer in place of each assignment to an output. `buffer` is `CELL/INPUT/OUTPUT`."""
    cell, input_pin, output_pin = buffer.split("/")
    prefix = "scanpress_buffer"
    while prefix in chip:
        prefix += "_"

    lines = []
    count = 0
    for line in chip.splitlines(keepends=True):
        if found := ASSIGNMENT.match(line):
            line = f"  {cell} {prefix}{count} (.{input_pin}({found['source']}), .{output_pin}({found['output']}));\n"
            count += 1
        lines.append(line)
    return "".join(lines)


def add_to_header(module: dict[str, Any], ports: Sequence[Port]) -> None:
    """Adds ports to a module in Yosys's JSON, from which LibreLane writes the chip's Verilog header."""
    bits_in_use = [bit for net in module["netnames"].values() for bit in net["bits"] if isinstance(bit, int)]
    next_bit = max(bits_in_use) + 1
    for port in ports:
        bits = list(range(next_bit, next_bit + port.width))
        next_bit += port.width
        module["ports"][port.name] = {"direction": port.direction, "bits": bits}
        module["netnames"][port.name] = {"hide_name": 0, "bits": bits, "attributes": {}}
