{% include "rtl/notice.v" %}
// The chip as a JTAG adapter sees it. The board holds the pins that the SVF lists, and the other inputs keep moving.
module {{ name }}_jtag_board (
  input  wire tck,
  input  wire trst_n,
  input  wire tms,
  input  wire tdi,
  output wire tdo,
  input  wire noise
);

  wire clock = tck;
  wire [2:0] driven;
  wire [0:0] seen;
{% if stand_in.is_some() %}
  // It stands in for your own TAP.
  {{ name }}_tap u_tap (
    .tck_i(tck), .trst_ni(trst_n), .tms_i(tms), .tdi_i(tdi), .tdo_o(tdo), .tdo_en_o(),
    .select_o(driven[0]), .shift_dr_o(driven[1]), .data_i(seen[0])
  );
  assign driven[2] = tdi;
{%- else %}
  assign driven = {tdi, tms, trst_n};
  assign tdo = seen[0];
{%- endif %}

{{ instance }}

endmodule
{%- if let Some(tap) = stand_in %}

{{ tap }}
{%- endif %}
