//! The `keylint` command: arguments, projects, output formats, fixes and the language server.

mod analysis;
mod arguments;
mod commands;
mod documents;
mod expression;
mod fix;
mod lsp;
mod memory;
mod paths;
mod project;
mod report;
mod runtime;
mod scope;
mod spelling;
mod subject;
mod system;
mod terminal;
mod watchdog;
mod workspace;

use arguments::Arguments;

#[global_allocator]
static ALLOCATOR: memory::Allocator = memory::Allocator;

fn main() {
    runtime::start_clock();
    let status = commands::run(&Arguments::from_command_line().command);
    std::process::exit(status as i32);
}
