  localparam SelectorBits = {{ selector_bits }};

  wire [Chains-1:0] selected;

  {{ top }}_selector u_selector (
    .clk_i      (clk_i),
    .rst_ni     (rst_ni),
    .load_i     (load_selector),
    .value_i    (slice_i[SelectorBits-1:0]),
    .selected_o (selected)
  );
