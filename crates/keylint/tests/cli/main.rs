//! End-to-end tests: each runs the binary in a scratch directory.

mod advice;
#[cfg(unix)]
mod against;
mod cases;
mod configuration;
mod diff;
mod docs;
mod expressions;
mod fixes;
mod formats;
mod generate;
mod graph;
#[cfg(unix)]
mod hooks;
mod init;
#[cfg(unix)]
mod limits;
mod lsp;
mod notes;
mod projects;
mod questions;
mod repositories;
mod rule_documents;
mod sandbox;
mod scenarios;
mod schemas;
mod schematron;
mod usage;
mod validate;
