//! The ISCAS `.bench` format.

use std::collections::{HashMap, HashSet};

use super::Kind;
use super::builder::Builder;
use super::netlist::Port;
use crate::error::{Error, Result, quoted};
use crate::text::Lines;

const CURE: &str =
    "a line is `INPUT(a)`, `OUTPUT(a)` or `a = GATE(b, c)`; if this is the last line, the file may be cut short";

pub fn read(mut lines: Lines) -> Result<Builder> {
    let (mut builder, mut signals) = (Builder::new(lines.path()), HashMap::new());
    let mut port_names = HashSet::new();
    while lines.advance()? {
        let (text, line) = (String::from_utf8_lossy(lines.text()), lines.number());
        let statement = text.split('#').next().unwrap_or("").trim();
        if statement.is_empty() {
            continue;
        }
        let refuse = |cause: String, cure: &str| Err(Error::new(cause, cure).at(lines.place(0)));
        let (target, call) =
            statement.split_once('=').map_or((None, statement), |(target, call)| (Some(target.trim()), call));
        let parts = call.strip_suffix(')').and_then(|call| call.split_once('('));
        let (function, names) = parts.map_or((String::new(), vec![""]), |(function, names)| {
            (function.trim().to_uppercase(), names.split(',').map(str::trim).collect())
        });
        if names.iter().chain(&target).any(|name| name.is_empty() || name.contains(char::is_whitespace)) {
            return refuse("this is not a line of a .bench netlist".into(), CURE);
        }
        let mut signal = |name: &&str| *signals.entry(name.to_string()).or_insert_with(|| builder.signal(name, line));
        let (target, inputs): (Option<u32>, Vec<u32>) =
            (target.as_ref().map(&mut signal), names.iter().map(signal).collect());
        let kind = match (target, function.as_str(), &inputs[..]) {
            (None, "INPUT" | "OUTPUT", &[only]) => {
                let pin = if function == "INPUT" { builder.input(only, line)? } else { builder.output(names[0], only) };
                // A signal may be both an input and an output, which a Verilog port cannot.
                let mut name = names[0].to_string();
                while !port_names.insert(name.clone()) {
                    name.push('_');
                }
                builder.ports.push(Port { name, pins: vec![pin] });
                continue;
            }
            (Some(output), "DFF", &[input]) => {
                builder.flip_flop(output, input, Vec::new(), line)?;
                continue;
            }
            (Some(_), "BUFF" | "BUF", [_]) => Kind::Buf,
            (Some(_), "NOT", [_]) => Kind::Not,
            (Some(_), "AND", _) => Kind::And,
            (Some(_), "NAND", _) => Kind::Nand,
            (Some(_), "OR", _) => Kind::Or,
            (Some(_), "NOR", _) => Kind::Nor,
            (Some(_), "XOR", _) => Kind::Xor,
            (Some(_), "XNOR", _) => Kind::Xnor,
            _ => {
                return refuse(
                    format!("{} with {} input(s) has no model", quoted(&function), inputs.len()),
                    "use AND, NAND, OR, NOR, XOR and XNOR, or NOT, BUFF and DFF with one input",
                );
            }
        };
        target.map_or(Ok(()), |target| builder.drive(target, kind, inputs, line))?;
    }
    Ok(builder)
}
