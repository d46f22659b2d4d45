{% include "rtl/notice.v" %}
// Delays the channels by Depth cycles, to span the distance between the pads and the block. It runs
// in every cycle, and has no reset: the tester files allow for what it holds at first.

`default_nettype none

module {{ hardware.name }}_pipeline #(
  parameter Width = 1,  // the channels
  parameter Depth = 1   // the stages, at least one
) (
  input  wire clk_i,  // the test clock, never gated
  input  wire [Width-1:0] data_i,  // taken at every rising edge
  output wire [Width-1:0] data_o   // what data_i was, Depth edges ago
);

  reg  [Width*Depth-1:0] stages_q;
  wire [Width*Depth-1:0] stages_d;

  assign {data_o, stages_d} = {stages_q, data_i};

  always @(posedge clk_i) stages_q <= stages_d;

endmodule

`default_nettype wire
