//! Each kind of design, read and then simulated with three values.

use std::collections::HashMap;

use super::*;
use crate::netlist::library::{Behaviour, Direction, Function};
use crate::netlist::{Instance, NetId, Range};
use crate::spec::Parameter;

fn tiny() -> Library {
    Library::read(&[Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/tiny.lib")]).unwrap()
}

/// The first file is the design.
fn try_read(files: &[(&str, &str)], options: &TestSpec, library: &Library) -> Result<Netlist> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    read(&[folder.path().join(files[0].0)], options, library)
}

fn design(name: &str, text: &str, library: &Library) -> Netlist {
    try_read(&[(name, text)], &TestSpec::default(), library).unwrap_or_else(|error| panic!("{error}"))
}

fn refusal(text: &str, library: &Library) -> String {
    try_read(&[("m.v", text)], &TestSpec::default(), library).err().unwrap().to_string()
}

fn instance<'a>(netlist: &'a Netlist, name: &str) -> &'a Instance {
    netlist.instances.iter().find(|instance| instance.name == name).unwrap()
}

fn flip_flops(netlist: &Netlist) -> Vec<&str> {
    netlist.instances.iter().filter(|each| each.cell.is_flip_flop()).map(|each| each.name.as_str()).collect()
}

/// The nets that are known, with every flip-flop unknown. A net that floats is unknown.
struct Values<'a>(&'a Netlist, HashMap<NetId, bool>);

impl<'a> Values<'a> {
    fn new(netlist: &'a Netlist, inputs: &[(&str, usize)]) -> Self {
        let mut values = Self(netlist, HashMap::from([(NetId::ZERO, false), (NetId::ONE, true)]));
        for (name, value) in inputs {
            values.1.extend(values.bits(name).iter().enumerate().map(|(bit, &net)| (net, value >> bit & 1 == 1)));
        }
        let mut known = 0;
        while known < values.1.len() {
            known = values.1.len();
            for instance in &netlist.instances {
                for (pin, net) in instance.connections(Direction::Output) {
                    let pin = &instance.cell.pins[pin];
                    let drives = pin.three_state.as_ref().is_none_or(|off| values.of(instance, off) == Some(false));
                    if drives && let Some(value) = pin.function.as_ref().and_then(|it| values.of(instance, it)) {
                        values.1.insert(net, value);
                    }
                }
            }
        }
        values
    }

    fn bits(&self, port: &str) -> &'a [NetId] {
        &self.0.ports.iter().find(|each| each.name == port).unwrap().bits
    }

    fn of(&self, instance: &Instance, function: &Function) -> Option<bool> {
        function.given(&|pin| self.1.get(&instance.nets[pin]?).copied()).as_constant()
    }

    fn port(&self, name: &str) -> Option<usize> {
        self.bits(name).iter().enumerate().map(|(bit, net)| Some(usize::from(*self.1.get(net)?) << bit)).sum()
    }
}

#[test]
fn a_bench_keeps_its_order_and_its_flip_flops_when_it_is_mapped() {
    let text =
        "INPUT(clk)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(b)\nz = DFF(y)\na = DFF(y)\ny = XNOR(clk, b, n)\nn = NAND(b, clk)\n";
    for library in [Library::generic(), tiny()] {
        let netlist = design("m.bench", text, &library);
        assert_eq!(flip_flops(&netlist), ["z_reg", "a_reg"]);
        let ports: Vec<&str> = netlist.ports.iter().map(|port| port.name.as_str()).collect();
        assert_eq!(ports, ["clk", "b", "y", "b_", "clk_"][..if library.is_generic() { 4 } else { 5 }]);
        let outputs = [0, 1, 2, 3].map(|both| Values::new(&netlist, &[("clk", both & 1), ("b", both >> 1)]).port("y"));
        assert_eq!(outputs, [0, 1, 1, 1].map(Some));
    }
}

