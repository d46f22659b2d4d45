{% extends "rtl/decompressor.v" %}
{%- block about %}
// {{ spans.len() }} core(s) on one broadcast bus, each with a generator. The chains of core 0 are the lowest.
//
//   update_i scan_en_i
//      1        1      the controller runs the test, and times every shift and capture
//      1        0      everything holds
//      0        1      every core shifts
//      0        0      the cores that captured last capture again
{%- endblock %}
{%- block ports %}

  output wire [{{ geometry.outputs - 1 }}:0] clocked_o,  // the chains that obey shift_o and capture_o
{%- endblock %}
{%- block body %}
  wire [{{ geometry.channels - 1 }}:0] bus;
  wire [{{ spans.len() - 1 }}:0] listen, clear, clocked;

  {{ top }}_controller u_controller (
    .clk_i     (clk_i),
    .rst_ni    (rst_ni),
    .update_i  (update_i),
    .scan_en_i (scan_en_i),
    .channel_i (channel_i),
    .bus_o     (bus),
    .listen_o  (listen),
    .clear_o   (clear),
    .clocked_o (clocked),
    .shift_o   (shift_o),
    .capture_o (capture_o)
  );
{%- for span in spans %}
{%- let range = "[{}:{}]"|format(span.first + span.chains - 1, span.first) %}

  {{ top }}_core{{ loop.index0 }}_generator u_core{{ loop.index0 }} (
    .clk_i    (clk_i),
    .rst_ni   (rst_ni),
    .listen_i (listen[{{ loop.index0 }}]),
    .clear_i  (clear[{{ loop.index0 }}]),
    .bus_i    (bus),
    .slice_o  (slice_o{{ range }})
  );
  assign clocked_o{{ range }} = { {{- span.chains }}{clocked[{{ loop.index0 }}]}};
{%- endfor %}
{%- endblock %}
