"""Checks a STIL file with Semi-ATE-STIL, then unrolls it and prints the value of every signal in each cycle.

The first line names the signals. The unrolling shares nothing with scanpress's own reader.
"""

import re
import sys
from contextlib import redirect_stdout
from pathlib import Path

from Semi_ATE.STIL.parsers.STILParser import STILParser

with redirect_stdout(sys.stderr):
    parser = STILParser(sys.argv[1])
    parser.parse_syntax()
    parser.parse_semantic()
if parser.err_line != -1 or parser.err_msg:
    sys.exit(f"line {parser.err_line}: {parser.err_msg}")

text = re.sub(r"\\r(\d+) (.)", lambda found: found[2] * int(found[1]), Path(sys.argv[1]).read_text())
signals = re.findall(r'"([^"]+)" (?:In|Out|InOut)\b', text)
groups = {name: re.findall(r'"([^"]+)"', members) for name, members in re.findall(r"\"(\w+)\" = '([^']+)'", text)}
definitions, pattern = text.split('Pattern "test"')
procedures = definitions.partition("Procedures {")[2]
bodies = dict(re.findall(r'^  "(\w+)" \{(.*?)^  \}', procedures, re.DOTALL | re.MULTILINE))


def assignments(block):
    values = {}
    for name, data in re.findall(r'"([^"]+)"=(\S+);', block):
        values.update(zip(groups[name], data, strict=True) if name in groups else [(name, data)])
    return values


print(*signals)
for name, block in re.findall(r'Call "(\w+)" \{(.*?)\}', pattern, re.DOTALL):
    passed, fixed = assignments(block), assignments(bodies[name])
    cycles = max(map(len, passed.values())) if "Shift" in bodies[name] else 1
    for cycle in range(cycles):
        print("".join(passed[signal][cycle] if fixed[signal] == "#" else fixed[signal] for signal in signals))

# A chip's test has no procedures. Each of its vectors keeps what it does not change.
state = {}
for kind, block in re.findall(r" ([CV]) \{(.*?)\}", pattern, re.DOTALL):
    state.update(assignments(block))
    if kind == "V":
        print("".join(state[signal] for signal in signals))
