
.PHONY: jtag-board jtag-server svf-test
jtag-board:
	@$(call need,verilator)
	@mkdir -p $(BUILD)
	$(call build_board,jtag_board,bitbang)

jtag-server: jtag-board
	BITBANG_PORT="$$PORT" $(BUILD)/jtag_board/bitbang

# OpenOCD reads the path from the environment, so that it is never taken for Tcl.
svf-test: jtag-board
	@$(call need,openocd)
	SVF="$${SVF:-patterns/test.svf}" BITBANG_PORT= $(BUILD)/jtag_board/bitbang openocd -f bringup/sim/openocd.cfg \
	  -c 'jtag newtap chip tap -irlen {{ jtag.instruction_bits }}' -c init -c 'svf $$::env(SVF) -quiet' -c shutdown
	@echo "PASS: OpenOCD played the SVF"
