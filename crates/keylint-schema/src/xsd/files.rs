//! Finds, reads and parses the files that the entry documents lead to.

use std::path::PathBuf;
use std::sync::Arc;

use keylint_datatypes::Version;
use keylint_source::xml::XmlText;
use keylint_source::{
    FileId, Loader, ParseError, Problem, ReadError, Reference, ResolveError, SourceFile, Sources,
    Span,
};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::syntax::{self, MisplacedConstraint, Node, Property, Tag, Tree};
use crate::error::LoadError;

/// Below this many bytes, starting threads costs more than they save.
const PARALLEL_BYTES: usize = 256 * 1024;

pub struct Files {
    pub version: Version,
    pub sources: Sources,
    pub entries: Vec<FileId>,
    /// By [`FileId`].
    files: Vec<File>,
}

struct File {
    syntax: Arc<Syntax>,
    /// One for each include, import, redefine and override.
    links: Vec<Link>,
}

#[derive(Clone)]
pub enum Link {
    File(FileId),
    Unresolved(ResolveError),
    Unreadable(ReadError),
}

impl Files {
    pub fn read(
        loader: &Loader,
        entries: &[PathBuf],
        forced: Option<Version>,
    ) -> Result<Files, LoadError> {
        let crawl = |version| {
            let (sources, by_path, pending) = Default::default();
            Crawler { loader, sources, by_path, pending }.crawl(entries, version)
        };
        let files = crawl(forced.unwrap_or(Version::Xsd10))?;
        if forced.is_none() && files.files.iter().any(|file| file.syntax.xsd10.uses_xsd11) {
            return crawl(Version::Xsd11);
        }
        Ok(files)
    }

    /// The `xs:schema` element, unless the file is not a schema document.
    pub fn root(&self, id: FileId) -> Option<Node<'_>> {
        self.files[id.0 as usize].syntax.tree(self.version).root(id)
    }

    /// The includes, imports, redefines and overrides of a document, with where each leads.
    pub fn links<'a>(&'a self, root: Node<'a>) -> impl Iterator<Item = (Node<'a>, &'a Link)> {
        directives(root).zip(&self.files[root.file().0 as usize].links)
    }

    pub fn misplaced_constraints(&self) -> impl Iterator<Item = MisplacedConstraint> {
        self.files.iter().zip((0..).map(FileId)).flat_map(|(file, id)| {
            let in_file = move |span| Span { file: id, ..span };
            file.syntax.tree(self.version).misplaced_constraints.iter().map(move |one| {
                MisplacedConstraint {
                    span: in_file(one.span),
                    holder: one.holder.map(in_file),
                    ..*one
                }
            })
        })
    }

    /// The faults that each file has by itself.
    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        self.files.iter().zip((0..).map(FileId)).flat_map(|(file, id)| {
            file.syntax.tree(self.version).problems.iter().cloned().map(move |mut problem| {
                problem.span.file = id;
                problem.related.iter_mut().for_each(|label| label.span.file = id);
                problem
            })
        })
    }
}

/// The tree of a file that has been loaded, which is kept with it.
pub fn loaded_tree(file: &SourceFile, version: Version) -> &Tree {
    let absent = || Arc::new(Syntax { xsd10: Tree::default(), xsd11: None, past_limit: None });
    file.parsed(absent).tree(version)
}

fn directives(root: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    root.children().filter(|child| child.tag().is_directive())
}

/// All that is read from one file. It is kept with the file, and so outlives one load.
struct Syntax {
    xsd10: Tree,
    /// `None` where the versions agree.
    xsd11: Option<Tree>,
    past_limit: Option<ParseError>,
}

impl Syntax {
    fn of(loader: &Loader, file: &SourceFile) -> Arc<Syntax> {
        let parse = || Syntax::parse(loader, file).unwrap_or_else(Syntax::malformed);
        file.parsed(|| Arc::new(parse())).clone()
    }

    fn parse(loader: &Loader, file: &SourceFile) -> Result<Syntax, ParseError> {
        let text = XmlText::new(loader, file, FileId::default())?;
        let document = text.parse()?;
        let read = |version| syntax::read(file, &text, &document, version);
        let xsd10 = read(Version::Xsd10);
        let xsd11 = xsd10.depends_on_version.then(|| read(Version::Xsd11));
        Ok(Syntax { xsd10, xsd11, past_limit: None })
    }

