//! The elements of a rule file, kept after its text has been parsed.

use std::rc::Rc;
use std::sync::Arc;

use keylint_budget::with_stack;
use keylint_source::xml::{ValuePlaces, XmlText};
use keylint_source::{Namespaces, Span, Symbol, XML_NAMESPACE, is_name_char, is_xml_space};
use roxmltree::Node;

/// That of ISO Schematron, and that of Schematron 1.5.
pub const NAMESPACES: [&str; 2] =
    ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];
pub const XSLT_NAMESPACE: &str = "http://www.w3.org/1999/XSL/Transform";

/// The language that an element belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Schematron,
    Xslt,
    Foreign,
}

pub struct Element {
    pub language: Language,
    pub local: Symbol,
    pub namespace: Symbol,
    pub written: Symbol,
    /// Of the start tag.
    pub span: Span,
    /// The prefixes that are declared on it or above.
    pub namespaces: Namespaces,
    pub default_namespace: Symbol,
    pub attributes: Vec<Arc<Attribute>>,
    pub children: Vec<Child>,
}

pub enum Child {
    Element(Rc<Element>),
    Text(String),
}

pub struct Attribute {
    pub namespace: Symbol,
    pub written: Symbol,
    pub value: String,
    /// Of the value.
    pub span: Span,
    pub places: ValuePlaces,
}

impl Language {
    pub fn of(node: Node) -> Language {
        match node.tag_name().namespace().unwrap_or_default() {
            XSLT_NAMESPACE => Language::Xslt,
            namespace if NAMESPACES.contains(&namespace) => Language::Schematron,
            _ => Language::Foreign,
        }
    }
}

impl Element {
    /// `source` is the text of the file, and `outer` the namespaces of the parent if it is kept.
    pub fn new(node: Node, text: &XmlText, source: &str, outer: Option<&Namespaces>) -> Element {
        let input = node.document().input_text();
        let written = |at: usize| {
            Symbol::new(input[at..].split(|c| !is_name_char(c)).next().unwrap_or_default())
        };
        let inherits =
            |_: &&Namespaces| node.parent().is_some_and(|it| it.namespaces().eq(node.namespaces()));
        let namespaces = outer.filter(inherits).cloned().unwrap_or_else(|| {
            node.namespaces()
                .filter_map(|it| Some((Symbol::new(it.name()?), Symbol::new(it.uri()))))
                .collect()
        });
        let attribute = |attribute: roxmltree::Attribute| {
            let span = text.span(attribute.range_value());
            Arc::new(Attribute {
                namespace: Symbol::new(attribute.namespace().unwrap_or_default()),
                written: written(attribute.range().start),
                value: attribute.value().to_owned(),
                places: ValuePlaces::new(
                    source.get(span.range()).unwrap_or_default(),
                    span,
                    attribute.value(),
                ),
                span,
            })
        };
        let child = |child: Node| match child.text().filter(|_| child.is_text()) {
            Some(text) => Some(Child::Text(text.to_owned())),
            None => child.is_element().then(|| {
                Child::Element(Rc::new(with_stack(|| {
                    Element::new(child, text, source, Some(&namespaces))
                })))
            }),
        };
        Element {
            language: Language::of(node),
            local: Symbol::new(node.tag_name().name()),
            namespace: Symbol::new(node.tag_name().namespace().unwrap_or_default()),
            written: written(node.range().start + 1),
            span: text.start_tag(node),
            default_namespace: Symbol::new(node.default_namespace().unwrap_or_default()),
            attributes: node.attributes().map(attribute).collect(),
            children: node.children().filter_map(child).collect(),
            namespaces,
        }
    }

    pub fn tag(&self) -> (Language, &'static str) {
        (self.language, self.local.as_str())
    }

    /// Whether it is the Schematron element of this name.
    pub fn is(&self, local: &str) -> bool {
        self.tag() == (Language::Schematron, local)
    }

    pub fn is_abstract(&self) -> bool {
        self.token("abstract") == Some("true")
    }

    pub fn attribute(&self, written: &str) -> Option<&Arc<Attribute>> {
        let is_known = |it: &&Arc<Attribute>| matches!(it.namespace.as_str(), "" | XML_NAMESPACE);
        self.attributes.iter().filter(is_known).find(|it| it.written.as_str() == written)
    }

    pub fn token(&self, written: &str) -> Option<&str> {
        self.attribute(written).map(|attribute| attribute.token())
    }

    pub fn owned(&self, written: &str) -> Option<String> {
        self.token(written).map(str::to_owned)
    }

    pub fn elements(&self) -> impl DoubleEndedIterator<Item = &Rc<Element>> {
        self.children
            .iter()
            .filter_map(|child| if let Child::Element(it) = child { Some(it) } else { None })
    }

    /// All the text inside it.
    pub fn text(&self) -> String {
        let part = |child: &Child| match child {
            Child::Text(text) => text.clone(),
            Child::Element(inner) => with_stack(|| inner.text()),
        };
        self.children.iter().map(part).collect()
    }
}

impl Attribute {
    /// The value without the white space around it.
    pub fn token(&self) -> &str {
        self.value.trim_matches(is_xml_space)
    }
}
