//! Asks the solver where the generator finds nothing. Only the solver can prove that there is
//! nothing to find.

use keylint_generate::Document;
use keylint_schema::ElementId;
use keylint_solve::{Goal, Question, Reason, Verdict};
use keylint_validate::{Options, Validator};

use super::Job;
use crate::commands::premises::{ask, core_names};

/// A question about one declaration gets one of this many parts of the usual effort.
const EFFORT_PARTS: u64 = 50;

/// Why the solver has no document.
#[derive(Clone)]
pub enum NoDocument {
    /// Proved from the premises with these names, with the content models and types.
    Impossible(Vec<String>),
    Unknown(Reason),
}

impl Job<'_, '_> {
    pub(super) fn any_witness(&self) -> Result<Document, NoDocument> {
        self.ask(Question {
            minimal_core: true,
            ..self.loaded.question(self.options.roots, Goal::Exists)
        })
    }

    pub(super) fn witness_with(&self, element: ElementId) -> Result<Document, NoDocument> {
        let question = self.loaded.question(self.options.roots, Goal::Contains(element));
        self.ask(Question { effort_parts: EFFORT_PARTS, avoids_wildcards: true, ..question })
    }

    fn ask(&self, question: Question) -> Result<Document, NoDocument> {
        let schema = &self.loaded.schema;
        // Where every root is abstract or not loaded, another schema may supply one.
        if self.options.roots.iter().all(|&root| schema[root].is_abstract) {
            let is_whole = schema.missing_namespaces.is_empty() && !schema.dtd.is_incomplete;
            let declares_none = schema.global_elements.is_empty();
            return Err(match is_whole && declares_none {
                true => NoDocument::Impossible(Vec::new()),
                false => NoDocument::Unknown(Reason::ExtensionPoint),
            });
        }
        let found = ask(self.solver, self.rules, &question);
        let witness = match found.answer.verdict {
            Verdict::Yes(witness) => witness,
            Verdict::No(core) => {
                return Err(NoDocument::Impossible(core_names(
                    self.loaded,
                    &core,
                    self.rules,
                    &found.core,
                )));
            }
            Verdict::Unknown(reason) => return Err(NoDocument::Unknown(reason)),
        };
        let validator = Validator::new(schema);
        let is_root = |&root: &ElementId| {
            let options = Options { roots: &[root], max_faults: 0, ..self.options };
            validator.validate_text(&witness.xml, &options).is_ok_and(|report| report.is_valid())
        };
        match question.roots.into_iter().find(is_root) {
            Some(root) => Ok(Document { xml: witness.xml, root, elements: witness.elements }),
            None => Err(NoDocument::Unknown(Reason::Inexact(
                "the validator could not check all of the document that was found".into(),
            ))),
        }
    }
}
