#!/bin/sh
# Has Yosys prove that, with its test mode off, the chip is the design. `make equivalence` runs it.
#
#   sh equivalence/prove.sh CHIP_FILE...
#
# It reads these from the environment. All but the first may be left out.
#   DESIGN      the original Verilog: one file, or several with spaces between them
#   MODULE      its top module
#   INCLUDE     folders to include from
#   DEFINES     NAME or NAME=VALUE, for each macro
#   PARAMETERS  NAME=VALUE, for each parameter of the top
#   MODE        the level of the test mode, 0 unless given
#
# Clocks, asynchronous resets and latches are modelled as they are, so a wrong clock fails the proof too.
set -eu

: "${DESIGN:?set DESIGN to the original Verilog}"
command -v yosys >/dev/null || { echo "yosys is not installed; on Debian: apt-get install yosys" >&2; exit 2; }
word() {
  case $1 in *[!A-Za-z0-9_=\'.-]*) echo "error: \`$1\` is not a name, or a name and a number" >&2; exit 2 ;; esac
}

# Yosys gets plain names in a scratch folder, so that no path is ever read as part of a script.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cat "$@" >"$work/chip.v"
cp equivalence/gate.v equivalence/black_boxes.ys "$work"
for file in cells.v black_boxes.v; do
  if [ -f "tb/$file" ]; then cp "tb/$file" "$work"; else : >"$work/$file"; fi
done

count=0 options= sources=
include() {
  count=$((count + 1))
  ln -s "$(cd "$1" && pwd)" "$work/include$count"
  options="$options -Iinclude$count"
}
for folder in ${INCLUDE:-}; do include "$folder"; done
if [ -f "$DESIGN" ]; then set -- "$DESIGN"; else set -- $DESIGN; fi
for file; do
  [ -f "$file" ] || { echo "error: there is no file $file; DESIGN is relative to the output folder" >&2; exit 2; }
  include "$(dirname "$file")"
  gzip -dcf <"$file" >"$work/design$count.v"
  sources="$sources design$count.v"
done
for define in ${DEFINES:-}; do word "$define"; options="$options -D$define"; done
top=-auto-top
if [ -n "${MODULE:-}" ]; then word "$MODULE"; top="-top $MODULE"; fi
for parameter in ${PARAMETERS:-}; do word "$parameter"; top="$top -chparam ${parameter%%=*} ${parameter#*=}"; done
word "${MODE:=0}"
tie=
if [ -f equivalence/test_mode.ys ]; then
  cp equivalence/test_mode.ys "$work"
  tie="script test_mode.ys; connect -nounset -set scanpress_test_mode 1'b$MODE; rename -hide w:scanpress_test_mode"
fi
cd "$work"

lower='opt_expr -keepdc; opt_clean; memory -nordff; opt -keepdc -nodffe -nosdff; setattr -unset init w:*
techmap; dffunmap; splitnets; opt -keepdc -nodffe -nosdff; clk2fflogic; techmap; opt_expr -keepdc; opt_merge; opt_clean'
cat >prove.ys <<SCRIPT
read_verilog -sv$options$sources
read_verilog -overwrite black_boxes.v
hierarchy $top
read_verilog -nooverwrite -defer cells.v
hierarchy -check
proc
flatten
rename -top gold
hierarchy -top gold
delete t:\$assert t:\$assume t:\$cover t:\$print t:\$check
cd gold
$tie
cd ..
$lower
design -stash original

read_verilog chip.v black_boxes.v
read_verilog -defer cells.v
read_verilog -formal -DTEST_MODE=1'b$MODE gate.v
hierarchy -check -top gate
proc
flatten
hierarchy -top gate
script black_boxes.ys
cd gate
$tie
cd ..
$lower

design -copy-from original gold
equiv_make gold gate both
hierarchy -top both
opt_merge
equiv_simple -undef -seq 2
equiv_induct -undef -seq 2
tee -o status equiv_status
SCRIPT
yosys -q -s prove.ys >log 2>&1 || { grep ERROR log >&2 || cat log >&2; exit 2; }

if grep -q 'Equivalence successfully proven' status; then
  echo "PASS: with scan off, the chip is the design"
else
  echo "FAILED: Yosys cannot prove that these signals are the same in the chip and the design:"
  sed -n 's/^ *Unproven [^ ]* [^ ]* \\\{0,1\}\([^ ]*\)_gold\( \(\[[0-9]*\]\)\)\{0,1\}.*/  \1\3/p' status |
    sed 's/\.m*_state$//' | sort -u
  exit 1
fi