#[test]
fn a_mapped_netlist_keeps_every_instance_and_pin() {
    let text = "module pair(input a, output y); wire n; INV first(.A(a), .Y(n)); INV second(.A(n), .Y(y)); endmodule
        module m(input VDD, input signed [0:1] a, output [5:4] y);
          wire n; pair u(.a(a[0]), .y(n)); FILL filler(.VDD(VDD)); INV idle(.A(a[1]), .Y());
          SRAM #(.DEPTH(8), .MODE(\"fast\")) ram(.VDD(VDD), .ADDRESS({n, a[1]}), .DATA(y));
        endmodule";
    let netlist = design("m.v", text, &tiny());
    let mut names: Vec<&str> = netlist.instances.iter().map(|instance| instance.name.as_str()).collect();
    names.sort_unstable();
    assert_eq!(names, ["filler", "idle", "ram", "u.first", "u.second"]);
    assert_eq!(instance(&netlist, "filler").connections(Direction::Supply).count(), 1);
    let ram = instance(&netlist, "ram");
    let pins = [Direction::Input, Direction::Output, Direction::Supply].map(|way| ram.connections(way).count());
    assert_eq!((&ram.cell.behaviour, pins), (&Behaviour::BlackBox, [2, 2, 1]));
    assert_eq!(ram.parameters, [("DEPTH".into(), "8".into()), ("MODE".into(), "\"fast\"".into())]);
    assert_eq!((netlist.ports[1].range, netlist.ports[1].is_signed), (Some(Range { left: 0, right: 1 }), true));
    assert!(netlist.warnings[0].contains("`SRAM`"));
}

#[test]
fn both_front_ends_name_registers_keep_ports_and_take_parameters() {
    let text = "module inner(input clk, input rst_n, input d, output reg q);
          always @(negedge clk or negedge rst_n) if (!rst_n) q <= 1; else begin q <= d; $display(d); end
        endmodule
        module m #(parameter N = 1, parameter STEP = 1, parameter FILE = \"none\")
          (input clk, input rst_n, input signed [1:0] a, output [N-1:0] y, output z, output [3:0] word, output falls);
          reg [N-1:0] count = 0; reg [3:0] rom [0:3];
          always @(posedge clk) count <= count + a;
          initial $readmemh(FILE, rom);
          assign y = count; assign word = rom[$unsigned(a)]; assign falls = STEP < 0;
          inner u(clk, rst_n, a[0], z);
        endmodule";
    let file = Parameter::Text("../data/rom.hex".into());
    let parameters = [("N", Parameter::Number(2)), ("STEP", Parameter::Number(-3)), ("FILE", file)];
    let options = TestSpec { parameters: parameters.map(|(name, it)| (name.into(), it)).into(), ..TestSpec::default() };
    for name in ["rtl/m.v", "rtl/m.sv"] {
        let files = [(name, text), ("data/rom.hex", "\u{feff}7\r\n1\r\nc\r\n2\r\n")];
        let netlist = try_read(&files, &options, &tiny()).unwrap_or_else(|error| panic!("{error}"));
        let mut registers = flip_flops(&netlist);
        registers.sort_unstable();
        assert_eq!(registers, ["count_reg[0]", "count_reg[1]", "u.q_reg"], "{name}");
        assert_eq!(instance(&netlist, "u.q_reg").source.as_ref().unwrap().line, 2);
        assert!(instance(&netlist, "u.q_reg").cell.storage().unwrap().preset.is_some());
        let ports: Vec<&str> = netlist.ports.iter().map(|port| port.name.as_str()).collect();
        assert_eq!(ports, ["clk", "rst_n", "a", "y", "z", "word", "falls"]);
        assert!(netlist.ports[2].is_signed && !netlist.ports[3].is_signed);
        let values = Values::new(&netlist, &[("a", 2)]);
        assert_eq!((values.port("word"), values.port("falls")), (Some(12), Some(1)), "{name}");
        assert!(netlist.warnings[0].contains("initial values of 2"));
    }
}

#[test]
fn a_part_select_gives_every_bit_that_is_in_range() {
    let text = "module m(input [10:0] d, input signed [4:0] at, input [3:0] up, output [2:0] y, output [1:0] z);
        assign y = d[at +: 3]; assign z = d[up +: 2]; endmodule";
    let netlist = design("m.v", text, &tiny());
    for (bit, at) in (0..11).flat_map(|bit| (-2..11).map(move |at: i64| (bit, at))) {
        let values = Values::new(&netlist, &[("d", 1 << bit), ("at", at as usize), ("up", at as usize)]);
        for place in (0..3).filter(|place| (0..11).contains(&(at + place))) {
            let expected = usize::from(at + place == bit);
            assert_eq!(values.port("y").unwrap() >> place & 1, expected);
            assert!(at < 0 || place == 2 || values.port("z").unwrap() >> place & 1 == expected);
        }
    }
}

