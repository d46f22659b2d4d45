"""The wheel, built by maturin from the real `pyproject.toml`, and installed by pip in a new environment.

The crate is not compiled a second time. The wheel is made around an empty program, and the build under test takes its
place after the installation. `make wheel-check` does it all for real.
"""

import json
import shutil
import sys
import sysconfig
import zipfile
from pathlib import Path

import pyosys
import pytest

from common import CHECKOUT, DESIGN, LIBERTY, SCANPRESS, run

MATURIN = Path(sysconfig.get_path("scripts")) / "maturin"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    crate = tmp_path_factory.mktemp("crate")
    for name in ["pyproject.toml", "README.md", "LICENSE"]:
        shutil.copy(CHECKOUT / name, crate)
    shutil.copytree(CHECKOUT / "python", crate / "python", ignore=shutil.ignore_patterns("__pycache__"))
    package, _ = (CHECKOUT / "Cargo.toml").read_text().split("\n[", 1)
    (crate / "Cargo.toml").write_text(package)
    (crate / "src").mkdir()
    (crate / "src/main.rs").write_text("fn main() {}\n")
    run("cargo", "generate-lockfile", "--offline", cwd=crate)
    run(MATURIN, "build", "--target-dir", "target", "--out", "wheels", cwd=crate)
    [wheel] = (crate / "wheels").iterdir()
    return wheel


@pytest.fixture(scope="module")
def programs(wheel, tmp_path_factory):
    """The `bin` of a new environment with the wheel in it. It borrows the packages of the one that runs the tests."""
    environment = tmp_path_factory.mktemp("new") / "an environment"
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    [packages] = environment.glob("lib/python*/site-packages")
    (packages / "borrowed.pth").write_text(str(Path(pyosys.__file__).parents[1]))
    programs = environment / "bin"
    # With no index, this fails unless the pyosys that is tested is one that the wheel asks for.
    run(programs / "python", "-m", "pip", "install", "--no-index", f"{wheel}[librelane]")
    assert (programs / "scanpress").is_file()
    shutil.copy(SCANPRESS, programs)
    return programs


def test_the_wheel_asks_for_the_pyosys_that_is_tested(wheel):
    version = run(SCANPRESS, "--version").split()[1]
    metadata = zipfile.ZipFile(wheel).read(f"scanpress-{version}.dist-info/METADATA").decode()
    [pin] = [line for line in (CHECKOUT / "scripts/requirements.txt").read_text().split() if "pyosys" in line]
    assert f"Requires-Dist: {pin}\n" in metadata


def test_rtl_goes_to_a_chip_with_no_other_tool(programs, tmp_path):
    def scanpress(*arguments, status=0):
        # The set-up's own pyosys is ruled out, so that only the new environment's can do the work.
        variables = {"PATH": str(programs), "SCANPRESS_PYTHON": "none"}
        return run("scanpress", *arguments, status=status, cwd=tmp_path, env=variables)

    (tmp_path / "dut.v").write_text(DESIGN)
    scanpress("init", "dut.v", "--liberty", LIBERTY)
    scanpress("generate", "dut.toml", "-o", "out")
    report = json.loads((tmp_path / "out/report.json").read_text())
    assert report["chip"]["coverage"]["design"]["test_coverage"] > 0.95
    assert json.loads(scanpress("area", "out", "--liberty", LIBERTY, "--json"))["library_area"] > 0
    assert "sudo apt-get install verilator" in scanpress("sim", "out", status=2)
    assert "at the pins PASS" in run(SCANPRESS, "sim", tmp_path / "out", "--simulator", "icarus")


def test_librelane_finds_the_plugin(programs, tmp_path):
    version = run(SCANPRESS, "--version").split()[1]
    listing = run(programs / "python", "-m", "librelane", "--version", cwd=tmp_path)
    assert f"librelane_plugin_scanpress -> {version}" in listing
