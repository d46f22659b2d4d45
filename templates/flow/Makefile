# Written by scanpress, and needs only the tools that it calls.
#
#   make sim [SIM=verilator|icarus] [FIRST=n] [LAST=m]   co-simulate the test, or patterns n to m of it
#   make chain-test [SIM=...]                            co-simulate the chain test
#   make lint                                            Verilator, with every warning on
#   make area                                            cell and transistor counts from Yosys
#   make timing LIBERTY=file [NETLIST=file]              check the SDC in OpenSTA
{%- if has_rom %}
#   make self-test [SIM=...]                             let the controller test the chip from its ROM
{%- endif %}
{%- if chip_prefix.is_some() %}
#   make equivalence DESIGN=file [LIBERTY=file]          prove that, with scan off, the chip is this Verilog
{%- endif %}

SIM ?= verilator
# Verilator cannot build in a folder with a space in its path.
ifndef BUILD
BUILD := $(if $(word 2,$(CURDIR)),$(shell mktemp -d),build)
endif

TOP := {{ name }}
RTL := $(shell cat files.f)
DUT ?= {% if chip_prefix.is_some() %}chip/$(TOP)_chip.v{% else %}tb/$(TOP)_shell.v{% endif %}
TB := $(TOP)_tb
BENCH := $(RTL) $(DUT) $(wildcard chip/$(TOP)_bist.v) tb/$(TB).v

need = command -v $(1) >/dev/null || { echo "$(1) is not installed; on Debian: apt-get install $(1)" >&2; exit 2; }

RUN_verilator := $(BUILD)/$(TB).verilator/V$(TB) +verilator+rand+reset+2
RUN_icarus := vvp -n $(BUILD)/$(TB).icarus
PROGRAM_verilator := $(BUILD)/$(TB).verilator/V$(TB)
PROGRAM_icarus := $(BUILD)/$(TB).icarus
PROGRAM := $(or $(PROGRAM_$(SIM)),$(error SIM must be verilator or icarus))

.PHONY: sim chain-test lint area timing

sim: $(PROGRAM)
	$(RUN_$(SIM)) $(if $(FIRST),+first=$(FIRST)) $(if $(LAST),+last=$(LAST))

chain-test: $(PROGRAM)
	$(RUN_$(SIM)) +chain_test
{% if has_rom %}
.PHONY: self-test
self-test:
	$(MAKE) sim TB=$(TOP)_bist_tb BUILD=$(BUILD)
{% endif %}
{% include "flow/checks.mk" %}

timing:
	sh constraints/check_timing.sh "$${LIBERTY:?set LIBERTY to a cell library}" $${NETLIST:+"$$NETLIST"}

{% if let Some(prefix) = chip_prefix -%}
# Flip-flops are matched by name, so both sides are split into bits first.
MODE := 0
LOWER := proc; flatten; memory; opt_expr -mux_undef -keepdc; techmap; async2sync; dffunmap; splitnets; opt_clean

.PHONY: equivalence
equivalence:
	@$(call need,yosys)
	yosys -q $${LIBERTY:+-p "read_liberty -ignore_miss_func \"$$LIBERTY\""} \
	  -p "read_verilog -sv \"$${DESIGN:?set DESIGN to the original Verilog}\"" \
	  -p 'hierarchy $(if $(MODULE),-top $(MODULE),-auto-top); $(LOWER); rename -top gold; design -stash original' \
	  -p 'read_verilog $(RTL) $(DUT); hierarchy -top $(TOP)_chip; proc; flatten; hierarchy -top $(TOP)_chip' \
	  -p 'delete -port w:{{ prefix }}*; connect -nounset -set {{ prefix }}mode $(MODE); opt_expr; $(LOWER); rename -top gate' \
	  -p 'design -copy-from original gold; equiv_make gold gate both; hierarchy -top both' \
	  -p 'equiv_simple; equiv_induct -seq 1; equiv_status -assert'
	@echo 'PASS: with scan off, the chip is the design'

{% endif -%}
$(PROGRAM_verilator): $(BENCH)
	@$(call need,verilator)
	@mkdir -p $(BUILD)
	verilator --binary -j 0 --no-MMD --x-initial unique --unroll-count 1 -MAKEFLAGS '-s OPT_GLOBAL=-O0 OPT_FAST=-O1' \
	  --Mdir $(@D) --top-module $(TB) $(BENCH)

$(PROGRAM_icarus): $(BENCH)
	@$(call need,iverilog)
	@mkdir -p $(BUILD)
	iverilog -g2012 -s $(TB) -o $@ $(BENCH)
