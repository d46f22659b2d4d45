  wire [{{ frame.chains - 1 }}:0] selected;

  {{ top }}_selector u_selector (
    .clk_i      (clk_i),
    .rst_ni     (rst_ni),
    .load_i     (select),
    .value_i    (slice_i[{{ design.selector.bits - 1 }}:0]),
    .selected_o (selected)
  );
