//! The two schemas, and how the parts of one read in the other.

use std::sync::OnceLock;

use keylint_schema::{Assertion, Assessment, Schema, Term, TypeId};
use keylint_source::{Name, Span, Symbol};

use crate::alphabet::Alphabet;
use crate::naming::{NameKind, Naming};

pub(crate) struct Versions<'a> {
    pub old: &'a Schema,
    pub new: &'a Schema,
    pub naming: Naming,
    alphabets: [OnceLock<Alphabet>; 2],
}

impl<'a> Versions<'a> {
    pub fn new(old: &'a Schema, new: &'a Schema, namespaces: &[(Symbol, Symbol)]) -> Versions<'a> {
        let naming = Naming::new(old, new, namespaces);
        Versions { old, new, naming, alphabets: Default::default() }
    }

    pub fn both(&self) -> [&'a Schema; 2] {
        [self.old, self.new]
    }

    pub fn alphabet(&self, of: NameKind) -> &Alphabet {
        self.alphabets[of as usize].get_or_init(|| Alphabet::new(self.both(), &self.naming, of))
    }

    /// How a term of the new schema assesses the element with this old name.
    pub fn new_assessment(&self, term: Term, owner: TypeId, name: Name) -> Option<Assessment> {
        self.new.assessment(term, owner, self.naming.forward(name, NameKind::Element))
    }

    /// Whether the new test is true of every tree of which the old one is.
    pub fn is_same_test(&self, before: &Assertion, after: &Assertion) -> bool {
        let Assertion { span, text: _, expression } = before;
        match (expression, &after.expression) {
            (Ok(own), Ok(theirs)) if own.unknown_names.is_empty() => {
                own.is_same_as(theirs, self.naming.moves())
            }
            // An unknown function means the same in both, but a type of the schema may have changed.
            (Ok(own), Ok(theirs)) => {
                let names_type = |schema: &Schema, names: &[Name]| {
                    names.iter().any(|name| schema.global_types.contains_key(name))
                };
                own.unknown_names.len() == theirs.unknown_names.len()
                    && !names_type(self.old, &own.unknown_names)
                    && !names_type(self.new, &theirs.unknown_names)
                    && !own.root.contains(keylint_xpath::Term::uses_schema_type)
                    && self.is_written_alike([*span, after.span])
            }
            (Err(_), Err(_)) => self.is_written_alike([*span, after.span]),
            (Ok(_), Err(_)) | (Err(_), Ok(_)) => false,
        }
    }

    /// For parts that the model does not hold, because they could not be resolved or parsed. That
    /// both are missing proves nothing, but that the documents say the same there does.
    pub fn is_written_alike(&self, [before, after]: [Span; 2]) -> bool {
        let before = self.old.written_form(before, &|uri| uri);
        before.is_some()
            && before == self.new.written_form(after, &|uri| self.naming.backward_namespace(uri))
    }

    /// Whether two types that could not be resolved are the same.
    pub fn is_same_unresolved(&self, [before, after]: [TypeId; 2]) -> bool {
        let (before, after) = (&self.old[before], &self.new[after]);
        match (before.span, after.span) {
            (Some(one), Some(other)) => self.is_written_alike([one, other]),
            (None, None) => {
                let name = before.name.map(|name| self.naming.forward(name, NameKind::Element));
                name.is_some() && name == after.name
            }
            _ => false,
        }
    }

    /// Whether both were read from the same texts, so that there is nothing to cross-examine.
    pub fn are_copies(&self) -> bool {
        let [before, after] =
            self.both().map(|schema| schema.sources.iter().map(|(_, file)| &file.text));
        self.old.language == self.new.language && self.naming.is_identity() && before.eq(after)
    }
}
