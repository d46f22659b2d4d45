// For 10 chains and 2 channels. One, two or any odd number of errors in a shift reach the outputs within the
// compactor's depth. It is linear, so the errors alone are put through it.
module properties (
  input clk,
  input [9:0] error
);
  localparam Depth = 2;

  reg [Depth+1:0] age_q = 1;
  reg [9:0] error_q;
  reg has_shown_q = 1'b0;
  wire [1:0] seen;

  dut_convolution u_dut (.clk_i(clk), .shift_i(1'b1), .tails_i(age_q[0] ? error : 10'd0), .channel_o(seen));

  always @(posedge clk) begin
    age_q <= age_q << 1;
    if (age_q[0]) error_q <= error;
    if (seen != 0) has_shown_q <= 1'b1;
  end

  wire [9:0] all_but_one = error_q & (error_q - 10'd1);
  wire is_pair = all_but_one != 0 && (all_but_one & (all_but_one - 10'd1)) == 0;

  always @* if (age_q[Depth+1] && (^error_q || is_pair)) assert (has_shown_q);
endmodule
