{%- let count_bits = sequencer.count_bits() -%}
{%- let phase_bits = sequencer.phase_bits() -%}
{%- let frame_bits = sequencer.frame_bits() -%}
{%- let step_bits = sequencer.step_bits() -%}
{%- let length_bits = sequencer.length_bits -%}
{%- let capture_bits = sequencer.capture_bits -%}
{%- let has_bypass = sequencer.bypass_shifts.is_some() -%}
{% include "rtl/notice.v" %}
// Times the test, in place of control pins. It plays a frame of {{ sequencer.steps }} step(s) and then some captures. In the
// last capture the channel is 0 to play the frame again, or 1 if a header with a new frame follows. A header
// also comes first when the test mode rises, and after any frame with no capture.
//
// A header has {{ sequencer.header_bits() }} bits, in this order, with each number highest bit first:
//
//   1  restart   the rest of the block is reset during this header
{%- if has_bypass %}
//   1  bypass    the frame is plain scan through the joined chains
{%- endif %}
//  {{ "{:>2}"|format(capture_bits) }}  captures  the capture cycles at the end of the frame
//
// and then for each step:
//
//   1  update    the channels carry data
//   1  scan_en   the chains may shift
//  {{ "{:>2}"|format(length_bits) }}  length    its cycles; with scan_en, 0 lasts until the chains have taken a whole load
//
// A step with neither update nor scan_en loads the mask, if there is one. At length 0 it is one idle cycle.
// In such a step, and in a header that does not restart it, the rest of the block gets no clock.

`default_nettype none

module {{ name }}_sequencer (
  input  wire clk_i,        // the tester's clock, never gated
  input  wire test_mode_i,  // asynchronous; while it is low, the block is in reset and the core runs
  input  wire channel_i,    // the first input channel
  input  wire shift_i,      // the chains shift at this edge

  // To the rest of the block.
  output wire rst_no,       // its asynchronous reset, straight from a flip-flop
  output wire run_o,        // it takes this clock edge
  output wire update_o,     // the channels carry data; also high whenever the chains are to hold
  output wire scan_en_o,    // the chains may shift
{%- if has_bypass %}
  output wire bypass_o,     // plain scan
{%- endif %}
  output wire load_mask_o   // the channels shift into the mask; never high with run_o
);

  // The phases. Those between FirstStep and LastStep are the other steps.
  localparam [{{ phase_bits - 1 }}:0] Header    = {{ phase_bits }}'d0;
  localparam [{{ phase_bits - 1 }}:0] FirstStep = {{ phase_bits }}'d1;
  localparam [{{ phase_bits - 1 }}:0] LastStep  = {{ phase_bits }}'d{{ sequencer.steps }};
  localparam [{{ phase_bits - 1 }}:0] Capture   = {{ phase_bits }}'d{{ sequencer.steps + 1 }};

  // Values of the counter.
  localparam [{{ count_bits - 1 }}:0] First = {{ count_bits }}'d1;
  localparam [{{ count_bits - 1 }}:0] HeaderBits = {{ count_bits }}'d{{ sequencer.header_bits() }};
  localparam [{{ count_bits - 1 }}:0] LoadShifts = {{ count_bits }}'d{{ sequencer.load_shifts }};
{%- if let Some(shifts) = sequencer.bypass_shifts %}
  localparam [{{ count_bits - 1 }}:0] BypassShifts = {{ count_bits }}'d{{ shifts }};
{%- endif %}

  reg [{{ phase_bits - 1 }}:0] phase_q, phase_d;
  reg [{{ count_bits - 1 }}:0] count_q, count_d;  // the cycle of the phase, or the shift of a whole load
  reg [{{ frame_bits - 1 }}:0] frame_q, frame_d;
  reg block_rst_nq, block_rst_nd;

  wire in_header  = phase_q == Header;
  wire in_capture = phase_q == Capture;
  wire in_step    = !in_header && !in_capture;

  // The fields of the frame.
{%- if has_bypass %}
  wire bypass = frame_q[{{ frame_bits - 1 }}];
{%- endif %}
  wire [{{ capture_bits - 1 }}:0] captures = frame_q[{{ sequencer.steps * step_bits }} +: {{ capture_bits }}];
  wire update, scan_en;
  wire [{{ length_bits - 1 }}:0] length;

  assign {update, scan_en, length} =
{%- for step in 1..sequencer.steps %}
      phase_q == {{ phase_bits }}'d{{ step }} ? frame_q[{{ (sequencer.steps - step) * step_bits }} +: {{ step_bits }}] :
{%- endfor %}
      frame_q[0 +: {{ step_bits }}];

  wire is_paused     = in_header || (in_step && !update && !scan_en);
  wire has_no_length = in_step && length == {{ length_bits }}'d0;
  wire is_whole_load = has_no_length && scan_en;
  wire counts        = shift_i || !is_whole_load;

  // Where the counter ends this phase.
  reg [{{ count_bits - 1 }}:0] limit;

  always @* begin
    limit = {{ count_bits }}'d0;
    if (in_header) limit = HeaderBits;
    else if (in_capture) limit[{{ capture_bits - 1 }}:0] = captures;
    else if (is_whole_load) limit = {% if has_bypass %}bypass ? BypassShifts : {% endif %}LoadShifts;
    else if (has_no_length) limit = First;
    else limit[{{ length_bits - 1 }}:0] = length;
  end

  wire ends_phase = counts && count_q == limit;

  always @* begin
    if (ends_phase) count_d = First;
    else if (counts) count_d = count_q + First;
    else count_d = count_q;

    if (!ends_phase) phase_d = phase_q;
    else if (in_capture) phase_d = channel_i ? Header : FirstStep;
    else if (phase_q == LastStep) phase_d = captures == {{ capture_bits }}'d0 ? Header : Capture;
    else phase_d = phase_q + {{ phase_bits }}'d1;

    frame_d = in_header ? {frame_q[{{ frame_bits - 2 }}:0], channel_i} : frame_q;

    if (in_header && count_q == First) block_rst_nd = !channel_i;
    else block_rst_nd = block_rst_nq || ends_phase;
  end

  always @(posedge clk_i or negedge test_mode_i) begin
    if (!test_mode_i) begin
      phase_q      <= Header;
      count_q      <= First;
      frame_q      <= {{ frame_bits }}'d0;
      block_rst_nq <= 1'b0;
    end else begin
      phase_q      <= phase_d;
      count_q      <= count_d;
      frame_q      <= frame_d;
      block_rst_nq <= block_rst_nd;
    end
  end

  assign rst_no      = block_rst_nq;
  assign run_o       = test_mode_i && (!is_paused || !block_rst_nq);
  assign update_o    = test_mode_i && (is_paused || (in_step && update));
  assign scan_en_o   = in_step && scan_en;
{%- if has_bypass %}
  assign bypass_o    = !is_paused && bypass;
{%- endif %}
  assign load_mask_o = in_step && is_paused && !has_no_length;

`ifndef SYNTHESIS
  always @(posedge clk_i or negedge test_mode_i) begin
    if ((test_mode_i && is_paused && shift_i) === 1'b1) begin
      $display("FAIL: %m: the chains shift while the block is paused");
      $stop;
    end
  end
`endif

endmodule

`default_nettype wire
