//! Finds the schema that a document names for itself.

use std::io::Read;
use std::path::PathBuf;

use keylint_source::Reference;
use keylint_validate::{Fault, Hints, SchemaLocation};

use super::{Document, SPOOL_BYTES};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::paths;
use crate::project::SchemaReader;

pub enum Hinted {
    /// The warnings are about further hints that lead nowhere.
    Schema(SchemaSource, Vec<Diagnostic>),
    /// The document is malformed before its hints end.
    Malformed(Fault),
}

#[derive(Clone, PartialEq, Eq)]
pub enum SchemaSource {
    Xsd(Vec<PathBuf>),
    /// The DOCTYPE of this document, which may add to the DTD that it names.
    Doctype(PathBuf),
}

impl Document {
    /// Schema locations come before a DOCTYPE, which often only declares entities.
    pub fn hinted(&mut self, reader: &mut SchemaReader) -> Result<Hinted> {
        let hints = self.read_from_start().map_err(Into::into).and_then(Hints::read);
        let hints = hints.map_err(|error| self.failure(error))?;
        if let Some(fault) = hints.malformed {
            return Ok(Hinted::Malformed(fault));
        }
        if let Some((first, others)) = hints.locations.split_first() {
            let (mut files, mut warnings) = (vec![self.resolve(reader, first)?], Vec::new());
            for hint in others {
                match self.resolve(reader, hint) {
                    Ok(file) => files.push(file),
                    Err(error) => warnings.push(
                        *Diagnostic::warning(Code::UNRESOLVED_HINT, error.message)
                            .with_help(error.help),
                    ),
                }
            }
            return Ok(Hinted::Schema(SchemaSource::Xsd(files), warnings));
        }
        if hints.doctype.is_none() {
            let name = paths::shown(&self.path);
            let message = format!(
                "{name} has no xsi:schemaLocation, xsi:noNamespaceSchemaLocation or DOCTYPE"
            );
            let help = "name the schema first: keylint validate SCHEMA DOC…".to_owned();
            return Err(Diagnostic::failure(message).with_help(help));
        }
        self.supply_prolog(reader)?;
        Ok(Hinted::Schema(SchemaSource::Doctype(self.path.clone()), Vec::new()))
    }

    fn resolve(&self, reader: &SchemaReader, hint: &SchemaLocation) -> Result<PathBuf> {
        let namespace = Some(hint.namespace.as_str()).filter(|namespace| !namespace.is_empty());
        let reference = Reference { namespace, ..Reference::location(&hint.location) };
        let failure = |error: &dyn std::fmt::Display| {
            Diagnostic::failure(format!("{} names a schema, but {error}", paths::shown(&self.path)))
        };
        let file = reader.loader.resolve(&self.path, reference);
        let file = file.map_err(|error| failure(&error).with_help(error.help()))?;
        match reader.loader.read(&file) {
            Err(error @ keylint_source::ReadError::Unreadable { .. }) => Err(failure(&error)),
            _ => Ok(paths::absolute(&file)),
        }
    }

    /// The loader cannot read a pipe, and should not read a large document whole.
    fn supply_prolog(&mut self, reader: &mut SchemaReader) -> Result<()> {
        let path = self.path.clone();
        if self.pipe.is_some() {
            let failure = |error| Diagnostic::file_failure("read", &path, &error);
            let start = self.read_from_start().map_err(failure)?.take(SPOOL_BYTES as u64);
            reader.loader.set_overlay_from(&path, start)?;
        }
        Ok(reader.loader.keep_to_prolog(&path)?)
    }
}
