//! Assertions, and the tests of type alternatives.

use std::sync::Arc;

use keylint_source::xml::ValuePlaces;
use keylint_xpath::{Dialect, Expression, SchemaTypes, Scope};
use rustc_hash::FxHashMap;

use super::{Builder, Site};
use crate::model::{Assertion, Schema, TypeId};
use crate::xsd::syntax::{Property, Tag};

impl<'a> Builder<'a> {
    /// Gives a type the assertions of its base, and then the children of `body` with this tag.
    pub(super) fn add_assertions(&mut self, id: TypeId, body: Site<'a>, tag: Tag) {
        if !self.is_xsd11() {
            return;
        }
        // The assertions of a simple base stay with the type of the text.
        let base = self.schema[id]
            .base
            .filter(|&base| (tag == Tag::Assert) == self.schema.complex_type(base).is_some());
        let mut assertions =
            base.map(|base| self.schema[base].assertions.clone()).unwrap_or_default();
        if self.limits.spend(assertions.len(), body.node.span()) {
            let written = body.children().filter(|child| child.node.tag() == tag);
            assertions.extend(written.filter_map(|site| self.assertion(site)));
            self.schema.types[id.index()].assertions = assertions;
        }
    }

    /// Reads again the tests that name types of the schema, now that those are complete.
    pub(super) fn link_casts(&mut self) {
        if !self.is_xsd11() {
            return;
        }
        let unlinked = tests_of(self.schema).filter(|test| !test.unknown_names.is_empty());
        let unlinked: FxHashMap<_, _> =
            unlinked.map(|test| (Arc::as_ptr(test), test.clone())).collect();
        let types = |name| self.schema.cast_target(name);
        let linked: FxHashMap<_, _> = (unlinked.iter())
            .filter_map(|(&address, test)| {
                Some((address, Arc::new(test.with_types(&SchemaTypes(&types))?)))
            })
            .collect();
        for test in tests_of(self.schema) {
            if let Some(again) = linked.get(&Arc::as_ptr(test)) {
                *test = again.clone();
            }
        }
    }

    /// `None` if there is no `test`.
    pub(super) fn assertion(&mut self, site: Site) -> Option<Assertion> {
        let (text, span) = (site.node.text(Property::Test)?, site.node.span_of(Property::Test));
        let dialect = match site.node.tag() {
            Tag::Assert => Dialect::Assert,
            Tag::Assertion => Dialect::Facet,
            _ => Dialect::Alternative,
        };
        let scope = Scope {
            dialect,
            namespaces: site.node.namespaces(),
            default_namespace: site.xpath_default_namespace(),
            has_namespaces: true,
        };
        let expression = Expression::parse(text, scope).map(Arc::new).map_err(|fault| {
            if !fault.is_unsupported {
                let place =
                    ValuePlaces::new(self.schema.sources.text(span), span, text).span(fault.range);
                self.report.invalid(place, format!("invalid XPath: {}", fault.message));
            }
            fault.message
        });
        Some(Assertion { span, text: text.to_owned(), expression })
    }
}

fn tests_of(schema: &mut Schema) -> impl Iterator<Item = &mut Arc<Expression>> {
    let alternatives = schema.elements.iter_mut().flat_map(|element| &mut element.alternatives);
    let assertions = schema.types.iter_mut().flat_map(|definition| &mut definition.assertions);
    assertions.chain(alternatives.flat_map(|it| &mut it.test)).flat_map(|test| &mut test.expression)
}
