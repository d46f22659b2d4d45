{% extends "rtl/decompressor.v" %}
{%- block about %}
// Static reseeding: one seed is expanded into one pattern.
//
{%- if reseed.shadow %}
// While update_i is high the next seed shifts into the shadow register, highest bits first, even as
// the chains shift. A cycle with update_i and scan_en_i both low hands it to the generator.
{%- else %}
// While update_i alone is high the seed shifts into the generator, highest bits first.
{%- endif %}
// While scan_en_i is high the generator runs and the chains shift.
{%- if select_bits > 0 %}
// The top {{ select_bits }} bits of a seed choose the polynomial.
{%- endif %}
{%- endblock %}
{%- block body %}
  reg  [{{ bits - 1 }}:0] seed_q;
  wire [{{ size - 1 }}:0] state_d;

  assign shift_o   = scan_en_i;
  assign capture_o = !scan_en_i && !update_i;

  {{ top }}_feedback u_feedback (
    .state_i  (seed_q[{{ size - 1 }}:0]),
{%- if select_bits > 0 %}
    .select_i (seed_q[{{ bits - 1 }}:{{ size }}]),
{%- endif %}
    .state_o  (state_d)
  );

  {{ top }}_phase_shifter u_phase_shifter (.in_i(seed_q[{{ size - 1 }}:0]), .out_o(slice_o));
{%- if reseed.shadow %}

  reg [{{ bits - 1 }}:0] shadow_q;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) shadow_q <= {{ bits }}'d0;
    else if (update_i) shadow_q <= {{ loaded }};
  end
{%- endif %}

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) seed_q <= {{ bits }}'d0;
    else if (scan_en_i) seed_q[{{ size - 1 }}:0] <= state_d;
{%- if reseed.shadow %}
    else if (capture_o) seed_q <= shadow_q;
{%- else %}
    else if (update_i) seed_q <= {{ loaded }};
{%- endif %}
  end
{%- endblock %}
