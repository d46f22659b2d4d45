// For 10 chains and 2 channels. An error in any odd number of chains reaches the outputs.
module properties (
  input [9:0] good, error
);
  wire [1:0] expected, seen;

  dut_compactor u_good (.in_i(good), .out_o(expected));
  dut_compactor u_faulty (.in_i(good ^ error), .out_o(seen));

  always @* if (^error) assert (seen != expected);
endmodule
