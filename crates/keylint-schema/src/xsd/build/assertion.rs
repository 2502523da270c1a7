//! Assertions, and the tests of type alternatives.

use std::sync::Arc;

use keylint_source::xml::ValuePlaces;
use keylint_xpath::{Dialect, Expression, Scope};

use super::{Builder, Site};
use crate::model::{Assertion, TypeId};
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
