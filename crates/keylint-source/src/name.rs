//! Interned strings, expanded names and prefix bindings.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub const XSD_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";
pub const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// A string that compares in one step. It hashes and sorts by its text, never by its address, so
/// that output is the same on every run. Symbols are never freed: intern schemas, not documents.
#[derive(Clone, Copy)]
pub struct Symbol(&'static Entry);

struct Entry {
    text: &'static str,
    hash: u64,
}

type Shard = Mutex<FxHashMap<&'static str, Symbol>>;
const SHARD_COUNT: usize = 16;
static SHARDS: [Shard; SHARD_COUNT] =
    [const { Mutex::new(FxHashMap::with_hasher(FxBuildHasher)) }; SHARD_COUNT];
static EMPTY_ENTRY: Entry = Entry { text: "", hash: 0 };

impl Symbol {
    pub const EMPTY: Symbol = Symbol(&EMPTY_ENTRY);

    pub fn new(text: &str) -> Symbol {
        if text.is_empty() {
            return Symbol::EMPTY;
        }
        let hash = FxBuildHasher.hash_one(text);
        let mut shard = shard(hash).lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = shard.get(text) {
            return known;
        }
        let text: &'static str = Box::leak(text.into());
        let symbol = Symbol(Box::leak(Box::new(Entry { text, hash })));
        shard.insert(text, symbol);
        symbol
    }

    /// The symbol for `text` if there is one already.
    pub fn existing(text: &str) -> Option<Symbol> {
        if text.is_empty() {
            return Some(Symbol::EMPTY);
        }
        let shard = shard(FxBuildHasher.hash_one(text)).lock();
        shard.unwrap_or_else(PoisonError::into_inner).get(text).copied()
    }

    #[inline]
    pub fn as_str(self) -> &'static str {
        self.0.text
    }
}

fn shard(hash: u64) -> &'static Shard {
    &SHARDS[(hash >> 32) as usize % SHARD_COUNT]
}

impl Default for Symbol {
    fn default() -> Self {
        Symbol::EMPTY
    }
}

impl Deref for Symbol {
    type Target = str;
    #[inline]
    fn deref(&self) -> &str {
        self.0.text
    }
}

impl PartialEq for Symbol {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.text.cmp(other.0.text)
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.text)
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.text.fmt(f)
    }
}

/// An expanded name. The empty namespace is no namespace. DTDs know nothing of namespaces, so
/// their names keep any prefix inside `local`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name {
    pub namespace: Symbol,
    pub local: Symbol,
}

impl Name {
    pub fn new(namespace: &str, local: &str) -> Name {
        Name { namespace: Symbol::new(namespace), local: Symbol::new(local) }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.namespace.is_empty() {
            write!(f, "{}", self.local)
        } else {
            write!(f, "{{{}}}{}", self.namespace, self.local)
        }
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The (prefix, namespace) bindings in force at one place. The empty prefix is the default
/// namespace, and `xml` is always bound.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Namespaces(Arc<[(Symbol, Symbol)]>);

impl Namespaces {
    pub fn resolve(&self, prefix: &str) -> Option<Symbol> {
        if prefix == "xml" {
            return Some(Symbol::new(XML_NAMESPACE));
        }
        self.iter().find(|(bound, _)| bound.as_str() == prefix).map(|(_, namespace)| namespace)
    }

    /// A non-empty prefix bound to `namespace`.
    pub fn prefix_of(&self, namespace: Symbol) -> Option<Symbol> {
        if namespace.as_str() == XML_NAMESPACE {
            return Some(Symbol::new("xml"));
        }
        let bound = self.iter().find(|&(prefix, uri)| uri == namespace && !prefix.is_empty());
        bound.map(|(prefix, _)| prefix)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Symbol, Symbol)> + '_ {
        self.0.iter().copied()
    }
}

/// Where a prefix comes twice, the first binding wins.
impl FromIterator<(Symbol, Symbol)> for Namespaces {
    fn from_iter<I: IntoIterator<Item = (Symbol, Symbol)>>(bindings: I) -> Self {
        let mut kept: Vec<(Symbol, Symbol)> = Vec::new();
        for binding in bindings {
            if kept.iter().all(|(prefix, _)| *prefix != binding.0) {
                kept.push(binding);
            }
        }
        Namespaces(kept.into())
    }
}
