"""Checks plain scan STIL with Semi-ATE-STIL, and prints each pattern as kyupy reads it: a cell's name and value."""

import sys
from contextlib import redirect_stdout

from Semi_ATE.STIL.parsers.STILParser import STILParser

with redirect_stdout(sys.stderr):
    from kyupy import stil

    parser = STILParser(sys.argv[1])
    parser.parse_syntax()
    parser.parse_semantic()
    patterns = stil.load(sys.argv[1])
if parser.err_line != -1 or parser.err_msg:
    sys.exit(f"line {parser.err_line}: {parser.err_msg}")

for pattern in patterns.patterns:
    values = []
    for scan_in, *cells, _ in patterns.scan_chains.values():
        shifted = list(pattern.load[scan_in][0])
        is_inverted = False
        for cell in cells:
            if cell == "!":
                is_inverted = not is_inverted
            else:
                values.append(f"{cell}={int(shifted.pop()) ^ is_inverted}")
    print(*values)
