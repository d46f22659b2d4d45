//! The test at the chip's pins as a table, and the testbench that plays that table.

use askama::Template;

use super::socket::Socket;
use crate::emit::folder::Staging;
use crate::netlist::{Chip, PinTest};
use crate::spec::Pace;
use crate::support::error::Result;
use crate::support::verilog::{render, string_literal};

#[derive(Template)]
#[template(path = "chip/pins_tb.v", escape = "none")]
struct Testbench<'a> {
    name: &'a str,
    test: &'a PinTest,
    instance: String,
    /// The outputs' names, as Verilog strings.
    outputs: Vec<String>,
}

pub fn write_testbench(staging: &Staging, name: &str, chip: &Chip, test: &PinTest) -> Result<()> {
    let instance = Socket::of_pins(test).instance(&chip.with_block, &chip.access.supplies);
    let outputs = test.outputs.iter().map(|pin| string_literal(pin)).collect();
    staging.write(&format!("tb/{name}_pins_tb.v"), render(&Testbench { name, test, instance, outputs }))
}

pub fn write_table(staging: &Staging, module: &str, test: &PinTest) -> Result<()> {
    let mut header = format!("format scanpress-pins 1\ntop {module}\nclock {}\n", test.clock);
    for (pin, is_high) in &test.held {
        header += &format!("held {pin} {}\n", u8::from(*is_high));
    }
    header += &format!("inputs {}\noutputs {}\n", test.inputs.join(" "), test.outputs.join(" "));
    let mut sink = staging.create("patterns/chip.vec")?;
    sink.write(header)?;
    let mut labels = test.labels.iter().peekable();
    for (number, cycle) in test.cycles().enumerate() {
        while let Some(label) = labels.next_if(|label| label.cycle == number) {
            sink.write(format!("# {}\n", label.name))?;
        }
        let ending = match test.pace(number) {
            Pace::Slow => "\n".into(),
            pace => format!(" {}\n", pace.name()),
        };
        sink.write([cycle.driven, b" ", cycle.expected, ending.as_bytes()].concat())?;
    }
    sink.finish()
}
