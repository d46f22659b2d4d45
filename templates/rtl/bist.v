{%- let controls = hardware.control_pins() -%}
{%- let run_bits = roms[1].address_bits() -%}
{% include "rtl/notice.v" %}
// Runs the chip's test with no tester, once rst_ni rises. When done_o is high, pass_o is the verdict.
//
// A step repeats the runs of one pattern; a run holds the control pins for some cycles.

`default_nettype none

module {{ hardware.name }}_bist (
  input  wire clk_i,   // the chip's test clock
  input  wire rst_ni,  // asynchronous; the test starts again when it rises
  output reg  [{{ controls.len() - 1 }}:0] control_o,  // to { {{ controls.join(", ") }} }
  output reg  [{{ roms[2].width() - 1 }}:0] seed_o,  // to the input channels
  input  wire [{{ roms[3].width() - 1 }}:0] signature_i,  // from the output channels
  output reg  done_o,  // rises after the last cycle, and stays high
  output reg  pass_o   // falls at the first wrong signature, and stays low
);

  localparam [{{ roms[0].address_bits() - 1 }}:0] Steps = {{ roms[0].address_bits() }}'d{{ roms[0].words.len() }};
  localparam [{{ controls.len() - 1 }}:0] Idle = {{ controls.len() }}'b{{ idle }};  // the block in reset, with its chains holding

  // The address in each ROM, and the word there.
{%- for rom in roms %}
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
  wire feeds, checks, ends_pattern;
  wire finished = step_q == Steps;

  assign {first_run, last_repeat} = step;
  assign {control, feeds, checks, ends_pattern, last_cycle} = run;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {step_q, run_q, seed_q, signature_q, repeat_q, cycle_q} <= 0;
      {seed_o, expected_q, checking_q, done_o} <= 0;
      control_o <= Idle;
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
        if (cycle_q == last_cycle) run_q <= ends_pattern ? 0 : run_q + 1'b1;
        if (cycle_q == last_cycle && ends_pattern) begin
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

`default_nettype wire
