//! Reads rule files, each once, and follows `include` and `extends` from one to another.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use keylint_source::limits::{MAX_ENTITY_EXPANSION, MAX_NODES};
use keylint_source::xml::XmlText;
use keylint_source::{
    FileId, Loader, Problem, ReadError, Reference, SourceFile, Sources, Span, Symbol, XSD_NAMESPACE,
};
use roxmltree::Node;
use rustc_hash::FxHashMap;

use crate::error::LoadError;
use crate::tree::{Element, Language};

/// The length of a chain of `include`s, or of `extends`.
pub const MAX_CHAIN: usize = 64;

/// What one file holds.
#[derive(Default)]
pub struct Content {
    /// Its outermost elements of Schematron or XSLT. In an XSD, those in `xs:appinfo`.
    pub roots: Vec<Rc<Element>>,
    /// The tag of its root. `None` if it is malformed.
    pub root: Option<Span>,
    pub is_xsd: bool,
    /// The schema locations in an XSD.
    pub links: Vec<String>,
    /// The prefixes that the root of an XSD binds.
    pub prefixes: Vec<(Symbol, Symbol)>,
}

pub struct Files<'a> {
    pub loader: &'a Loader,
    pub sources: Sources,
    pub problems: Vec<Problem>,
    /// The first limit that was passed. Nothing more is expanded after that.
    pub refusal: Option<LoadError>,
    /// Whether an include has led to nothing.
    pub is_incomplete: bool,
    /// The files that includes have led to.
    pub included: Vec<FileId>,
    contents: FxHashMap<FileId, Rc<Content>>,
    elements: usize,
    bytes: usize,
}

impl<'a> Files<'a> {
    pub fn new(loader: &'a Loader, sources: Sources) -> Files<'a> {
        let (problems, included, contents) = Default::default();
        Files {
            loader,
            sources,
            problems,
            refusal: None,
            is_incomplete: false,
            included,
            contents,
            elements: 0,
            bytes: 0,
        }
    }

    pub fn invalid(&mut self, span: Span, message: impl Into<String>) {
        self.problems.push(Problem::invalid(span, message));
    }

    pub fn refuse(&mut self, span: Span, message: String) {
        let file = self.sources.file(span.file).clone();
        self.refusal.get_or_insert(LoadError::Limit { file, offset: span.start, message });
    }

    /// Counts what is written out, since a few lines of includes or parameters can stand for any
    /// amount. False once that is past a limit.
    pub fn spend(&mut self, span: Span, elements: usize, bytes: usize) -> bool {
        (self.elements, self.bytes) = (self.elements + elements, self.bytes + bytes);
        if self.elements > MAX_NODES / 4 {
            self.refuse(
                span,
                format!("written out, the rules have more than {} elements", MAX_NODES / 4),
            );
        } else if self.bytes > MAX_ENTITY_EXPANSION {
            self.refuse(
                span,
                format!(
                    "written out, the rules are longer than {} MiB",
                    MAX_ENTITY_EXPANSION >> 20
                ),
            );
        }
        self.refusal.is_none()
    }

    pub fn open(&mut self, path: &Path) -> Result<FileId, ReadError> {
        match self.loader.read(path) {
            Ok(file) => Ok(self.add(file)),
            Err(ReadError::Malformed { file, offset, message }) => {
                let file = self.add(file);
                self.invalid(Span { file, start: offset, end: offset }, message);
                self.contents.insert(file, Rc::default());
                Ok(file)
            }
            Err(error) => Err(error),
        }
    }

    fn add(&mut self, file: Arc<SourceFile>) -> FileId {
        let known =
            self.sources.iter().find(|(_, known)| Arc::ptr_eq(known, &file)).map(|(id, _)| id);
        known.unwrap_or_else(|| self.sources.add(file))
    }

    pub fn content(&mut self, id: FileId) -> Rc<Content> {
        if let Some(known) = self.contents.get(&id) {
            return known.clone();
        }
        let file = self.sources.file(id).clone();
        let parsed = XmlText::new(self.loader, &file, id)
            .and_then(|text| Ok(content_of(text.parse()?.root_element(), &text, &file)));
        let content = Rc::new(parsed.unwrap_or_else(|fault| {
            if fault.past_limit {
                self.refuse(fault.span, fault.message)
            } else {
                self.problems.push(fault.into())
            }
            Content::default()
        }));
        self.contents.insert(id, content.clone());
        content
    }

    /// The elements, with each that names another file replaced by what it stands for.
    pub fn expand<'e>(
        &mut self,
        elements: impl Iterator<Item = &'e Rc<Element>>,
    ) -> Vec<Rc<Element>> {
        let mut expanded = Vec::new();
        elements.for_each(|element| self.splice(element, &mut Vec::new(), &mut expanded));
        expanded
    }

