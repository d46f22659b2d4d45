"""The constraints under which the chip is laid out.

LibreLane times one mode. If that held the test mode low, no shift path would be timed, and nothing would repair its
hold time. So the design's own constraints stay, and every mode is timed at once. Only the test mode's paths are cut.
"""

from pathlib import Path

from librelane.common import TclUtils

MODES = ("shift", "capture", "functional")


def exceptions(test_mode: str) -> str:
    return (
        "# Added by scanpress. The test mode does not move. It is given no level, so that every mode is timed.\n"
        f"set_false_path -from [get_ports {TclUtils.escape(test_mode)}]\n"
    )


def join(own: Path, added: Path, joined: Path) -> None:
    """The text is copied and not sourced, since LibreLane searches it for commands before it reads it."""
    joined.write_bytes(own.read_bytes() + b"\n\n" + added.read_bytes())


def of_modes(folder: Path, module: str) -> dict[str, Path]:
    """The files that scanpress wrote for the chip's modes, one for each."""
    return {mode: folder / "constraints" / "chip" / f"{module}_{mode}.sdc" for mode in MODES}
