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

`default_nettype none

module {{ it.name }} (
{% include "software/bus_ports.v" %}

  // The core's scan chains.
  output wire [{{ chains - 1 }}:0] scan_in_o,  // to the first cell of each
  input  wire [{{ chains - 1 }}:0] scan_out_i,  // from the last cell of each
  output wire scan_en_o,  // to every cell's scan enable
  output wire scan_clk_en_o  // to the cells' clock gate: while low, they hold
);

{% if staged > 0 %}  localparam [8:0] Stage   = 9'd0;
{% endif %}  localparam [8:0] Shift   = 9'd1;
  localparam [8:0] Capture = 9'd2;
  localparam [8:0] Testing = 9'd3;
  localparam [8:0] Tails   = 9'd4;

  reg testing_q;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) testing_q <= 1'b0;
    else if (write_i && address_i == Testing) testing_q <= data_i[0];
  end

  wire shift   = write_i && address_i == Shift;
  wire capture = write_i && address_i == Capture;

  assign scan_en_o     = testing_q && !capture;
  assign scan_clk_en_o = !testing_q || shift || capture;
{% if staged > 0 %}
  reg [{{ staged - 1 }}:0] staged_q;

  always @(posedge clk_i) begin
    if (write_i && address_i == Stage) staged_q <= {% if staged > 32 %}{data_i, staged_q[{{ staged - 1 }}:32]}{% else %}data_i{% endif %};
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
      address_i == Tails + 9'd{{ word }} ? tails[{{ 32 * word + 31 }}:{{ 32 * word }}] :
{%- endfor %}
      32'd0;

`ifndef SYNTHESIS
  always @(posedge clk_i) begin
    if (((shift || capture) && !testing_q) === 1'b1) begin
      $display("FAIL: %m: SHIFT or CAPTURE was written while the core runs; set TESTING first");
      $stop;
    end
  end
`endif

endmodule

`default_nettype wire
