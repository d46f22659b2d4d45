//! The size of a program, from a C compiler.

use super::{Scratch, command, run};
use crate::support::error::{Error, Result};

struct Compiler {
    gcc: &'static str,
    /// The `size` of the same toolchain.
    size: &'static str,
    target: &'static str,
    target_flags: &'static [&'static str],
}

/// A typical embedded processor, which is used if its compiler is installed.
const RISC_V: Compiler = Compiler {
    gcc: "riscv64-unknown-elf-gcc",
    size: "riscv64-unknown-elf-size",
    target: "rv32imc",
    target_flags: &["-march=rv32imc", "-mabi=ilp32"],
};
const HOST: Compiler = Compiler { gcc: "gcc", size: "size", target: "the host", target_flags: &[] };
/// Small code, with nothing in it for a hosted system.
const FLAGS: [&str; 4] = ["-std=c99", "-Os", "-ffreestanding", "-fno-asynchronous-unwind-tables"];

pub struct CodeSize {
    /// Of code and constants.
    pub bytes: usize,
    pub target: &'static str,
}

/// Compiles `source`, which includes `header` by the name `header_name`.
pub fn code_size(source: &str, header_name: &str, header: &str) -> Result<CodeSize> {
    let compiler = if command(RISC_V.gcc).is_ok() { RISC_V } else { HOST };
    let scratch = Scratch::new()?;
    scratch.write(header_name, header)?;
    scratch.write("program-text.c", source)?;

    let mut gcc = command(compiler.gcc)?;
    gcc.args(compiler.target_flags).args(FLAGS).args(["-c", "program-text.c", "-o", "program.o"]);
    let compiled = run("compiling".into(), gcc.current_dir(scratch.path()))?;
    let mut size = command(compiler.size)?;
    let measured = run("compiling".into(), size.arg("program.o").current_dir(scratch.path()))?;

    match text_and_data(&measured.log) {
        Some(bytes) if compiled.succeeded && measured.succeeded => Ok(CodeSize { bytes, target: compiler.target }),
        _ => {
            let cause = format!("{} could not compile the program:\n{}", compiler.gcc, compiled.last_words());
            Err(Error::failed_check(cause, "check that the compiler is installed whole"))
        }
    }
}

/// The sum of the first two columns that `size` prints, under their headings.
fn text_and_data(table: &str) -> Option<usize> {
    let row = table.lines().nth(1).unwrap_or("");
    row.split_whitespace().take(2).map(|bytes| bytes.parse::<usize>().ok()).sum()
}
