//! The syntax of DTDs: declarations, entities and conditional sections.

mod declarations;
mod doctype;
mod entities;
mod parser;

use std::sync::Arc;

use crate::file::SourceFile;
use crate::problem::ParseError;
use crate::resolver::Resolver;
use crate::span::{FileId, Sources};
pub use declarations::*;
pub use doctype::{Doctype, DoctypeAttribute, FileKind, file_kind};
pub(crate) use doctype::{doctype_start, holds_whole_prolog};
pub(crate) use entities::ReferenceKind;
pub use entities::{
    Entities, Entity, Expansion, character_reference, normalize_attribute, predefined_entity,
};
pub(crate) use parser::{Definition, Files, Parser};

/// Whether a file is the whole of a DTD.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// The DTD that includes it cannot be read, and may declare anything.
    Module,
}

/// Reads the DTD in `file`, or the one that its DOCTYPE holds and names. `file` and each other
/// file read are added to `sources`. Only a limit is an error; other faults are among the problems.
pub fn read(
    resolver: &dyn Resolver,
    file: &Arc<SourceFile>,
    extent: Extent,
    sources: &mut Sources,
) -> Result<Declarations, ParseError> {
    let id: FileId = sources.add(file.clone());
    let mut parser = Parser::new(Some(Files::new(resolver, sources)));
    if extent == Extent::Module {
        parser.start_with_gap();
    }
    let outcome = match doctype_start(&file.text) {
        Some(start) => parser.doctype(&file.text, start, id, &file.path).map(drop),
        None => parser.whole_file(file, id),
    };
    let Some(problem) = parser.sgml_problem() else { return outcome.map(|()| parser.declarations) };
    Ok(Declarations {
        problems: vec![problem],
        is_sgml: true,
        has_gap: true,
        ..parser.declarations
    })
}
