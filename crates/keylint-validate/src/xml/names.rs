//! The names that a document uses, and its prefix bindings.

use keylint_source::{Name, Symbol, XML_NAMESPACE, is_name};
use rustc_hash::{FxHashMap, FxHashSet};

use super::prolog::Declaration;
use crate::error::Stop;
use crate::limits::MAX_DISTINCT_NAMES;
use crate::place::Place;

const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

const RECENT_NAMES: usize = 32;

/// Checks and interns each name once, so that the rest of the validator compares pointers.
pub(super) struct Names {
    pub bindings: Bindings,
    pub has_namespaces: bool,
    known: FxHashMap<&'static str, WrittenName>,
    /// The names used last, by [`recent_slot`]. A hit here is much cheaper than hashing.
    recent: [Option<WrittenName>; RECENT_NAMES],
    namespaces: FxHashSet<&'static str>,
}

#[derive(Clone, Copy)]
pub(super) struct WrittenName {
    pub whole: Symbol,
    pub prefix: Symbol,
    pub local: Symbol,
    /// The prefix that an attribute of this name binds, if it is a namespace declaration.
    pub binds: Option<Symbol>,
}

/// The prefixes in scope.
#[derive(Default)]
pub(crate) struct Bindings {
    default: Symbol,
    /// An empty namespace means that the prefix is not bound.
    prefixed: FxHashMap<&'static str, Symbol>,
    /// For each binding in force: the depth of its element, its prefix, and what it hides.
    hidden: Vec<(usize, Symbol, Symbol)>,
}

impl Names {
    pub fn new(has_namespaces: bool) -> Names {
        let mut bindings = Bindings::default();
        bindings.prefixed.insert("xml", Symbol::new(XML_NAMESPACE));
        Names {
            bindings,
            has_namespaces,
            known: Default::default(),
            recent: [None; RECENT_NAMES],
            namespaces: Default::default(),
        }
    }

    #[inline]
    pub fn get(&mut self, text: &str, place: impl FnOnce() -> Place) -> Result<WrittenName, Stop> {
        let slot = recent_slot(text.as_bytes());
        if let Some(name) = self.recent[slot]
            && name.whole.len() == text.len()
            && name.whole.bytes().zip(text.bytes()).all(|(known, found)| known == found)
        {
            return Ok(name);
        }
        let name = match self.known.get(text) {
            Some(known) => *known,
            None => self.learn(text, place)?,
        };
        self.recent[slot] = Some(name);
        Ok(name)
    }

    /// Unprefixed attributes are in no namespace. `None` when the prefix is not bound.
    #[inline]
    pub fn expand(&self, written: WrittenName, is_attribute: bool) -> Option<Name> {
        let namespace = match written.prefix {
            prefix if !prefix.is_empty() => self.bindings.resolve(&prefix)?,
            _ if is_attribute => Symbol::EMPTY,
            _ => self.bindings.default,
        };
        Some(Name { namespace, local: written.local })
    }

    pub fn bind(
        &mut self,
        (prefix, namespace): (Symbol, &str),
        depth: usize,
        declaration: Declaration,
        place: impl FnOnce() -> Place,
    ) -> Result<(), Stop> {
        let is_reserved = prefix.as_str() == "xmlns"
            || namespace == XMLNS_NAMESPACE
            || (prefix.as_str() == "xml") != (namespace == XML_NAMESPACE);
        if is_reserved {
            let message = "the prefixes `xml` and `xmlns` and their namespaces cannot be rebound";
            return Err(Stop::malformed(place(), message));
        }
        if namespace.is_empty() && !prefix.is_empty() && !declaration.is_xml_1_1 {
            let message = format!("the prefix `{prefix}` cannot be bound to an empty namespace");
            return Err(Stop::malformed(place(), message));
        }
        self.check_count(place)?;
        let namespace = Symbol::new(namespace);
        self.namespaces.insert(namespace.as_str());
        let hidden = self.bindings.set(prefix, namespace);
        self.bindings.hidden.push((depth, prefix, hidden));
        Ok(())
    }

    #[cold]
    fn learn(&mut self, text: &str, place: impl FnOnce() -> Place) -> Result<WrittenName, Stop> {
        let split = text.split_once(':').filter(|_| self.has_namespaces);
        let is_valid = is_name(text)
            && split.is_none_or(|(prefix, local)| {
                !prefix.is_empty() && is_name(local) && !local.contains(':')
            });
        if !is_valid {
            let message = match text {
                "" => "a name is missing here; write `&lt;` for the character `<`".to_owned(),
                _ => format!("{} is not a valid XML name", crate::wording::quoted(text)),
            };
            return Err(Stop::malformed(place(), message));
        }
        self.check_count(place)?;
        let whole = Symbol::new(text);
        let (prefix, local) = split.map_or((Symbol::EMPTY, whole), |(prefix, local)| {
            (Symbol::new(prefix), Symbol::new(local))
        });
        let binds = match prefix.as_str() {
            "xmlns" => Some(local),
            _ => (self.has_namespaces && text == "xmlns").then_some(Symbol::EMPTY),
        };
        let name = WrittenName { whole, prefix, local, binds };
        self.known.insert(whole.as_str(), name);
        Ok(name)
    }

    /// Symbols are never freed, so their number must be bounded.
    fn check_count(&self, place: impl FnOnce() -> Place) -> Result<(), Stop> {
        if self.known.len() + self.namespaces.len() < MAX_DISTINCT_NAMES {
            return Ok(());
        }
        let message = format!("the document uses more than {MAX_DISTINCT_NAMES} different names");
        Err(Stop::limit(place(), message))
    }
}

#[inline]
fn recent_slot(name: &[u8]) -> usize {
    let [first, last]: [usize; 2] =
        [name.first(), name.last()].map(|byte| byte.map_or(0, |&byte| byte.into()));
    (name.len() + 3 * first + 7 * last) % RECENT_NAMES
}

impl Bindings {
    /// The empty prefix gives the default namespace, which may be empty.
    pub fn resolve(&self, prefix: &str) -> Option<Symbol> {
        if prefix.is_empty() {
            return Some(self.default);
        }
        self.prefixed.get(prefix).copied().filter(|namespace| !namespace.is_empty())
    }

    /// How the document would write an element's name here.
    pub fn spell(&self, name: Name) -> String {
        if name.namespace == self.default {
            return name.local.to_string();
        }
        let bound = self.prefixed.iter().filter(|(_, namespace)| **namespace == name.namespace);
        match bound.map(|(prefix, _)| prefix).min().filter(|_| !name.namespace.is_empty()) {
            Some(prefix) => format!("{prefix}:{}", name.local),
            None => format!("{{{}}}{}", name.namespace, name.local),
        }
    }

    /// Undoes the bindings of the element at `depth`.
    pub(super) fn leave(&mut self, depth: usize) {
        while let Some((_, prefix, hidden)) = self.hidden.pop_if(|binding| binding.0 == depth) {
            self.set(prefix, hidden);
        }
    }

    fn set(&mut self, prefix: Symbol, namespace: Symbol) -> Symbol {
        if prefix.is_empty() {
            return std::mem::replace(&mut self.default, namespace);
        }
        self.prefixed.insert(prefix.as_str(), namespace).unwrap_or_default()
    }
}

impl keylint_datatypes::Namespaces for Bindings {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.resolve(prefix).map(Symbol::as_str).filter(|namespace| !namespace.is_empty())
    }
}
