  input  wire clk_i,   // the bus clock, which the chains share
  input  wire rst_ni,  // asynchronous, active low

  // The bus. A write takes one cycle, and a read is combinational.
  input  wire write_i,  // a command takes effect at this edge
  input  wire [8:0] address_i,  // in words
  input  wire [31:0] data_i,  // ignored while write_i is low
  output wire [31:0] data_o,  // zero unless address_i is among the tails
