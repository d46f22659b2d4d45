{% include "rtl/notice.v" %}
// The chip with its pins gathered into vectors, in the order of board.h.
module {{ name }}_board (
  input  wire clock,
  input  wire [{{ pins.inputs.len() - 1 }}:0] driven,
  output wire [{{ pins.outputs.len() - 1 }}:0] seen
);

{{ instance }}

endmodule
