//! The rules for a type's attributes, text and content model (`cvc-complex-type`).

use keylint_schema::{
    AttributeId, AttributeUse, Body, Compositor, GroupId, Language, OpenContent, Particle, Schema,
    Term, TypeId, ValueRule,
};
use keylint_source::Name;

use super::Omission;
use super::compiler::{Compiler, Shared};
use super::element::Occurrence;
use crate::grammar::{Rule, RuleId};
use crate::symbol::{NodeKind, NodeSymbol, Tag};

/// What a group's rule depends on besides the group.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct GroupContext {
    /// The type whose content it is, where a wildcard may care.
    owner: Option<TypeId>,
    /// The open content that may come before each element.
    filler: RuleId,
}

impl<'s> Compiler<'s> {
    /// The children of an element of exactly this type.
    pub(super) fn content(&mut self, id: TypeId, how: Occurrence) -> RuleId {
        self.share(Shared::Content(id, how), |compiler| {
            let schema = compiler.schema;
            let mut parts = Vec::new();
            if !schema[id].assertions.is_empty() {
                parts.push(compiler.marker(Tag::Asserted(id)));
            }
            parts.push(compiler.share(Shared::Attributes(id), |c| c.attributes(id)));
            let value = match how {
                Occurrence::Valued(element) => schema[element].value.as_ref(),
                Occurrence::Ordinary | Occurrence::Nil => None,
            };
            parts.push(match (schema.body(id, value), how) {
                (Body::Unread, _) if compiler.admits(Omission::Unusual) => {
                    compiler.hypothetical_content()
                }
                (Body::Simple(_) | Body::Unread, Occurrence::Nil) => RuleId::EMPTY,
                (_, Occurrence::Nil) => compiler.marker(Tag::NilComplex),
                (Body::Unread, _) => RuleId::NEVER,
                // Mixed text has no value that a key or claim could read, and so no node.
                (Body::Empty | Body::FixedText(_), _) => RuleId::EMPTY,
                (Body::Simple(rule), _) => compiler.text(rule),
                (Body::Elements { particle, open, mixed: _, default: _ }, _) => {
                    compiler.elements_of(id, particle, open)
                }
            });
            compiler.rules.sequence(parts)
        })
    }

    fn text(&mut self, rule: ValueRule) -> RuleId {
        let symbol = NodeSymbol::new(NodeKind::Text, Name::default(), &[]);
        match rule.constraint {
            Some(_) => self.value_node(symbol, rule, false),
            None => self.share(Shared::Text(rule.simple), |c| c.value_node(symbol, rule, false)),
        }
    }

    fn attributes(&mut self, owner: TypeId) -> RuleId {
        let (schema, mut parts) = (self.schema, Vec::new());
        if let Some(complex) = schema.complex_type(owner) {
            for used in &complex.attributes {
                let mut rule = self.attribute(used.attribute, Some(used));
                // Where it names a type or makes its element nil, another node stands for it.
                let name = schema[used.attribute].name;
                if schema.is_instance_attribute(name) {
                    if self.admits(Omission::Unusual) {
                        rule = self.rules.repeat(rule, 0, Some(1));
                    } else if used.required
                        && name.local.as_str() == "type"
                        && schema.is_global_type(owner)
                    {
                        rule = self.xsi_type(owner);
                    }
                }
                parts.push(rule);
            }
            parts.extend(complex.attribute_wildcard.map(|id| self.wildcard_attributes(id, owner)));
            if complex.has_unresolved_attributes && self.admits(Omission::Unusual) {
                parts.push(self.hypothetical_attributes());
            }
        }
        if schema.language != Language::Dtd {
            // One location is likelier to please other validators than a list of pairs.
            for hint in Schema::LOCATION_HINTS.into_iter().rev() {
                parts.push(self.idle_attribute(hint, "string", &[Tag::Undeclared]));
            }
        }
        self.rules.sequence(parts)
    }

