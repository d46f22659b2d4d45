//! `scanpress man`: one manual page, with a section for each command.

use std::io;

use clap::Command;
use clap_mangen::Man;

use super::output::print_text;
use crate::support::error::Result;

pub fn run(program: Command) -> Result<()> {
    print_text(&page(program).expect("writing to memory cannot fail"))
}

fn page(program: Command) -> io::Result<String> {
    let mut roff = Vec::new();
    let man = Man::new(program.clone());
    man.render_title(&mut roff)?;
    man.render_name_section(&mut roff)?;
    man.render_synopsis_section(&mut roff)?;
    man.render_options_section(&mut roff)?;

    let mut page = String::from_utf8_lossy(&roff).into_owned();
    for command in program.get_subcommands() {
        page += &section(&program, command)?;
    }
    if let Some(notes) = program.get_after_help() {
        page += &format!(".SH NOTES\n{notes}\n");
    }
    Ok(page)
}

/// What would be the command's own page, with its headings one level down.
fn section(program: &Command, command: &Command) -> io::Result<String> {
    let name = format!("{} {}", program.get_name(), command.get_name());
    let man = Man::new(command.clone().bin_name(&name).disable_help_flag(true));
    let mut roff = Vec::new();
    man.render_synopsis_section(&mut roff)?;
    man.render_description_section(&mut roff)?;
    man.render_options_section(&mut roff)?;
    let body = String::from_utf8_lossy(&roff).replace("\n.SH ", "\n.SS ");
    Ok(format!(".SH \"{}\"\n{body}", name.to_uppercase()))
}
