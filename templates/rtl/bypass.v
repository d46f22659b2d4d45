{%- let chains = hardware.scan.chains() -%}
{%- let lanes = hardware.tester.lanes() -%}
{%- let outputs = hardware.tester.output_channels -%}
{% include "rtl/notice.v" %}
// Chooses between compression and plain scan. In bypass the chains are joined into {{ lanes }} long one(s):
// the first chains take the channels, chain k follows chain k - {{ lanes }}, and the last drive the outputs.

`default_nettype none

module {{ hardware.name }}_bypass (
  input  wire bypass_i,  // high for plain scan

  // Plain scan.
  input  wire update_i,   // with scan_en_i low, the chains hold and do not capture
  input  wire scan_en_i,  // the chains shift
  input  wire [{{ lanes - 1 }}:0] channel_i,  // the scan-in of each long chain
  input  wire [{{ chains - 1 }}:0] tails_i,  // the scan-out of each chain

  // Compression.
  input  wire [{{ chains - 1 }}:0] slice_i,  // a bit for each chain
  input  wire shift_i,    // the chains take slice_i at this edge
  input  wire capture_i,  // they take their responses at this edge
  input  wire [{{ outputs - 1 }}:0] compacted_i,  // from the compactor

  // Whichever is chosen, with no clock between.
  output wire [{{ chains - 1 }}:0] heads_o,  // the scan-in of each chain
  output wire shift_o,    // the chains take heads_o at this edge
  output wire capture_o,  // they take their responses at this edge
  output wire [{{ outputs - 1 }}:0] channel_o  // to the output channels; those that no long chain drives are low
);

  wire [{{ chains + lanes - 1 }}:0] joined = {tails_i, channel_i};
  wire [{{ lanes - 1 }}:0] ends = joined[{{ chains + lanes - 1 }}:{{ chains }}];

  assign heads_o   = bypass_i ? joined[{{ chains - 1 }}:0] : slice_i;
  assign shift_o   = bypass_i ? scan_en_i : shift_i;
  assign capture_o = bypass_i ? !scan_en_i && !update_i : capture_i;
  assign channel_o = bypass_i ? {% if hardware.tester.output_channels > hardware.tester.lanes() %}{ {{- outputs - lanes }}'d0, ends}{% else %}ends{% endif %} : compacted_i;

endmodule

`default_nettype wire
