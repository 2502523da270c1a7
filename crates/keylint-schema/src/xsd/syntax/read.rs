//! Turns parsed XML into a [`Tree`], leaving out and reporting what the grammar does not allow.

mod attributes;
mod children;

use keylint_budget::with_stack;
use keylint_datatypes::Version;
use keylint_source::xml::XmlText;
use keylint_source::{Namespaces, SourceFile, Span, Symbol, XSD_NAMESPACE};
use rustc_hash::FxHashMap;

use super::conditions::{self, VERSIONING_NAMESPACE};
use super::grammar::{self, Position, Rule};
use super::tree::NodeData;
use super::{Property, Tag, Tree};
use crate::report::{Details, Report};

type XmlNode<'a> = roxmltree::Node<'a, 'a>;

pub fn read(
    file: &SourceFile,
    source: &XmlText,
    document: &roxmltree::Document,
    version: Version,
) -> Tree {
    let mut reader = Reader {
        source,
        has_doctype: !std::ptr::eq(document.input_text(), file.text.as_str()),
        text: document.input_text(),
        version,
        tree: Tree::default(),
        report: Report::default(),
        ids: FxHashMap::default(),
        constraint: None,
    };
    reader.schema(document.root_element());
    Tree { problems: reader.report.finish(), ..reader.tree }
}

struct Reader<'a> {
    source: &'a XmlText<'a>,
    text: &'a str,
    has_doctype: bool,
    version: Version,
    tree: Tree,
    report: Report,
    ids: FxHashMap<&'a str, Span>,
    /// The identity constraint being read.
    constraint: Option<Symbol>,
}

/// An element in the XSD namespace that is being read.
struct Current<'a> {
    xml: XmlNode<'a>,
    tag: Tag,
    span: Span,
    scope: u32,
    rule: Rule,
    is_global: bool,
}

impl Current<'_> {
    /// Such as "a global `xs:element`".
    fn describe(&self) -> String {
        format!("{}`xs:{}`", self.rule.role, self.tag.name())
    }
}

impl<'a> Reader<'a> {
    fn schema(&mut self, root: XmlNode<'a>) {
        if tag_of(root) != Some(Tag::Schema) {
            return self.not_a_schema(root);
        }
        let schema = self.enter(root, Tag::Schema, None);
        if self.is_included(root, schema.scope) {
            self.element(&schema);
        } else {
            // A document that excludes itself counts as empty, and keeps its namespace.
            let index = self.push_node(&schema);
            self.add_attributes(&schema, |name| name == Property::TargetNamespace.name());
            self.tree.nodes[index].properties.end = self.tree.properties.len() as u32;
        }
    }

    fn not_a_schema(&mut self, root: XmlNode<'a>) {
        let name = self.written_name(root);
        let help = (root.tag_name().name() == "schema").then(|| {
            let found = root.tag_name().namespace().unwrap_or_default();
            format!(
                "`schema` must be in the namespace `{XSD_NAMESPACE}`, and here it is in `{found}`"
            )
        });
        let message = format!("not a schema: the document element is `{name}`, not `xs:schema`");
        self.invalid(self.source.start_tag(root), message).maybe_help(help);
    }

    fn element(&mut self, current: &Current<'a>) {
        let outer_constraint = self.constraint;
        if current.tag.is_identity_constraint() {
            let name = current.xml.attribute("name").or(current.xml.attribute("ref"));
            self.constraint = name.and_then(|name| name.rsplit(':').next()).map(Symbol::new);
        }
        let index = self.push_node(current);
        self.attributes(current);
        self.tree.nodes[index].properties.end = self.tree.properties.len() as u32;
        let is_complete = with_stack(|| self.children(current));
        self.tree.nodes[index].is_incomplete = !is_complete;
        self.tree.nodes[index].after = self.tree.nodes.len() as u32;
        self.constraint = outer_constraint;
    }

    fn push_node(&mut self, current: &Current) -> usize {
        let index = self.tree.nodes.len();
        let first_property = self.tree.properties.len() as u32;
        self.tree.nodes.push(NodeData {
            tag: current.tag,
            start: current.span.start,
            start_tag_end: current.span.end,
            end: self.source.span(current.xml.range()).end,
            after: index as u32 + 1,
            properties: first_property..first_property,
            scope: current.scope,
            is_incomplete: false,
        });
        index
    }

