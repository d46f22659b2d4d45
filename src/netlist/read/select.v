// A Yosys technology map for a part select, `data[index +: width]`.
//
// Yosys's own shifts the whole word once for each bit of the index, which takes minutes on a wide one.
// This one halves the word at each step. What lies past either end is x in the source, so the index may wrap.
(* techmap_celltype = "$shiftx" *)
module scanpress_select (A, B, Y);
  parameter A_SIGNED = 0;
  parameter B_SIGNED = 0;
  parameter A_WIDTH = 1;
  parameter B_WIDTH = 1;
  parameter Y_WIDTH = 1;

  (* force_downto *) input [A_WIDTH-1:0] A;
  (* force_downto *) input [B_WIDTH-1:0] B;
  (* force_downto *) output [Y_WIDTH-1:0] Y;

  localparam STEPS = $clog2(A_WIDTH);
  localparam WORD = 1 << STEPS;

  wire _TECHMAP_FAIL_ = A_WIDTH < 2 || Y_WIDTH > A_WIDTH;

  wire [WORD:0] padded = {{(WORD - A_WIDTH + 1){1'bx}}, A};
  wire [B_WIDTH+STEPS:0] index = {{(STEPS + 1){B_SIGNED ? B[B_WIDTH-1] : 1'b0}}, B};
  // A select that starts below bit 0 has a negative index, or one that has wrapped around.
  wire [WORD-1:0] wrapped = B_SIGNED ? padded[WORD-1:0] : {WORD{1'bx}};

  genvar step;
  generate
    for (step = 0; step <= STEPS; step = step + 1) begin : halving
      localparam REACH = WORD >> step;
      localparam WIDTH = REACH + Y_WIDTH - 1;
      wire [WIDTH-1:0] window;
      if (step == 0)
        assign window = {wrapped, padded[WORD-1:0]};
      else
        assign window = index[STEPS-step] ? halving[step-1].window[REACH +: WIDTH] : halving[step-1].window[0 +: WIDTH];
    end
  endgenerate

  assign Y = halving[STEPS].window;
endmodule
