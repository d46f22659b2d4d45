{%- macro play(waveform, indent) -%}
{%- let waits = waveform.waits() -%}
#{{ waits[0] }} strobe;
{{ indent }}#{{ waits[1] }} clock = 1'b1;
{{ indent }}#{{ waits[2] }} clock = 1'b0;
{{ indent }}#{{ waits[3] }} cycle = cycle + 1;
{%- endmacro -%}
{% include "rtl/notice.v" %}
// Plays patterns/chip.vec into the chip with the timing of patterns/chip.stil, and checks its outputs. It touches
// only the pins, so it runs on any netlist of the chip, as after layout. Run it from the output folder.
// It stops at the first wrong output. With +fail_log=FILE it goes on, and writes `cycle pin` for each.
`timescale 1ns / 1ps
module {{ name }}_pins_tb;

  localparam Inputs = {{ test.inputs.len() }};
  localparam Outputs = {{ test.outputs.len() }};
  localparam Cycles = {{ test.cycles().len() }};
  localparam EndOfFile = -1;
  localparam StandardOutput = 32'h8000_0001;
  localparam PathBytes = 256;  // the longest name of a file that Verilator takes

  reg clock = 1'b0;
  reg [Inputs-1:0] driven;
  wire [Outputs-1:0] seen;

{{ instance }}

  integer vectors, letter, cycle, strobes = 0, mismatches = 0, fail_log = 0;
  reg [8*PathBytes-1:0] fail_log_path;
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

  task write_pin(input integer file, input integer pin);
    case (pin)
{%- for output in outputs %}
      {{ loop.index0 }}: $fwrite(file, "%0s", {{ output }});
{%- endfor %}
      default: ;
    endcase
  endtask

  task mismatch(input integer pin);
    begin
      if (mismatches == 0) begin
        $write("MISMATCH at the pin ");
        write_pin(StandardOutput, pin);
        $display(", cycle %0d: it is %b, expected %b", cycle, seen[pin], expected[pin]);
      end
      mismatches = mismatches + 1;
      if (fail_log == 0) $fatal(1, "the test at the pins failed");
      else begin
        $fwrite(fail_log, "%0d ", cycle);
        write_pin(fail_log, pin);
        $fwrite(fail_log, "\n");
      end
    end
  endtask

  task strobe;
    integer i;
    for (i = 0; i < Outputs; i = i + 1)
      if (strobed[i]) begin
        strobes = strobes + 1;
        if (seen[i] !== expected[i]) mismatch(i);
      end
  endtask

  task open_fail_log;
    if ($value$plusargs("fail_log=%s", fail_log_path)) begin
      if (fail_log_path[8*PathBytes-1-:8] == 0) fail_log = $fopen(fail_log_path, "w");
      if (fail_log == 0) begin
        $display("ERROR: the fail log cannot be written, or its path has %0d bytes or more", PathBytes);
        $fatal(1, "the test at the pins did not run");
      end
    end
  endtask

  initial begin
    cycle = 0;
    vectors = $fopen("patterns/chip.vec", "r");
    if (vectors == 0) damaged;
    open_fail_log;
    while (cycle < Cycles) begin
      read_cycle;
{%- if test.timing.is_at_speed %}
      // A cycle at speed ends with the name of its waveform, of which the first letter is enough.
      letter = $fgetc(vectors);
      if (letter == " ") letter = $fgetc(vectors);
      else letter = "s";
      case (letter)
{%- for waveform in test.timing.waveforms() %}
        "{{ waveform.pace.name()[..1] }}": begin  // {{ waveform.pace.name() }}
          {{ play(waveform, "          ") }}
        end
{%- endfor %}
        default: damaged;
      endcase
{%- else %}
      {{ play(test.timing.slow(), "      ") }}
{%- endif %}
    end
    find_cycle;
    if (letter != EndOfFile) damaged;
    if (fail_log != 0) $fclose(fail_log);
    if (mismatches != 0) $fatal(1, "the test at the pins failed");
    else $display("PASS: %0d cycles, %0d strobes", Cycles, strobes);
    $finish;
  end

endmodule
