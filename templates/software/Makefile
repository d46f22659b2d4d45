# Written by scanpress, and needs only the tools that it calls.
#
#   make sim     compile the program, and run it against the Verilated port and chains
#   make riscv   compile it for 32-bit RISC-V, and print its size
#   make lint    Verilator, with every warning on
#   make area    cell and transistor counts from Yosys

# Verilator cannot build in a folder with a space in its path, so it is given copies.
ifndef BUILD
BUILD := $(if $(word 2,$(CURDIR)),$(shell mktemp -d),build)
endif

TOP := {{ it.name }}
RTL := $(shell cat files.f)
PARTS := $(TOP) $(TOP)_data $(TOP)_compact
STRICT := -std=c99 -pedantic -ffreestanding -Os -Wall -Wextra -Werror
CALLS := -D{{ it.name.to_uppercase() }}_BUS_CALLS
RISCV ?= riscv64-unknown-elf-

need = command -v $(1) >/dev/null || { echo "$(1) is not installed; on Debian: apt-get install $(or $(2),$(1))" >&2; exit 2; }

.PHONY: sim riscv lint area

sim: $(BUILD)/Vshell
	$<

riscv:
	@$(call need,$(RISCV)gcc,gcc-riscv64-unknown-elf)
	@mkdir -p $(BUILD)
	for part in $(PARTS); do $(RISCV)gcc -march=rv32imc -mabi=ilp32 $(STRICT) -c sw/$$part.c -o $(BUILD)/$$part.rv32.o || exit; done
	$(RISCV)size $(PARTS:%=$(BUILD)/%.rv32.o)

{% include "flow/checks.mk" %}

$(BUILD)/%.host.o: sw/%.c sw/$(TOP).h
	@mkdir -p $(BUILD)
	gcc $(STRICT) $(CALLS) -c $< -o $@

$(BUILD)/Vshell: $(PARTS:%=$(BUILD)/%.host.o) $(RTL) tb/$(TOP)_shell.v tb/$(TOP)_tb.cpp
	@$(call need,verilator)
	cp sw/$(TOP).h tb/$(TOP)_tb.cpp $(BUILD)
	rm -f $@
	verilator --cc --exe --build -j 0 --no-MMD --prefix Vshell -MAKEFLAGS '-s OPT_GLOBAL=-O0 OPT_FAST=-O1' \
	  -CFLAGS '-std=c++17 $(CALLS)' -LDFLAGS '$(PARTS:%=%.host.o)' --Mdir $(BUILD) --top-module $(TOP)_shell \
	  $(RTL) tb/$(TOP)_shell.v $(abspath $(BUILD))/$(TOP)_tb.cpp
