//! The `keylint` command. Each module uses only those in the rows below it:
//!
//! - `commands`, which starts `lsp`: the command line, and the language server;
//! - `analysis` runs the rules and applies fixes, and `render` writes the output formats;
//! - `project` finds configurations and schemas, and loads them;
//! - `runtime` holds what belongs to the process: threads, time, memory and the terminal;
//! - `diagnostic` and `paths`.

mod analysis;
mod commands;
mod diagnostic;
mod lsp;
mod paths;
mod project;
mod render;
mod runtime;
mod spelling;

#[global_allocator]
static ALLOCATOR: runtime::memory::Allocator = runtime::memory::Allocator;

fn main() {
    runtime::timings::start_clock();
    std::process::exit(commands::run() as i32);
}
