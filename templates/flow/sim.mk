whole-sim: $(PROGRAM)
	$(call RUN_$(SIM),$(TB)) $(if $(FIRST),+first=$(FIRST)) $(if $(LAST),+last=$(LAST))

# These runs are never split.
ONE_PIECE := $(FIRST)$(LAST)$(filter-out $(TOP)_tb,$(TB))
{%- if is_soc %}
# Nor is one on another DUT, since a range sets the cores' cells by their names in the shell.
ONE_PIECE += $(filter-out file,$(origin DUT))
{%- endif %}
FOLDERS := BUILD=$(BUILD) KEPT=$(KEPT)
# Only a recipe can see -j.
IS_SPLIT = $(LAUNCH)$(RANGE_JOBS)$(filter-out -j1,$(filter -j%,$(MFLAGS)))

ifneq ($(strip $(ONE_PIECE)),)
sim: $(if $(LAUNCH),no-launch,whole-sim)
else
sim:
	@$(MAKE) --no-print-directory $(FOLDERS) $(if $(IS_SPLIT),split-sim $(RANGE_JOBS:%=-j%),whole-sim)
endif

no-launch:
	@echo "LAUNCH is for the ranges of a whole test; put the launcher before this make instead" >&2; exit 2

# The simulator and the verdicts lie where every machine of a farm can see them. tb/ranges.sh has the steps.
STORE := $(KEPT)/ranges/$(SIM)
SOURCES_verilator = verilator --version && verilator -E -P -DSCANPRESS_RANGES $(BENCH)
SOURCES_icarus = vvp -V 2>&1 && iverilog -g2012 -E -DSCANPRESS_RANGES -o - $(BENCH)
RANGE_verilator = $(VERDICTS)/simulator +verilator+rand+reset+2
RANGE_icarus = vvp -N $(VERDICTS)/simulator

split-sim:
	@$(call need,$(TOOL_$(SIM)))
	@folder=$$(sh tb/ranges.sh prepare $(STORE) sh -c '$(SOURCES_$(SIM))') && \
	  sh tb/ranges.sh announce $$folder && \
	  $(MAKE) --no-print-directory $(FOLDERS) merge-ranges VERDICTS=$$folder

ifdef VERDICTS
PENDING := $(addprefix range-,$(shell sh tb/ranges.sh pending $(VERDICTS)))
.PHONY: merge-ranges $(PENDING)

merge-ranges: $(PENDING)
	@sh tb/ranges.sh merge $(VERDICTS) $(BENCH)

$(PENDING): range-%: $(VERDICTS)/simulator
	@sh tb/ranges.sh launch $(VERDICTS) $* '$(RANGE_$(SIM))' $(LAUNCH)

# It is built from nothing, so that no file's date can make it stale.
$(VERDICTS)/simulator:
	@scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	  $(MAKE) --no-print-directory BUILD=$$scratch RANGE_DEFINE=-DSCANPRESS_RANGES program && \
	  cp $$scratch/$(PROGRAM:$(BUILD)/%=%) $@.new
	@sh tb/ranges.sh keep $(VERDICTS) $(BENCH)
endif

program: $(PROGRAM)
