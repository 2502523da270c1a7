//! The syntax of regular expressions in XSD and in XPath.

mod blocks;
mod classes;
mod parser;

use regex_syntax::hir::{Hir, Look};

use crate::kinds::Version;
pub(crate) use parser::{BACK_REFERENCE, Flags, Syntax, parse};

/// The longest pattern, in characters, that is accepted.
pub const MAX_PATTERN_LENGTH: usize = 100_000;
/// The deepest nesting of groups and character classes that is accepted.
pub const MAX_PATTERN_DEPTH: usize = 100;

/// Why a pattern cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct PatternError {
    pub message: String,
    pub exceeds_limit: bool,
}

/// The expression for whole texts that match one of `sources`, each of which must parse.
pub(crate) fn anchored(sources: &[String], version: Version) -> Hir {
    let syntax = Syntax { version, flags: None, skim: false };
    let parsed = sources.iter().flat_map(|source| parse(source, syntax));
    let body = Hir::alternation(parsed.map(|parsed| parsed.hir).collect());
    Hir::concat(vec![Hir::look(Look::Start), body, Hir::look(Look::End)])
}
