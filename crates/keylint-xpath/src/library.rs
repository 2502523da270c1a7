//! What the expressions of a rule set share: variables, functions, keys and other documents.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use keylint_datatypes::{PatternError, XPathRegex};
use keylint_source::{Loader, Name, Reference, Symbol};
use rustc_hash::FxHashMap;

use crate::document::Document;
use crate::syntax::{Expression, SequenceType};

/// Patterns can come from documents, so there may be no end to them.
const MAX_KEPT_REGEXES: usize = 10_000;

/// The declarations that [`Declarations`](crate::Declarations) gave numbers to.
#[derive(Debug, Default)]
pub struct Library {
    pub variables: Vec<Definition>,
    pub functions: Vec<UserFunction>,
    pub modules: Vec<Module>,
    pub loader: Loader,
    regexes: Mutex<FxHashMap<(String, String), XPathRegex>>,
    documents: Mutex<FxHashMap<PathBuf, Result<Arc<Document>, String>>>,
}

/// How a variable gets its value. That is done when it is first used.
#[derive(Debug)]
pub struct Definition {
    /// Its context is the document node, and not the node of its rule.
    pub is_global: bool,
    pub value: Instruction,
}

/// An `xsl:function`.
#[derive(Debug)]
pub struct UserFunction {
    /// Variables, each with the type that its argument is converted to.
    pub parameters: Vec<(usize, Option<SequenceType>)>,
    pub body: Instruction,
}

/// The rules that a processor would compile into one stylesheet.
#[derive(Debug, Default)]
pub struct Module {
    /// Those that a relative location may start from, the entry first.
    pub files: Vec<PathBuf>,
    pub keys: Vec<Key>,
}

/// An `xsl:key`.
#[derive(Debug)]
pub struct Key {
    pub name: Name,
    /// `None` if it could not be parsed.
    pub pattern: Option<Arc<Expression>>,
    pub value: Instruction,
}

/// A part of an XSLT sequence constructor.
#[derive(Debug)]
pub enum Instruction {
    Block(Vec<Instruction>),
    /// `xsl:sequence`, `xsl:copy-of`, or a `select`.
    Select(Arc<Expression>),
    Text(String),
    /// `xsl:value-of`, with its separator.
    Join(Box<Instruction>, String),
    /// The branches, each with its condition unless it is `xsl:otherwise`.
    Choose(Vec<(Option<Instruction>, Instruction)>),
    /// The items, and what to do with each.
    ForEach(Box<[Instruction; 2]>),
    /// The text, pattern and flags, and what to do with each match, and with each text between.
    AnalyzeString(Box<[Instruction; 5]>),
    /// Gives a local variable its value.
    Bind(usize),
    /// An `as`.
    Convert(Box<Instruction>, SequenceType),
    Document(Box<Instruction>),
    /// A namespace, a name as written, and the content.
    Element(Symbol, Symbol, Box<Instruction>),
    Attribute(Symbol, Symbol, Box<Instruction>),
    /// It cannot be evaluated, for this reason.
    Unknown(String),
}

impl Library {
    pub(crate) fn regex(&self, key: &(String, String)) -> Result<XPathRegex, PatternError> {
        let mut regexes = self.regexes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = regexes.get(key) {
            return Ok(known.clone());
        }
        let regex = XPathRegex::new(&key.0, &key.1)?;
        if regexes.len() < MAX_KEPT_REGEXES {
            regexes.insert(key.clone(), regex.clone());
        }
        Ok(regex)
    }

    /// The local file that a location means.
    pub(crate) fn locate(&self, base: &Path, location: &str) -> Result<PathBuf, String> {
        self.loader.resolve(base, Reference::location(location)).map_err(|error| error.to_string())
    }

    pub(crate) fn document(&self, path: &Path) -> Result<Arc<Document>, String> {
        let mut documents = self.documents.lock().unwrap_or_else(PoisonError::into_inner);
        let read = || {
            let file = self.loader.read(path).map_err(|error| error.to_string())?;
            let document = Document::read(&self.loader, &file);
            document.map(Arc::new).map_err(|error| format!("{}: {error}", path.display()))
        };
        documents.entry(path.to_owned()).or_insert_with(read).clone()
    }
}
