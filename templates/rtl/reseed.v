{% extends "rtl/decompressor.v" %}
{%- import "rtl/decompressor_macros.v" as rtl %}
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
  assign shift_o   = scan_en_i;
  assign capture_o = !scan_en_i && !update_i;
{%- if reseed.shadow %}

  reg  [{{ bits - 1 }}:0] shadow_q;
  wire [{{ bits - 1 }}:0] shadow_d = update_i ? {{ loaded }} : shadow_q;

  {{ rtl::restarted_register("shadow", bits, geometry) }}
{%- endif %}

  reg  [{{ bits - 1 }}:0] seed_q, seed_d;
  wire [{{ size - 1 }}:0] stepped;

  {{ top }}_feedback u_feedback (
    .state_i  (seed_q[{{ size - 1 }}:0]),
{%- if select_bits > 0 %}
    .select_i (seed_q[{{ bits - 1 }}:{{ size }}]),
{%- endif %}
    .state_o  (stepped)
  );

  {{ rtl::phase_shifter(top, "seed_q", size, geometry) }}

  always @* begin
    seed_d = seed_q;
    if (scan_en_i) seed_d[{{ size - 1 }}:0] = stepped;
{%- if reseed.shadow %}
    else if (capture_o) seed_d = shadow_q;
{%- else %}
    else if (update_i) seed_d = {{ loaded }};
{%- endif %}
  end

  {{ rtl::restarted_register("seed", bits, geometry) }}
{%- if !reseed.shadow %}

`ifndef SYNTHESIS
  {{ rtl::never("update_i && scan_en_i", "a seed arrives while the chains shift, with no shadow register to take it") }}
`endif
{%- endif %}
{%- endblock %}
