{% include "rtl/notice.v" %}
// A convolutional compactor. Each chain feeds an odd number of taps, and no two chains feed the same ones, so
// one, two or any odd number of errors never cancel. Tap k reaches output k % Outputs after k / Outputs shifts.
{%- if depth > 0 %}
// The registers have no feedback and need no reset: whatever they hold has left after Depth shifts.
{%- endif %}

`default_nettype none

module {{ hardware.name }}_convolution (
{%- if depth > 0 %}
  input  wire clk_i,  // the test clock
  input  wire shift_i,  // the chains shift at this edge
{%- endif %}
  input  wire [{{ hardware.scan.chains() - 1 }}:0] tails_i,  // the scan-out of each chain
  output wire [{{ hardware.tester.output_channels - 1 }}:0] channel_o  // the taps with no delay, and what earlier shifts left for this one
);

  localparam Outputs = {{ hardware.tester.output_channels }};
  localparam Depth = {{ depth }};  // the flip-flops before each output

  // Chains that have their first two taps in common are summed once.
  wire [{{ groups.len() - 1 }}:0] groups;
{%- for equation in groups %}
  assign groups[{{ loop.index0 }}] = {{ equation }};
{%- endfor %}

  wire [Outputs*(Depth+1)-1:0] taps;
{%- for equation in taps %}
  assign taps[{{ loop.index0 }}] = {{ equation }};
{%- endfor %}
{% if depth > 0 %}
  reg  [Outputs*Depth-1:0] pending_q;
  wire [Outputs*Depth-1:0] pending_d;

  assign {pending_d, channel_o} = taps ^ { {Outputs{1'b0}}, pending_q};

  always @(posedge clk_i) begin
    if (shift_i) pending_q <= pending_d;
  end
{%- else %}
  assign channel_o = taps;
{%- endif %}

endmodule

`default_nettype wire
