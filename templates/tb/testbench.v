{%- let ports = hardware.ports.clone() -%}
{% include "rtl/notice.v" %}
// Drives patterns/tester.vec into the {% if chip.is_some() %}whole chip{% else %}scan shell{% endif %}. In every cycle it checks the chain inputs, the
// core's enables and the output channels against the golden model, and at each capture it checks the
// cubes' care bits in the cells. Run it from the output folder.
//
//   +first=N +last=M   only these patterns, counted from 0 in the order of the test
//   +range=N           only the cycles of this range, counted from 1, each checked as in a whole run
//   +chain_test        patterns/chain_test.vec instead
//
// Its data, all in hex:
//   tb/tester.hex    for each cycle: {clock enable, scan enable}, the noise for ignored inputs, the
//                    output channels and the chain inputs (in bypass, of the first chains only)
//   tb/patterns.hex  for each pattern: the cycles of its restart point, its first shift and its capture
//   tb/cares.hex     for each pattern: its cubes, each a number and a list; then its response, a list.
//                    A list is a count, and then {column, value} for each bit
//   tb/chains.hex    for each column, its chain
//
// tb/ranges.txt has a line for each range. In decimal: its first pattern, its restart point, the cycle in which it
// is handed what a restart does not restore, and the first cycle of its own. Then, in hex, what it is handed.
//
// A protocol assertion in the block prints FAIL and stops the run.
//
// In the shell, a cell whose response is not listed captures the opposite of its value.

