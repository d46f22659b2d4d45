#!/bin/sh
# Written by scanpress. The steps of `make -j sim`, which simulates the test's ranges side by side:
#
#   sh tb/ranges.sh prepare STORE COMMAND...   print the folder of the verdicts on these sources and patterns, and
#                                              drop all others. COMMAND prints all that the simulator is built from
#   sh tb/ranges.sh pending FOLDER             print the ranges that have yet to pass
#   sh tb/ranges.sh launch FOLDER N COMMAND LAUNCHER...
#                                              run the simulator's COMMAND on range N, as a job of LAUNCHER if there is one
#   sh tb/ranges.sh announce FOLDER            say what will run
#   sh tb/ranges.sh keep FOLDER FILES...       keep the simulator just built, unless its FILES have changed meanwhile
#   sh tb/ranges.sh merge FOLDER FILES...      give the verdict of the whole, with the same proviso
#
# For range N, FOLDER has the job N.sh and its output N.log, and then N.pass or N.fail.

set -eu

RANGES={{ ranges }}
PATTERNS={{ patterns }}
CYCLES={{ cycles }}
ADVICE='{{ advice }}'

# How the testbench begins a line that says what went wrong.
COMPLAINT='^(MISMATCH |FAIL: |ERROR: )'

data_files() {
  ls -d Makefile patterns/tester.vec tb/*.hex tb/*.txt tb/ranges.sh
}

digest() {
  if command -v sha256sum >/dev/null; then sha256sum "$@"; else shasum -a 256 "$@"; fi
}

quote() {
  printf "'%s'" "$(printf '%s' "$1" | sed "s/'/'\\\\''/g")"
}

name_of() {
  awk -v range="$1" -v end=$PATTERNS '
    NR == range { first = $1 }
    NR == range + 1 { end = $1 }
    END { printf "range %d (patterns %d to %d)", range, first, end - 1 }' tb/ranges.txt
}

every_range() {
  awk -v ranges=$RANGES 'BEGIN { for (range = 1; range <= ranges; range++) print range }'
}

# The folder is named for the content of everything that a verdict rests on, so a stale one is never found.
prepare() {
  store=$1
  shift
  mkdir -p "$store"
  touch "$store/started"
  "$@" >"$store/sources"
  data=$(digest $(data_files) "$store/sources")
  rm "$store/sources"
  folder=$store/$(echo "$data" | digest | cut -c 1-16)
  for other in "$store"/*/; do
    if [ "$other" != "$folder/" ]; then rm -rf "$other"; fi
  done
  mkdir -p "$folder"
  rm -f "$folder"/*.fail
  echo "$folder"
}

pending() {
  for range in $(every_range); do
    if [ ! -s "$1/$range.pass" ]; then echo "$range"; fi
  done
}

announce() {
  echo "The test has $RANGES range(s), with $(pending "$1" | grep -c .) still to run. $ADVICE"
}

# A job writes its own status, since a launcher's says little: it may exit 0 and have run nothing.
write_job() {
  cat >"$job" <<JOB
#!/bin/sh
cd $(quote "$PWD") || exit
exec >$(quote "$log") 2>&1
echo "started on \$(uname -n)"
$simulator +range=$range
status=\$?
echo "exit \$status"
exit \$status
JOB
  chmod +x "$job"
}

# Prints why the range has not passed, or nothing if it has.
fault() {
  if grep -Eq "$COMPLAINT" "$log"; then
    echo "failed: $(grep -E "$COMPLAINT" "$log" | head -n 1)"
  elif [ ! -s "$log" ] && [ "$status" = 0 ]; then
    echo "never ran, though its launcher exited 0. A launcher must wait for its job, which must see this folder"
  elif [ ! -s "$log" ]; then
    echo "never ran: its launcher exited with status $status"
  elif ! grep -qx 'exit 0' "$log" || ! grep -q '^PASS: ' "$log"; then
    echo "did not finish: see $log"
  elif [ "$status" != 0 ]; then
    echo "lost its launcher, which exited with status $status"
  fi
}

# It succeeds even if the range fails, so that make goes on with the others.
launch() {
  folder=$1
  range=$2
  simulator=$3
  shift 3
  job=$folder/$range.sh
  log=$folder/$range.log
  write_job
  # Made here and filled by the job. NFS can be slow to show a file that another machine has made.
  : >"$log"
  case $job in /*) ;; *) job=$PWD/$job ;; esac
  if [ $# = 0 ]; then set -- sh; fi
  status=0
  "$@" "$job" </dev/null || status=$?
  cause=$(fault)
  if [ -z "$cause" ] && [ -n "$(changed $(data_files))" ]; then cause="ran while the test's files changed"; fi
  if [ -n "$cause" ]; then
    echo "$cause" >"$folder/$range.fail"
    echo "$(name_of "$range") did not pass"
  else
    grep '^PASS: ' "$log" >"$folder/$range.pass"
    echo "$(name_of "$range") passed"
  fi
}

# Prints those of the files that have changed since `prepare`.
changed() {
  find -L "$@" -cnewer "$folder/../started" 2>&1
}

# Names each range that has not passed, and ends with the earliest complaint, as a whole run would.
report_failures() {
  for range in $failures; do
    echo "$(name_of "$range") $(cat "$folder/$range.fail" 2>/dev/null || echo 'never ran')"
  done
  echo "FAILED: range(s)" $failures "of $RANGES. The same command runs only these again."
  for range in $failures; do
    if grep -Esm 1 "$COMPLAINT" "$folder/$range.log"; then break; fi
  done
}

# The ranges' counts must add up to the whole test's.
add_up() {
  for range in $(every_range); do cat "$folder/$range.pass"; done | awk -v want="$PATTERNS patterns, $CYCLES cycles" '
    { patterns += $2; cycles += $4; toggles += $6; has_toggles = NF > 5 }
    END {
      got = sprintf("%.0f patterns, %.0f cycles", patterns, cycles)
      if (got != want) { print "ERROR: the ranges checked " got ", and the test has " want; exit 1 }
      print "PASS: " got (has_toggles ? sprintf(", %.0f toggles", toggles) : "")
    }'
}

require_unchanged() {
  changes=$(changed "$@" $(data_files))
  if [ -n "$changes" ]; then
    rm -rf "$folder"
    echo "FAILED: these changed during the run, so no verdict is kept:" $changes
    exit 1
  fi
}

keep() {
  folder=$1
  shift
  require_unchanged "$@"
  mv "$folder/simulator.new" "$folder/simulator"
}

merge() {
  folder=$1
  shift
  require_unchanged "$@"
  failures=$(pending "$folder")
  if [ -n "$failures" ]; then
    report_failures
    exit 1
  fi
  add_up
}

case ${1-} in
  prepare | pending | announce | keep | launch | merge) "$@" ;;
  *) echo "this script is run by \`make -j sim\`" >&2; exit 2 ;;
esac
