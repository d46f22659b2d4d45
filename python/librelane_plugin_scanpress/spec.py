"""The spec that the insertion step gives scanpress: what the flow knows, and the user's settings."""

import json
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

from librelane.steps import StepException

SETTING = re.compile(r"\s*(?P<key>[\w.-]+)\s*=\s*(?P<value>\S.*)")


def parse(settings: Sequence[str]) -> dict[str, str]:
    """Each value under its dotted key. The values stay TOML, which scanpress checks."""
    values = {}
    for setting in settings:
        found = SETTING.fullmatch(setting)
        if not found:
            raise StepException(f"SCANPRESS_SETTINGS has {setting!r}; write each setting like 'tester.channels = 2'")
        if found["key"] in values:
            raise StepException(f"SCANPRESS_SETTINGS has {found['key']} twice; remove one")
        values[found["key"]] = found["value"]
    return values


def text(design: str, netlist: Path, liberty: Sequence[Path], min_coverage: Decimal, settings: Sequence[str]) -> str:
    from_flow = {
        "test.netlist": toml(str(netlist)),
        "test.liberty": toml([str(path) for path in liberty]),
        "test.top": toml(design),
        "test.min_coverage": f"{min_coverage:f}",
        # The later steps know the chip by the design's name.
        "chip.module": toml(design),
    }
    given = parse(settings)
    for key in from_flow:
        if key in given:
            raise StepException(f"SCANPRESS_SETTINGS has {key}, which comes from the flow; remove it")

    # As `scanpress init` recommends.
    defaults = {"name": toml(f"{design}_scan"), "tester.control": toml("in-band")}
    if "chip.pins.channel_in" not in given:
        defaults["tester.channels"] = "1"
    return "".join(f"{key} = {value}\n" for key, value in (defaults | from_flow | given).items())


def toml(value: str | list[str]) -> str:
    """TOML reads JSON's strings and lists, but not its escapes of characters beyond 16 bits."""
    return json.dumps(value, ensure_ascii=False)
