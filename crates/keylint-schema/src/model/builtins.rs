//! The components that every schema starts with.

use keylint_datatypes::{Builtin, Version};
use keylint_source::{Name, Sources, Span, XSD_NAMESPACE};

use super::*;

impl Schema {
    /// A schema that declares nothing and holds the built-in types. A DTD gets those of XSD 1.0.
    pub fn new(language: Language) -> Schema {
        let mut schema = Schema {
            language,
            sources: Sources::default(),
            documents: Vec::new(),
            elements: Vec::new(),
            attributes: Vec::new(),
            types: Vec::new(),
            groups: Vec::new(),
            wildcards: Vec::new(),
            constraints: Vec::new(),
            global_elements: FxHashMap::default(),
            global_attributes: FxHashMap::default(),
            global_types: FxHashMap::default(),
            any_type: TypeId(0),
            notations: Vec::new(),
            missing_namespaces: Vec::new(),
            dtd: DtdFacts::default(),
            problems: Vec::new(),
            cache: Cache::default(),
        };
        schema.add_any_type();
        for builtin in Builtin::all(schema.version()) {
            schema.add_simple_builtin(builtin);
        }
        schema
    }

    pub fn version(&self) -> Version {
        match self.language {
            Language::Xsd(version) => version,
            Language::Dtd => Version::Xsd10,
        }
    }

    /// The built-in type of this local name, such as `string`.
    pub fn builtin_type(&self, local: &str) -> Option<TypeId> {
        self.global_types.get(&Name::new(XSD_NAMESPACE, local)).copied()
    }

    fn add_any_type(&mut self) {
        let wildcard =
            self.add_wildcard(Wildcard::new(None, NamespaceSet::AllBut(Vec::new()), Process::Lax));
        let span = Span::default();
        let anything = Particle { term: Term::Wildcard(wildcard), min: 0, max: None, span };
        let particle = Particle::once(self.group_of(Compositor::Sequence, vec![anything]), span);

        let kind = TypeKind::Complex(ComplexType {
            content: Content::Elements { particle, mixed: true, open: None },
            attribute_wildcard: Some(wildcard),
            ..ComplexType::default()
        });
        self.add_builtin("anyType", None, kind);
    }

    fn add_simple_builtin(&mut self, builtin: Builtin) {
        let base = builtin.base.map_or(Some(self.any_type), |base| self.builtin_type(base));
        let kind = TypeKind::Simple(SimpleDefinition {
            datatype: builtin.datatype(),
            item: builtin.item.and_then(|item| self.builtin_type(item)),
            members: Vec::new(),
        });
        self.add_builtin(builtin.name, base, kind);
    }

    fn add_builtin(&mut self, local: &str, base: Option<TypeId>, kind: TypeKind) {
        let name = Name::new(XSD_NAMESPACE, local);
        let id = self.add_type(Type { name: Some(name), ..Type::new(None, base, kind) });
        self.global_types.insert(name, id);
    }

    pub(crate) fn group_of(&mut self, compositor: Compositor, particles: Vec<Particle>) -> Term {
        Term::Group(self.add_group(Group { compositor, particles }))
    }
}

impl Type {
    /// An anonymous, concrete restriction of `base`.
    pub fn new(span: Option<Span>, base: Option<TypeId>, kind: TypeKind) -> Type {
        Type {
            name: None,
            span,
            base,
            derivation: Derivation::Restriction,
            is_abstract: false,
            block: Derivations::default(),
            assertions: Vec::new(),
            kind,
        }
    }
}
