{% include "rtl/notice.v" %}
// Plays patterns/chip.vec into the chip with the timing of patterns/chip.stil, and checks its outputs. It touches
// only the pins, so it runs on any netlist of the chip, as after layout. Run it from the output folder.
`timescale 1ns / 1ps
module {{ name }}_pins_tb;

  localparam Inputs = {{ test.inputs.len() }};
  localparam Outputs = {{ test.outputs.len() }};
  localparam Cycles = {{ test.cycles().len() }};
  localparam EndOfFile = -1;

  reg clock = 1'b0;
  reg [Inputs-1:0] driven;
  wire [Outputs-1:0] seen;

{{ instance }}

  integer vectors, letter, cycle, strobes = 0;
  reg [Outputs-1:0] expected, strobed;

  task damaged;
    begin
      $display("ERROR: patterns/chip.vec is missing, damaged or cut short at cycle %0d", cycle);
      $fatal(1, "the test at the pins failed");
    end
  endtask

  // Passes the header and the comments. Leaves in `letter` the first of a cycle, or the end of the file.
  task find_cycle;
    begin
      letter = $fgetc(vectors);
      while (letter != "0" && letter != "1" && letter != EndOfFile) begin
        while (letter != "\n" && letter != EndOfFile) letter = $fgetc(vectors);
        letter = $fgetc(vectors);
      end
    end
  endtask

  task read_cycle;
    integer i;
    reg [Inputs-1:0] levels;
    begin
      find_cycle;
      for (i = 0; i < Inputs; i = i + 1) begin
        if (letter != "0" && letter != "1") damaged;
        levels[i] = letter == "1";
        letter = $fgetc(vectors);
      end
      for (i = 0; i < Outputs; i = i + 1) begin
        letter = $fgetc(vectors);
        if (letter != "0" && letter != "1" && letter != "X") damaged;
        expected[i] = letter == "1";
        strobed[i] = letter != "X";
      end
      driven = levels;
    end
  endtask

  task strobe;
    integer i;
    for (i = 0; i < Outputs; i = i + 1)
      if (strobed[i]) begin
        strobes = strobes + 1;
        if (seen[i] !== expected[i]) begin
          case (i)
{%- for output in outputs %}
            {{ loop.index0 }}: $write("MISMATCH at the pin %0s", {{ output }});
{%- endfor %}
            default: ;
          endcase
          $display(", cycle %0d: it is %b, expected %b", cycle, seen[i], expected[i]);
          $fatal(1, "the test at the pins failed");
        end
      end
  endtask

  initial begin
    cycle = 0;
    vectors = $fopen("patterns/chip.vec", "r");
    if (vectors == 0) damaged;
    while (cycle < Cycles) begin
      read_cycle;
      #{{ timing::STROBE_NS }} strobe;
      #{{ timing::RISE_NS - timing::STROBE_NS }} clock = 1'b1;
      #{{ timing::FALL_NS - timing::RISE_NS }} clock = 1'b0;
      #{{ timing::SHIFT_NS - timing::FALL_NS }} cycle = cycle + 1;
    end
    find_cycle;
    if (letter != EndOfFile) damaged;
    $display("PASS: %0d cycles, %0d strobes", Cycles, strobes);
    $finish;
  end

endmodule
