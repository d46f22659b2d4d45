// With the clock as plain data: the gated clock moves only when the clock does, and obeys the enables.
module properties (input wire step, clock, enable, test_enable);
  wire gated;
  dut_clock_gate dut (.clk_i(clock), .en_i(enable), .test_en_i(test_enable), .clk_o(gated));

  reg started = 0, clock_q, gated_q, open_q;
  always @(posedge step) {started, clock_q, gated_q, open_q} <= {1'b1, clock, gated, enable || test_enable};

  always @* begin
    if (!clock) assert (!gated);
    if (started && clock) assert (gated == (clock_q ? gated_q : open_q));
  end
endmodule
