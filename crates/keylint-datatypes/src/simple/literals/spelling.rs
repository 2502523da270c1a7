//! Finds a literal that a type maps to a given value.

use keylint_source::{XML_NAMESPACE, is_xml_space};

use super::template::templates;
use crate::bounds::Bounds;
use crate::effort::{limited, spend};
use crate::language::Words;
use crate::simple::{Shape, SimpleType};
use crate::value::Value;

/// A literal that is found has been parsed back.
pub(crate) enum Spelling {
    Found(String),
    /// Proved: the value is not in the type's space.
    Impossible,
    Unknown,
}

/// What it costs to write one item of a value and read it back, and to make its templates.
const STEPS_PER_ITEM: usize = 10;
const STEPS_PER_SEARCHED_ITEM: usize = 200;

/// Prefixes and their namespaces.
type Bindings = Vec<(String, String)>;

impl SimpleType {
    /// A literal that this type maps to `value`. `None` also for a QName in a namespace.
    pub fn literal_for(&self, value: &Value) -> Option<String> {
        let needs_prefix = namespaces(value).next().is_some();
        if needs_prefix { None } else { self.literal_with(value, &mut |_| String::new()) }
    }

    /// As `literal_for`; `prefix_for` gives (and may declare) a prefix for a namespace. A QName
    /// in no namespace is written bare, so no default namespace may be in scope for it.
    pub fn literal_with(
        &self,
        value: &Value,
        prefix_for: &mut dyn FnMut(&str) -> String,
    ) -> Option<String> {
        let bindings = bind(value, prefix_for);
        match limited(|| self.spell(value, &bindings)) {
            Spelling::Found(literal) => Some(literal),
            _ => None,
        }
    }

    /// A literal under prefixes made up for it, and those prefixes.
    pub(crate) fn spell_anywhere(&self, value: &Value) -> (Spelling, Bindings) {
        let mut numbers = 1..;
        let bindings = bind(value, &mut |_| format!("ns{}", numbers.next().unwrap_or(0)));
        (self.spell(value, &bindings), bindings)
    }

    fn spell(&self, value: &Value, bindings: &Bindings) -> Spelling {
        let steps = value.items().iter().map(|item| STEPS_PER_ITEM + item.length() / 4);
        if spend(steps.sum::<usize>() + self.alternatives().len()).is_err() {
            return Spelling::Unknown;
        }
        let written = self.facets().enumeration.as_ref().and_then(|e| e.literal_for(value));
        let written = written.map(|text| text.trim_matches(is_xml_space).to_owned());
        let mut plain = [canonical(value, bindings)].into_iter().chain(written);
        if let Some(literal) = plain.find(|literal| self.denotes(literal, value, bindings)) {
            return Spelling::Found(literal);
        }
        if self.verify_value(value).is_err() {
            return Spelling::Impossible;
        }
        match self.shape() {
            Shape::Union(_) => self.spell_in_union(value, bindings),
            Shape::List(item) => self.spell_list(item, value, bindings),
            _ if self.atom().map(|(primitive, _)| primitive) != value.primitive() => {
                Spelling::Impossible
            }
            // A string has no other literal, nor has a name that needs no declared prefix.
            _ if value.as_str().is_some() => Spelling::Impossible,
            _ if value.as_qname().is_some() && bindings.is_empty() => Spelling::Impossible,
            _ => self.search(self.literals(), value, bindings),
        }
    }

    fn spell_list(&self, item: &SimpleType, value: &Value, bindings: &Bindings) -> Spelling {
        let mut literals = Vec::new();
        for part in value.items() {
            let is_no_token = |text: &str| text.is_empty() || text.contains(is_xml_space);
            match item.spell(part, bindings) {
                _ if is_no_token(&canonical(part, bindings)) => return Spelling::Impossible,
                Spelling::Found(literal) => literals.push(literal),
                Spelling::Impossible => return Spelling::Impossible,
                Spelling::Unknown => {}
            }
        }
        let literal = literals.join(" ");
        if self.denotes(&literal, value, bindings) {
            return Spelling::Found(literal);
        }
        self.search(self.literals(), value, bindings)
    }

    fn spell_in_union(&self, value: &Value, bindings: &Bindings) -> Spelling {
        let mut outcome = Spelling::Impossible;
        for (index, member) in self.alternatives().iter().enumerate() {
            match member.spell(value, bindings) {
                Spelling::Impossible => continue,
                Spelling::Found(literal) if self.denotes(&literal, value, bindings) => {
                    return Spelling::Found(literal);
                }
                _ => {}
            }
            let words = member.literals().intersect(&self.reaching(index, |_| true));
            let (weakest, strongest) = member.modes();
            match self.search(&words, value, bindings) {
                Spelling::Found(literal) => return Spelling::Found(literal),
                Spelling::Impossible if weakest == strongest => {}
                _ => outcome = Spelling::Unknown,
            }
        }
        outcome
    }

    /// Looks for a literal of the value among some normalised texts.
    fn search(&self, words: &Bounds<Words>, value: &Value, bindings: &Bindings) -> Spelling {
        if spend(STEPS_PER_SEARCHED_ITEM * value.items().len()).is_err() {
            return Spelling::Unknown;
        }
        let (ways, mut is_exhaustive) = templates(value);
        let certain = (!words.is_exact()).then(|| words.lower());
        for dfa in [words.upper()].into_iter().chain(certain).map(Words::hull) {
            for outcome in ways.iter().filter_map(|way| way.search(&dfa).transpose()) {
                let Ok(literal) = outcome else { return Spelling::Unknown };
                if self.denotes(&literal, value, bindings) {
                    return Spelling::Found(literal);
                }
                is_exhaustive = false;
            }
        }
        if is_exhaustive { Spelling::Impossible } else { Spelling::Unknown }
    }

    fn denotes(&self, literal: &str, value: &Value, bindings: &Bindings) -> bool {
        self.value_of(literal, bindings).as_ref() == Some(value)
    }
}

/// The namespaces for which the value needs a declared prefix.
fn namespaces(value: &Value) -> impl Iterator<Item = &str> {
    let all = value.items().iter().filter_map(|item| Some(item.as_qname()?.0));
    all.filter(|namespace| !["", XML_NAMESPACE].contains(namespace))
}

fn bind(value: &Value, prefix_for: &mut dyn FnMut(&str) -> String) -> Bindings {
    let mut bindings = Bindings::new();
    for namespace in namespaces(value) {
        if bindings.iter().all(|(_, bound)| bound != namespace) {
            bindings.push((prefix_for(namespace), namespace.to_owned()));
        }
    }
    bindings
}

fn canonical(value: &Value, bindings: &Bindings) -> String {
    let write = |item: &Value| {
        let Some((namespace, local)) = item.as_qname() else { return item.to_string() };
        match bindings.iter().find(|(_, bound)| bound == namespace) {
            Some((prefix, _)) if !prefix.is_empty() => format!("{prefix}:{local}"),
            None if namespace == XML_NAMESPACE => format!("xml:{local}"),
            _ => local.to_owned(),
        }
    };
    value.items().iter().map(write).collect::<Vec<_>>().join(" ")
}