#[test]
fn a_pin_floats_exactly_when_the_source_says_so() {
    let text = "module m(input [1:0] s, input a, input b, output y, output reg w, output idle, output seen);
        assign y = s[0] ? a : s[1] ? b : 1'bz;
        always @* case (s) 0: w = a; 1: w = b; default: w = 1'bz; endcase
        wire bus; assign bus = s[0] ? a : 1'bz; assign bus = s[0] ? 1'bz : b;
        assign seen = !bus; assign idle = 1'bz;
      endmodule";
    for (name, library) in [("m.v", Library::generic()), ("m.v", tiny()), ("m.sv", tiny())] {
        let netlist = design(name, text, &library);
        let outputs = |select| {
            let values = Values::new(&netlist, &[("s", select), ("a", 1), ("b", 0)]);
            ["y", "w", "seen", "idle"].map(|port| values.port(port).map_or('z', |value| ['0', '1'][value]))
        };
        assert_eq!([0, 1, 2, 3].map(outputs).map(String::from_iter), ["z11z", "100z", "0z1z", "1z0z"], "{name}");
    }
}

#[test]
fn with_no_library_rtl_keeps_its_flip_flops_and_primitives_keep_their_gates() {
    let text = "module m(input c, input a, output reg [1:0] q, output reg off, output y);
        always @(posedge c) begin q <= {a, a}; off <= 1'bx; end
        assign y = a & (a | q[0]); endmodule";
    let netlist = design("m.v", text, &Library::generic());
    assert_eq!((flip_flops(&netlist), netlist.instances.len()), (vec!["off_reg", "q_reg[0]", "q_reg[1]"], 3));
    assert_eq!(instance(&netlist, "off_reg").nets[1], Some(NetId::ZERO));
    let text = "module m(input a, input b, output y); wire n; or (n, a, b); and (y, a, n); endmodule";
    assert_eq!(design("m.v", text, &Library::generic()).instances.len(), 2);
}

#[test]
fn a_mapped_block_clears_and_loads_from_an_unknown_state() {
    let text = "module block(input clk, input clear, input load, input [3:0] d, output reg [3:0] q, output reg late);
        always @(posedge clk) if (clear) q <= 0; else if (load) q <= d; else if (q != 9) q <= q + {q[0], q[3:1]};
        always @* if (!clk) late = q[3];
      endmodule";
    let netlist = map_modules("block", &[("block.v".into(), text.into())], &tiny(), super::Mapping::AsWritten).unwrap();
    assert!(matches!(instance(&netlist, "late_reg").cell.behaviour, Behaviour::Latch(_)));
    for (inputs, expected) in [(&[("clear", 1)][..], 0), (&[("clear", 0), ("load", 1), ("d", 5)], 5)] {
        let values = Values::new(&netlist, inputs);
        for bit in 0..4 {
            let flip_flop = instance(&netlist, &format!("q_reg[{bit}]"));
            assert_eq!(values.of(flip_flop, &flip_flop.cell.storage().unwrap().data), Some(expected >> bit & 1 == 1));
        }
    }
}

#[test]
fn what_would_be_built_wrongly_is_refused_at_its_line() {
    let cases = [
        ("assign y = a & b; assign y = a | b;", "`y` has two drivers"),
        ("reg q; always @(posedge a) q <= b ? c : 1'bz; assign y = q;", "is assigned `'z`"),
        ("NAND9 u(.A(a), .Y(y));", "no Liberty file has"),
        ("INV u(.A(a), .B(b), .Y(y));", "`B`, which is no pin of `INV`"),
        ("`include \"m.v\"", "includes nest deeper"),
        ("`include \"other.vh\"", "no file `other.vh`"),
        ("assign y = a +;", "syntax error"),
    ];
    for (body, cause) in cases {
        let message = refusal(&format!("module m(input a, input b, input c, output y);\n{body}\nendmodule"), &tiny());
        assert!(message.contains(cause) && message.contains("m.v:2"), "{message}");
    }
}

#[test]
fn slang_is_trusted_only_with_the_floats_that_it_keeps() {
    // Only slang reads `inside`.
    let module = |body: &str| format!("module m(input [1:0] s, output [1:0] y);\n{body}\nendmodule");
    let netlist = design("m.sv", &module("assign y = s inside {2'b1z} ? s : 'z;"), &tiny());
    assert_eq!([1, 2].map(|select| Values::new(&netlist, &[("s", select)]).port("y")), [None, Some(2)]);
    for body in [
        "assign y = s inside {2} ? s : 'bz;",
        "assign y = s inside {2} ? s : s[0] ? 1 : 'z;",
        "assign y = s inside {2} ? s : {s[0], 1'bz};",
    ] {
        let message = try_read(&[("m.sv", &module(body))], &TestSpec::default(), &tiny()).err().unwrap().to_string();
        assert!(message.contains("would drive this") && message.contains("m.sv:2"), "{message}");
    }
}
