#!/bin/sh
# Installs whatever is missing of the named groups of tools.
#
#   simulators   Verilator, Icarus and Yosys
#   python       the tools of scripts/requirements.txt in target/venv, among them pyosys, maturin and LibreLane
#   checkers     those, and OpenSTA, ccache, OpenOCD, GNU time, GCC for RISC-V, man and Chromium
#   benchmark    M4RI and GNU time
set -eu
cd "$(dirname "$0")/.."

if ! command -v cargo >/dev/null; then
  echo "Rust is missing. Install it from https://rustup.rs, since Debian's own is too old." >&2
  exit 2
fi

case " $* " in
  *" checkers "*) set -- "$@" python ;;
esac

packages=
# need PACKAGE COMMAND...: wants the package unless the command succeeds.
need() {
  package=$1
  shift
  "$@" >/dev/null 2>&1 || packages="$packages $package"
}

# Rust links with it.
need gcc command -v cc

for group in "$@"; do
  case $group in
    simulators)
      for tool in verilator iverilog yosys g++; do need $tool command -v $tool; done ;;
    checkers)
      need opensta command -v sta
      need time test -x /usr/bin/time
      need gcc-riscv64-unknown-elf command -v riscv64-unknown-elf-gcc
      need openocd command -v openocd
      need ccache command -v ccache
      need man-db command -v man
      need chromium command -v chromium
      # LibreLane reads a PDK with Tcl, and cocotb loads Python as a shared library.
      need python3-tk python3 -c 'import tkinter'
      need python3-dev python3 -c 'import os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' ;;
    python)
      need python3-venv python3 -c 'import ensurepip' ;;
    benchmark)
      need libm4ri-dev test -e /usr/include/m4ri/m4ri.h
      need time test -x /usr/bin/time ;;
    *)
      echo "usage: $0 [simulators] [python] [checkers] [benchmark]" >&2
      exit 2 ;;
  esac
done

if [ -n "$packages" ]; then
  if ! command -v apt-get >/dev/null; then
    echo "Missing:$packages. Install them with your package manager; on Debian: apt-get install$packages" >&2
    exit 2
  fi
  sudo=
  [ "$(id -u)" = 0 ] || sudo=sudo
  echo "Installing$packages"
  $sudo apt-get update -qq
  # shellcheck disable=SC2086
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages >/dev/null
fi

case " $* " in
  *" python "*)
    if ! cmp -s scripts/requirements.txt target/venv/requirements.txt; then
      python3 -m venv target/venv
      target/venv/bin/pip install -q --disable-pip-version-check -r scripts/requirements.txt
      # It asks for lark under that package's old name, which would overwrite the lark that is there.
      target/venv/bin/pip install -q --disable-pip-version-check --no-deps kyupy==0.0.5
      cp scripts/requirements.txt target/venv/
    fi ;;
esac
