//! The two types that govern one element (`cvc-type`, `cvc-complex-type`, `cvc-elt.5`).

use keylint_schema::{
    Body, ComplexType, Content, Schema, Term, Type, TypeId, TypeKind, ValueConstraint,
};

use super::Walk;
use super::simple::{Holder, Text};
use crate::change::Kind;
use crate::content::{self, Children};
use crate::graph::{Declarations, PairId};
use crate::obligation::{Effect, Evidence, Slot};

/// What an element that is not nil can hold under one schema.
#[derive(Clone, Copy)]
struct Side<'a> {
    text: Holder<'a>,
    children: Option<Children<'a>>,
    /// Only mixed and simple content can take a default or fixed value (`cvc-elt.5.1.1`), and
    /// `xsi:type` may give it another. With a default there the element must have children.
    needs_children: bool,
    /// No content is valid.
    is_void: bool,
}

impl<'a> Walk<'a> {
    /// Drops a default or fixed value that both sides add to the same simple type. It then treats
    /// each literal alike on both, and many declarations can share one pair of types.
    pub(super) fn bearing_on(&mut self, types: [TypeId; 2], given: Declarations) -> Declarations {
        if given.valued.contains(&None) {
            return given;
        }
        let [before, after] = self.sides(types, given);
        let is_alike = before.zip(after).is_some_and(|(before, after)| {
            before.text.simple().is_some()
                && self.is_same_holder([before.text, after.text])
                && !self.lists_moved_names(after.text)
        });
        if is_alike { Declarations { valued: [None; 2], ..given } } else { given }
    }

    pub(super) fn types(&mut self, pair: PairId, types: [TypeId; 2], declarations: Declarations) {
        let [Some(before), Some(after)] = self.sides(types, declarations) else {
            return self.unresolved_types(pair, types, declarations);
        };
        self.attributes(pair, types);
        if declarations.loses_nil {
            self.change_tree(pair, Slot::Text, Effect::Simplicity);
            if !after.surely_admits_nothing() {
                let message = format!("{} can no longer be nil", self.subject(pair));
                self.report(pair, Evidence::Nil { only_true: true }, Kind::Nil, message);
            }
        }
        // Even a nil element shows a field whether its type is simple.
        if before.text.simple().is_some() != after.text.simple().is_some() {
            self.change_tree(pair, Slot::Text, Effect::Simplicity);
        }
        if before.is_void {
            return;
        }
        if after.is_void || after.needs_children && !before.needs_children {
            let message = format!(
                "the default or fixed value of {} does not suit its type",
                self.subject(pair)
            );
            let evidence = if after.is_void { Evidence::NotNil } else { Evidence::Childless };
            self.report(pair, evidence, Kind::Value, message);
        }
        if (before.has_unread_text() || after.has_unread_text())
            && before.text.text != after.text.text
        {
            let message = format!("the text that {} allows may have changed", self.subject(pair));
            self.report(
                pair,
                Evidence::Beyond("its base type is not loaded"),
                Kind::Content,
                message,
            );
        } else {
            self.values(pair, Slot::Text, [before.text, after.text]);
        }
        self.children(pair, types, [before.children, after.children]);
    }

    fn unresolved_types(&mut self, pair: PairId, types: [TypeId; 2], declarations: Declarations) {
        let [before, after] = self.value_constraints(declarations);
        let is_same = self.sides(types, declarations).iter().all(Option::is_none)
            && self.versions.is_same_unresolved(types)
            && self.is_same_value([before, after])
            && !declarations.loses_nil;
        if !is_same {
            let message = format!("the type of {} may have changed", self.subject(pair));
            let evidence = Evidence::Beyond("its definition is not loaded");
            self.report(pair, evidence, Kind::Content, message);
        }
    }

    fn value_constraints(&self, declarations: Declarations) -> [Option<&'a ValueConstraint>; 2] {
        [0, 1].map(|side| self.versions.both()[side][declarations.valued[side]?].value.as_ref())
    }

    fn sides(&self, types: [TypeId; 2], declarations: Declarations) -> [Option<Side<'a>>; 2] {
        let values = self.value_constraints(declarations);
        [0, 1].map(|side| Side::new(self.versions.both()[side], types[side], values[side]))
    }
}

impl<'a> Side<'a> {
    /// `None` if the type could not be resolved.
    fn new(schema: &'a Schema, id: TypeId, value: Option<&'a ValueConstraint>) -> Option<Side<'a>> {
        let Type {
            // `xsi:type` and the consistency of wildcards read these: see `elements`, `consistency`.
            name: _,
            base: _,
            derivation: _,
            is_abstract: _,
            block: _,
            span: _,
            // See `assertions`, and for a simple type `simple`.
            assertions: _,
            kind,
        } = &schema[id];
        let text = match kind {
            TypeKind::Unresolved => return None,
            TypeKind::Simple(_) => Text::Typed(id),
            TypeKind::Complex(ComplexType {
                content,
                // See `attributes`.
                attributes: _,
                attribute_wildcard: _,
                has_unresolved_attributes: _,
                unresolved_references: _,
            }) => match *content {
                Content::Empty => Text::Nothing,
                Content::Simple(simple) => Text::Typed(simple),
                Content::Elements { particle: _, mixed: false, open: _ } => Text::WhiteSpace,
                Content::Elements { particle: _, mixed: true, open: _ } => Text::Any,
            },
        };
        let suits = matches!(text, Text::Typed(_) | Text::Any);
        let mut is_void = !suits && value.is_some_and(|value| value.fixed);
        let children = match schema.body(id, value) {
            Body::Elements { particle, open, mixed: _, default: _ } => Some((particle, open)),
            Body::FixedText(_) => {
                let particle = schema.particle(id)?;
                is_void |= !schema.has_unresolved_content(particle)
                    && !content::is_emptiable(schema, particle);
                None
            }
            Body::Empty | Body::Simple(_) | Body::Unread => None,
        };
        let text = Holder { schema, span: None, text, value: value.filter(|_| suits) };
        Some(Side { text, children, needs_children: !suits && value.is_some(), is_void })
    }

    /// The model takes content that comes wholly from an unread base type to be mixed.
    fn has_unread_text(&self) -> bool {
        self.text.text == Text::Any
            && self.children.is_some_and(|(particle, _)| particle.term == Term::Unresolved(None))
    }

    /// Whether an element with no content at all is valid.
    fn surely_admits_nothing(&self) -> bool {
        let schema = self.text.schema;
        !self.is_void
            && !self.needs_children
            && self.text.accepts_empty()
            && self.text.rule().is_none_or(|rule| !rule.has_assertions())
            && self.children.is_none_or(|(particle, _)| content::is_emptiable(schema, particle))
    }
}
