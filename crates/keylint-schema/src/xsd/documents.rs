//! Gives each file its namespace, and checks includes and imports (`src-include`, `src-import`).

use keylint_source::{
    FileId, Problem, Purpose, ReadError, ResolveError, Symbol, UnreadFile, XML_NAMESPACE,
    XSD_NAMESPACE, XSI_NAMESPACE,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::files::{Files, Link};
use super::syntax::{Node, Property, Tag};
use crate::model::SchemaDocument;
use crate::report::Report;

#[derive(Default)]
pub struct Documents<'a> {
    /// The entry documents come first.
    pub all: Vec<Document<'a>>,
    pub missing_namespaces: Vec<Symbol>,
    /// Unread imports of namespaces that are known from elsewhere. They matter only once a
    /// reference into the namespace fails.
    pub spare_imports: Vec<(Symbol, Problem)>,
    /// The entries and the imported documents, in order. The others are parts of these.
    pub heads: Vec<usize>,
    by_file: FxHashMap<(FileId, Symbol), usize>,
}

/// A file as part of one namespace. A chameleon is one document for each namespace that takes it.
pub struct Document<'a> {
    pub index: usize,
    pub root: Node<'a>,
    pub namespace: Symbol,
    pub is_chameleon: bool,
    pub default_open_content: Option<Node<'a>>,
    /// Its includes, redefines and overrides, each with the document it brings in, if any.
    pub parts: Vec<(Node<'a>, Option<usize>)>,
}

impl Document<'_> {
    pub fn targets(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().filter_map(|&(_, target)| target)
    }

    pub fn summary(&self) -> SchemaDocument {
        SchemaDocument {
            file: self.root.file(),
            target_namespace: self.namespace,
            namespaces: self.root.namespaces().clone(),
            span: self.root.span(),
        }
    }
}

