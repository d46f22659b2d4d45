//! A fuzz target for each parser of a design that is written here. Yosys has the others.

use std::fs;
use std::path::Path;

use super::file_list::FileList;
use super::outline::Outline;
use crate::spec::TestSpec;
use crate::support::{fuzz, text};

#[test]
fn fuzz_bench() {
    let samples = [
        "# gates\nINPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(a)\nq = DFF(y)\nn = not(q)\ny = NAND(a, b, n, loose)\n",
        "INPUT(a)\nOUTPUT(y)\nk = vdd\nq = DFFRSE( y, gnd, gnd, gnd, gnd )\nm = MUX(a, q, gnd)\ny = LUT 0xd2 ( a, k, m )\n",
    ];
    fuzz::run("bench", &samples, |path| super::bench::read(path).map(drop));
}

#[test]
fn fuzz_file_list() {
    let sample = "// sources\n+incdir+.+inc +define+A=1+B +libext+.v\n-y . -v input /* library */ \"input\" \\\n\
                  -top cpu -DFAST -I. -timescale 1ns/1ps -f list.f -F ./input\n# from the environment\n-D ${PATH}\n";
    fuzz::run("file-list", &[sample], |path| {
        let list = path.with_file_name("list.f");
        fs::write(&list, "-f input").unwrap();
        FileList::new(&[list], &TestSpec::default()).map(drop)
    });
}

#[test]
fn fuzz_verilog_outline() {
    let macros = r#"`define WIDTH 8
`define PICK(a, b) \
  a
`ifdef SYNTHESIS
(* blackbox *) module ram #(parameter N = 4) (input [N-1:0] a, output \q$1 ); endmodule
`elsif OTHER
`include "input"
`else
`undef WIDTH
`endif
// synopsys translate_off
module bench; initial $display("a \" b"); endmodule
// synopsys translate_on
package p; endpackage
module top (a, .b(c), {d, e}, y); /* ports */
  input [`WIDTH-1:0] a; inout y;
  assign y = a[0] ? 1'bz : 8'hZ0;
  always @* casez (a) 8'b1???_zzzz: c = 'z; endcase
  nand #1 g (y, a[1], a[2]);
  ram #(.N(2)) u [1:0] (.a(a), .*);
endmodule
"#;
    fuzz::run("verilog-outline", &[macros, include_str!("../../../examples/core.v")], |path: &Path| {
        let text = text::read_to_string(path, 1)?;
        Outline::new("`define FAST 1\n").add(0, false, &[text], &[path.into()])
    });
}

#[test]
fn a_port_that_is_declared_again_and_again_keeps_a_short_name() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, format!("INPUT(a)\n{}", "OUTPUT(a)\n".repeat(100))).unwrap();
    let ports = super::bench::read(file.path()).unwrap().ports;
    assert!(ports.len() == 101 && ports.iter().all(|port| port.name.len() < 16));
}
