//! Claims and assumptions, as the user wrote them.

use std::sync::Arc;

use keylint_schema::Schema;
use keylint_source::{Namespaces, Symbol};
use keylint_xpath::Expression;

use crate::report::{Diagnostic, Location, Origin, Result};

pub struct Parsed {
    /// What messages call it.
    pub name: String,
    pub expression: Arc<Expression>,
    pub location: Location,
    /// About names that the schema does not declare.
    pub warnings: Vec<Diagnostic>,
}

impl Parsed {
    pub fn new(
        name: String,
        text: &str,
        schema: &Schema,
        namespaces: &Namespaces,
    ) -> Result<Parsed> {
        let origin = Origin::text(&name, text);
        let _ = (schema, namespaces);
        Err(Diagnostic::failure("expressions are not supported yet")
            .at(origin.locate(0..text.len())))
    }
}

/// The user's bindings, of which the first for a prefix wins, and then the entry document's.
pub fn namespaces<'a>(
    schema: &Schema,
    bindings: impl Iterator<Item = (&'a String, &'a String)>,
) -> Namespaces {
    let own = schema.documents.first().into_iter().flat_map(|entry| entry.namespaces.iter());
    bindings.map(|(prefix, uri)| (Symbol::new(prefix), Symbol::new(uri))).chain(own).collect()
}
