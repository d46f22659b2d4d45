{% extends "rtl/decompressor.v" %}
{%- block about %}
// Three-stage decompression, whose only state besides two counts is the scan cells themselves.
// Each chain takes the XOR of an expansion of the channels, of a small LFSR made of the first cell
// of every chain, and of a large LFSR made of a group of whole chains.
//
// While update_i and scan_en_i are both high, the block runs pattern after pattern by itself. The
// first {{ header_cycles }} cycle(s) shift in the final count, highest bits first; the chains then shift until
// the scan counter reaches it, and capture. Each LFSR's feedback opens once the last response has
// left it. With update_i low, scan_en_i shifts zeros in or captures. With update_i alone high, the
// chains hold.
{%- endblock %}
{%- block ports %}

  // From the scan cells listed in docs/taps.csv.
  input  wire [{{ taps - 1 }}:0] tap_i,
{%- endblock %}
{%- block body %}
  reg [{{ bits - 1 }}:0] scan_count_q, final_count_q;

  wire running  = update_i && scan_en_i;
  wire header   = scan_count_q < {{ bits }}'d{{ header_cycles }};
  wire done     = !header && scan_count_q == final_count_q;
  wire small_on = scan_count_q > {{ bits }}'d{{ header_cycles }};
  wire large_on = scan_count_q >= {{ bits }}'d{{ header_cycles + geometry.slices }};

  assign shift_o   = running ? !header && !done : scan_en_i;
  assign capture_o = running ? done : !scan_en_i && !update_i;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) scan_count_q <= {{ bits }}'d0;
    else if (!running || done) scan_count_q <= {{ bits }}'d0;
    else scan_count_q <= scan_count_q + {{ bits }}'d1;
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) final_count_q <= {{ bits }}'d0;
    else if (running && header) final_count_q <= {{ final_next }};
  end

  wire [{{ geometry.outputs - 1 }}:0] expanded, small_feedback, large_feedback;

  {{ top }}_expansion  u_expansion  (.in_i(channel_i), .out_o(expanded));
  {{ top }}_small_lfsr u_small_lfsr (.in_i(tap_i), .out_o(small_feedback));
  {{ top }}_large_lfsr u_large_lfsr (.in_i(tap_i), .out_o(large_feedback));

  assign slice_o = !running ? {{ geometry.outputs }}'d0 :
      expanded ^ (small_on ? small_feedback : {{ geometry.outputs }}'d0) ^ (large_on ? large_feedback : {{ geometry.outputs }}'d0);
{%- endblock %}
