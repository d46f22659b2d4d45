{%- let chains = hardware.scan.chains() -%}
{% include "rtl/notice.v" %}
// Keeps the chains that capture unknowns from the compactor. It has no reset: a test loads it before it shifts.

`default_nettype none

module {{ hardware.name }}_x_mask (
  input  wire clk_i,  // the test clock, which runs while the rest of the block is paused
  input  wire load_i,  // the channels shift into the mask
  input  wire [{{ self.width() - 1 }}:0] channel_i,  // the mask, highest chains first
  input  wire [{{ chains - 1 }}:0] tails_i,  // the scan-out of each chain
  output wire [{{ chains - 1 }}:0] tails_o  // the same, with zeros for the masked chains
);

  reg  [{{ maskable.len() - 1 }}:0] mask_q;
  wire [{{ maskable.len() - 1 }}:0] mask_d = {{ self.shifted() }};
  wire [{{ chains - 1 }}:0] hidden = {{ self.hidden() }};

  always @(posedge clk_i) begin
    if (load_i) mask_q <= mask_d;
  end

  assign tails_o = tails_i & ~hidden;

endmodule

`default_nettype wire
