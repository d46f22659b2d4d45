// A serial transmitter with a queue of bytes, written for the tutorials.
//
// It has two things that scan must repair: a clock that is divided by a counter, and a reset that comes from logic.
module uart #(
  parameter DEPTH = 32
) (
  input  wire       clk,
  input  wire       rst_n,
  input  wire       flush,
  input  wire       write,
  input  wire [7:0] data,
  output wire       full,
  output reg        tx
);

  localparam AddressBits = $clog2(DEPTH);

  // The queue. Each pointer has a bit more than an address, to tell full from empty.
  reg  [7:0]           queue [0:DEPTH-1];
  reg  [AddressBits:0] head;
  reg  [AddressBits:0] tail;
  wire                 empty = head == tail;
  wire                 accept = write && !full;
  assign full = (head ^ tail) == DEPTH;

  reg flushing;
  always @(posedge clk) flushing <= flush;
  wire queue_rst_n = rst_n && !flushing;

  always @(posedge clk) begin
    if (accept) queue[head[AddressBits-1:0]] <= data;
  end

  always @(posedge clk or negedge queue_rst_n) begin
    if (!queue_rst_n) head <= 0;
    else if (accept) head <= head + 1'b1;
  end

  // One bit is sent in sixteen clock cycles.
  reg  [3:0] divider;
  wire       baud_clk = divider[3];
  always @(posedge clk or negedge rst_n) begin
    if (!rst_n) divider <= 4'd0;
    else divider <= divider + 4'd1;
  end

  // The bits that are still to be sent, with the stop bit on top.
  reg  [8:0] frame;
  wire       start = frame == 9'd0 && !empty;

  always @(posedge baud_clk or negedge queue_rst_n) begin
    if (!queue_rst_n) tail <= 0;
    else if (start) tail <= tail + 1'b1;
  end

  always @(posedge baud_clk or negedge rst_n) begin
    if (!rst_n) {frame, tx} <= 10'd1;
    else if (start) {frame, tx} <= {1'b1, queue[tail[AddressBits-1:0]], 1'b0};
    else if (frame != 9'd0) {frame, tx} <= {1'b0, frame};
  end

endmodule
