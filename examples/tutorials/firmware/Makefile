# Builds the firmware for a PC, as ./simulated, with the tile in Verilator in place of the board.

OUT ?= ../out
CHIP := $(OUT)/netlist/tt_um_dice.v $(OUT)/tb/cells.v
OBJECTS := main.o scanpress_player.o chip_bin.o
CFLAGS := -std=c99 -Wall -Werror -I$(OUT)/bringup
vpath %.c $(OUT)/bringup

simulated: $(OBJECTS) simulated_board.cpp $(CHIP)
	rm -f $@
	verilator --cc --exe --build --no-timing --x-initial unique -Wno-fatal -Wno-lint -Wno-UNOPTFLAT -Wno-COMBDLY \
	  -MAKEFLAGS 'OPT_GLOBAL=-O0' --prefix Vtile --top-module tt_um_dice -o ../$@ \
	  $(CHIP) simulated_board.cpp $(addprefix ../,$(OBJECTS)) >build.log

main.o: gpio.h
