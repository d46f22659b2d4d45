{% include "rtl/notice.v" %}
// Lets the controller test the chip, and reports its verdict.

`default_nettype none

module {{ hardware.name }}_bist_tb;

  localparam Cycles = {{ cycles }};

  reg clock = 1'b0, reset_n = 1'b0;
  wire [{{ hardware.control_pins().len() - 1 }}:0] control;
  wire [{{ hardware.tester.channels - 1 }}:0] channel_in;
  wire [{{ hardware.tester.output_channels - 1 }}:0] channel_out;
  wire done, pass;
  integer cycle = 0;

{{ chip.instance() }}

  {{ hardware.name }}_bist controller (
    .clk_i(clock), .rst_ni(reset_n), .control_o(control), .seed_o(channel_in), .signature_i(channel_out),
    .done_o(done), .pass_o(pass)
  );

  initial begin
    for (cycle = -1; cycle <= Cycles; cycle = cycle + 1) begin
      #1 clock = 1'b1;
      #1 clock = 1'b0;
      #1 reset_n = 1'b1;
    end
    if (done !== 1'b1 || pass !== 1'b1) begin
      $display("MISMATCH in the self-test: done is %b, and pass is %b", done, pass);
      $fatal(1, "the self-test failed");
    end
    $display("PASS: the self-test took %0d cycles", Cycles);
    $finish;
  end

endmodule

`default_nettype wire
