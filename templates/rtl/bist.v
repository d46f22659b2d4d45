{%- let controls = hardware.control_pins() -%}
{%- let run_bits = roms[1].address_bits() -%}
{% include "rtl/notice.v" %}
// Runs the chip's test with no tester, once rst_ni rises. When done_o is high, pass_o is the verdict.
//
// A step repeats a wave, which is the runs of one pattern; a run holds the control pins for some cycles.
module {{ hardware.name }}_bist (
  input  wire clk_i,
  input  wire rst_ni,
  output reg  [{{ controls.len() - 1 }}:0] control_o,  // to { {{ controls.join(", ") }} }
  output reg  [{{ roms[2].width() - 1 }}:0] seed_o,  // to the input channels
  input  wire [{{ roms[3].width() - 1 }}:0] signature_i,  // from the output channels
  output reg  done_o,
  output reg  pass_o
);
{% for rom in roms %}
  reg  [{{ rom.address_bits() - 1 }}:0] {{ rom.name }}_q;
  wire [{{ rom.width() - 1 }}:0] {{ rom.name }};
{%- endfor %}

  reg  [{{ repeat_bits - 1 }}:0] repeat_q;
  reg  [{{ length_bits - 1 }}:0] cycle_q;
  reg  [{{ roms[3].width() - 1 }}:0] expected_q;
  reg  checking_q;

  wire [{{ run_bits - 1 }}:0] first_run;
  wire [{{ repeat_bits - 1 }}:0] last_repeat;
  wire [{{ length_bits - 1 }}:0] last_cycle;
  wire [{{ controls.len() - 1 }}:0] control;
  wire feeds, checks, ends_wave;
  wire finished = step_q == {{ roms[0].address_bits() }}'d{{ roms[0].words.len() }};

  assign {first_run, last_repeat} = step;
  assign {control, feeds, checks, ends_wave, last_cycle} = run;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {step_q, run_q, seed_q, signature_q, repeat_q, cycle_q} <= 0;
      {seed_o, expected_q, checking_q, done_o} <= 0;
      control_o <= {{ controls.len() }}'b{{ idle }};
      pass_o <= 1'b1;
    end else begin
      if (checking_q) pass_o <= pass_o && signature_i == expected_q;
      checking_q <= checks && !finished;
      done_o <= finished;
      if (!finished) begin
        {control_o, seed_o, expected_q} <= {control, seed, signature};
        if (feeds) seed_q <= seed_q + 1'b1;
        if (checks) signature_q <= signature_q + 1'b1;
        cycle_q <= cycle_q == last_cycle ? 0 : cycle_q + 1'b1;
        if (cycle_q == last_cycle) run_q <= ends_wave ? 0 : run_q + 1'b1;
        if (cycle_q == last_cycle && ends_wave) begin
          repeat_q <= repeat_q == last_repeat ? 0 : repeat_q + 1'b1;
          if (repeat_q == last_repeat) step_q <= step_q + 1'b1;
        end
      end
    end
  end
{% for rom in roms %}
  function [{{ rom.width() - 1 }}:0] {{ rom.name }}_at(input [{{ rom.address_bits() - 1 }}:0] address);
    case (address)
{%- for word in rom.words %}
      {{ loop.index0 }}: {{ rom.name }}_at = {{ word.len() }}'b{{ word }};
{%- endfor %}
      default: {{ rom.name }}_at = 0;
    endcase
  endfunction

  assign {{ rom.name }} = {{ rom.name }}_at({% if rom.name == "run" %}first_run + {% endif %}{{ rom.name }}_q);
{% endfor %}
endmodule
