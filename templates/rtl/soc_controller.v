{%- let cores = spans.len() -%}
{%- let all = soc.overlap * cores -%}
{%- let length = soc.length_bits -%}
{% include "rtl/notice.v" %}
// The mode controller. A decompression is a mode of {{ soc.mode_bits() }} bit(s), {% if table.is_some() %}its number in the table below{% else %}one for each core in each set{% endif %},
// and then a phase for each of its sets of cores. Each field comes on the channels, highest bits first.
//
// A phase is its length less one, in {{ length }} bits; that many cycles of data; and a capture. If another phase
// follows, the length comes without its low {{ COARSE }} bits, which are ones. The cores of the set shift in the
// last cycles, and those of the next set listen too. The last {{ UNFED }} cycles carry no data.
module {{ top }}_controller (
  input  wire clk_i,
  input  wire rst_ni,
  input  wire update_i,
  input  wire scan_en_i,
  input  wire [{{ channels - 1 }}:0] channel_i,

  // To the cores, a bit each.
  output wire [{{ channels - 1 }}:0] bus_o,
  output wire [{{ cores - 1 }}:0] listen_o,
  output wire [{{ cores - 1 }}:0] clear_o,
  output wire [{{ cores - 1 }}:0] clocked_o,
  output wire shift_o,
  output wire capture_o
);

  localparam [1:0] Mode = 2'd0, Length = 2'd1, Run = 2'd2, Capture = 2'd3;

  reg  [1:0] state_q;
  reg  [{{ count_bits - 1 }}:0] left_q;  // the cycles of this state after this one
  reg  [{{ all - 1 }}:0] sets_q;  // this phase's lowest
  reg  [{{ cores - 1 }}:0] captured_q;
{%- if word_bits > channels %}
  reg  [{{ word_bits - channels - 1 }}:0] word_q;
{%- endif %}
  wire [{{ word_bits - 1 }}:0] word = {{ word_next }};

  wire running = update_i && scan_en_i;
  wire [{{ cores - 1 }}:0] current = sets_q[{{ cores - 1 }}:0];
  wire [{{ cores - 1 }}:0] next = {% if soc.overlap > 1 %}sets_q[{{ 2 * cores - 1 }}:{{ cores }}]{% else %}{{ cores }}'d0{% endif %};
  wire [{{ length - 1 }}:0] length = |next ? {word[{{ length - COARSE - 1 }}:0], {{ "{" }}{{ COARSE }}{1'b1}}} : word[{{ length - 1 }}:0];
{% if let Some(table) = table %}
  reg [{{ all - 1 }}:0] sets;

  always @* begin
    case (word[{{ soc.mode_bits() - 1 }}:0])
{%- for sets in table %}
      {{ soc.mode_bits() }}'d{{ loop.index0 }}: sets = {{ sets }};
{%- endfor %}
      default: sets = {{ all }}'d0;
    endcase
  end
{%- else %}
  wire [{{ all - 1 }}:0] sets = word[{{ all - 1 }}:0];
{%- endif %}
{%- if word_bits > channels %}

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) word_q <= {{ word_bits - channels }}'d0;
    else if (running) word_q <= word[{{ word_bits - channels - 1 }}:0];
  end
{%- endif %}

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {state_q, left_q} <= {Mode, {{ self.field(soc.mode_bits()) }}};
      {sets_q, captured_q} <= {{ all + cores }}'d0;
    end else if (running) begin
      if (state_q == Capture) begin
        {state_q, left_q} <= |next ? {Length, {{ self.field(soc.length_bits) }}} : {Mode, {{ self.field(soc.mode_bits()) }}};
        {sets_q, captured_q} <= { {{- cores }}'d0, sets_q};
      end else if (left_q != {{ self.count(0) }}) left_q <= left_q - {{ self.count(1) }};
      else if (state_q == Mode) {state_q, left_q, sets_q} <= {Length, {{ self.field(soc.length_bits) }}, sets};
      else if (state_q == Length) {state_q, left_q} <= {Run, {% if count_bits > soc.length_bits %}{{ count_bits - length }}'d0, {% endif %}length};
      else state_q <= Capture;
    end
  end

  // A core shifts for as many cycles as its longest chain has cells.
  wire [{{ cores - 1 }}:0] due;
{%- for span in spans %}
  assign due[{{ loop.index0 }}] = left_q < {{ self.count(span.slices) }};
{%- endfor %}

  wire [{{ cores - 1 }}:0] shifting = listen_o & current & due;

  assign bus_o     = left_q < {{ self.count(UNFED) }} ? {{ channels }}'d0 : channel_i;
  assign listen_o  = running && state_q == Run ? current | next : {{ cores }}'d0;
  assign clear_o   = running && state_q == Capture ? current : {{ cores }}'d0;
  assign clocked_o = update_i ? shifting | clear_o : scan_en_i ? ~{{ cores }}'d0 : captured_q;
  assign shift_o   = update_i ? |shifting : scan_en_i;
  assign capture_o = update_i ? scan_en_i && state_q == Capture : !scan_en_i;

endmodule
