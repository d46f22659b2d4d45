{% extends "rtl/decompressor.v" %}
{%- import "rtl/decompressor_macros.v" as rtl %}
{%- block about %}
// Three-stage decompression, whose only state besides two counts is the scan cells themselves.
{%- if taps > 0 %}
// Each chain takes the XOR of an expansion of the channels, of a small LFSR made of the first cell
// of every chain, and of a large LFSR made of a group of whole chains.
{%- else %}
// Each chain takes an expansion of the channels. Gates in the chains make a small LFSR of the first
// cell of every chain, and a large LFSR of the other cells of each group of chains.
{%- endif %}
//
// While update_i and scan_en_i are both high, the block runs pattern after pattern by itself. The
// first {{ header_cycles }} cycle(s) shift in the final count, highest bits first; the chains then shift until
// the scan counter reaches it, and capture. Each LFSR's feedback opens once the last response has
// left it. With update_i low, scan_en_i shifts zeros in or captures. With update_i alone high, the
// chains hold.
{%- endblock %}
{%- block ports %}
{%- if taps > 0 %}

  // From the scan cells listed in docs/taps.csv.
  input  wire [{{ taps - 1 }}:0] tap_i,  // what each cell holds before this edge
{%- else %}

  // To the gates listed in docs/chain_gates.csv.
  output wire [1:0] lfsr_en_o,  // at this edge the small LFSR runs (bit 0), and the large ones do (bit 1)
{%- endif %}
{%- endblock %}
{%- block body %}
  // Values of the scan counter.
  localparam [{{ bits - 1 }}:0] FirstShift = {{ bits }}'d{{ header_cycles }};  // the header has arrived
  localparam [{{ bits - 1 }}:0] ChainsFull = {{ bits }}'d{{ header_cycles + geometry.slices }};  // the last response has left every chain

  reg  [{{ bits - 1 }}:0] scan_count_q, final_count_q;

  wire running  = update_i && scan_en_i;
  wire header   = scan_count_q < FirstShift;
  wire done     = !header && scan_count_q == final_count_q;
  wire small_on = scan_count_q > FirstShift;
  wire large_on = scan_count_q >= ChainsFull;

  assign shift_o   = running ? !header && !done : scan_en_i;
  assign capture_o = running ? done : !scan_en_i && !update_i;

  wire [{{ bits - 1 }}:0] scan_count_d  = running && !done ? scan_count_q + {{ bits }}'d1 : {{ bits }}'d0;
  wire [{{ bits - 1 }}:0] final_count_d = running && header ? {{ final_next }} : final_count_q;

  {{ rtl::register("scan_count", bits) }}

  {{ rtl::register("final_count", bits) }}
{%- if taps > 0 %}

  wire [{{ geometry.outputs - 1 }}:0] expanded, small_feedback, large_feedback;

  {{ top }}_expansion  u_expansion  (.in_i(channel_i), .out_o(expanded));
  {{ top }}_small_lfsr u_small_lfsr (.in_i(tap_i), .out_o(small_feedback));
  {{ top }}_large_lfsr u_large_lfsr (.in_i(tap_i), .out_o(large_feedback));

  wire [{{ geometry.outputs - 1 }}:0] from_small = small_on ? small_feedback : {{ geometry.outputs }}'d0;
  wire [{{ geometry.outputs - 1 }}:0] from_large = large_on ? large_feedback : {{ geometry.outputs }}'d0;

  assign slice_o = running ? expanded ^ from_small ^ from_large : {{ geometry.outputs }}'d0;
{%- else %}

  wire [{{ geometry.outputs - 1 }}:0] expanded;

  {{ top }}_expansion u_expansion (.in_i(channel_i), .out_o(expanded));

  assign slice_o   = running ? expanded : {{ geometry.outputs }}'d0;
  assign lfsr_en_o = running ? {large_on, small_on} : 2'd0;
{%- endif %}

`ifndef SYNTHESIS
  {{ rtl::never("running && !header && final_count_q < ChainsFull", "the final count is too small to fill the chains") }}
`endif
{%- endblock %}
