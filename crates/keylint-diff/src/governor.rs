//! What governs an element of a given name where a particle admits it.

use keylint_schema::{ElementId, NamespaceSet, Process, Schema, Term, TypeId};
use keylint_source::{Name, Symbol};

use crate::Versions;
use crate::naming::Of;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Governor {
    Declared(ElementId),
    /// No declaration: a strict wildcard then needs an `xsi:type`.
    Undeclared(Process),
}

/// A child that an old content model admits.
#[derive(Clone, Copy)]
pub(crate) struct Letter {
    pub name: Name,
    pub governor: Governor,
}

/// `None` if the term does not admit the name in the content of `owner`.
pub(crate) fn governor(schema: &Schema, term: Term, owner: TypeId, name: Name) -> Option<Governor> {
    let global = || schema.global_elements.get(&name).copied();
    let declared = match term {
        Term::Element(head) if schema[head].name == name => head,
        Term::Element(head) if schema[head].substitutes.is_empty() => return None,
        Term::Element(head) => {
            global().filter(|member| schema[head].substitutes.contains(member))?
        }
        Term::Wildcard(wildcard) if schema.wildcard_admits(wildcard, name, owner) => {
            let process = schema[wildcard].process;
            match global().filter(|_| process != Process::Skip) {
                Some(declared) => declared,
                None => return Some(Governor::Undeclared(process)),
            }
        }
        _ => return None,
    };
    (!schema[declared].is_abstract).then_some(Governor::Declared(declared))
}

impl Versions<'_> {
    /// The old names that a wildcard of either schema may treat in a way of their own. One fresh
    /// name in each namespace stands for all the others.
    pub fn telling_names(&self, of: Of) -> &[Name] {
        self.telling_names[of as usize].get_or_init(|| self.find_telling_names(of))
    }

    fn find_telling_names(&self, of: Of) -> Vec<Name> {
        let named = |schema: &Schema| -> Vec<Name> {
            let excluded = schema.wildcards.iter().flat_map(|wildcard| &wildcard.excluded_names);
            match of {
                Of::Element => excluded.chain(schema.global_elements.keys()).copied().collect(),
                Of::Attribute => excluded.chain(schema.global_attributes.keys()).copied().collect(),
            }
        };
        let mut names = named(self.old);
        names.extend(named(self.new).into_iter().map(|name| self.naming.backward(name, of)));
        names.sort_unstable();
        names.dedup();

        let mut namespaces = listed_namespaces(self.old);
        let new = listed_namespaces(self.new).into_iter();
        namespaces.extend(new.map(|namespace| self.naming.backward_namespace(namespace)));
        namespaces.sort_unstable();
        namespaces.dedup();
        let fresh = Symbol::new("undeclared-name");
        let elsewhere = [Symbol::new("urn:example:unlisted"), Symbol::EMPTY];
        let namespaces =
            elsewhere.into_iter().chain(namespaces.into_iter().filter(|n| !n.is_empty()));
        namespaces.map(|namespace| Name { namespace, local: fresh }).chain(names).collect()
    }

    /// The children that a term of the old schema admits; of a wildcard's, those among `names`.
    pub fn letters(&self, term: Term, owner: TypeId, names: &[Name]) -> Vec<Letter> {
        let declared =
            |id: ElementId| Letter { name: self.old[id].name, governor: Governor::Declared(id) };
        if let Term::Element(head) = term {
            return self.old.candidates(head).map(declared).collect();
        }
        let letter =
            |&name| Some(Letter { name, governor: governor(self.old, term, owner, name)? });
        names.iter().filter_map(letter).collect()
    }

    pub fn new_governor(&self, letter: Letter, term: Term, owner: TypeId) -> Option<Governor> {
        governor(self.new, term, owner, self.naming.forward(letter.name, Of::Element))
    }
}

fn listed_namespaces(schema: &Schema) -> Vec<Symbol> {
    let listed = schema.wildcards.iter().flat_map(|wildcard| match &wildcard.namespaces {
        NamespaceSet::Only(listed) | NamespaceSet::AllBut(listed) => listed,
    });
    listed.copied().collect()
}
