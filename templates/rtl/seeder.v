  // The second generator takes one word of its seed in each slice after the first.
  reg  [{{ seeder.machine.size() - 1 }}:0] state_q;
  wire [{{ seeder.machine.size() - 1 }}:0] state_d;
  wire [{{ frame.chains - 1 }}:0] generated;
  wire seeding = !in_data && count_q[{{ seeder.length_bits() - 1 }}:0] <= length;

  {{ top }}_second_feedback u_feedback (
    .state_i  (state_q),
    .inject_i (seeding ? slice_i[{{ seeder.word_bits() - 1 }}:0] : {{ seeder.word_bits() }}'d0),
    .state_o  (state_d)
  );

  {{ top }}_second_phase_shifter u_phase_shifter (.in_i(state_q), .out_o(generated));
