{% extends "rtl/decoder.v" %}
{%- block about %}
// Joins the decompressor's common data, which the tester repeats for a whole cluster of patterns, with
// the bits of a unique generator. The top half of a slice says which chains take the common data.
//
// While unique_i is high the chains hold and the decompressor restarts; with update_i, the unique
// generator then takes in the highest {{ unique_channels }} channel(s). It also runs as the chains shift, and only
// rst_ni clears it. If bit 0 of a load's first slice is low, every chain takes the common data.
{%- if balance %}
// With swap_i high, the channels are rotated down by {{ unique_channels }} first.
{%- endif %}
{%- endblock %}
{%- block ports %}

  // From the tester, and on to the decompressor.
  input  wire update_i,   // the channels carry data
  input  wire unique_i,   // restarts the decompressor; never with shift_i
{%- if balance %}
  input  wire swap_i,     // the lowest channels carry the unique bits
{%- endif %}
  input  wire [{{ channels - 1 }}:0] channel_i,  // all of the tester's channels
  output wire [{{ common_channels - 1 }}:0] channel_o,  // those that carry the common data
  output wire restart_no,  // low clears the decompressor at this edge
{%- endblock %}
{%- block capture %} && !unique_i{% endblock %}
{%- block body %}
  localparam Channels       = {{ channels }};
  localparam CommonChannels = {{ common_channels }};
  localparam UniqueChannels = {{ unique_channels }};
  localparam GeneratorBits  = {{ size }};
{% if balance %}
  wire [Channels-1:0] swapped  = {channel_i[UniqueChannels-1:0], channel_i[Channels-1:UniqueChannels]};
  wire [Channels-1:0] channels = swap_i ? swapped : channel_i;
{%- else %}
  wire [Channels-1:0] channels = channel_i;
{%- endif %}
  wire feeding = unique_i && update_i;

  assign channel_o  = channels[CommonChannels-1:0];
  assign restart_no = !unique_i;

  // The unique generator.
  reg  [GeneratorBits-1:0] state_q;
  wire [GeneratorBits-1:0] state_d;
  wire [Chains-1:0] generated;

  {{ top }}_second_feedback u_feedback (
    .state_i  (state_q),
    .inject_i (feeding ? channels[Channels-1 -: UniqueChannels] : {UniqueChannels{1'b0}}),
    .state_o  (state_d)
  );

  {{ top }}_second_phase_shifter u_phase_shifter (.in_i(state_q), .out_o(generated));

  reg enabled_q;  // this load is of a cluster

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      enabled_q <= 1'b0;
      state_q   <= 0;
    end else if (feeding || shift_o) begin
      state_q <= state_d;
    end else if (shift_i && first) begin
      enabled_q <= slice_i[0];
    end
  end

  wire [Chains-1:0] takes_unique = enabled_q ? ~slice_i[Chains +: Chains] : 0;

  assign slice_o = takes_unique & generated | ~takes_unique & data;
{%- endblock %}
{%- block assertions %}
      if ((unique_i && shift_i) === 1'b1) begin
        $display("FAIL: %m: a shift while the decompressor restarts");
        $stop;
      end
{%- endblock %}
