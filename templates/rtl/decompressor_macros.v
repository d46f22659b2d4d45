{#- What the modules of every decompressor write in the same way. -#}

{#- The flip-flops of NAME_q, which reset to zero and take NAME_d. -#}
{%- macro register(name, bits) -%}
  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) {{ name }}_q <= {{ bits }}'d0;
    else {{ name }}_q <= {{ name }}_d;
  end
{%- endmacro -%}

{#- The same, in a decompressor that a decoder may restart. -#}
{%- macro restarted_register(name, bits, geometry) -%}
  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) {{ name }}_q <= {{ bits }}'d0;
{%- if geometry.restarts %}
    else if (!restart_ni) {{ name }}_q <= {{ bits }}'d0;
{%- endif %}
    else {{ name }}_q <= {{ name }}_d;
  end
{%- endmacro -%}

{#- VALUE, or zero during a restart. A register clears only at the edge, so an output must not show it before. -#}
{%- macro unless_restarting(value, bits, geometry) -%}
{% if geometry.restarts %}(restart_ni ? {{ value }} : {{ bits }}'d0){% else %}{{ value }}{% endif %}
{%- endmacro -%}

{#- Drives slice_o from the lowest SIZE bits of STATE. -#}
{%- macro phase_shifter(top, state, size, geometry) -%}
{%- if geometry.restarts -%}
  wire [{{ geometry.outputs - 1 }}:0] slice;

  {{ top }}_phase_shifter u_phase_shifter (.in_i({{ state }}[{{ size - 1 }}:0]), .out_o(slice));

  assign slice_o = restart_ni ? slice : {{ geometry.outputs }}'d0;
{%- else -%}
  {{ top }}_phase_shifter u_phase_shifter (.in_i({{ state }}[{{ size - 1 }}:0]), .out_o(slice_o));
{%- endif -%}
{%- endmacro -%}

{#- An assertion. It is quiet in reset and while its signals are unknown. -#}
{%- macro never(violation, message) -%}
  always @(posedge clk_i or negedge rst_ni) begin
    if ((rst_ni && ({{ violation }})) === 1'b1) begin
      $display("FAIL: %m: {{ message }}");
      $stop;
    end
  end
{%- endmacro -%}