impl<'a> Documents<'a> {
    pub fn collect(files: &'a Files, report: &mut Report) -> Documents<'a> {
        let mut documents = Documents::default();
        for root in files.entries.iter().filter_map(|&entry| files.root(entry)) {
            documents.add_head(root);
        }
        let (mut next, mut unread_imports) = (0, Vec::new());
        while let Some(&Document { root, namespace, .. }) = documents.all.get(next) {
            if root.symbol(Property::TargetNamespace) == Some(Symbol::EMPTY) {
                report
                    .invalid(
                        root.span_of(Property::TargetNamespace),
                        "`targetNamespace` cannot be empty",
                    )
                    .help("leave it out for a schema with no namespace");
            }
            for (directive, link) in files.links(root) {
                if directive.tag() != Tag::Import {
                    let part = documents.include(files, directive, link, namespace, report);
                    documents.all[next].parts.push((directive, part));
                    continue;
                }
                let is_well_formed = check_import(directive, report);
                match link {
                    Link::File(file) => {
                        documents.import(files.root(*file), directive, is_well_formed, report)
                    }
                    _ if is_well_formed => unread_imports.push((directive, link)),
                    _ => {}
                }
            }
            next += 1;
        }
        for (import, link) in unread_imports {
            documents.unread_import(import, link, report);
        }
        documents
    }

    pub fn has_namespace(&self, namespace: Symbol) -> bool {
        self.all.iter().any(|document| document.namespace == namespace)
    }

    /// The documents that `start` includes, redefines or overrides at any depth, and itself.
    pub fn reachable(&self, start: usize) -> FxHashSet<usize> {
        let (mut reached, mut pending) = (FxHashSet::default(), vec![start]);
        while let Some(index) = pending.pop() {
            if reached.insert(index) {
                pending.extend(self.all[index].targets());
            }
        }
        reached
    }

    fn add_head(&mut self, root: Node<'a>) {
        let index = self.add(root, declared_namespace(root));
        if !self.heads.contains(&index) {
            self.heads.push(index);
        }
    }

    fn add(&mut self, root: Node<'a>, namespace: Symbol) -> usize {
        *self.by_file.entry((root.file(), namespace)).or_insert_with(|| {
            let (index, is_chameleon) = (self.all.len(), namespace != declared_namespace(root));
            let default_open_content = root.child(|tag| tag == Tag::DefaultOpenContent);
            self.all.push(Document {
                index,
                root,
                namespace,
                is_chameleon,
                default_open_content,
                parts: Vec::new(),
            });
            index
        })
    }

    fn include(
        &mut self,
        files: &'a Files,
        directive: Node<'a>,
        link: &Link,
        namespace: Symbol,
        report: &mut Report,
    ) -> Option<usize> {
        match *link {
            Link::File(file) => {
                if let Some(root) = files.root(file) {
                    let declared = declared_namespace(root);
                    if declared.is_empty() || declared == namespace {
                        return Some(self.add(root, namespace));
                    }
                    wrong_namespace(directive, root, namespace, report);
                    self.add_head(root);
                }
            }
            _ if directive.has(Property::SchemaLocation) => {
                report.extend([unread(directive, link, Purpose::Include(namespace))])
            }
            _ => {}
        }
        self.miss(namespace);
        None
    }

    fn import(
        &mut self,
        root: Option<Node<'a>>,
        import: Node,
        is_well_formed: bool,
        report: &mut Report,
    ) {
        let namespace = imported_namespace(import);
        let Some(root) = root else { return self.miss(namespace) };
        if is_well_formed && declared_namespace(root) != namespace {
            wrong_namespace(import, root, namespace, report);
            self.miss(namespace);
        }
        self.add_head(root);
    }

    fn unread_import(&mut self, import: Node, link: &Link, report: &mut Report) {
        let namespace = imported_namespace(import);
        let problem = unread(import, link, Purpose::Import(namespace));
        let is_built_in = matches!(namespace.as_str(), XML_NAMESPACE | XSI_NAMESPACE);
        let is_known = namespace.as_str() == XSD_NAMESPACE || self.has_namespace(namespace);
        match link {
            Link::Unresolved(_) if is_built_in => {}
            Link::Unresolved(ResolveError::NoLocation) if self.has_namespace(namespace) => {}
            Link::Unresolved(_) if is_known => self.spare_imports.push((namespace, problem)),
            _ => {
                report.extend([problem]);
                if !is_built_in {
                    self.miss(namespace);
                }
            }
        }
    }

    pub fn miss(&mut self, namespace: Symbol) {
        if !self.missing_namespaces.contains(&namespace) {
            self.missing_namespaces.push(namespace);
        }
    }
}

/// "namespace `uri`" or "no namespace".
pub fn describe_namespace(namespace: Symbol) -> String {
    if namespace.is_empty() {
        "no namespace".to_owned()
    } else {
        format!("namespace `{namespace}`")
    }
}

fn declared_namespace(root: Node) -> Symbol {
    root.symbol(Property::TargetNamespace).unwrap_or_default()
}

fn imported_namespace(import: Node) -> Symbol {
    import.symbol(Property::Namespace).unwrap_or_default()
}

fn check_import(import: Node, report: &mut Report) -> bool {
    let (namespace, span) = (imported_namespace(import), import.span_of(Property::Namespace));
    if import.has(Property::Namespace) && namespace.is_empty() {
        report
            .invalid(span, "the `namespace` of an import cannot be empty")
            .help("leave it out to import a schema with no namespace");
    } else if namespace == declared_namespace(import.root()) {
        let message = if namespace.is_empty() {
            "an import without `namespace` is only allowed in a schema with a `targetNamespace`"
        } else {
            "a schema cannot import its own namespace"
        };
        report.invalid(span, message).help("use `xs:include` for a file of the same namespace");
    } else {
        return true;
    }
    false
}

fn wrong_namespace(directive: Node, root: Node, expected: Symbol, report: &mut Report) {
    let location = directive.text(Property::SchemaLocation).unwrap_or("the imported file");
    let (found, expected) =
        (describe_namespace(declared_namespace(root)), describe_namespace(expected));
    let is_import = directive.tag() == Tag::Import;
    let subject = if is_import { "the import is" } else { "this schema is" };
    report
        .invalid(
            directive.span(),
            format!("`{location}` is for {found}, but {subject} for {expected}"),
        )
        .label(root.span_of(Property::TargetNamespace), format!("declares {found}"))
        .maybe_help((!is_import).then(|| "use `xs:import` for another namespace".to_owned()));
}

fn unread(directive: Node, link: &Link, purpose: Purpose) -> Problem {
    let subject = match directive.text(Property::SchemaLocation) {
        Some(location) => format!("`{location}`"),
        None => describe_namespace(imported_namespace(directive)),
    };
    let span = directive.span_of(Property::SchemaLocation);
    let failure = format!("cannot {} {subject}", directive.tag().name());
    let (message, help) = match link {
        Link::Unresolved(error @ ResolveError::NoLocation) => {
            (format!("{failure}: {error}"), Some(error.help()))
        }
        Link::Unresolved(error) => (error.to_string(), Some(error.help())),
        Link::Unreadable(ReadError::Unreadable { path, reason }) => {
            let path = path.display();
            let help = format!("looked for {path}; correct the location, or map it in a catalog");
            (format!("{failure}: {reason}"), Some(help))
        }
        Link::Unreadable(error) => (format!("{failure}: {error}"), None),
        Link::File(_) => (failure, None),
    };
    // Any other location is only a hint, but a redefinition needs its original.
    let is_needed = directive.tag() == Tag::Redefine && directive.children().next().is_some();
    let problem = match link {
        Link::Unreadable(_) if is_needed => Problem { help, ..Problem::invalid(span, message) },
        _ => Problem { help, ..Problem::unresolved(span, message) },
    };
    let path = match link {
        Link::Unreadable(ReadError::Unreadable { path, .. }) => Some(path.clone()),
        _ => None,
    };
    let location = directive.text(Property::SchemaLocation).map(String::from);
    problem.about(UnreadFile { purpose, location, public_id: None, path })
}
