// Stands in for the simulator of an ATPG tool. It puts each row of a cube file into the flip-flops of histogram.v,
// gives one clock edge, and prints what they then hold. The file is named by +patterns=FILE.
module histogram_respond;

  localparam Cells = 270;
  localparam LineBytes = 8192;

  reg                   clk = 1'b0;
  reg [Cells-1:0]       row;
  reg [8*LineBytes-1:0] line;
  reg [8*1024-1:0]      path;
  integer               file;

  // The patterns hold both inputs low.
  histogram dut (.clk(clk), .strobe(1'b0), .value(5'd0), .readout());

  // The columns are the cells in the order of the chains in histogram.stil.
  task respond;
    begin
      {dut.valid, dut.bin, dut.readout, dut.counts} = row;
      #1 clk = 1'b1;
      #1 clk = 1'b0;
      $display("%b", {dut.valid, dut.bin, dut.readout, dut.counts});
    end
  endtask

  initial begin
    if (!$value$plusargs("patterns=%s", path)) $fatal(1, "name the patterns with +patterns=FILE");
    file = $fopen(path, "r");
    if (file == 0) $fatal(1, "cannot read %0s", path);
    while ($fgets(line, file) != 0) begin
      if ($sscanf(line, "%b", row) == 1) respond;
      else $write("%0s", line);  // the comment that names the columns
    end
  end

endmodule
