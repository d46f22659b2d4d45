#!/bin/sh
# Checks the SDC files beside this script in OpenSTA, against a netlist mapped to a library.
#
#   sh constraints/check_timing.sh LIBERTY [NETLIST]
#
# Run it from the output folder. With no netlist, Yosys maps rtl/ to the library; a block with latches
# needs one from `scanpress area --liberty LIBERTY --netlist NETLIST`. It fails on any error, on an
# endpoint that nothing constrains, and on negative setup slack. LIBERTY may be several files with spaces
# between them. With CONSTRAINTS=constraints/chip it checks the whole chip, of which it needs the netlist.
set -eu

[ $# -ge 1 ] && [ $# -le 2 ] || { echo "usage: $0 LIBERTY [NETLIST]" >&2; exit 2; }
command -v sta >/dev/null || { echo "OpenSTA is not installed; on Debian: apt-get install opensta" >&2; exit 2; }
: "${CONSTRAINTS:=constraints}"
top=$(basename "$CONSTRAINTS"/*_shift.sdc _shift.sdc)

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
  (cd "$work" && yosys -q -p "read_verilog rtl.v; synth -flatten -top $top; dfflibmap -liberty cells.lib; abc -liberty cells.lib;
    splitnets; opt_clean -purge; select -assert-none t:\$_*; write_verilog -noattr -noexpr -simple-lhs netlist.v") >&2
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
