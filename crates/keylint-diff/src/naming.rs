//! What a name in an old document is called in the new schema.

use keylint_schema::{Language, NameTest, Schema};
use keylint_source::{Name, Symbol, XML_NAMESPACE, escape_attribute};

/// A one-to-one map, so that it also reads backwards.
pub(crate) struct Naming {
    /// A permutation of namespaces.
    moves: Vec<(Symbol, Symbol)>,
    /// For a DTD that is compared with an XSD: the prefixes that its `xmlns` defaults bind.
    bindings: [Option<Vec<(Symbol, Symbol)>>; 2],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NameKind {
    Element,
    Attribute,
}

const OLD: usize = 0;
const NEW: usize = 1;

impl Naming {
    pub fn new(old: &Schema, new: &Schema, namespaces: &[(Symbol, Symbol)]) -> Naming {
        let mut moves = namespaces.to_vec();
        let sources = namespaces.iter().map(|pair| pair.0);
        let targets = namespaces.iter().map(|pair| pair.1);
        let vacated = sources.clone().filter(|&source| targets.clone().all(|to| to != source));
        let displaced =
            targets.clone().filter(|&target| sources.clone().all(|from| from != target));
        moves.extend(displaced.zip(vacated));
        moves.retain(|(from, to)| from != to);
        let is_dtd = |schema: &Schema| schema.language == Language::Dtd;
        let bindings = [(old, new), (new, old)]
            .map(|(own, other)| (is_dtd(own) && !is_dtd(other)).then(|| bindings(own)));
        Naming { moves, bindings }
    }

    pub fn is_identity(&self) -> bool {
        self.moves.is_empty() && !self.crosses_languages()
    }

    /// One schema is a DTD, and the other an XSD.
    pub fn crosses_languages(&self) -> bool {
        self.bindings.iter().any(Option::is_some)
    }

    /// Each namespace that is renamed, and its new name.
    pub fn moves(&self) -> &[(Symbol, Symbol)] {
        &self.moves
    }

    pub fn forward(&self, name: Name, of: NameKind) -> Name {
        self.translate(name, of, OLD, NEW)
    }

    pub fn backward(&self, name: Name, of: NameKind) -> Name {
        self.translate(name, of, NEW, OLD)
    }

    pub fn backward_namespace(&self, namespace: Symbol) -> Symbol {
        self.moved(namespace, NEW, OLD)
    }

    pub fn backward_test(&self, test: NameTest, of: NameKind) -> NameTest {
        match test {
            NameTest::Any => test,
            NameTest::Namespace(namespace) => {
                NameTest::Namespace(self.backward_namespace(namespace))
            }
            NameTest::Name(name) => NameTest::Name(self.backward(name, of)),
        }
    }

    /// Whether a DTD's attribute is to an XSD no attribute at all.
    pub fn is_namespace_declaration(&self, name: Name) -> bool {
        self.crosses_languages() && declared_prefix(name).is_some()
    }

    /// Rewrites the namespace declarations of a witness, in which quotes only delimit values.
    pub fn document(&self, xml: &str) -> String {
        let mut parts: Vec<String> = xml.split('"').map(String::from).collect();
        let mut has_default = false;
        for value in (1..parts.len()).step_by(2) {
            let attribute = parts[value - 1].rsplit(' ').next().unwrap_or_default();
            has_default |= attribute == "xmlns=";
            let is_declaration = attribute == "xmlns=" || attribute.starts_with("xmlns:");
            let moved = self.moves.iter().find(|(from, _)| escape_attribute(from) == parts[value]);
            if let Some((_, to)) = moved.filter(|_| is_declaration) {
                parts[value] = escape_attribute(to);
            }
        }
        let mut xml = parts.join("\"");
        let default = self.moved(Symbol::EMPTY, OLD, NEW);
        if !has_default && !default.is_empty() {
            let root = xml.find("]>\n").map_or(0, |doctype_end| doctype_end + 3);
            let name_end = xml[root..].find([' ', '/', '>']).map_or(root, |length| root + length);
            xml.insert_str(name_end, &format!(" xmlns=\"{}\"", escape_attribute(&default)));
        }
        xml
    }

    fn translate(&self, mut name: Name, of: NameKind, from: usize, to: usize) -> Name {
        if let Some(bindings) = &self.bindings[from] {
            let (prefix, local) = name.local.split_once(':').unwrap_or(("", &name.local));
            let bound = bindings.iter().find(|(bound, _)| bound.as_str() == prefix);
            if let Some(&(_, namespace)) =
                bound.filter(|_| of == NameKind::Element || !prefix.is_empty())
            {
                name = Name { namespace, local: Symbol::new(local) };
            }
        }
        if of == NameKind::Element || !name.namespace.is_empty() {
            name.namespace = self.moved(name.namespace, from, to);
        }
        let mut bindings = self.bindings[to].iter().flatten();
        let usable = |prefix: Symbol| of == NameKind::Element || !prefix.is_empty();
        match bindings.find(|&&(prefix, namespace)| namespace == name.namespace && usable(prefix)) {
            Some((prefix, _)) if prefix.is_empty() => Name::new("", &name.local),
            Some((prefix, _)) => Name::new("", &format!("{prefix}:{}", name.local)),
            None => name,
        }
    }

    fn moved(&self, namespace: Symbol, from: usize, to: usize) -> Symbol {
        let mut moves = self.moves.iter().map(|&(old, new)| [old, new]);
        moves.find(|pair| pair[from] == namespace).map_or(namespace, |pair| pair[to])
    }
}

fn bindings(dtd: &Schema) -> Vec<(Symbol, Symbol)> {
    let uses = dtd.type_ids().filter_map(|id| dtd.complex_type(id)).flat_map(|t| &t.attributes);
    let declared = uses.filter_map(|used| {
        let prefix = declared_prefix(dtd[used.attribute].name)?;
        Some((Symbol::new(prefix), Symbol::new(&used.value.as_ref()?.lexical)))
    });
    let mut bindings = vec![(Symbol::new("xml"), Symbol::new(XML_NAMESPACE))];
    for binding in declared {
        bindings.extend((!bindings.contains(&binding)).then_some(binding));
    }
    bindings
}

fn declared_prefix(attribute: Name) -> Option<&'static str> {
    let local = attribute.local.as_str();
    if local == "xmlns" { Some("") } else { local.strip_prefix("xmlns:") }
}
