"""Installs scanpress in both of pip's ways, and with each takes PicoRV32 to a chip that passes the sign-off.

Each installation has a new environment outside the checkout, and runs with only that environment on its PATH.
The one from git is of the last commit, without the changes made since.
"""

import argparse
import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from designs import HEADS, IHP, row, signed_off, sources_of
from lab import Lab, table

CHECKOUT = Path(__file__).resolve().parents[1]
CORE = "picorv32"


def install(requirement: str, environment: Path, profile: str, target: Path) -> Path:
    """The `bin` of a new environment. If pip must compile, it does so with Cargo's `profile` in the folder `target`."""
    venv.create(environment, symlinks=True, with_pip=True)
    programs = environment / "bin"
    variables = os.environ | {"CARGO_TARGET_DIR": str(target), "MATURIN_PEP517_ARGS": f"--profile {profile}"}
    command = [programs / "pip", "install", "--quiet", "--disable-pip-version-check", requirement]
    subprocess.run([str(part) for part in command], env=variables, check=True)
    return programs


def copy_build(target: Path, profile: str, copy: Path) -> None:
    """Spares pip compiling the dependencies. In the original, Cargo would later take pip's build for the checkout's."""
    folder = "debug" if profile == "dev" else profile
    shutil.copytree(target / folder, copy / folder, ignore=shutil.ignore_patterns("incremental", "*scanpress*"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("--target", type=Path, required=True, help="Cargo's folder, in which the wheel was built")
    parser.add_argument("--profile", required=True, help="Cargo's profile, with which the wheel was built")
    parser.add_argument("--data", type=Path, required=True, help="the folder of benchmarks, for its Liberty file")
    parser.add_argument("--audit", type=Path, required=True, help="the independent checker, with `signoff` beside it")
    arguments = parser.parse_args()
    data = arguments.data.resolve(strict=True)
    auditor = arguments.audit.resolve(strict=True)
    requirements = {"wheel": str(arguments.wheel.resolve(strict=True)), "git": f"git+{CHECKOUT.as_uri()}"}

    rows = []
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        copy_build(arguments.target, arguments.profile, work / "target")
        for way, requirement in requirements.items():
            programs = install(requirement, work / way, arguments.profile, work / "target")
            # A program that was built in the checkout would otherwise fall back on the checkout's pyosys.
            variables = {"PATH": str(programs), "SCANPRESS_PYTHON": "none"}
            lab = Lab(programs / "scanpress", data, auditor, work, variables)
            name = f"{CORE} by {way}"
            with contextlib.chdir(work):
                report = signed_off(lab, name, IHP, [sources_of(CORE) / f"{CORE}.v", "--top", CORE])
            for target in lab.missed:
                print(f"missed: {target}", flush=True)
            missed += lab.missed
            rows.append(row(name, report))
    print(table(HEADS, rows))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