    /// Without a use, a wildcard admits it. One that takes a default is always there, whatever
    /// the document writes.
    pub(super) fn attribute(&mut self, id: AttributeId, used: Option<&'s AttributeUse>) -> RuleId {
        let rule = self.schema.attribute_rule(id, used);
        let required = used.is_some_and(|used| used.required);
        let is_implied = used.is_some() && !required && rule.constraint.is_some();
        let key = rule
            .constraint
            .map(|value| (value.fixed, value.lexical.as_str(), value.value.as_ref()));
        self.share(Shared::Attribute(id, [required, is_implied], key), |compiler| {
            let name = compiler.schema[id].name;
            let symbol = NodeSymbol::new(NodeKind::Attribute, name, &[Tag::Attribute(id)]);
            let node = compiler.value_node(symbol, rule, is_implied);
            compiler.rules.repeat(node, u64::from(required || is_implied), Some(1))
        })
    }

    fn elements_of(
        &mut self,
        id: TypeId,
        particle: &Particle,
        open: Option<OpenContent>,
    ) -> RuleId {
        let owner = self.siblings_matter.then_some(id);
        let extra = open.map_or(RuleId::NEVER, |open| self.wildcard(open.wildcard, owner));
        let extras = self.rules.repeat(extra, 0, None);
        let interleaved = open.is_some_and(|open| open.interleave);
        let filler = if interleaved { extras } else { RuleId::EMPTY };
        let declared = self.particle(particle, GroupContext { owner, filler });
        let mut forms = vec![self.rules.sequence(vec![declared, extras])];
        forms.extend(self.marked_sequences(id));
        self.rules.choice(forms)
    }

    fn particle(&mut self, particle: &Particle, around: GroupContext) -> RuleId {
        let item = match particle.term {
            Term::Group(group) => {
                self.share(Shared::Group(group, around), |c| c.group(group, around))
            }
            term => {
                let leaf = self.leaf(term, around.owner);
                self.rules.sequence(vec![around.filler, leaf])
            }
        };
        self.rules.repeat(item, particle.min, particle.max)
    }

    /// What one occurrence of a term other than a group admits.
    pub(super) fn leaf(&mut self, term: Term, owner: Option<TypeId>) -> RuleId {
        match term {
            Term::Element(element) => self.substitutable(element),
            Term::Wildcard(wildcard) => self.wildcard(wildcard, owner),
            Term::Unresolved(Some(_)) if self.admits(Omission::Unusual) => {
                self.hypothetical_element()
            }
            Term::Unresolved(None) if self.admits(Omission::Unusual) => {
                let element = self.hypothetical_element();
                self.rules.repeat(element, 0, None)
            }
            Term::Unresolved(_) | Term::Group(_) => RuleId::NEVER,
        }
    }

    /// The particles of an `xs:all`, with those of the groups that it takes in (`cos-all-limited`).
    fn members_of_all(&self, id: GroupId) -> Vec<&'s Particle> {
        let schema = self.schema;
        let expand = |particle: &'s Particle| match particle.term {
            Term::Group(inner)
                if schema[inner].compositor == Compositor::All
                    && (particle.min, particle.max) == (1, Some(1)) =>
            {
                keylint_budget::with_stack(|| self.members_of_all(inner))
            }
            _ => vec![particle],
        };
        schema[id].particles.iter().flat_map(expand).collect()
    }

    fn group(&mut self, id: GroupId, around: GroupContext) -> RuleId {
        let group = &self.schema[id];
        let particles: Vec<&Particle> = match group.compositor {
            Compositor::All => self.members_of_all(id),
            _ => group.particles.iter().collect(),
        };
        let parts = particles.into_iter().map(|particle| self.particle(particle, around)).collect();
        match group.compositor {
            Compositor::Sequence => self.rules.sequence(parts),
            Compositor::Choice => self.rules.choice(parts),
            Compositor::All => {
                let rule = self.rules.push(Rule::Sequence(parts));
                self.unordered.insert(rule);
                rule
            }
        }
    }
}
