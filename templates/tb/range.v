  // One line of tb/ranges.txt.
  localparam StateBits = {{ handed_over.bits.max(1) }};
  localparam RangeFields = 5;
  integer ranges, range_first, range_restart, range_handover, range_begin;
  reg [StateBits-1:0] range_state;

  // What this range is handed, and in which cycle; and the same for the next range.
  integer take_at = Never, give_at = Never;
  reg [StateBits-1:0] taken, given;

  task read_range(output found);
    found = $fscanf(ranges, "%d %d %d %d %h", range_first, range_restart, range_handover, range_begin, range_state)
            == RangeFields;
  endtask

  // A range ends where the next begins, so no cycle lies between them.
  task choose_range(input integer number);
    reg found;
    begin
      ranges = $fopen("tb/ranges.txt", "r");
      if (ranges == 0) damaged;
      found = 1'b0;
      repeat (number) read_range(found);
      if (!found) damaged;
      if (number > 1) begin
        first = range_first;
        start = range_restart - ResetCycles;
        own_from = range_begin;
        check_from = range_begin;
        settled_from = 0;
{%- if hardware.response.depth() > 0 %}
        stale = 0;
{%- endif %}
        take_at = range_handover;
        taken = range_state;
      end
      read_range(found);
      if (found) begin
        last = range_first - 1;
        stop = range_begin;
        give_at = range_handover;
        given = range_state;
      end
    end
  endtask
{%- if handed_over.bits > 0 %}
{%- let registers = handed_over.registers.join(", ") %}

  // No warm-up restores these registers. A range sets them, and the range before it checks that it is right to.
  task hand_over;
    begin
`ifdef SCANPRESS_RANGES
      if (cycle == take_at) { {{- registers -}} } = taken;
      if (cycle == give_at && { {{- registers -}} } !== given) begin
        $display("MISMATCH pattern %0d, cycle %0d: the next range would begin with other values in %s",
                 pattern - 1, cycle, "{{ registers }}");
        fail;
      end
`else
      $display("ERROR: with +range, define SCANPRESS_RANGES");
      fail;
`endif
    end
  endtask
{%- endif %}
