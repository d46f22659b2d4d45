
  // The control RAM: one port, which reads the word addressed at the last edge.
  localparam RamWords = {{ depth }};

  reg [{{ word_bits - 1 }}:0] ram_q [0:RamWords-1];
  reg [{{ address_bits - 1 }}:0] ram_address_q;

  assign ram_data{{ from }} = ram_q[ram_address_q];

  always @(posedge {{ clock }}) begin
    if (ram_write{{ to }}) ram_q[ram_address{{ to }}] <= ram_data{{ to }};
    ram_address_q <= ram_address{{ to }};
  end
