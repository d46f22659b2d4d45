//! The size of a program, from a C compiler.

use super::{Scratch, command, run};
use crate::support::error::{Error, Result};

/// The compilers in the order that they are tried, each with its target and the flags for that.
const COMPILERS: [(&str, &str, &[&str]); 2] =
    [("riscv64-unknown-elf-gcc", "rv32imc", &["-march=rv32imc", "-mabi=ilp32"]), ("gcc", "the host", &[])];

/// The bytes of code and constants in `source`, which includes `header` by its name; and the target that they are for.
pub fn code_size(source: &str, header: (&str, &str)) -> Result<(usize, &'static str)> {
    let (compiler, target, flags) =
        COMPILERS.into_iter().find(|compiler| command(compiler.0).is_ok()).unwrap_or(COMPILERS[1]);
    let scratch = Scratch::new()?;
    scratch.write(header.0, header.1).and(scratch.write("program-text.c", source))?;
    let mut compile = command(compiler)?;
    compile.args(flags).args([
        "-std=c99",
        "-Os",
        "-ffreestanding",
        "-fno-asynchronous-unwind-tables",
        "-c",
        "program-text.c",
        "-o",
        "program.o",
    ]);
    let compiled = run("compiling".into(), compile.current_dir(scratch.path()))?;
    let sized = run(
        "compiling".into(),
        command(&compiler.replace("gcc", "size"))?.arg("program.o").current_dir(scratch.path()),
    )?;
    let columns = sized.log.lines().nth(1).unwrap_or("").split_whitespace().take(2);
    let bytes = columns
        .map(|bytes| bytes.parse::<usize>().ok())
        .sum::<Option<usize>>()
        .filter(|_| compiled.succeeded && sized.succeeded);
    let cause = || format!("{compiler} could not compile the program:\n{}", compiled.last_words());
    Ok((bytes.ok_or_else(|| Error::failed_check(cause(), "check that the compiler is installed whole"))?, target))
}