`default_nettype none

module {{ hardware.name }}_tb;

  localparam Controls = {{ controls.len() }};
  localparam Inputs = {{ hardware.tester.channels }};
  localparam Outputs = {{ hardware.tester.output_channels }};
  localparam Chains = {{ hardware.scan.chains() }};
  localparam Lanes = {{ hardware.tester.lanes() }};
  localparam Cells = {{ hardware.scan.width() }};
  localparam Visible = {% if chip.is_some() %}Cells{% else %}{{ hardware.scan.visible() }}{% endif %};
  localparam OnChip = 1'b{% if chip.is_some() %}1{% else %}0{% endif %};
  localparam Patterns = {{ patterns }};
  localparam InputPipeline = {{ hardware.tester.input_pipeline }};
  localparam OutputPipeline = {{ hardware.tester.output_pipeline }};
  localparam ResetLevel = 1'b{% if ports.resets_high() && hardware.sequencer.is_none() %}1{% else %}0{% endif %};
{%- if hardware.tap().is_some() %}
  localparam LeadIn = {{ hardware.lead_in() }};  // the cycles that take the TAP to Shift-DR, which every range begins with
{%- endif %}
  localparam ResetCycles = {% if hardware.tap().is_some() %}0{% else %}InputPipeline + 1{% endif %};  // before a restart point
  localparam Never = 32'h7fffffff;
  localparam EndOfFile = -1;
  localparam PieceBytes = 32;  // of a line that is skipped

  // The words of one pattern in tb/patterns.hex.
  localparam RestartCycle = 0, ShiftCycle = 1, CaptureCycle = 2, TimingWords = 3;
  // The fields of one cycle: three in the tester file, and four in tb/tester.hex.
  localparam CycleFields = 3 + 4;
  // The bit of {clock enable, scan enable} that is low in a capture.
  localparam ScanEnable = 0;

  reg clock = 1'b0;
  reg [Controls-1:0] control;
  reg [Inputs-1:0] channel_in;
  reg [Visible-1:0] response;
  wire [Outputs-1:0] channel_out;
  wire [Visible-1:0] cells;
  integer cycle = 0;
{%- if design_pins > 0 %}

  // The design's inputs that have no wrapper cell, and their levels in each pattern.
  reg [{{ design_pins - 1 }}:0] design_pins = 0;
  reg [{{ design_pins - 1 }}:0] design_levels [0:Patterns-1];
  initial $readmemb("tb/design_pins.txt", design_levels);
{%- endif %}
{% if let Some(chip) = chip %}
{{ chip.instance() }}

  assign cells = {{ chip.probes() }};
{%- else %}
  {{ hardware.name }}_shell dut (
    .{{ ports.clock }}(clock),
{%- for pin in controls %}
    .{{ pin }}(control[{{ controls.len() - loop.index }}]),
{%- endfor %}
    .{{ ports.channel_in }}(channel_in),
    .{{ ports.channel_out }}(channel_out),
    .cell_o(cells),
    .cell_i(response)
  );
{%- endif %}

  wire [Chains-1:0] chain_in = {{ scope }}.{{ ports.chain_in }};
  wire [Chains-1:0] chain_out = {{ scope }}.{{ ports.chain_out }};
  wire bypass = {% if !hardware.scan.bypass %}1'b0{% else if hardware.sequencer.is_some() %}{{ scope }}.u_block.bypass{% else %}{{ scope }}.{{ ports.bypass }}{% endif %};
  wire [1:0] enables = { {{- scope }}.{{ ports.core_clock_enable }}, {{ scope }}.{{ ports.core_scan_enable }}};

  integer vectors, model, cares;
  integer pattern = 0, first = 0, last = Patterns - 1;
  integer start = 0, check_from = InputPipeline + 1, settled_from = Never, stop = Never;
  integer range = 0, own_from = 0;
  reg late = 1'b0;  // +first has left out what came before
{%- if hardware.response.depth() > 0 %}
  integer stale = {{ hardware.response.depth() }};  // the shifts until the compactor has forgotten what came before the first capture
{%- endif %}
  reg [31:0] timing [0:TimingWords*Patterns-1];
  reg [31:0] chain_of [0:Cells-1];

  // One cycle of the tester file, as text, and of the golden model.
  reg [8*Controls-1:0] control_text;
  reg [8*Inputs-1:0] input_text;
  reg [8*Outputs-1:0] output_text;
  reg [1:0] model_enables;
  reg [Inputs-1:0] noise;
  reg [Outputs-1:0] model_outputs;
  reg [Chains-1:0] model_chain_in;

  task fail;
    $fatal(1, "the co-simulation failed");
  endtask

  task damaged;
    begin
      $display("ERROR: the test's files are missing, damaged or cut short at cycle %0d", cycle);
      fail;
    end
  endtask

  task skip_line(input integer file);
    integer bytes;
    reg [8*PieceBytes-1:0] piece;
    reg going;
    begin
      going = 1'b1;
      while (going) begin
        bytes = $fgets(piece, file);
        going = bytes > 0 && piece[7:0] != "\n";
      end
    end
  endtask

  // Passes the header, comments and empty lines, and says whether a cycle follows.
  task find_cycle(output found);
    integer letter;
    begin
      letter = $fgetc(vectors);
      found = letter == "0" || letter == "1";
      while (!found && letter != EndOfFile) begin
        if (letter > " ") skip_line(vectors);
        letter = $fgetc(vectors);
        found = letter == "0" || letter == "1";
      end
      if (found) letter = $ungetc(letter, vectors);
    end
  endtask

  task read_cycle;
    integer fields;
    begin
      fields = $fscanf(vectors, "%s %s %s", control_text, input_text, output_text);
      fields = fields + $fscanf(model, "%h %h %h %h", model_enables, noise, model_outputs, model_chain_in);
      if (fields != CycleFields) damaged;
      skip_line(vectors);
    end
  endtask

{% include "tb/range.v" %}

  // The cycles just before a range only reset the block and fill the input pipeline.
  task drive;
    integer i;
    reg [Controls-1:0] levels;
    reg [Inputs-1:0] bits;
    begin
      for (i = 0; i < Controls; i = i + 1) levels[i] = control_text[8*i +: 8] == "1";
      for (i = 0; i < Inputs; i = i + 1)
        bits[i] = input_text[8*i +: 8] == "1" || (input_text[8*i +: 8] != "0" && noise[i]);
{%- if hardware.tap().is_none() %}
      if (cycle <= start + InputPipeline) levels[Controls-1] = ResetLevel;
{%- endif %}
      control = levels;
      channel_in = bits;
    end
  endtask

  task check_pins;
    integer i;
    reg expected, settled, compared;
    begin
      settled = cycle - OutputPipeline >= settled_from{% if hardware.response.depth() > 0 %} && stale == 0{% endif %};
{%- if hardware.response.needs_setup() || !hardware.response.maskable().is_empty() || hardware.is_soc() %}
      // A range that starts late has not set up {% if hardware.is_soc() %}the other cores{% else %}the mask and the signature{% endif %}.
      if (late) settled = 1'b0;
{%- endif %}
      if (enables !== model_enables) begin
        $display("MISMATCH pattern %0d, every chain, cycle %0d: the clock and scan enables are %b, expected %b",
                 pattern, cycle, enables, model_enables);
        fail;
      end
      if (bypass) for (i = Lanes; i < Chains; i = i + 1) model_chain_in[i] = chain_out[i-Lanes];
      // {% if hardware.recirculates() %}Between two captures, the model and the chip{% else if hardware.can_pause() %}In a pause, the model and the chip{% else %}A range and a full run{% endif %} may differ in the inputs that no chain takes.
      if (chain_in !== model_chain_in && ({% if !hardware.recirculates() && !hardware.can_pause() %}!late || {% endif %}&enables))
        for (i = 0; i < Chains; i = i + 1)
          if (chain_in[i] !== model_chain_in[i]) begin
            $display("MISMATCH pattern %0d, chain %0d, cycle %0d: its input is %b, expected %b",
                     pattern, i, cycle, chain_in[i], model_chain_in[i]);
            fail;
          end
      for (i = 0; i < Outputs; i = i + 1) begin
        expected = output_text[8*i +: 8] == "X" ? model_outputs[i] : output_text[8*i +: 8] == "1";
        compared = output_text[8*i +: 8] == "X" ? settled && !OnChip : settled || !late;
        if (compared && channel_out[i] !== expected) begin
          $display("MISMATCH pattern %0d, chain %0d modulo %0d, cycle %0d: output channel %0d is %b, expected %b",
                   pattern > 0 ? pattern - 1 : 0, i, Outputs, cycle, i, channel_out[i], expected);
          fail;
        end
      end
    end
  endtask

  task read_number(output integer number);
    if ($fscanf(cares, "%h", number) != 1) damaged;
  endtask

  // Reads a pattern's entry. If it is in the range, checks its cubes and sets its response.
  task capture;
    integer cubes, cube, bits, entry;
    reg [Visible-1:0] next;
    begin
      read_number(cubes);
      repeat (cubes) begin
        read_number(cube);
        read_number(bits);
        repeat (bits) begin
          read_number(entry);
          if (pattern >= first && cells[entry/2] !== entry[0]) begin
            $display("MISMATCH pattern %0d, chain %0d, cycle %0d: column %0d holds %b, and cube %0d needs %b",
                     pattern, chain_of[entry/2], cycle, entry/2, cells[entry/2], cube, entry[0]);
            fail;
          end
        end
      end
      next = ~cells;
      read_number(bits);
      repeat (bits) begin
        read_number(entry);
        next[entry/2] = entry[0];
      end
      response = next;
{%- if design_pins > 0 %}
      design_pins = design_levels[pattern];
{%- endif %}
      pattern = pattern + 1;
    end
  endtask

  // Passes a cycle that is not played, as quickly as it can.
  task skip_cycle;
    integer word;
    begin
      skip_line(vectors);
      if ($fscanf(model, "%h", word) != 1) damaged;
      skip_line(model);
      if (cycle == timing[TimingWords*pattern+CaptureCycle]) begin
        read_number(word);
        skip_line(cares);
{%- if design_pins > 0 %}
        design_pins = design_levels[pattern];
{%- endif %}
        pattern = pattern + 1;
      end
    end
  endtask

{% if chip.is_some() %}  // The cells that change at a shift, from the first capture on.
  reg [Cells-1:0] earlier, moved;
  reg [63:0] toggles = 0;

  task count_toggles;
    begin
      moved = earlier ^ cells;
      if (&model_enables && pattern > 0 && cycle >= own_from) toggles = toggles + 64'($countones(moved));
    end
  endtask

{% endif %}  reg more, captured = 1'b0;

  task play_cycle;
    begin
      read_cycle;
      drive;
      #1 if (cycle >= check_from) check_pins;
      if (pattern <= last && cycle == timing[TimingWords*pattern+CaptureCycle]) capture;
      else if (!model_enables[ScanEnable] && !captured) response = ~cells;
      captured = !model_enables[ScanEnable];
{%- if chip.is_some() %}
      earlier = cells;
{%- endif %}
      #1 clock = 1'b1;
      #1 clock = 1'b0;
      #1{% if chip.is_some() %} count_toggles{% endif %};
{%- if handed_over.bits > 0 %}
      if (cycle == take_at || cycle == give_at) hand_over;
{%- endif %}
{%- if hardware.response.depth() > 0 %}
      if (stale > 0 && cycle >= settled_from && &model_enables && !bypass) begin
        stale = stale - 1;
        settled_from = cycle + 1;
      end
{%- endif %}
    end
  endtask

  initial begin
    if ($test$plusargs("chain_test")) begin
      vectors = $fopen("patterns/chain_test.vec", "r");
      model = $fopen("tb/chain_test.hex", "r");
      last = -1;
    end else begin
      vectors = $fopen("patterns/tester.vec", "r");
      model = $fopen("tb/tester.hex", "r");
      $readmemh("tb/patterns.hex", timing);
      $readmemh("tb/chains.hex", chain_of);
      if (!$value$plusargs("first=%d", first)) first = 0;
      if (!$value$plusargs("last=%d", last)) last = Patterns - 1;
      if (first < 0 || first > last || last >= Patterns) begin
        $display("ERROR: the range must lie within patterns 0 to %0d", Patterns - 1);
        fail;
      end
      late = first > 0;
      if (late) begin
        start = timing[TimingWords*first+RestartCycle] - ResetCycles;
        check_from = timing[TimingWords*first+ShiftCycle];
      end
      settled_from = timing[TimingWords*first+CaptureCycle] + 1;
      if (last < Patterns - 1) stop = timing[TimingWords*(last+1)+CaptureCycle];
      if ($value$plusargs("range=%d", range)) choose_range(range);
    end
    cares = $fopen("tb/cares.hex", "r");
    if (vectors == 0 || model == 0 || cares == 0) damaged;

    find_cycle(more);
    while (more && cycle < stop) begin
      if (cycle >= start{% if hardware.tap().is_some() %} || cycle < LeadIn{% endif %}) play_cycle;
      else skip_cycle;
      cycle = cycle + 1;
      find_cycle(more);
    end
    if (pattern <= last) damaged;
    if (stop == Never) begin
      if ($fscanf(model, "%h", model_enables) == 1) damaged;
    end
{%- if chip.is_some() %}
    $display("PASS: %0d patterns, %0d cycles, %0d toggles", last + 1 - first, cycle - (range > 0 ? own_from : start), toggles);
{%- else %}
    $display("PASS: %0d patterns, %0d cycles", last + 1 - first, cycle - (range > 0 ? own_from : start));
{%- endif %}
    $finish;
  end

endmodule

`default_nettype wire
