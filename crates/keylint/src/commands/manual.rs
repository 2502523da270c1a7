//! `keylint completions` and `keylint man`, both made from the definition of the arguments.

use std::io;

use clap::{Args, Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::arguments::Arguments;
use crate::runtime::{Status, terminal};

#[derive(Args)]
pub struct CompletionsArguments {
    shell: Shell,
}

pub fn completions(arguments: &CompletionsArguments) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Arguments::command(), "keylint", &mut script);
    terminal::print(script);
    Status::Yes
}

pub fn manual() -> Status {
    terminal::print(manual_page().expect("writing to memory cannot fail"));
    Status::Yes
}

/// One page, with a section for each command.
fn manual_page() -> io::Result<String> {
    let mut program = Arguments::command().disable_help_subcommand(true);
    program.build();
    let man = Man::new(program.clone());
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_extra_section(&mut page)?;
    let head = String::from_utf8_lossy(&page).replace(".SH EXTRA", ".SH DESCRIPTION");
    program.get_subcommands().try_fold(head, |page, command| Ok(page + &command_section(command)?))
}

fn command_section(command: &Command) -> io::Result<String> {
    let man = Man::new(command.clone());
    let mut section = Vec::new();
    man.render_synopsis_section(&mut section)?;
    man.render_description_section(&mut section)?;
    man.render_options_section(&mut section)?;
    let body = String::from_utf8_lossy(&section).replace("\n.SH ", "\n.SS ");
    Ok(format!(".SH \"KEYLINT {}\"\n{body}", command.get_name().to_uppercase()))
}
