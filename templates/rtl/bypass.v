{%- let chains = hardware.scan.chains() -%}
{%- let lanes = hardware.tester.lanes() -%}
{%- let outputs = hardware.tester.output_channels -%}
{% include "rtl/notice.v" %}
// Chooses between compression and plain scan. In bypass the chains are joined into {{ lanes }} long one(s):
// the first chains take the channels, chain k follows chain k - {{ lanes }}, and the last drive the outputs.
module {{ hardware.name }}_bypass (
  input  wire bypass_i,

  // Plain scan.
  input  wire update_i,
  input  wire scan_en_i,
  input  wire [{{ lanes - 1 }}:0] channel_i,
  input  wire [{{ chains - 1 }}:0] tails_i,

  // Compression.
  input  wire [{{ chains - 1 }}:0] slice_i,
  input  wire shift_i,
  input  wire capture_i,
  input  wire [{{ outputs - 1 }}:0] compacted_i,

  // Whichever is chosen.
  output wire [{{ chains - 1 }}:0] heads_o,
  output wire shift_o,
  output wire capture_o,
  output wire [{{ outputs - 1 }}:0] channel_o
);

  wire [{{ chains + lanes - 1 }}:0] joined = {tails_i, channel_i};
  wire [{{ lanes - 1 }}:0] ends = joined[{{ chains + lanes - 1 }}:{{ chains }}];

  assign heads_o   = bypass_i ? joined[{{ chains - 1 }}:0] : slice_i;
  assign shift_o   = bypass_i ? scan_en_i : shift_i;
  assign capture_o = bypass_i ? !scan_en_i && !update_i : capture_i;
  assign channel_o = bypass_i ? {% if hardware.tester.output_channels > hardware.tester.lanes() %}{ {{- outputs - lanes }}'d0, ends}{% else %}ends{% endif %} : compacted_i;

endmodule
