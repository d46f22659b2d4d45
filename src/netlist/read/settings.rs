//! The user's macros and parameters, checked and spelt so that they stay values in a Yosys script.

use super::tokens::is_simple_name;
use crate::spec::Parameter;
use crate::support::error::{Result, quoted, require};

/// `NAME=VALUE` settings as Verilog.
pub fn define_lines(defines: &[String]) -> Result<String> {
    let mut text = String::new();
    for define in defines {
        let (name, value) = define.split_once('=').unwrap_or((define, "1"));
        let is_one_line = !value.contains(char::is_control) && !value.ends_with('\\');
        let shown = quoted(define);
        require!(
            is_simple_name(name) && is_one_line,
            "test.defines",
            "{shown} does not define a macro",
            "write it as NAME or NAME=VALUE, on one line"
        );
        text += &format!("`undef {name}\n`define {name} {value}\n");
    }
    Ok(text)
}

/// A parameter's value as a Verilog expression of one word.
pub fn parameter_value(name: &str, value: &Parameter) -> Result<String> {
    let shown = quoted(name);
    require!(is_simple_name(name), "test.parameters", "{shown} cannot name a parameter", "check its spelling");
    let text = match value {
        Parameter::Flag(flag) => return Ok(format!("1'b{}", u8::from(*flag))),
        Parameter::Number(number) => return Ok(number_literal(*number)),
        Parameter::Text(text) => text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text),
    };
    require!(
        text.chars().all(|c| c.is_ascii_alphanumeric() || "_'./:+-".contains(c)),
        "test.parameters",
        "the value of {shown} has a character that cannot be passed to Yosys",
        "use letters, digits and `_ ' . / : + -`, or set the parameter in a module around the design"
    );
    let is_number = text.split_once('\'').is_some_and(|(width, _)| width.chars().all(|c| c.is_ascii_digit()));
    let is_constant =
        text.split_once("::").is_some_and(|(package, name)| [package, name].into_iter().all(is_simple_name));
    Ok(if is_number || is_constant { text.into() } else { format!("\"{text}\"") })
}

/// A Verilog number with no width has only 32 bits.
fn number_literal(number: i64) -> String {
    if i32::try_from(number).is_ok() { number.to_string() } else { format!("64'sh{number:x}") }
}
