{%- import "rtl/decompressor_macros.v" as rtl -%}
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

`default_nettype none

module {{ top }}_controller (
  input  wire clk_i,      // the tester's clock, never gated
  input  wire rst_ni,     // asynchronous; the next data is then a mode
  input  wire update_i,   // with scan_en_i, the controller runs; alone, everything holds
  input  wire scan_en_i,  // alone, every core shifts
  input  wire [{{ channels - 1 }}:0] channel_i,  // modes, lengths and data

  // To the cores.
  output wire [{{ channels - 1 }}:0] bus_o,  // the channels, or zero in the cycles that carry no data
  output wire [{{ cores - 1 }}:0] listen_o,  // the generators that run and take in the bus
  output wire [{{ cores - 1 }}:0] clear_o,  // the generators that are cleared
  output wire [{{ cores - 1 }}:0] clocked_o,  // the cores that obey shift_o and capture_o
  output wire shift_o,    // they shift at this edge
  output wire capture_o   // they capture at this edge; never high with shift_o
);

  localparam [1:0] Mode    = 2'd0;  // a mode arrives
  localparam [1:0] Length  = 2'd1;  // the length of a phase arrives
  localparam [1:0] Run     = 2'd2;  // its data arrives
  localparam [1:0] Capture = 2'd3;  // its cores capture

  // Values of left_q.
  localparam [{{ count_bits - 1 }}:0] ModeStart = {{ self.field(soc.mode_bits()) }};
  localparam [{{ count_bits - 1 }}:0] LengthStart = {{ self.field(soc.length_bits) }};
  localparam [{{ count_bits - 1 }}:0] Unfed = {{ self.count(UNFED) }};  // below it, the bus carries no data
{%- for span in spans %}
  localparam [{{ count_bits - 1 }}:0] Core{{ loop.index0 }}Slices = {{ self.count(span.slices) }};
{%- endfor %}

  reg  [1:0] state_q, state_d;
  reg  [{{ count_bits - 1 }}:0] left_q, left_d;  // the cycles of this state after this one
  reg  [{{ all - 1 }}:0] sets_q, sets_d;  // the sets still to load, this phase's lowest
  reg  [{{ cores - 1 }}:0] captured_q, captured_d;  // the cores that captured last

  wire running = update_i && scan_en_i;
  wire [{{ cores - 1 }}:0] current = sets_q[{{ cores - 1 }}:0];
  wire [{{ cores - 1 }}:0] next = {% if soc.overlap > 1 %}sets_q[{{ 2 * cores - 1 }}:{{ cores }}]{% else %}{{ cores }}'d0{% endif %};

  // The field that ends in this cycle.
{%- if word_bits > channels %}
  reg  [{{ word_bits - channels - 1 }}:0] word_q;
  wire [{{ word_bits - 1 }}:0] word = {{ word_next }};
  wire [{{ word_bits - channels - 1 }}:0] word_d = running ? word[{{ word_bits - channels - 1 }}:0] : word_q;

  {{ rtl::register("word", word_bits - channels) }}
{%- else %}
  wire [{{ word_bits - 1 }}:0] word = {{ word_next }};
{%- endif %}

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

  always @* begin
    state_d    = state_q;
    left_d     = left_q;
    sets_d     = sets_q;
    captured_d = captured_q;
    if (running) begin
      if (state_q == Capture) begin
        state_d    = |next ? Length : Mode;
        left_d     = |next ? LengthStart : ModeStart;
        sets_d     = sets_q >> {{ cores }};
        captured_d = current;
      end else if (left_q != {{ self.count(0) }}) begin
        left_d     = left_q - {{ self.count(1) }};
      end else if (state_q == Mode) begin
        state_d    = Length;
        left_d     = LengthStart;
        sets_d     = sets;
      end else if (state_q == Length) begin
        state_d    = Run;
        left_d     = {% if count_bits > soc.length_bits %}{ {{- count_bits - length }}'d0, length}{% else %}length{% endif %};
      end else begin
        state_d    = Capture;
      end
    end
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      state_q    <= Mode;
      left_q     <= ModeStart;
      sets_q     <= {{ all }}'d0;
      captured_q <= {{ cores }}'d0;
    end else begin
      state_q    <= state_d;
      left_q     <= left_d;
      sets_q     <= sets_d;
      captured_q <= captured_d;
    end
  end

  // A core shifts for as many cycles as its longest chain has cells.
  wire [{{ cores - 1 }}:0] due;
{%- for core in 0..cores %}
  assign due[{{ core }}] = left_q < Core{{ core }}Slices;
{%- endfor %}

  wire [{{ cores - 1 }}:0] shifting = listen_o & current & due;

  assign bus_o     = left_q < Unfed ? {{ channels }}'d0 : channel_i;
  assign listen_o  = running && state_q == Run ? current | next : {{ cores }}'d0;
  assign clear_o   = running && state_q == Capture ? current : {{ cores }}'d0;
  assign clocked_o = update_i ? shifting | clear_o : scan_en_i ? ~{{ cores }}'d0 : captured_q;
  assign shift_o   = update_i ? |shifting : scan_en_i;
  assign capture_o = update_i ? scan_en_i && state_q == Capture : !scan_en_i;

`ifndef SYNTHESIS
  {{ rtl::never("state_q == Length && !(|current)", "the mode names no core") }}

  {{ rtl::never("|(current & next)", "a core is in two neighbouring sets of the mode") }}
`endif

endmodule

`default_nettype wire
