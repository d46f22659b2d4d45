  // The second generator takes one word of its seed in each slice after the first.
  localparam GeneratorBits = {{ seeder.machine.size() }};
  localparam WordBits      = {{ seeder.word_bits() }};

  reg  [GeneratorBits-1:0] state_q;
  wire [GeneratorBits-1:0] state_d;
  wire [Chains-1:0] generated;
  wire seeding = !in_data && count_q[LengthBits-1:0] <= length;

  {{ top }}_second_feedback u_feedback (
    .state_i  (state_q),
    .inject_i (seeding ? slice_i[WordBits-1:0] : {WordBits{1'b0}}),
    .state_o  (state_d)
  );

  {{ top }}_second_phase_shifter u_phase_shifter (.in_i(state_q), .out_o(generated));
