//! Wildcards, and the stand-ins for declarations that are not loaded.

use keylint_datatypes::ValueSpace;
use keylint_schema::{NamespaceSet, Process, Schema, Term, TypeId, WildcardId};
use keylint_source::{Name, XSI_NAMESPACE};

use super::Omission;
use super::compiler::{Compiler, Shared, WILDCARD_PENALTY};
use super::element::Occurrence;
use crate::grammar::{Rule, RuleId};
use crate::symbol::{NodeKind, NodeSymbol, OpenName, Tag};
use crate::tree::Cost;

/// What decides the elements that a wildcard admits. Schemas repeat the same few.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct WildcardKey<'s> {
    namespaces: &'s NamespaceSet,
    excluded: &'s [Name],
    excludes_defined: bool,
    process: Process,
    siblings_of: Option<TypeId>,
}

impl Compiler<'_> {
    /// One element that the wildcard admits in the content of `owner`.
    pub(super) fn wildcard(&mut self, id: WildcardId, owner: Option<TypeId>) -> RuleId {
        let wildcard = &self.schema[id];
        let siblings_of = owner.filter(|_| wildcard.excludes_siblings);
        let key = WildcardKey {
            namespaces: &wildcard.namespaces,
            excluded: &wildcard.excluded_names,
            excludes_defined: wildcard.excludes_defined,
            process: wildcard.process,
            siblings_of,
        };
        self.share(Shared::Wildcard(key), |compiler| {
            let schema = compiler.schema;
            let siblings = siblings_of.iter().flat_map(|&owner| schema.child_names(owner));
            let except = siblings.copied().collect();
            let occupants = schema.occupants(Term::Wildcard(id), siblings_of);
            let mut forms: Vec<RuleId> =
                occupants.declared.iter().map(|e| compiler.elements[e.index()]).collect();
            if compiler.admits_unknown(occupants.may_be_unread, occupants.awaits_member) {
                forms.push(compiler.hypothetical_element());
            }
            // An undeclared element comes first: no other particle can claim its name.
            let cost = Cost { elements: 0, penalty: WILDCARD_PENALTY };
            let surcharge = compiler.rules.push(Rule::Hidden { cost, origin: RuleId::EMPTY });
            let declared = compiler.rules.choice(forms);
            let declared = compiler.rules.sequence(vec![surcharge, declared]);
            let undeclared = compiler.undeclared_element(id, except, None);
            let any = compiler.rules.choice(vec![undeclared, declared]);
            compiler.mark_as_wildcard(any)
        })
    }

    /// Any attributes that the wildcard of `owner` admits beside those that the type declares.
    pub(super) fn wildcard_attributes(&mut self, id: WildcardId, owner: TypeId) -> RuleId {
        let (schema, process) = (self.schema, self.schema[id].process);
        let declared = schema.wildcard_attributes(owner).into_iter();
        let mut parts: Vec<RuleId> = declared.map(|global| self.attribute(global, None)).collect();
        if process != Process::Strict {
            let uses = schema.complex_type(owner).into_iter().flat_map(|own| &own.attributes);
            let reserved = ["type", "nil"].into_iter().chain(Schema::LOCATION_HINTS);
            let taken = (uses.map(|used| schema[used.attribute].name))
                .chain(reserved.map(|local| Name::new(XSI_NAMESPACE, local)));
            let symbol = self.undeclared_symbol(NodeKind::Attribute, id, taken.collect());
            parts.extend(symbol.map(|symbol| self.open_attributes(symbol)));
        }
        if self.admits_unknown(schema.wildcard_reaches_unread(id), false) {
            parts.push(self.hypothetical_attributes());
        }
        self.rules.sequence(parts)
    }

    fn open_attributes(&mut self, mut symbol: NodeSymbol) -> RuleId {
        symbol.domain = self.builtin_domain("string");
        let attribute = self.node(symbol, WILDCARD_PENALTY, RuleId::EMPTY);
        self.rules.repeat(attribute, 0, None)
    }

    /// With any name that is left to it, unless `name` is given.
    pub(super) fn undeclared_element(
        &mut self,
        id: WildcardId,
        except: Vec<Name>,
        name: Option<Name>,
    ) -> RuleId {
        let process = self.schema[id].process;
        let Some(mut symbol) = self.undeclared_symbol(NodeKind::Element, id, except) else {
            return RuleId::NEVER;
        };
        if let Some(name) = name {
            (symbol.name, symbol.open_name) = (name, None);
        }
        let typing = self.schema.typings(None).next().expect("every element has a typing");
        let children = match process {
            Process::Skip => self.skipped_content(),
            Process::Lax => self.instances(None, typing),
            Process::Strict if self.admits(Omission::Unusual) => {
                let retyped = self.retyped(typing.declared, typing.block, Occurrence::Ordinary);
                let parts = vec![self.idle_nil(), retyped];
                self.rules.sequence(parts)
            }
            Process::Strict => return RuleId::NEVER,
        };
        self.node(symbol, WILDCARD_PENALTY, children)
    }

    fn skipped_content(&mut self) -> RuleId {
        self.share(Shared::SkippedContent, |compiler| {
            let tags = [Tag::Undeclared, Tag::Skipped];
            let attribute = compiler.any_name(NodeKind::Attribute, &tags);
            let attributes = compiler.open_attributes(attribute);
            let (element, children) =
                (compiler.any_name(NodeKind::Element, &tags), compiler.skipped_content());
            let element = compiler.node(element, WILDCARD_PENALTY, children);
            let elements = compiler.rules.repeat(element, 0, None);
            compiler.rules.sequence(vec![attributes, elements])
        })
    }

    fn undeclared_symbol(
        &self,
        kind: NodeKind,
        wildcard: WildcardId,
        except: Vec<Name>,
    ) -> Option<NodeSymbol> {
        let process = self.schema[wildcard].process;
        let mut symbol = NodeSymbol::new(kind, Name::default(), &[Tag::Undeclared]);
        symbol.tags.extend((process == Process::Skip).then_some(Tag::Skipped));
        let except_global = process != Process::Skip || self.schema[wildcard].excludes_defined;
        symbol.open_name = Some(OpenName { wildcard: Some(wildcard), except, except_global });
        let namespace = symbol.namespace_outside(self.schema, &[])?;
        symbol.name = symbol.fresh_name(self.schema, namespace, &[])?;
        Some(symbol)
    }

    fn any_name(&self, kind: NodeKind, tags: &[Tag]) -> NodeSymbol {
        let open_name = Some(OpenName { wildcard: None, except: Vec::new(), except_global: false });
        NodeSymbol { open_name, ..NodeSymbol::new(kind, Name::new("", "extra"), tags) }
    }

    pub(super) fn hypothetical_element(&mut self) -> RuleId {
        self.share(Shared::HypotheticalElement, |compiler| {
            let symbol = compiler.any_name(NodeKind::Element, &[Tag::Hypothetical]);
            let children = compiler.hypothetical_content();
            compiler.node(symbol, WILDCARD_PENALTY, children)
        })
    }

    /// Any attributes, and any text or elements, declared ones among them.
    pub(super) fn hypothetical_content(&mut self) -> RuleId {
        self.share(Shared::HypotheticalContent, |compiler| {
            let marker = compiler.marker(Tag::Hypothetical);
            let attributes = compiler.hypothetical_attributes();
            let text =
                compiler.hypothetical_value(NodeSymbol::new(NodeKind::Text, Name::default(), &[]));
            let mut elements = vec![compiler.hypothetical_element()];
            elements.extend(&compiler.elements);
            let element = compiler.rules.choice(elements);
            let elements = compiler.rules.repeat(element, 0, None);
            let body = compiler.rules.choice(vec![elements, text]);
            compiler.rules.sequence(vec![marker, attributes, body])
        })
    }

    pub(super) fn hypothetical_attributes(&mut self) -> RuleId {
        self.share(Shared::HypotheticalAttributes, |compiler| {
            let nodes = compiler.hypothetical_nodes(compiler.any_name(NodeKind::Attribute, &[]));
            let repeats = nodes.map(|node| compiler.rules.repeat(node, 0, None));
            compiler.rules.sequence(repeats.into())
        })
    }

    pub(super) fn hypothetical_value(&mut self, symbol: NodeSymbol) -> RuleId {
        let nodes = self.hypothetical_nodes(symbol);
        self.rules.choice(nodes.into())
    }

    /// With any value at all, as an ID, as an IDREF and as neither.
    fn hypothetical_nodes(&mut self, mut symbol: NodeSymbol) -> [RuleId; 3] {
        symbol.domain = self.builtin_domain("anySimpleType");
        symbol.tags.push(Tag::Hypothetical);
        [None, Some(Tag::Id), Some(Tag::Idref)].map(|role| {
            let mut symbol = symbol.clone();
            symbol.tags.extend(role);
            let mut label = self.label(symbol, WILDCARD_PENALTY);
            label.narrowed = Some(ValueSpace::everything());
            self.labelled(label, RuleId::EMPTY)
        })
    }
}
