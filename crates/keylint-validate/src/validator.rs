//! The entry point.

use std::io::Read;

use keylint_schema::Schema;

use crate::{Error, Options, Report};

/// Validates any number of documents, from any number of threads. It costs next to nothing to
/// create, and keeps what it compiles for one document for the next.
pub struct Validator<'s> {
    schema: &'s Schema,
}

impl<'s> Validator<'s> {
    pub fn new(schema: &'s Schema) -> Self {
        Validator { schema }
    }

    /// Validates decoded text; an `encoding` in its XML declaration is ignored.
    pub fn validate_text(&self, _text: &str, _options: &Options) -> Result<Report, Error> {
        let _ = self.schema;
        todo!()
    }

    /// Validates a stream of bytes in any encoding. The stream needs no buffer.
    pub fn validate_stream(&self, _bytes: impl Read, _options: &Options) -> Result<Report, Error> {
        todo!()
    }
}
