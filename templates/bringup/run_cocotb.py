"""Runs test_scan.py on a chip in Icarus. Written by scanpress.

Its arguments are the chip's module, a folder to build in, the test, a fail log or "", and the Verilog files.
"""

import sys
from pathlib import Path

try:
    from cocotb_tools.check_results import get_results
    from cocotb_tools.runner import Verilog, get_runner
except ImportError:
    sys.exit("cocotb 2 is not installed: pip install cocotb, or set PYTHON to a Python that has it")


def main(module: str, build: str, test: str, fail_log: str, *sources: str) -> int:
    # The runner hands this path on to the simulator.
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    settings = {
        "SCANPRESS_TEST": str(Path(test).resolve()),
        "SCANPRESS_FAIL_LOG": fail_log and str(Path(fail_log).resolve()),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    runner = get_runner("icarus")
    files = [Verilog(source) for source in sources]
    runner.build(sources=files, hdl_toplevel=module, build_dir=build, always=True, timescale=("1ns", "1ps"))
    results = runner.test(test_module="test_scan", hdl_toplevel=module, extra_env=settings)
    tests, failures = get_results(results)
    return 0 if tests > 0 and failures == 0 else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
