{%- let width = it.scan.width() -%}
{% include "rtl/notice.v" %}
// The scan port joined to bare scan cells, with no logic between them.

`default_nettype none

module {{ it.name }}_shell (
{% include "software/bus_ports.v" %}

  // The logic's side of the cells, in the order of the cubes' columns.
  output wire [{{ width - 1 }}:0] cell_o,  // what each cell shows the logic
  input  wire [{{ width - 1 }}:0] cell_i   // what each takes in a capture
);

  wire scan_en, clock_en;
  wire [{{ it.scan.chains() - 1 }}:0] heads;

  // The chains, end to end.
  reg  [{{ width - 1 }}:0] cell_q, shifted;
  wire [{{ width - 1 }}:0] inversion = {{ it.cells.inversion }};
  wire [{{ width - 1 }}:0] captured = cell_i ^ inversion;

  {{ it.name }} u_port (
    .clk_i         (clk_i),
    .rst_ni        (rst_ni),
    .write_i       (write_i),
    .address_i     (address_i),
    .data_i        (data_i),
    .data_o        (data_o),
    .scan_in_o     (heads),
    .scan_out_i    ({{ it.cells.tails }}),
    .scan_en_o     (scan_en),
    .scan_clk_en_o (clock_en)
  );

  assign cell_o = {{ it.cells.by_column }} ^ inversion;

  always @* begin
    shifted = cell_q << 1;
{%- for first in it.cells.starts %}
    shifted[{{ first }}] = heads[{{ loop.index0 }}];
{%- endfor %}
  end

  always @(posedge clk_i) if (clock_en) cell_q <= scan_en ? shifted : {{ it.cells.by_cell }};

endmodule

`default_nettype wire
