"""A cocotb test that plays a scan test at a chip's pins. Written by scanpress, and the same for every chip.

The top level is the chip, or a testbench whose signals have the names of the chip's ports.

SCANPRESS_TEST      the test to play; by default chip.bin, beside this file
SCANPRESS_FAIL_LOG  a file to write, with `cycle pin` for each wrong output

A file of the test's name that ends in .json has its exact timing, and the cycles that launch at speed.
"""

import json
import os
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import cocotb
from cocotb.handle import HierarchyObject, ValueObjectBase
from cocotb.triggers import Timer

HEADER = struct.Struct(">4sBIIII")
MAGIC = b"SPTB"
VERSION = 1
CHECKSUM_BYTES = 4
# What a pin does throughout a run, by the run's kind. In a run of data, a bit follows in each cycle.
DATA = "data"
KINDS = ("0", "1", DATA, "X")
# The waits before the strobe, the rise, the fall and the end of a cycle, in picoseconds for each nanosecond of it.
SLOW_WAITS = (400, 100, 400, 100)


class PinTest:
    """The contents of chip.bin."""

    def __init__(self, path: Path) -> None:
        content = path.read_bytes()
        body = content[:-CHECKSUM_BYTES]
        checksum = int.from_bytes(content[-CHECKSUM_BYTES:], "big")
        if len(body) < HEADER.size or not body.startswith(MAGIC) or zlib.crc32(body) != checksum:
            raise ValueError(f"{path} is damaged or cut short")
        _, version, period_ns, self.cycles, inputs, outputs = HEADER.unpack_from(body)
        if version != VERSION:
            raise ValueError(f"{path} has version {version}, and this test reads version {VERSION}")
        *names, self._runs = body[HEADER.size :].split(b"\0", 1 + inputs + outputs)
        self.clock, *pins = (name.decode() for name in names)
        self.inputs = pins[:inputs]
        self.outputs = pins[inputs:]
        self._waits = {"scan": [period_ns * wait for wait in SLOW_WAITS]}
        self.launches: set[int] = set()
        if path.with_suffix(".json").exists():
            paces = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
            self._waits = paces["waits_ps"]
            self.launches = set(paces["launches"])

    def waits(self, cycle: int) -> list[int]:
        """The picoseconds before a cycle's strobe, its rise, its fall and its end."""
        if cycle in self.launches:
            return self._waits["launch"]
        return self._waits["capture" if cycle - 1 in self.launches else "scan"]

    def rows(self) -> Iterator[list[str]]:
        """For each cycle, `0` or `1` for each input, and then `0`, `1` or `X` for each output."""
        bits = (bit for byte in self._runs for bit in f"{byte:08b}")
        columns = [column(bits) for _ in self.inputs + self.outputs]
        for _ in range(self.cycles):
            yield [next(symbols) for symbols in columns]


def read_number(bits: Iterator[str], count: int) -> int:
    return int("0" + "".join(next(bits) for _ in range(count)), 2)


def column(bits: Iterator[str]) -> Iterator[str]:
    """One pin's symbols. It takes its bits from the stream that all pins share, only as it needs them."""
    while True:
        kind = KINDS[read_number(bits, 2)]
        zeros = 0
        while next(bits) == "0":
            zeros += 1
        for _ in range(1 << zeros | read_number(bits, zeros)):
            yield next(bits) if kind == DATA else kind


class Pins:
    """Single bits of the top level's signals, by names such as `clk` and `uio_in[7]`."""

    def __init__(self, dut: HierarchyObject, names: list[str]) -> None:
        signals = {signal._name: signal for signal in dut}
        self._places = {name: self._find(signals, name) for name in names}
        # A bit that the test does not drive is unknown.
        self._levels = {signal: ["X"] * len(signal) for signal, _ in self._places.values()}

    @staticmethod
    def _find(signals: dict[str, ValueObjectBase], name: str) -> tuple[ValueObjectBase, int]:
        """The signal, and the pin's place in it from the left."""
        if name in signals and len(signals[name]) == 1:
            return signals[name], 0
        bit = re.fullmatch(r"(.+)\[(-?\d+)\]", name)
        if not bit or bit[1] not in signals:
            raise ValueError(f"the top level has no pin {name}")
        signal = signals[bit[1]]
        return signal, 0 if len(signal) == 1 else signal.range.index(int(bit[2]))

    def drive(self, name: str, level: str) -> None:
        signal, place = self._places[name]
        levels = self._levels[signal]
        if levels[place] != level:
            levels[place] = level
            signal.value = "".join(levels)

    def read(self, name: str) -> str:
        signal, place = self._places[name]
        return str(signal.value)[place]


async def play(dut: HierarchyObject, test: PinTest) -> list[tuple[int, str]]:
    """Plays the whole test, and gives the cycle and the pin of each wrong output."""
    pins = Pins(dut, [test.clock, *test.inputs, *test.outputs])
    mismatches = []
    pins.drive(test.clock, "0")
    for cycle, row in enumerate(test.rows()):
        to_strobe, to_rise, to_fall, to_end = (Timer(wait, "ps", round_mode="ceil") for wait in test.waits(cycle))
        for name, level in zip(test.inputs, row, strict=False):
            pins.drive(name, level)
        await to_strobe
        for name, expected in zip(test.outputs, row[len(test.inputs) :], strict=True):
            if expected != "X" and pins.read(name) != expected:
                mismatches.append((cycle, name))
        await to_rise
        pins.drive(test.clock, "1")
        await to_fall
        pins.drive(test.clock, "0")
        await to_end
    return mismatches


@cocotb.test()
async def scan_test(dut: HierarchyObject) -> None:
    """Every strobe of the scan test sees its expected value."""
    test = PinTest(Path(os.environ.get("SCANPRESS_TEST") or Path(__file__).with_name("chip.bin")))
    mismatches = await play(dut, test)
    if fail_log := os.environ.get("SCANPRESS_FAIL_LOG"):
        Path(fail_log).write_text("".join(f"{cycle} {pin}\n" for cycle, pin in mismatches), encoding="utf-8")
    if mismatches:
        cycle, pin = mismatches[0]
        raise AssertionError(f"MISMATCH at the pin {pin}, cycle {cycle}; {len(mismatches)} strobes fail in all")
    cocotb.log.info("PASS: %d cycles, %d captures at speed", test.cycles, len(test.launches))
