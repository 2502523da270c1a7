//! The `keylint` command: arguments, projects, output formats, fixes and the language server.

mod analysis;
mod arguments;
mod commands;
mod documents;
mod expression;
mod fix;
mod lsp;
mod paths;
mod project;
mod report;
mod runtime;
mod scope;
mod spelling;
mod subject;
mod terminal;
mod workspace;

use arguments::Arguments;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let status = runtime::on_large_stack(|| commands::run(&Arguments::from_command_line().command));
    std::process::exit(status as i32);
}
