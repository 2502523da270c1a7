//! Type alternatives, and the inheritable attributes that their tests see.

use std::collections::BTreeMap;

use keylint_schema::{Element, TypeId};
use keylint_source::{Name, Symbol};
use keylint_xpath::{Content, Document, Outcome};

use super::Assessor;
use super::tree::node_name;
use crate::wording::quoted;
use crate::xml::StartTag;

/// The inheritable attributes of the open elements.
#[derive(Default)]
pub(super) struct Inherited {
    nearest: BTreeMap<Name, Passed>,
    /// For each attribute: the depth of its element, its name, and what it hides.
    hidden: Vec<(usize, Name, Option<Passed>)>,
}

struct Passed {
    written: Symbol,
    value: String,
}

impl Inherited {
    pub fn add(&mut self, depth: usize, name: Name, written: Symbol, value: &str) {
        let hidden = self.nearest.insert(name, Passed { written, value: value.to_owned() });
        self.hidden.push((depth, name, hidden));
    }

    /// Forgets the attributes of the element at `depth`.
    #[inline]
    pub fn leave(&mut self, depth: usize) {
        while let Some((_, name, hidden)) = self.hidden.pop_if(|entry| entry.0 == depth) {
            match hidden {
                Some(outer) => self.nearest.insert(name, outer),
                None => self.nearest.remove(&name),
            };
        }
    }
}

impl Assessor<'_, '_> {
    /// `None` if a test cannot be evaluated.
    pub(super) fn chosen_type(&mut self, element: &Element, tag: &StartTag) -> Option<TypeId> {
        let mut document = Document::default();
        document.start_element(node_name(tag.name, tag.written));
        for own in tag.attributes() {
            document.attribute(node_name(own.name, own.written), own.value, Content::Untyped);
        }
        for (&name, passed) in &self.inherited.nearest {
            if tag.attribute(name).is_none() {
                document.attribute(
                    node_name(name, passed.written),
                    &passed.value,
                    Content::Untyped,
                );
            }
        }
        let node = document.end_element(Content::Untyped);
        for alternative in &element.alternatives {
            let Some(test) = &alternative.test else { return Some(alternative.type_id) };
            let reason = match test.expression.as_ref().map(|test| test.evaluate(&document, node)) {
                Ok(Outcome::True) => return Some(alternative.type_id),
                Ok(Outcome::False | Outcome::Error(_)) => continue,
                Ok(Outcome::Unknown(reason)) => reason,
                Err(reason) => reason.clone(),
            };
            let message = format!(
                "the type alternative {} cannot be evaluated: {reason}",
                quoted(&test.text)
            );
            self.findings.hidden(tag.place, message);
            return None;
        }
        Some(element.type_id)
    }
}
