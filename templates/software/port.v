{%- let chains = it.scan.chains() -%}
{%- let staged = 32 * (it.words - 1) -%}
{% include "rtl/notice.v" %}
// A memory-mapped scan port for {{ chains }} chain(s).
//
//   0  STAGE    write: the bits of the next 32 chains, if more follow them
//   1  SHIFT    write: the bits of the last chains; the chains shift
//   2  CAPTURE  write: the chains capture
//   3  TESTING  write: with bit 0 set, the chains hold between commands; with it clear, the core runs
//   4  TAILS    read, from here on: the scan-outs, 32 to a word
module {{ it.name }} (
{% include "software/bus_ports.v" %}

  // The core's scan chains.
  output wire [{{ chains - 1 }}:0] scan_in_o,
  input  wire [{{ chains - 1 }}:0] scan_out_i,
  output wire scan_en_o,
  output wire scan_clk_en_o  // to the cells' clock gate: while low, they hold
);

  reg testing_q;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) testing_q <= 1'b0;
    else if (write_i && address_i == 9'd3) testing_q <= data_i[0];
  end

  wire shift   = write_i && address_i == 9'd1;
  wire capture = write_i && address_i == 9'd2;

  assign scan_en_o     = testing_q && !capture;
  assign scan_clk_en_o = !testing_q || shift || capture;
{% if staged > 0 %}
  reg [{{ staged - 1 }}:0] staged_q;

  always @(posedge clk_i) begin
    if (write_i && address_i == 9'd0) staged_q <= {% if staged > 32 %}{data_i, staged_q[{{ staged - 1 }}:32]}{% else %}data_i{% endif %};
  end

  assign scan_in_o = {data_i[{{ chains - staged - 1 }}:0], staged_q};
{%- else %}
  assign scan_in_o = data_i[{{ chains - 1 }}:0];
{%- if chains < 32 %}

  wire unused = |data_i[31:{{ chains }}];
{%- endif %}
{%- endif %}

  wire [{{ 32 * it.words - 1 }}:0] tails = {% if chains % 32 > 0 %}{ {{- 32 - chains % 32 }}'d0, scan_out_i}{% else %}scan_out_i{% endif %};

  assign data_o =
{%- for word in 0..it.words %}
      address_i == 9'd{{ 4 + word }} ? tails[{{ 32 * word + 31 }}:{{ 32 * word }}] :
{%- endfor %}
      32'd0;

endmodule