    fn splice(
        &mut self,
        element: &Rc<Element>,
        chain: &mut Vec<Span>,
        expanded: &mut Vec<Rc<Element>>,
    ) {
        let is_extends = element.is("extends") && element.attribute("href").is_some();
        let is_link = is_extends
            || element.is("include")
            || matches!(element.tag(), (Language::Xslt, "include" | "import"));
        if !self.spend(element.span, 1, 0) {
            return;
        }
        if !is_link {
            return expanded.push(element.clone());
        }
        if chain.contains(&element.span) {
            return self
                .invalid(element.span, format!("this `{}` leads back to itself", element.local));
        }
        if chain.len() == MAX_CHAIN {
            return self
                .refuse(element.span, format!("includes are nested more than {MAX_CHAIN} deep"));
        }
        chain.push(element.span);
        let targets = self.targets(element);
        self.is_incomplete |= targets.is_empty();
        for target in targets {
            if is_extends
                || target.is("schema")
                || matches!(target.tag(), (Language::Xslt, "stylesheet" | "transform"))
            {
                target.elements().for_each(|inner| self.splice(inner, chain, expanded));
            } else {
                self.splice(&target, chain, expanded);
            }
        }
        chain.pop();
    }

    /// The root of the file that an `href` names, or the element with the id after its `#`.
    fn targets(&mut self, link: &Element) -> Vec<Rc<Element>> {
        let Some(href) = link.attribute("href") else {
            self.invalid(link.span, format!("`{}` needs an `href`", link.local));
            return Vec::new();
        };
        let (location, fragment) = href.token().split_once('#').unwrap_or((href.token(), ""));
        let resolved = self
            .loader
            .resolve(&self.sources.file(link.span.file).path, Reference::location(location));
        let opened = match resolved.map(|path| self.open(&path)) {
            Ok(Ok(id)) => Ok(id),
            Ok(Err(error @ ReadError::TooLarge { .. })) => {
                self.refusal.get_or_insert(error.into());
                return Vec::new();
            }
            Ok(Err(error)) => Err(Problem::unresolved(href.span, error.to_string())),
            Err(error) => {
                Err(Problem::unresolved(href.span, error.to_string()).with_help(error.help()))
            }
        };
        let Ok(id) = opened.map_err(|problem| self.problems.push(problem)) else {
            return Vec::new();
        };
        self.included.push(id);
        let content = self.content(id);
        let mut found = content.roots.clone();
        while let Some(element) = found.pop_if(|_| !fragment.is_empty()) {
            if [element.token("id"), element.token("xml:id")].contains(&Some(fragment)) {
                return vec![element];
            }
            self.spend(href.span, 0, 1);
            found.extend(element.elements().rev().cloned());
        }
        if found.is_empty() && content.root.is_some() {
            self.invalid(href.span, format!("there is no Schematron at `{}`", href.token()));
        }
        found
    }
}

fn content_of(root: Node, text: &XmlText, file: &SourceFile) -> Content {
    let is_xsd = root.has_tag_name((XSD_NAMESPACE, "schema"));
    let mut content = Content { root: Some(text.start_tag(root)), is_xsd, ..Content::default() };
    let mut pending = vec![(root, !is_xsd)];
    while let Some((node, may_hold_rules)) = pending.pop() {
        if Language::of(node) == Language::Foreign {
            let may_hold_rules = may_hold_rules || node.has_tag_name((XSD_NAMESPACE, "appinfo"));
            pending.extend(
                node.children().rev().filter(Node::is_element).map(|child| (child, may_hold_rules)),
            );
        } else if may_hold_rules {
            content.roots.push(Rc::new(Element::new(node, text, &file.text, None)));
        }
    }
    if is_xsd {
        content.links.extend(
            root.children()
                .filter_map(|child| child.attribute("schemaLocation"))
                .map(str::to_owned),
        );
        let bound = root
            .namespaces()
            .filter_map(|it| Some((Symbol::new(it.name()?), Symbol::new(it.uri()))));
        content.prefixes.extend(bound);
    }
    content
}