    fn malformed(error: ParseError) -> Syntax {
        let past_limit = error.past_limit.then(|| error.clone());
        Syntax { xsd10: Tree::malformed(error.into()), xsd11: None, past_limit }
    }

    fn tree(&self, version: Version) -> &Tree {
        self.xsd11.as_ref().filter(|_| version == Version::Xsd11).unwrap_or(&self.xsd10)
    }
}

struct Crawler<'a> {
    loader: &'a Loader,
    sources: Sources,
    by_path: FxHashMap<PathBuf, Link>,
    /// The files that are read, and are still to be parsed.
    pending: Vec<Arc<SourceFile>>,
}

impl Crawler<'_> {
    /// Goes breadth first, so that files are numbered the same however many threads parse them.
    fn crawl(mut self, paths: &[PathBuf], version: Version) -> Result<Files, LoadError> {
        let mut entries = Vec::new();
        for path in paths {
            match self.open(path.clone())? {
                Link::File(id) => entries.push(id),
                Link::Unreadable(error) => return Err(error.into()),
                Link::Unresolved(_) => {}
            }
        }
        let (mut files, mut bytes, loader) = (Vec::new(), 0, self.loader);
        while !self.pending.is_empty() {
            let wave = std::mem::take(&mut self.pending);
            bytes += wave.iter().map(|file| file.text.len()).sum::<usize>();
            let parse = |file: &Arc<SourceFile>| parse_and_resolve(loader, file, version);
            let parsed: Vec<_> = if wave.len() > 1 && bytes > PARALLEL_BYTES {
                wave.par_iter().with_max_len(1).map(parse).collect()
            } else {
                wave.iter().map(parse).collect()
            };
            for (file, (syntax, targets)) in wave.into_iter().zip(parsed) {
                if let Some(ParseError { span, message, .. }) = syntax.past_limit.clone() {
                    return Err(LoadError::Limit { file, offset: span.start, message });
                }
                let links = targets.into_iter().map(|target| match target {
                    Ok(path) => self.open(path),
                    Err(error) => Ok(Link::Unresolved(error)),
                });
                files.push(File { syntax, links: links.collect::<Result<_, _>>()? });
            }
        }
        Ok(Files { version, sources: self.sources, entries, files })
    }

    fn open(&mut self, path: PathBuf) -> Result<Link, LoadError> {
        if let Some(link) = self.by_path.get(&path) {
            return Ok(link.clone());
        }
        let link = match self.loader.read(&path) {
            Ok(file) => self.add(file),
            Err(ReadError::Malformed { file, offset, message }) => {
                let span = Span { start: offset, end: offset, ..Span::default() };
                let error = ParseError { message, span, past_limit: false };
                file.parsed(|| Arc::new(Syntax::malformed(error)));
                self.add(file)
            }
            Err(error @ ReadError::TooLarge { .. }) => return Err(error.into()),
            Err(error) => Link::Unreadable(error),
        };
        self.by_path.insert(path, link.clone());
        Ok(link)
    }

    /// A file that is reached by two paths keeps the first, and is added once.
    fn add(&mut self, file: Arc<SourceFile>) -> Link {
        let link = self.by_path.entry(file.path.clone()).or_insert_with(|| {
            self.pending.push(file.clone());
            Link::File(self.sources.add(file))
        });
        link.clone()
    }
}

fn parse_and_resolve(
    loader: &Loader,
    file: &SourceFile,
    version: Version,
) -> (Arc<Syntax>, Vec<Result<PathBuf, ResolveError>>) {
    let syntax = Syntax::of(loader, file);
    let root = syntax.tree(version).root(FileId::default());
    let targets = root.into_iter().flat_map(directives).map(|directive| {
        let location = directive.text(Property::SchemaLocation);
        let namespace =
            directive.text(Property::Namespace).filter(|_| directive.tag() == Tag::Import);
        loader.resolve(&file.path, Reference { location, namespace, public_id: None })
    });
    let targets = targets.collect();
    (syntax, targets)
}
