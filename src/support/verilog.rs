//! Building blocks for writing Verilog: modules, explicit XOR networks, and small expressions.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use askama::Template;

use crate::support::error::{Result, quoted, require};

/// Far below any tool's limit, which leaves room for the suffixes of modules and files.
const MAX_IDENTIFIER: usize = 64;
/// Terms on one line of a long expression.
const TERMS_PER_LINE: usize = 6;
/// The bits of one part of a long constant, since some tools refuse very long literals.
const BITS_PER_LITERAL: usize = 64;

/// The reserved words of SystemVerilog, which include Verilog's: users' flows read both.
const KEYWORDS: &str = "accept_on alias always always_comb always_ff always_latch and assert assign assume automatic \
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class \
    clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign default \
    defparam design disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction \
    endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence \
    endspecify endtable endtask enum event eventually expect export extends extern final first_match for force \
    foreach forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins \
    illegal_bins implements implies import incdir include initial inout input inside instance int integer \
    interconnect interface intersect join join_any join_none large let liblist library local localparam logic \
    longint macromodule matches medium modport module nand negedge nettype new nexttime nmos nor noshowcancelled \
    not notif0 notif1 null or output package packed parameter pmos posedge primitive priority program property \
    protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase \
    randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 \
    rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal \
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1 struct super \
    supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit \
    tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until \
    until_with untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard \
    wire with within wor xnor xor bool wreal wone mailbox process semaphore";

/// Whether `name` can stand as it is in Verilog, Tcl, make, the shell and a file name.
pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && name.len() <= MAX_IDENTIFIER
        && !is_keyword(name)
}

/// Any name as Verilog writes it: as it is, or between a backslash and a space.
pub fn escaped(name: &str) -> String {
    let is_simple = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_simple && !is_keyword(name) {
        return name.into();
    }
    let visible: String = name.chars().map(|c| if c.is_ascii_graphic() { c } else { '_' }).collect();
    format!("\\{visible} ")
}

/// Any text as a string of Verilog or of C, in which a question mark might begin a trigraph.
pub fn string_literal(text: &str) -> String {
    let letter = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(letter).collect::<String>())
}

fn is_keyword(name: &str) -> bool {
    static SET: LazyLock<BTreeSet<&str>> = LazyLock::new(|| KEYWORDS.split(' ').collect());
    SET.contains(name)
}

pub fn check_identifier(name: &str, key: &str) -> Result<()> {
    let shown = quoted(name);
    require!(
        is_identifier(name),
        key,
        "{shown} cannot be a Verilog name",
        "use up to {MAX_IDENTIFIER} letters, digits and underscores, starting with a letter, and no Verilog keyword"
    );
    Ok(())
}

/// A port of a generated module.
#[derive(Clone, Copy)]
pub struct Port<'a> {
    pub name: &'a str,
    pub is_input: bool,
    /// None for a scalar.
    pub width: Option<usize>,
    /// Its contract, in one line.
    pub role: &'static str,
}

impl<'a> Port<'a> {
    pub fn input(name: &'a str, width: Option<usize>, role: &'static str) -> Self {
        Self { name, is_input: true, width, role }
    }

    pub fn output(name: &'a str, width: Option<usize>, role: &'static str) -> Self {
        Self { name, is_input: false, width, role }
    }

    /// Padded, so that declarations line up.
    pub fn direction(&self) -> &'static str {
        if self.is_input { "input " } else { "output" }
    }

    /// What follows the direction in its declaration.
    pub fn declaration(&self) -> String {
        wire(self.name, self.width)
    }
}

/// The declaration of a vector, or with no width of a scalar.
pub fn wire(name: &str, width: Option<usize>) -> String {
    match width {
        Some(width) => format!("wire [{}:0] {name}", width - 1),
        None => format!("wire {name}"),
    }
}

/// One module, which gets a file of its own.
#[derive(Clone)]
pub struct Module {
    pub name: String,
    pub text: String,
}