    fn enter(&mut self, xml: XmlNode<'a>, tag: Tag, parent: Option<&Current>) -> Current<'a> {
        let span = self.source.start_tag(xml);
        let may_have_ref =
            tag.is_identity_constraint() || matches!(tag, Tag::Element | Tag::Attribute);
        let is_content =
            |child| matches!(tag_of(child), Some(Tag::SimpleContent | Tag::ComplexContent));
        let position = Position {
            parent: parent.map(|parent| parent.tag),
            parent_is_global: parent.is_some_and(|parent| parent.is_global),
            has_ref: may_have_ref && xml.has_attribute("ref"),
            has_content_child: tag == Tag::ComplexType && xml.children().any(is_content),
        };
        let scope = self.scope_of(xml, span, parent);
        let rule = grammar::rule(tag, &position);
        Current { xml, tag, span, scope, rule, is_global: position.is_global() }
    }

    fn declares_prefixes(&self, xml: XmlNode, start_tag: Span) -> bool {
        // With a DOCTYPE applied, the tag in the file is not the one that was parsed.
        if self.has_doctype {
            return xml.parent().is_none_or(|parent| !parent.namespaces().eq(xml.namespaces()));
        }
        self.text[start_tag.range()].contains("xmlns")
    }

    /// Many prefixes may be in force, so an element that declares none shares its parent's scope.
    fn scope_of(&mut self, xml: XmlNode, start_tag: Span, parent: Option<&Current>) -> u32 {
        if let Some(parent) = parent
            && !self.declares_prefixes(xml, start_tag)
        {
            return parent.scope;
        }
        let bindings = xml.namespaces().map(|binding| {
            (Symbol::new(binding.name().unwrap_or_default()), Symbol::new(binding.uri()))
        });
        self.tree.scopes.push(bindings.collect());
        self.tree.scopes.len() as u32 - 1
    }

    fn namespaces(&self, scope: u32) -> &Namespaces {
        &self.tree.scopes[scope as usize]
    }

    /// Applies the element's `vc:` attributes.
    fn is_included(&mut self, xml: XmlNode, scope: u32) -> bool {
        let mut is_included = true;
        for attribute in xml.attributes().filter(|a| a.namespace() == Some(VERSIONING_NAMESPACE)) {
            self.tree.depends_on_version = true;
            let namespaces = self.namespaces(scope);
            let under = |version| {
                conditions::holds(attribute.name(), attribute.value(), namespaces, version)
            };
            let (outcome, under_xsd11) = (under(self.version), under(Version::Xsd11));
            self.tree.uses_xsd11 |= outcome == Ok(false) && under_xsd11 == Ok(true);
            match outcome {
                Ok(holds) => is_included &= holds,
                Err(_) if self.version == Version::Xsd10 => {}
                Err(message) => {
                    _ = self.invalid(self.source.span(attribute.range_value()), message)
                }
            }
        }
        is_included
    }

    /// Notes a feature of XSD 1.1, and reports it unless that version is in force.
    fn allows_xsd11(&mut self, span: Span, feature: impl FnOnce() -> String) -> bool {
        self.tree.uses_xsd11 = true;
        self.tree.depends_on_version = true;
        if self.version == Version::Xsd10 {
            self.invalid(span, format!("{} needs XSD 1.1", feature()));
        }
        self.version == Version::Xsd11
    }

    fn invalid(&mut self, span: Span, message: String) -> Details<'_> {
        self.report.invalid(span, message).constraint(self.constraint)
    }

    fn written_name(&self, xml: XmlNode) -> &'a str {
        let tag = &self.text[xml.range().start + 1..];
        tag.split([' ', '\t', '\r', '\n', '/', '>']).next().unwrap_or_default()
    }
}

fn tag_of(xml: XmlNode) -> Option<Tag> {
    let name = xml.tag_name();
    Tag::from_name(name.name()).filter(|_| name.namespace() == Some(XSD_NAMESPACE))
}
