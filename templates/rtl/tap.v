{%- let bits = jtag.instruction_bits -%}
{% include "rtl/notice.v" %}
// A test access port after IEEE 1149.1, with no boundary register. TRST resets it, and so do five cycles with
// TMS high. Its instructions have {{ bits }} bits:
//
//   {{ jtag.digits(Jtag::IDCODE_OPCODE) }}  IDCODE, as after a reset
//   {{ jtag.digits(*jtag.opcode) }}  the scan test: the test mode is high, and each cycle in Shift-DR is one cycle of the block
//   {{ jtag.digits(jtag.bypass_opcode()) }}  BYPASS, as is every other

`default_nettype none

module {{ name }}_tap (
  input  wire tck_i,
  input  wire trst_ni,   // asynchronous
  input  wire tms_i,     // taken at the rising edge
  input  wire tdi_i,     // taken at the rising edge
  output reg  tdo_o,     // changes at the falling edge
  output reg  tdo_en_o,  // likewise; high in Shift-IR and Shift-DR

  // To the test's data register.
  output reg  select_o,    // the instruction is the scan test; it changes at the falling edge
  output wire shift_dr_o,  // the state is Shift-DR
  input  wire data_i       // its serial output
);

  localparam InstructionBits = {{ bits }};
  localparam [InstructionBits-1:0] IdcodeOpcode = {{ bits }}'d{{ Jtag::IDCODE_OPCODE }};
  localparam [InstructionBits-1:0] TestOpcode = {{ bits }}'d{{ jtag.opcode }};
  localparam [InstructionBits-1:0] CapturedInstruction = {{ bits }}'b01;
  localparam [31:0] Idcode = 32'h{{ "{:08x}"|format(jtag.idcode.unwrap_or(1)) }};

  // The opposites of the standard's own example, so that a reset clears every bit.
  localparam [3:0] TestLogicReset = 4'h0, RunTestIdle = 4'h3;
  localparam [3:0] SelectDr = 4'h8, CaptureDr = 4'h9, ShiftDr = 4'hd, Exit1Dr = 4'he;
  localparam [3:0] PauseDr = 4'hc, Exit2Dr = 4'hf, UpdateDr = 4'ha;
  localparam [3:0] SelectIr = 4'hb, CaptureIr = 4'h1, ShiftIr = 4'h5, Exit1Ir = 4'h6;
  localparam [3:0] PauseIr = 4'h4, Exit2Ir = 4'h7, UpdateIr = 4'h2;

  reg [3:0] state_q, state_d;

  always @* begin
    case (state_q)
      TestLogicReset: state_d = tms_i ? TestLogicReset : RunTestIdle;
      RunTestIdle:    state_d = tms_i ? SelectDr : RunTestIdle;
      SelectDr:       state_d = tms_i ? SelectIr : CaptureDr;
      CaptureDr:      state_d = tms_i ? Exit1Dr : ShiftDr;
      ShiftDr:        state_d = tms_i ? Exit1Dr : ShiftDr;
      Exit1Dr:        state_d = tms_i ? UpdateDr : PauseDr;
      PauseDr:        state_d = tms_i ? Exit2Dr : PauseDr;
      Exit2Dr:        state_d = tms_i ? UpdateDr : ShiftDr;
      UpdateDr:       state_d = tms_i ? SelectDr : RunTestIdle;
      SelectIr:       state_d = tms_i ? TestLogicReset : CaptureIr;
      CaptureIr:      state_d = tms_i ? Exit1Ir : ShiftIr;
      ShiftIr:        state_d = tms_i ? Exit1Ir : ShiftIr;
      Exit1Ir:        state_d = tms_i ? UpdateIr : PauseIr;
      PauseIr:        state_d = tms_i ? Exit2Ir : PauseIr;
      Exit2Ir:        state_d = tms_i ? UpdateIr : ShiftIr;
      UpdateIr:       state_d = tms_i ? SelectDr : RunTestIdle;
    endcase
  end

  always @(posedge tck_i or negedge trst_ni) begin
    if (!trst_ni) state_q <= TestLogicReset;
    else state_q <= state_d;
  end

  wire shift_ir = state_q == ShiftIr;
  assign shift_dr_o = state_q == ShiftDr;

  // Each is captured before it is read, so none needs a reset.
  reg [InstructionBits-1:0] instruction_q;
  reg [31:0] idcode_q;
  reg bypass_q;

  always @(posedge tck_i) begin
    if (state_q == CaptureIr) instruction_q <= CapturedInstruction;
    else if (shift_ir) instruction_q <= {tdi_i, instruction_q[InstructionBits-1:1]};

    if (state_q == CaptureDr) begin
      idcode_q <= Idcode;
      bypass_q <= 1'b0;
    end else if (shift_dr_o) begin
      idcode_q <= {tdi_i, idcode_q[31:1]};
      bypass_q <= tdi_i;
    end
  end

  // The instruction in force is kept decoded, so the test mode comes straight from a flip-flop.
  reg is_bypass_q;

  always @(negedge tck_i or negedge trst_ni) begin
    if (!trst_ni) begin
      select_o    <= 1'b0;
      is_bypass_q <= 1'b0;
    end else if (state_q == TestLogicReset) begin
      select_o    <= 1'b0;
      is_bypass_q <= 1'b0;
    end else if (state_q == UpdateIr) begin
      select_o    <= instruction_q == TestOpcode;
      is_bypass_q <= instruction_q != TestOpcode && instruction_q != IdcodeOpcode;
    end
  end

  wire own_data = is_bypass_q ? bypass_q : idcode_q[0];
  wire data     = select_o ? data_i : own_data;
  wire tdo_d    = shift_ir ? instruction_q[0] : data;

  always @(negedge tck_i) tdo_o <= tdo_d;

  always @(negedge tck_i or negedge trst_ni) begin
    if (!trst_ni) tdo_en_o <= 1'b0;
    else tdo_en_o <= shift_ir || shift_dr_o;
  end

endmodule

`default_nettype wire
