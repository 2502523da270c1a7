//! The typed tree that assertions (`cvc-assertion`) and assumptions are evaluated on. It exists
//! only while an element with assertions is open, or for the whole document if there are assumptions.

use keylint_datatypes::Variety;
use keylint_schema::{Assertion, Content as Model, Schema, TypeId, ValueConstraint};
use keylint_source::{Name, Symbol};
use keylint_xpath::{Content, Document, NodeName, Outcome};

use super::{Assessor, Frame, TextRule};
use crate::compiled::Compiled;
use crate::error::Stop;
use crate::findings::UncertaintyCounts;
use crate::limits::MAX_ASSERTED_DEPTH;
use crate::place::Place;
use crate::report::FaultKind;
use crate::wording::quoted;
use crate::xml::{Bindings, StartTag};

#[derive(Default)]
pub(super) struct Tree {
    document: Document,
    /// For each open element, the uncertainty counts as they were before it.
    open: Vec<UncertaintyCounts>,
    asserted_depth: usize,
    is_whole: bool,
}

impl Tree {
    pub fn of_whole_document() -> Tree {
        Tree { is_whole: true, ..Tree::default() }
    }
}

pub(super) fn node_name(name: Name, written: Symbol) -> NodeName<'static> {
    NodeName { namespace: name.namespace.as_str(), written: written.as_str() }
}

impl Assessor<'_, '_> {
    /// `type_id` is `None` for an element that is not assessed.
    #[inline]
    pub(super) fn record_start(
        &mut self,
        tag: &StartTag,
        type_id: Option<TypeId>,
    ) -> Result<(), Stop> {
        if type_id.is_some_and(|id| !assertions_on(self.schema, id).is_empty()) {
            let tree = self.tree.get_or_insert_default();
            tree.asserted_depth += 1;
            if tree.asserted_depth > MAX_ASSERTED_DEPTH {
                let message = format!(
                    "elements with assertions are nested more than {MAX_ASSERTED_DEPTH} deep"
                );
                return Err(Stop::limit(tag.place, message));
            }
        }
        let Some(tree) = &mut self.tree else { return Ok(()) };
        tree.open.push(self.findings.uncertainty());
        tree.document.start_element(node_name(tag.name, tag.written));
        for attribute in tag.attributes().filter(|_| type_id.is_none()) {
            tree.document.attribute(
                node_name(attribute.name, attribute.written),
                attribute.value,
                Content::Untyped,
            );
        }
        Ok(())
    }

    pub(super) fn record_attribute(
        &mut self,
        name: NodeName,
        text: &str,
        simple: Option<TypeId>,
        default: Option<&ValueConstraint>,
        bindings: &Bindings,
    ) {
        let (text, content) = self.typed(text, simple, default, bindings);
        if let Some(tree) = &mut self.tree {
            tree.document.attribute(name, &text, content);
        }
    }

    /// Simple content is recorded when its element ends, and white space between elements never.
    #[inline]
    pub(super) fn record_text(&mut self, text: &str) {
        let Some(tree) = &mut self.tree else { return };
        let is_free = |frame: &Frame| {
            matches!(frame.text, TextRule::Ignored | TextRule::Kept)
                && self.schema.datatype(frame.type_id).is_none()
        };
        if self.skipped > 0 || self.open.last().is_some_and(is_free) {
            tree.document.text(text);
        }
    }

    /// Closes an element of the tree, and tests its assertions.
    pub(super) fn record_end(&mut self, frame: Option<&Frame>, bindings: &Bindings) {
        let (text, content) = frame
            .map_or((String::new(), Content::Untyped), |frame| self.content_of(frame, bindings));
        let Some(tree) = &mut self.tree else { return };
        tree.document.text(&text);
        let node = tree.document.end_element(content);
        // What an assertion says of faulty content would only repeat the fault.
        let is_sound = tree.open.pop() == Some(self.findings.uncertainty());
        if let Some(frame) = frame {
            let assertions = assertions_on(self.schema, frame.type_id);
            tree.asserted_depth -= usize::from(!assertions.is_empty());
            for assertion in assertions.iter().filter(|_| is_sound) {
                let outcome = match &assertion.expression {
                    Ok(expression) => expression.evaluate(&tree.document, node),
                    Err(reason) => Outcome::Unknown(reason.clone()),
                };
                self.findings
                    .assertion(assertion, outcome, frame.place, &|| format!("`{}`", frame.written));
            }
        }
        if tree.open.is_empty() && !tree.is_whole {
            self.tree = None;
        }
    }

    pub(super) fn check_assumptions(&mut self, root: Place) {
        let Some(tree) = self
            .tree
            .as_ref()
            .filter(|_| self.findings.uncertainty() == UncertaintyCounts::default())
        else {
            return;
        };
        for (index, assumption) in self.options.assumptions.iter().enumerate() {
            let name = format!("the assumption {}", quoted(&assumption.text));
            match assumption.evaluate(&tree.document, Document::ROOT) {
                Outcome::True => {}
                Outcome::False => self.findings.fault(
                    FaultKind::Assumption(index),
                    root,
                    format!("{name} does not hold"),
                ),
                Outcome::Error(reason) | Outcome::Unknown(reason) => {
                    self.findings.unchecked(root, format!("{name} cannot be evaluated: {reason}"))
                }
            }
        }
    }

    /// The text that is still to be recorded, and the kind of content.
    fn content_of(&self, frame: &Frame, bindings: &Bindings) -> (String, Content) {
        let declared = frame.declaration.and_then(|id| self.schema[id].value.as_ref());
        let default = declared.filter(|_| self.text.is_empty() && !frame.has_children);
        let text = default.map_or(self.text.as_str(), |default| &default.lexical);
        match frame.compiled {
            _ if frame.is_nil => (String::new(), Content::Nil),
            Compiled::Unresolved => (String::new(), Content::Untyped),
            Compiled::Simple(_) => self.typed(text, Some(frame.type_id), default, bindings),
            Compiled::Complex(complex) => match complex.definition.content {
                Model::Simple(simple) => self.typed(text, Some(simple), default, bindings),
                Model::Empty => (String::new(), Content::Empty),
                Model::Elements { mixed: false, .. } => (String::new(), Content::Elements),
                Model::Elements { .. } => (
                    default.map(|default| default.lexical.clone()).unwrap_or_default(),
                    Content::Untyped,
                ),
            },
        }
    }

    /// The normalised text, and its value.
    fn typed(
        &self,
        text: &str,
        simple: Option<TypeId>,
        default: Option<&ValueConstraint>,
        bindings: &Bindings,
    ) -> (String, Content) {
        let Some((id, datatype)) = simple.and_then(|id| Some((id, self.schema.datatype(id)?)))
        else {
            return (text.to_owned(), Content::Untyped);
        };
        let value = || match default.and_then(ValueConstraint::prefixes) {
            Some(prefixes) => self.asserted_value(id, text, &prefixes).ok(),
            None => self.asserted_value(id, text, bindings).ok(),
        };
        let content = match datatype.variety() {
            Variety::Any => Content::AnySimple,
            _ => value().map_or(Content::Untyped, Content::Typed),
        };
        (datatype.white_space().normalize(text).into_owned(), content)
    }
}

/// The assertions on an element of this type. Those of a simple type are on its value.
fn assertions_on(schema: &Schema, id: TypeId) -> &[Assertion] {
    if schema.complex_type(id).is_some() { &schema[id].assertions } else { &[] }
}
