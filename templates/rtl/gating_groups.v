{% extends "rtl/decoder.v" %}
{%- block about %}
// Chooses the chains that shift in a load, and those that capture after it. The others get no clock.
//
// A chain that captured shifts in the next load. The load's first slice names other chains that shift too, and
// its second names the chains that capture from then on. A chain is named by its own bit and its group's flag, both
// set. Either slice counts only if its flag `is_sent` is set. With `is_by_number`, the second slice instead has the
// number of one whole group in its lowest bits. Out of reset every chain shifts and captures.
{%- endblock %}
{%- block ports %}

  output wire [{{ frame.chains - 1 }}:0] clocked_o,  // the chains that obey shift_o and capture_o
{%- endblock %}
{%- block body %}
  localparam GroupSize  = {{ groups.size }};
  localparam Groups     = {{ groups.count() }};
  localparam NumberBits = {{ groups.number_bits() }};
  localparam [Groups-1:0] FirstGroup = 1;
  localparam [CountBits-1:0] CaptureSlice = 1;

  reg [Chains-1:0] idle_q;    // the chains that do not shift in this load
  reg [Chains-1:0] spared_q;  // the chains that do not capture

  wire [Groups-1:0] flagged  = slice_i[Chains+:Groups];
  wire [Groups-1:0] numbered = FirstGroup << data[NumberBits-1:0];
  wire is_sent      = slice_i[Chains+Groups];
  wire is_by_number = slice_i[Chains+Groups+1];

  wire [Chains-1:0] named;
  wire [Chains-1:0] in_numbered_group;

  genvar chain;
  generate
    for (chain = 0; chain < Chains; chain = chain + 1) begin : g_chain
      assign named[chain]             = flagged[chain/GroupSize] && data[chain];
      assign in_numbered_group[chain] = numbered[chain/GroupSize];
    end
  endgenerate

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) idle_q <= 0;
    else if (shift_i && first) idle_q <= is_sent ? spared_q & ~named : spared_q;
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) spared_q <= 0;
    else if (shift_i && count_q == CaptureSlice && is_sent) spared_q <= ~(is_by_number ? in_numbered_group : named);
  end

  assign slice_o   = data;
  assign clocked_o = capture_i ? ~spared_q : ~idle_q;
{%- endblock %}
