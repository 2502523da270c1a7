//! A finite alphabet for the names that wildcards admit.

use keylint_schema::{
    Assessment, ElementId, NameTest, NamespaceSet, Process, Schema, Term, TypeId,
};
use keylint_source::{Name, Symbol};

use crate::naming::{NameKind, Naming};

/// A child that an old content model admits.
#[derive(Clone, Copy)]
pub(crate) struct Letter {
    pub name: Name,
    pub assessment: Assessment,
    /// It stands for whatever a reference into an unread document admits. Only the same reference
    /// admits it in the new model.
    pub is_unread: bool,
}

impl Letter {
    pub fn new(name: Name, assessment: Assessment) -> Letter {
        Letter { name, assessment, is_unread: false }
    }
}

/// Old names, of elements or of attributes. Each that a declaration, a wildcard or an identity
/// constraint of either schema mentions is here. All the others in one namespace are treated alike,
/// so one fresh *representative* stands for them.
pub(crate) struct Alphabet {
    pub names: Vec<Name>,
    fresh: Symbol,
}

impl Alphabet {
    pub fn new([old, new]: [&Schema; 2], naming: &Naming, of: NameKind) -> Alphabet {
        let (mut names, mut namespaces) = mentioned(old, of);
        let (new_names, new_namespaces) = mentioned(new, of);
        names.extend(new_names.into_iter().map(|name| naming.backward(name, of)));
        namespaces.extend(new_namespaces.into_iter().map(|uri| naming.backward_namespace(uri)));
        namespaces.extend(naming.moves().iter().map(|&(from, _)| from));
        names.sort_unstable();
        names.dedup();
        namespaces.sort_unstable();
        namespaces.dedup();

        let is_declared = |schema: &Schema, local| match of {
            NameKind::Element => schema.elements.iter().any(|element| element.name.local == local),
            NameKind::Attribute => {
                schema.attributes.iter().any(|declared| declared.name.local == local)
            }
        };
        let fresh = unused("undeclared-name", |local| {
            names.iter().any(|name| name.local == local)
                || is_declared(old, local)
                || is_declared(new, local)
        });
        let unlisted = unused("urn:example:unlisted", |uri| namespaces.contains(&uri));
        let listed = namespaces.into_iter().filter(|uri| !uri.is_empty());
        let representatives = [unlisted, Symbol::EMPTY].into_iter().chain(listed);
        let representatives = representatives.map(|namespace| Name { namespace, local: fresh });
        Alphabet { names: representatives.chain(names).collect(), fresh }
    }

    pub fn is_representative(&self, name: Name) -> bool {
        name.local == self.fresh
    }
}

/// The children that a term of the old schema admits; of a wildcard's, those among `names`.
pub(crate) fn letters(old: &Schema, term: Term, owner: TypeId, names: &[Name]) -> Vec<Letter> {
    if let Term::Unresolved(Some(name)) = term {
        return vec![Letter {
            name,
            assessment: Assessment::Undeclared(Process::Skip),
            is_unread: true,
        }];
    }
    if let Term::Element(head) = term {
        let declared = |id: ElementId| Letter::new(old[id].name, Assessment::Declared(id));
        return old.candidates(head).map(declared).collect();
    }
    let letter = |&name| Some(Letter::new(name, old.assessment(term, owner, name)?));
    names.iter().filter_map(letter).collect()
}

fn mentioned(schema: &Schema, of: NameKind) -> (Vec<Name>, Vec<Symbol>) {
    let mut names: Vec<Name> = match of {
        NameKind::Element => schema.global_elements.keys().copied().collect(),
        NameKind::Attribute => schema.global_attributes.keys().copied().collect(),
    };
    let mut namespaces = schema.missing_namespaces.clone();
    for wildcard in &schema.wildcards {
        let (NamespaceSet::Only(listed) | NamespaceSet::AllBut(listed)) = &wildcard.namespaces;
        namespaces.extend(listed);
        names.extend(&wildcard.excluded_names);
    }
    let unions = schema.constraints.iter().flat_map(|c| c.fields.iter().chain([&c.selector]));
    let steps = unions.flat_map(|union| &union.branches).flat_map(|path| &path.steps);
    for step in steps.filter(|step| step.is_attribute == (of == NameKind::Attribute)) {
        match step.test {
            NameTest::Name(name) => names.push(name),
            NameTest::Namespace(namespace) => namespaces.push(namespace),
            NameTest::Any => {}
        }
    }
    (names, namespaces)
}

fn unused(stem: &str, is_used: impl Fn(Symbol) -> bool) -> Symbol {
    let mut text = stem.to_owned();
    while is_used(Symbol::new(&text)) {
        text.push('_');
    }
    Symbol::new(&text)
}