impl Module {
    /// `<top>_<part>`.
    pub fn new(top: &str, part: &str, template: &impl Template) -> Self {
        Self { name: format!("{top}_{part}"), text: render(template) }
    }

    /// Its text without its comments and its white space.
    pub fn code(&self) -> String {
        let mut code = String::new();
        let mut rest = self.text.trim_start_matches('\u{feff}');
        while let Some(first) = rest.chars().next() {
            let after = |end: &str| rest[2..].split_once(end).map_or("", |(_, after)| after);
            rest = if rest.starts_with("//") {
                after("\n")
            } else if rest.starts_with("/*") {
                after("*/")
            } else {
                if !first.is_whitespace() {
                    code.push(first);
                }
                &rest[first.len_utf8()..]
            };
        }
        code
    }
}

/// Declares templates that all have the same fields.
macro_rules! templates {
    ($fields:tt $($name:ident = $path:literal;)*) => {$(
        #[derive(askama::Template)]
        #[template(path = $path, escape = "none")]
        struct $name<'a> $fields
    )*};
}
pub(crate) use templates;

pub fn render(template: &impl Template) -> String {
    template.render().expect("templates only lay out values that cannot fail") + "\n"
}

/// A module whose every output is an XOR of input bits, each written out as an equation.
#[derive(Template)]
#[template(path = "rtl/xor_network.v", escape = "none")]
struct XorNetwork<'a> {
    name: &'a str,
    about: &'a str,
    inputs: usize,
    equations: Vec<String>,
    uses_every_input: bool,
}

/// `<top>_<part>`, with ports `in_i` and `out_o`: output k is the XOR of the inputs in `terms[k]`.
pub fn xor_network(top: &str, part: &str, about: &str, inputs: usize, terms: &[Vec<usize>]) -> Module {
    let name = format!("{top}_{part}");
    let equations = terms.iter().map(|terms| xor_of(terms.iter().map(|input| format!("in_i[{input}]")))).collect();
    let uses_every_input = terms.iter().flatten().collect::<BTreeSet<_>>().len() == inputs;
    Module::new(top, part, &XorNetwork { name: &name, about, inputs, equations, uses_every_input })
}

pub fn xor_of(terms: impl IntoIterator<Item = String>) -> String {
    let terms: Vec<String> = terms.into_iter().collect();
    if terms.is_empty() { "1'b0".into() } else { wrapped(&terms, " ^") }
}

/// A concatenation, from parts given lowest first.
pub fn concatenation(parts: impl IntoIterator<Item = String>) -> String {
    let mut parts: Vec<String> = parts.into_iter().collect();
    parts.reverse();
    if parts.len() == 1 { parts.remove(0) } else { format!("{{{}}}", wrapped(&parts, ",")) }
}

/// A constant from its digits, lowest first.
pub fn binary_literal(digits: &str) -> String {
    let part = |digits: &[u8]| {
        let highest_first: String = digits.iter().rev().map(|&digit| char::from(digit)).collect();
        format!("{}'b{highest_first}", digits.len())
    };
    concatenation(digits.as_bytes().chunks(BITS_PER_LITERAL).map(part))
}

/// The vector whose bit i is bit `sources[i]` of `vector`.
pub fn permuted(vector: &str, sources: &[usize]) -> String {
    let runs = sources.chunk_by(|a, b| a + 1 == *b);
    concatenation(runs.map(|run| format!("{vector}[{}:{}]", run[run.len() - 1], run[0])))
}

fn wrapped(terms: &[String], separator: &str) -> String {
    let lines: Vec<String> = terms.chunks(TERMS_PER_LINE).map(|line| line.join(&format!("{separator} "))).collect();
    lines.join(&format!("{separator}\n      "))
}

/// The next value of a register of `bits` bits that shifts up and takes in `input`, `width` wide.
pub fn shifted_in(register: &str, bits: usize, input: &str, width: usize) -> String {
    match bits.checked_sub(width) {
        None => format!("{input}[{}:0]", bits - 1),
        Some(0) => input.into(),
        Some(kept) => format!("{{{register}[{}:0], {input}}}", kept - 1),
    }
}
