lint:
	@$(call need,verilator)
	verilator --lint-only -Wall --top-module $(TOP) $(RTL)

area:
	@$(call need,yosys)
	yosys -q -p 'read_verilog $(RTL); synth -top $(TOP); async2sync; dffunmap; abc -g cmos2; tee -o /dev/stdout stat -tech cmos'
