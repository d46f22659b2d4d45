{%- let chains = hardware.scan.chains() -%}
{%- let width = hardware.tester.channels.min(hardware.scan.chains()) -%}
{%- let outputs = hardware.tester.output_channels -%}
{% include "rtl/notice.v" %}
// Takes the ends of the chains to the output channels. Nothing here has a reset: setup_i prepares it.

`default_nettype none

module {{ hardware.name }}_response (
  input  wire clk_i,  // the test clock
{%- for pin in hardware.response.pins() %}
  input  {{ pin.port.declaration() }},  // {{ pin.port.role }}
{%- endfor %}
{%- if hardware.response.mask %}
  input  wire [{{ width - 1 }}:0] channel_i,  // the mask, highest chains first; ignored while setup_i is low
{%- endif %}
{%- if hardware.response.misr.is_some() %}
  input  wire shift_i,  // the chains shift at this edge
{%- endif %}
  input  wire [{{ chains - 1 }}:0] tails_i,  // the scan-out of each chain
  output wire [{{ outputs - 1 }}:0] channel_o  // {% if hardware.response.misr.is_some() %}the top of the signature{% else %}the sums of the chains, with no clock between{% endif %}
);
{% if hardware.response.mask %}
  // A one for each chain that mask_i hides.
  reg  [{{ chains - 1 }}:0] mask_q;
  wire [{{ chains - 1 }}:0] mask_d = {{ crate::support::verilog::shifted_in("mask_q", chains.clone(), "channel_i", width.clone()) }};
  wire [{{ chains - 1 }}:0] seen = mask_i ? tails_i & ~mask_q : tails_i;

  always @(posedge clk_i) begin
    if (setup_i) mask_q <= mask_d;
  end
{%- else %}
  wire [{{ chains - 1 }}:0] seen = tails_i;
{%- endif %}
{% if let Some(size) = hardware.response.size() %}
  localparam Size = {{ size }};  // of the MISR
  localparam Outputs = {{ outputs }};
  localparam [Size-1:0] Taps = {{ size }}'h{{ "{:x}"|format(hardware.response.feedback()) }};  // the bits that its top bit feeds

  reg  [Size-1:0] signature_q, signature_d;
  wire [Size-1:0] sums;
  wire [Size-1:0] feedback = signature_q[Size-1] ? Taps : {Size{1'b0}};

  {{ hardware.name }}_compactor u_compactor (.in_i(seen), .out_o(sums));

  always @* begin
    if (setup_i) signature_d = {Size{1'b0}};
    else if (!absorb_i) signature_d = signature_q << Outputs;
    else if (shift_i) signature_d = (signature_q << 1) ^ feedback ^ sums;
    else signature_d = signature_q;
  end

  always @(posedge clk_i) signature_q <= signature_d;

  assign channel_o = signature_q[Size-1:Size-Outputs];
{%- else %}
  {{ hardware.name }}_compactor u_compactor (.in_i(seen), .out_o(channel_o));
{%- endif %}

endmodule

`default_nettype wire
