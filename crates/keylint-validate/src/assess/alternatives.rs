//! Type alternatives, and the inheritable attributes that their tests see.

use keylint_schema::{Element, TypeId};
use keylint_xpath::{Content, Document, NodeName, Outcome};

use super::Assessor;
use super::tree::node_name;
use crate::wording::quoted;
use crate::xml::StartTag;

/// An inheritable attribute of an open element.
pub(super) struct Inherited {
    /// The number of elements around its own.
    pub depth: usize,
    pub name: NodeName<'static>,
    pub value: String,
}

impl Assessor<'_, '_> {
    /// `None` if a test cannot be evaluated.
    pub(super) fn chosen_type(&mut self, element: &Element, tag: &StartTag) -> Option<TypeId> {
        let mut document = Document::default();
        document.start_element(node_name(tag.name, tag.written));
        let own = tag
            .attributes()
            .map(|attribute| (node_name(attribute.name, attribute.written), attribute.value));
        let inherited =
            self.inherited.iter().rev().map(|attribute| (attribute.name, attribute.value.as_str()));
        let mut seen = rustc_hash::FxHashSet::default();
        for (name, value) in
            own.chain(inherited).filter(|(name, _)| seen.insert((name.namespace, name.local())))
        {
            document.attribute(name, value, Content::Untyped);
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

    pub(super) fn pass_down(&mut self, name: NodeName<'static>, value: &str) {
        self.inherited.push(Inherited { depth: self.open.len(), name, value: value.to_owned() });
    }
}
