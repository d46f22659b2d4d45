{% include "rtl/notice.v" %}
// Delays the channels by Depth cycles, to span the distance between the pads and the block. It runs
// in every cycle, and has no reset: the tester files allow for what it holds at first.
module {{ hardware.name }}_pipeline #(
  parameter Width = 1,
  parameter Depth = 1
) (
  input  wire clk_i,
  input  wire [Width-1:0] data_i,
  output wire [Width-1:0] data_o
);

  reg  [Width*Depth-1:0] stages_q;
  wire [Width*Depth-1:0] stages_d;

  assign {data_o, stages_d} = {stages_q, data_i};

  always @(posedge clk_i) stages_q <= stages_d;

endmodule
