{%- let chains = hardware.scan.chains() -%}
{%- let width = hardware.tester.channels.min(hardware.scan.chains()) -%}
{%- let outputs = hardware.tester.output_channels -%}
{% include "rtl/notice.v" %}
// Takes the ends of the chains to the output channels. Nothing here has a reset: setup_i prepares it.
module {{ hardware.name }}_response (
  input  wire clk_i,
{%- for (_, pin) in hardware.response.pins() %}
  input  {{ pin.declaration() }},  // {{ pin.role }}
{%- endfor %}
{%- if hardware.response.mask %}
  input  wire [{{ width - 1 }}:0] channel_i,
{%- endif %}
{%- if hardware.response.misr.is_some() %}
  input  wire shift_i,
{%- endif %}
  input  wire [{{ chains - 1 }}:0] tails_i,
  output wire [{{ outputs - 1 }}:0] channel_o
);
{% if hardware.response.mask %}
  reg  [{{ chains - 1 }}:0] mask_q;
  wire [{{ chains - 1 }}:0] seen = mask_i ? tails_i & ~mask_q : tails_i;

  always @(posedge clk_i) begin
    if (setup_i) mask_q <= {{ crate::support::verilog::shifted_in("mask_q", chains.clone(), "channel_i", width.clone()) }};
  end
{%- else %}
  wire [{{ chains - 1 }}:0] seen = tails_i;
{%- endif %}
{% if let Some(size) = hardware.response.size() %}
  reg  [{{ size - 1 }}:0] signature_q;
  wire [{{ size - 1 }}:0] sums;
  wire [{{ size - 1 }}:0] feedback = signature_q[{{ size - 1 }}] ? {{ size }}'h{{ "{:x}"|format(hardware.response.feedback()) }} : {{ size }}'h0;

  {{ hardware.name }}_compactor u_compactor (.in_i(seen), .out_o(sums));

  always @(posedge clk_i) begin
    if (setup_i) signature_q <= {{ size }}'h0;
    else if (!absorb_i) signature_q <= signature_q << {{ outputs }};
    else if (shift_i) signature_q <= (signature_q << 1) ^ feedback ^ sums;
  end

  assign channel_o = signature_q[{{ size - 1 }}:{{ size - outputs }}];
{%- else %}
  {{ hardware.name }}_compactor u_compactor (.in_i(seen), .out_o(channel_o));
{%- endif %}

endmodule
