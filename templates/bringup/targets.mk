PYTHON ?= python3
# Builds bringup/sim/$(2).cpp around the board bringup/sim/$(1).v, with the further objects $(3). It builds from a
# copy, since Verilator cannot take C++ from a folder with a space in its path.
build_board = cp -Rp bringup $(BUILD)/ && $(chip_files) && \
  verilator --cc --exe --build -j 0 --no-MMD --no-timing --x-initial unique --x-assign unique \
  -Wno-fatal -Wno-lint -Wno-style -Wno-UNOPTFLAT -Wno-COMBDLY -Wno-TIMESCALEMOD \
  -MAKEFLAGS '-s OPT_GLOBAL=-O0 OPT_FAST=-O1' --Mdir $(BUILD)/$(1) --prefix Vboard --top-module $(TOP)_$(1) -o $(2) \
  bringup/sim/$(1).v "$$@" $(CELLS) $(abspath $(BUILD))/bringup/sim/$(2).cpp $(3)

.PHONY: cocotb-test player-test
cocotb-test:
	@$(call need,iverilog)
	$(chip_files); $(PYTHON) bringup/sim/run_cocotb.py $(CHIP) $(BUILD)/cocotb "$${TEST:-bringup/chip.bin}" "$$FAIL_LOG" \
	  "$$@" $(CELLS)

player-test:
	@$(call need,verilator)
	@mkdir -p $(BUILD)
	@rm -f $(BUILD)/board/play
	$(CC) -std=c99 -O1 -DSCANPRESS_NAME_BYTES=4096 -c bringup/scanpress_player.c -o $(BUILD)/scanpress_player.o
	$(call build_board,board,play,$(abspath $(BUILD))/scanpress_player.o)
	$(BUILD)/board/play "$${TEST:-bringup/chip.bin}" $${FAIL_LOG:+"$$FAIL_LOG"}
