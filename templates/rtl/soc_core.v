{% include "rtl/notice.v" %}
// One core's generator and phase shifter.
module {{ prefix }}_generator (
  input  wire clk_i,
  input  wire rst_ni,
  input  wire clear_i,   // takes precedence over listen_i
  input  wire listen_i,  // it runs, and takes in the bus
  input  wire [{{ channels - 1 }}:0] bus_i,
  output wire [{{ chains - 1 }}:0] slice_o
);

  reg  [{{ size - 1 }}:0] state_q;
  wire [{{ size - 1 }}:0] state_d;

  {{ prefix }}_feedback u_feedback (.state_i(state_q), .inject_i(bus_i), .state_o(state_d));
  {{ prefix }}_phase_shifter u_phase_shifter (.in_i(state_q), .out_o(slice_o));

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) state_q <= {{ size }}'d0;
    else if (clear_i) state_q <= {{ size }}'d0;
    else if (listen_i) state_q <= state_d;
  end

endmodule
