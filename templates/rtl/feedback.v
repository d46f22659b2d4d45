{% include "rtl/notice.v" %}
// The next state of {{ size }} flip-flops wired as {{ form }}: each bit moves up one place, the top one
// wraps to the bottom, and the taps below are XORed in.
//
{%- for polynomial in polynomials %}
// Polynomial{% if polynomials.len() > 1 %} {{ loop.index0 }}{% endif %}: {{ polynomial }}
{%- endfor %}

`default_nettype none

module {{ top }}_feedback (
  input  wire [{{ size - 1 }}:0] state_i,  // the flip-flops now
{%- if select_bits > 0 %}
  input  wire [{{ select_bits - 1 }}:0] select_i,  // the polynomial
{%- endif %}
{%- if !injectors.is_empty() %}
  input  wire [{{ injectors.len() - 1 }}:0] inject_i,  // each bit is XORed into several flip-flops; zero injects nothing
{%- endif %}
  output reg  [{{ size - 1 }}:0] state_o  // the flip-flops after one step
);

  always @* begin
    state_o = {state_i[{{ size - 2 }}:0], state_i[{{ size - 1 }}]};
{%- for taps in taps %}
{%- if select_bits > 0 %}
    if (select_i == {{ select_bits }}'d{{ loop.index0 }}) begin
{%- for tap in taps %}
      state_o[{{ tap.to }}] = state_o[{{ tap.to }}] ^ state_i[{{ tap.from }}];
{%- endfor %}
    end
{%- else %}
{%- for tap in taps %}
    state_o[{{ tap.to }}] = state_o[{{ tap.to }}] ^ state_i[{{ tap.from }}];
{%- endfor %}
{%- endif %}
{%- endfor %}
{%- for (input, targets) in injectors.iter().enumerate() %}
{% for to in targets %}
    state_o[{{ to }}] = state_o[{{ to }}] ^ inject_i[{{ input }}];
{%- endfor %}
{%- endfor %}
  end

endmodule

`default_nettype wire
