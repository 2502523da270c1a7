//! End-to-end tests: each runs the binary in a scratch directory.

mod cases;
mod configuration;
mod diff;
mod docs;
mod fixes;
mod formats;
mod lsp;
mod projects;
mod questions;
mod sandbox;
mod schemas;
mod usage;
mod validate;
