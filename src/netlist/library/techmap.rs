//! Verilog that puts a library's latches and clock gates in the place of Yosys's, which it cannot map by itself.

use super::{Behaviour, Cell, Direction, Library};
use crate::support::verilog::escaped;

/// An instance of `cell`, with each of these pins on the wire beside it.
fn instance(cell: &Cell, name: &str, connections: &[(usize, &str)]) -> String {
    let connection = |&(pin, wire): &(usize, &str)| format!(".{}({wire})", escaped(&cell.pins[pin].name));
    let connections: Vec<String> = connections.iter().map(connection).collect();
    format!("{} {name} ({});", escaped(&cell.name), connections.join(", "))
}

/// The instance of a latch that has only a gate and data, if it is open at `level`.
fn plain_latch(cell: &Cell, level: bool) -> Option<String> {
    let Behaviour::Latch(latch) = &cell.behaviour else { return None };
    let gate = latch.clock.as_literal().filter(|gate| gate.inverted != level)?;
    let data = latch.data.as_literal().filter(|data| !data.inverted)?;
    let connections = [(gate.pin, "enable"), (data.pin, "D"), (cell.state_output(false)?, "Q")];
    (cell.pins_of(Direction::Input).count() == 2).then(|| instance(cell, "_TECHMAP_REPLACE_", &connections))
}

impl Library {
    /// A Yosys technology map from its latches to the library's smallest.
    pub fn latch_map(&self) -> String {
        let mut map = String::new();
        for (name, level) in [("$_DLATCH_P_", true), ("$_DLATCH_N_", false)] {
            let choices = [(level, "assign enable = E;"), (!level, "\\$_NOT_ flip (.A(E), .Y(enable));")];
            let body = choices.into_iter().find_map(|(level, enable)| {
                let (_, latch) = self.smallest(|cell| plain_latch(cell, level))?;
                Some(format!("  wire enable;\n  {enable}\n  {latch}\n"))
            });
            if let Some(body) = body {
                map += &format!("module \\{name} (input E, input D, output Q);\n{body}endmodule\n");
            }
        }
        map
    }

    /// The block's clock gate, named `module`, made of the library's own: the smallest with a test pin, if any has one.
    ///
    /// Libraries mark their clock gates `dont_use` to keep synthesis from them, so that mark is no bar here.
    pub fn clock_gate_module(&self, module: &str) -> Option<String> {
        let gates = self.cells().filter_map(|cell| match cell.behaviour {
            Behaviour::ClockGate(gate) => Some((cell, gate)),
            _ => None,
        });
        let (cell, gate) = gates.min_by(|(a, a_gate), (b, b_gate)| {
            a_gate.test.is_none().cmp(&b_gate.test.is_none()).then(a.area.total_cmp(&b.area))
        })?;
        let mut connections = vec![(gate.clock, "clk_i"), (gate.output, "clk_o")];
        let mut body = String::new();
        if let Some(test) = gate.test {
            connections.extend([(gate.enable, "en_i"), (test, "test_en_i")]);
        } else {
            body += "wire open;\n  \\$_OR_ either (.A(en_i), .B(test_en_i), .Y(open));\n  ";
            connections.push((gate.enable, "open"));
        }
        body += &instance(cell, "u_cell", &connections);
        Some(format!(
            "module {module} (input clk_i, input en_i, input test_en_i, output clk_o);\n  {body}\nendmodule\n"
        ))
    }
}
