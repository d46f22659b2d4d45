  input  wire clk_i,
  input  wire rst_ni,  // asynchronous, active low

  // The bus. A write takes one cycle, and a read is combinational.
  input  wire write_i,
  input  wire [8:0] address_i,  // in words
  input  wire [31:0] data_i,
  output wire [31:0] data_o,
