#!/bin/sh
# Checks the SDC files beside this script in OpenSTA, against a netlist mapped to a library.
#
#   sh constraints/check_timing.sh LIBERTY [NETLIST]
#
# Run it from the output folder. With no netlist, Yosys maps rtl/ to the library, with each clock gate as a
# latch and a gate; `scanpress area --netlist` writes one with integrated cells. It fails on any error, on an
# endpoint that nothing constrains, and on negative setup slack. LIBERTY may be several files with spaces
# between them. With CONSTRAINTS=constraints/chip it checks the whole chip, of which it needs the netlist.
set -eu

[ $# -ge 1 ] && [ $# -le 2 ] || { echo "usage: $0 LIBERTY [NETLIST]" >&2; exit 2; }
command -v sta >/dev/null || { echo "OpenSTA is not installed; on Debian: apt-get install opensta" >&2; exit 2; }
: "${CONSTRAINTS:=constraints}"
top=$(basename "$CONSTRAINTS"/*_shift.sdc _shift.sdc)

# Yosys maps no latch itself. This writes a map to the library's smallest plain one, or nothing if it has none.
# It reads a Liberty file that has a statement on each line, and no quotes or spaces.
latch_map() {
  awk '
    function between_brackets(text) { sub(/^[^(]*\(/, "", text); sub(/[,)].*/, "", text); return text }
    function after_colon(text) { sub(/^[^:]*:/, "", text); return text }

    function end_cell() {
      if (output == "" || inputs != 2 || is_barred || (best != "" && area >= best_area)) return
      is_open_low = enable ~ /[!\047]/
      gsub(/[!\047()]/, "", enable)
      best = "\\" cell " _TECHMAP_REPLACE_ (." enable "(enable), ." data "(D), ." output "(Q));"
      best_area = area
      best_is_open_low = is_open_low
    }

    function write_map(kind, is_open_low) {
      print "module \\$_DLATCH_" kind "_ (input E, input D, output Q);\n  wire enable;"
      print (is_open_low == best_is_open_low ? "  assign enable = E;" : "  \\$_NOT_ flip (.A(E), .Y(enable));")
      print "  " best "\nendmodule"
    }

    /^cell\(/ { end_cell(); cell = between_brackets($0); state = output = ""; inputs = is_barred = 0 }
    /^area:/ { area = after_colon($0) + 0 }
    /^dont_use:true|^clock_gating_integrated_cell:|^three_state:/ { is_barred = 1 }
    /^latch\(/ { state = between_brackets($0) }
    /^enable:/ { enable = after_colon($0) }
    /^data_in:/ { data = after_colon($0) }
    /^pin\(/ { pin = between_brackets($0) }
    /^direction:input/ { inputs++ }
    /^function:/ && state != "" && after_colon($0) == state { output = pin }

    END {
      end_cell()
      if (best != "") { write_map("P", 0); write_map("N", 1) }
    }
  '
}

# The tools get plain names in a scratch folder, so that no path is ever read as Tcl.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
if [ -f "$1" ]; then
  gzip -dcf <"$1" >"$work/cells.lib"
else
  count=
  for file in $1; do
    gzip -dcf <"$file" >"$work/cells$count.lib"
    count=$((${count:-0} + 1))
  done
fi
cp "$CONSTRAINTS"/*.sdc "$work"
if [ $# = 2 ]; then
  # Older versions of OpenSTA cannot read a black box's parameters, and none needs them.
  sed 's/ #(\..*)) \([^ ]*  *(\.\)/ \1/' <"$2" >"$work/netlist.v"
else
  cat rtl/*.v >"$work/rtl.v"
  tr -d '" \t\r' <"$work/cells.lib" | tr ';{}' '\n\n\n' | latch_map >"$work/latches.v"
  (cd "$work" && yosys -q -p "read_verilog rtl.v; synth -flatten -top $top; techmap -map latches.v;
    dfflibmap -liberty cells.lib; abc -liberty cells.lib; splitnets; opt_clean -purge; select -assert-none t:\$_*;
    write_verilog -noattr -noexpr -simple-lhs netlist.v") >&2 || {
    echo "Yosys cannot map rtl/ to the first library, which may lack a plain latch or a flip-flop with a reset." >&2
    echo "Give NETLIST: your own, or one from \`scanpress area . --liberty LIBERTY --netlist NETLIST\`." >&2
    exit 2
  }
fi
cd "$work"

status=0
for mode in shift capture functional; do
  cat >check.tcl <<TCL
foreach file [lsort [glob cells*.lib]] { read_liberty \$file }
read_verilog netlist.v
link_design $top
puts "== constraints"
read_sdc ${top}_$mode.sdc
check_setup -verbose
puts "== slack"
report_worst_slack
puts "== constants"
set pins [get_pins */*]
foreach port [all_outputs] { lappend pins [[sta::top_instance] find_pin [get_name \$port]] }
foreach pin \$pins {
  if {\$pin ne "NULL" && [sta::pin_sim_logic_value \$pin] in {0 1}} { puts "  [get_full_name \$pin]" }
}
TCL
  # OpenSTA exits with 0 even after an error, so its words decide. Warnings on the library are its own affair.
  sta -no_splash -exit check.tcl >log 2>&1 </dev/null || echo "Error: OpenSTA stopped" >>log
  slack=$(sed -n 's/^worst slack *//p' log)
  # No path ends at a pin that is tied, or that the mode holds still. Older versions call it unconstrained.
  sed -n '/^== constants/,$p' log >constants
  sed -n '/^== constraints/,/^== slack/p' log | grep -v '^== \|unconstrained endpoints\{0,1\}\.$' >listed || true
  held=$(grep -cxFf constants listed || true)
  if grep -qi '^error' log || [ "$(wc -l <listed)" -ne "$held" ] || [ "${slack#-}" != "$slack" ] || [ -z "$slack" ]; then
    sed '/^== constants/,$d' log | grep -vxFf constants
    echo "$mode: FAILED"
    status=1
  else
    echo "$mode: no error, no unconstrained endpoint, worst slack $slack"
    [ "$held" = 0 ] || echo "$mode: $held endpoints are constant, and so have no path"
  fi
done
exit $status
