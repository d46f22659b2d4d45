# Written by scanpress, and needs only the tools that it calls.
#
#   make sim [SIM=verilator|icarus] [FIRST=n] [LAST=m]   co-simulate the test, or patterns n to m of it
#   make -j sim [SIM=...] [LAUNCH=srun]                  the same test in ranges, side by side, here or on a farm;
#                                                        a second run does only those that have not passed
#   make chain-test [SIM=...]                            co-simulate the chain test
#   make lint                                            Verilator, with every warning on
#   make area                                            cell and transistor counts from Yosys
#   make timing LIBERTY=file [NETLIST=file]              check the SDC in OpenSTA
{%- if has_rom %}
#   make self-test [SIM=...]                             let the controller test the chip from its ROM
{%- endif %}
{%- if chip.is_some() %}
#   make pin-test [SIM=...] [NETLIST=file] [CELLS=files] run the chip's test at its pins, as on a netlist after layout
#   make cocotb-test [NETLIST=file] [PYTHON=python3]     the same test from cocotb, in Icarus
#   make player-test [NETLIST=file]                      the same test from the C player, in Verilator;
#                                                        with FAIL_LOG=file, all three list every wrong output
{%- if jtag.is_some() %}
#   make svf-test [NETLIST=file] [SVF=file]              let OpenOCD play the SVF into the chip, in Verilator
#   make jtag-server [NETLIST=file] [PORT=n]             serve that chip to your own OpenOCD, on 127.0.0.1
{%- endif %}
#   make chip-timing LIBERTY=file [NETLIST=file]         check the whole chip's SDC in OpenSTA
#   make equivalence DESIGN=files [MODULE=top]           prove that, with scan off, the chip is this Verilog;
#                                                        equivalence/prove.sh lists more settings
{%- endif %}

SIM ?= verilator
KEPT := $(or $(BUILD),build)
# Verilator cannot build in a folder with a space in its path.
ifndef BUILD
BUILD := $(if $(word 2,$(CURDIR)),$(shell mktemp -d),build)
endif

TOP := {{ name }}
RTL := $(shell cat files.f)
{%- if let Some(chip) = chip %}
CHIP := {{ chip.module() }}
DUT ?= chip/$(CHIP).v
CHIP_FILES := {% if chip.is_mapped() %}netlist/$(CHIP).v{% else %}$(RTL) $(DUT){% endif %}
# Makes the chip's files the shell's arguments.
chip_files = if [ -n "$$NETLIST" ]; then set -- "$$NETLIST"; else set -- $(CHIP_FILES); fi
CELLS ?= $(wildcard tb/cells.v tb/black_boxes.v)
{%- else %}
DUT ?= tb/$(TOP)_shell.v
{%- endif %}
TB := $(TOP)_tb
BENCH := $(RTL) $(DUT){% if chip.is_some() %} $(CELLS){% endif %} $(wildcard chip/$(TOP)_bist.v) tb/$(TB).v

need = command -v $(1) >/dev/null || { echo "$(1) is not installed; on Debian: apt-get install $(1)" >&2; exit 2; }

# How each simulator builds and runs the testbench $(1).
TOOL_verilator := verilator
TOOL_icarus := iverilog
BUILD_verilator = verilator --binary -j 0 --no-MMD --x-initial unique --unroll-count 1 \
{%- if chip.is_some() %}
  -Wno-fatal -Wno-lint -Wno-style -Wno-UNOPTFLAT -Wno-COMBDLY -Wno-TIMESCALEMOD \
{%- endif %}
  -MAKEFLAGS '-s OPT_GLOBAL=-O0 OPT_FAST=-O1' --Mdir $(BUILD)/$(1).verilator --top-module $(1)
BUILD_icarus = iverilog -g2012 -s $(1) -o $(BUILD)/$(1).icarus
RUN_verilator = $(BUILD)/$(1).verilator/V$(1) +verilator+rand+reset+2
# With -N, the $stop of an assertion is a failure.
RUN_icarus = vvp -N $(BUILD)/$(1).icarus
PROGRAM_verilator := $(BUILD)/$(TB).verilator/V$(TB)
PROGRAM_icarus := $(BUILD)/$(TB).icarus
PROGRAM := $(or $(PROGRAM_$(SIM)),$(error SIM must be verilator or icarus))

.PHONY: sim whole-sim split-sim no-launch program chain-test lint area timing
.DEFAULT_GOAL := sim

{% include "flow/sim.mk" %}

chain-test: $(PROGRAM)
	$(call RUN_$(SIM),$(TB)) +chain_test
{% if has_rom %}
.PHONY: self-test
self-test:
	$(MAKE) sim TB=$(TOP)_bist_tb BUILD=$(BUILD) LAUNCH=
{% endif %}
{% include "flow/checks.mk" %}

timing:
	sh constraints/check_timing.sh "$${LIBERTY:?set LIBERTY to a cell library}" $${NETLIST:+"$$NETLIST"}

{% if let Some(chip) = chip -%}
# A netlist is built anew each time, since it may be another.
.PHONY: pin-test equivalence
pin-test:
	@$(call need,$(TOOL_$(SIM)))
	@mkdir -p $(BUILD)
	$(chip_files); $(call BUILD_$(SIM),$(TOP)_pins_tb) tb/$(TOP)_pins_tb.v "$$@" $(CELLS)
	$(call RUN_$(SIM),$(TOP)_pins_tb) $${FAIL_LOG:+"+fail_log=$$FAIL_LOG"}

{% include "bringup/targets.mk" %}
{%- if let Some(jtag) = jtag %}
{% include "jtag/targets.mk" %}
{%- endif %}

equivalence:
	@$(chip_files); sh equivalence/prove.sh "$$@"

.PHONY: chip-timing
chip-timing:
	@CONSTRAINTS=constraints/chip sh constraints/check_timing.sh "$${LIBERTY:?set LIBERTY to a cell library}" \
	  "$${NETLIST:{% if chip.is_mapped() %}-$(CHIP_FILES){% else %}?set NETLIST to the chip in library cells{% endif %}}"

{% endif -%}
$(PROGRAM): $(BENCH)
	@$(call need,$(TOOL_$(SIM)))
	@mkdir -p $(BUILD)
	$(call BUILD_$(SIM),$(TB)) $(strip $(RANGE_DEFINE) $(BENCH))
