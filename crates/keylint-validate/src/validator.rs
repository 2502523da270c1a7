//! The entry point: joins the XML reader, the assessment and the identity checks for one document.

use std::io::{BufRead, Read};
use std::thread;

use keylint_schema::{ElementId, Schema};
use keylint_source::Decoder;
use rustc_hash::FxHashMap;

use crate::advice;
use crate::assess::Assessor;
use crate::compiled::CompiledSchema;
use crate::error::Error;
use crate::identity::{Constraints, IdentityRunner, ScopeIndex, Spawn};
use crate::options::Options;
use crate::report::Report;
use crate::xml::{self, Dialect};

/// Validates any number of documents, from any number of threads. It costs next to nothing to
/// create, and keeps what it compiles for one document for the next.
pub struct Validator<'s> {
    pub schema: &'s Schema,
    compiled: CompiledSchema<'s>,
}

impl<'s> Validator<'s> {
    pub fn new(schema: &'s Schema) -> Self {
        Validator { schema, compiled: CompiledSchema::new(schema) }
    }

    /// Validates decoded text; an `encoding` in its XML declaration is ignored.
    pub fn validate_text(&self, text: &str, options: &Options) -> Result<Report, Error> {
        self.run(text.strip_prefix('\u{FEFF}').unwrap_or(text).as_bytes(), options)
    }

    /// Validates a stream of bytes in any encoding. The stream needs no buffer.
    pub fn validate_stream(
        &self,
        mut bytes: impl Read,
        options: &Options,
    ) -> Result<Report, Error> {
        self.decode_and_run(&mut bytes, options)
    }

    /// Adds the likely causes to the faults of a document. `reread` is called only if a reference
    /// dangles, whose value is then sought in the document.
    pub fn advise<'r>(
        &self,
        report: &mut Report,
        reread: impl FnOnce() -> Option<Box<dyn Read + 'r>>,
    ) {
        advice::add(self.schema, &mut report.faults, reread);
    }

    /// Not generic, so that the parser is compiled and optimised in this crate.
    fn decode_and_run(&self, bytes: &mut dyn Read, options: &Options) -> Result<Report, Error> {
        self.run(Decoder::new(bytes), options)
    }

    fn run(&self, input: impl BufRead, options: &Options) -> Result<Report, Error> {
        let constraints = Constraints {
            schema: self.schema,
            extra: options.extra_constraints,
            disabled: options.disabled_constraints,
            advises: options.advises,
        };
        let mut extra_scopes: FxHashMap<ElementId, ScopeIndex> = FxHashMap::default();
        for (id, constraint) in constraints.extra_ids() {
            for &scope in &constraint.scopes {
                extra_scopes.entry(scope).or_default().add(id, constraints);
            }
        }
        thread::scope(|scope| {
            let spawn = options.has_second_thread.then(|| -> Spawn {
                Box::new(move |job| thread::Builder::new().spawn_scoped(scope, job).is_ok())
            });
            let identity = IdentityRunner::new(constraints, options.max_faults, spawn);
            let mut assessor = Assessor::new(&self.compiled, options, identity, &extra_scopes);
            let outcome = xml::parse(input, Dialect::of(self.schema), &mut assessor);
            assessor.finish(outcome)
        })
    }
}
