"""Where things are, and how to run a program. `make test` says in SCANPRESS which build to test."""

import os
import subprocess
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
SCANPRESS = Path(os.environ.get("SCANPRESS", CHECKOUT / "target/debug/scanpress")).resolve()
LIBERTY = CHECKOUT / "tests/data/tiny.lib"
TIMEOUT_SECONDS = 300

# An accumulator in a module of its own, and an output that is an input.
DESIGN = """
module adder (input clk, input rst_n, input [3:0] step, output reg [3:0] sum);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) sum <= 0;
    else sum <= sum + step;
endmodule

module dut (input clk, input rst_n, input [3:0] step, input [1:0] spare, output [3:0] sum, output echo);
  adder u_adder (.clk(clk), .rst_n(rst_n), .step(step), .sum(sum));
  assign echo = step[0];
endmodule
"""


def run(*command, status=0, **options) -> str:
    """All that a command prints. It must end with this status."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=TIMEOUT_SECONDS, **options
    )
    assert done.returncode == status, done.stdout
    return done.stdout
