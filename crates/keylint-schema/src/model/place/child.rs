//! The elements that a particle admits, and the declarations that assess them (`cvc-particle`,
//! `cvc-wildcard`, `cos-equiv-derived-ok-rec`).

use keylint_datatypes::Version;
use keylint_source::Name;

use crate::model::{ElementId, Process, Schema, Term, TypeId, Wildcard, WildcardId};

/// How an element is assessed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Assessment {
    Declared(ElementId),
    /// Under a strict wildcard it needs an `xsi:type`. Under a lax one it has `xs:anyType`, or its
    /// `xsi:type`. Under one that skips, it and its content are unchecked, and no key sees them.
    Undeclared(Process),
}

/// The elements that one occurrence of a term admits.
#[derive(Clone, Debug, Default)]
pub struct Occupants {
    /// Concrete declarations, in the order in which witnesses should prefer them.
    pub declared: Vec<ElementId>,
    /// The wildcard that also admits elements without a declaration.
    pub undeclared: Option<WildcardId>,
    /// A schema document that could not be read may declare others.
    pub may_be_unread: bool,
    /// An abstract element with no substitute, which some other schema is meant to supply.
    pub awaits_member: bool,
}

impl Schema {
    /// What a term other than a group admits in the content of `owner`. Without an owner,
    /// `##definedSibling` excludes nothing.
    pub fn occupants(&self, term: Term, owner: Option<TypeId>) -> Occupants {
        match term {
            Term::Element(head) => {
                let declared: Vec<ElementId> = self.candidates(head).collect();
                Occupants {
                    undeclared: None,
                    may_be_unread: self[head].is_abstract && !self.missing_namespaces.is_empty(),
                    awaits_member: declared.is_empty(),
                    declared,
                }
            }
            Term::Wildcard(id) => {
                let is_sibling = |name| {
                    self[id].excludes_siblings
                        && owner.is_some_and(|owner| self.child_names(owner).contains(&name))
                };
                let mut declared = self.global_element_ids();
                declared.retain(|&element| {
                    self.wildcard_assesses(id, element) && !is_sibling(self[element].name)
                });
                Occupants {
                    declared,
                    undeclared: Some(id),
                    may_be_unread: self.wildcard_reaches_unread(id),
                    awaits_member: false,
                }
            }
            Term::Unresolved(_) => Occupants { may_be_unread: true, ..Occupants::default() },
            Term::Group(_) => Occupants::default(),
        }
    }

    /// How the term assesses an element of this name in the content of `owner`. `None` if it admits
    /// no such element, or is unresolved.
    pub fn assessment(&self, term: Term, owner: TypeId, name: Name) -> Option<Assessment> {
        let global = || self.global_elements.get(&name).copied();
        let declared = match term {
            Term::Element(head) if self[head].name == name => head,
            Term::Element(head) if self[head].substitutes.is_empty() => return None,
            Term::Element(head) => global().filter(|id| self[head].substitutes.contains(id))?,
            Term::Wildcard(id) if self.wildcard_admits(id, name, owner) => {
                let process = self[id].process;
                match global().filter(|_| process != Process::Skip) {
                    Some(declared) => declared,
                    None => return Some(Assessment::Undeclared(process)),
                }
            }
            Term::Wildcard(_) | Term::Group(_) | Term::Unresolved(_) => return None,
        };
        (!self[declared].is_abstract).then_some(Assessment::Declared(declared))
    }

    /// Whether the wildcard hands elements to this global declaration, `##definedSibling` aside.
    pub fn wildcard_assesses(&self, id: WildcardId, element: ElementId) -> bool {
        let wildcard @ Wildcard {
            span: _,
            namespaces: _,
            excluded_names: _,
            excludes_defined,
            excludes_siblings: _,
            process,
        } = &self[id];
        *process != Process::Skip
            && !excludes_defined
            && !self[element].is_abstract
            && wildcard.admits(self[element].name)
    }

    /// Whether the wildcard would assess nodes by declarations that could not be read.
    pub fn wildcard_reaches_unread(&self, id: WildcardId) -> bool {
        let mut missing = self.missing_namespaces.iter();
        self[id].process != Process::Skip && missing.any(|&uri| self[id].namespaces.contains(uri))
    }

    /// In XSD 1.1, the declaration from whose type that of an element must derive, when a wildcard
    /// in the content of `owner` takes it and gives it a type (`cvc-complex-type.5`).
    pub fn locally_declared(&self, owner: TypeId, name: Name) -> Option<ElementId> {
        if self.version() != Version::Xsd11 {
            return None;
        }
        let holder = self.ancestry(owner).find(|&id| self.child_names(id).contains(&name))?;
        self.child_declarations(holder).find(|&id| self[id].name == name)
    }
}
