//! The random schemas, and their mutations, reach every feature of the model.
//!
//! Components are taken apart with no `..`, so a new field has to be given its features here.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use keylint_datatypes::{Role, Variety, Version};
use keylint_reference::RichSchema;
use keylint_schema::*;
use rayon::prelude::*;

use crate::load;

const SCHEMAS: u64 = 1_500;

/// For each feature that was looked for, how often a schema has it.
#[derive(Default, PartialEq)]
struct Features(BTreeMap<String, usize>);

#[test]
fn each_feature_is_reached_alone_in_pairs_and_by_a_mutation() {
    let case = |seed| {
        let sample = RichSchema::random(seed);
        let (before, mut random) = (Features::of(&load(&sample)?), Rng::with_seed(seed));
        let mutants = (0..2).filter_map(|_| load(&sample.mutated(&mut random)));
        let after: Vec<_> = mutants.map(|schema| Features::of(&schema)).collect();
        Some((before, after))
    };
    let cases: Vec<_> = (0..SCHEMAS).into_par_iter().filter_map(case).collect();
    assert!(cases.len() as u64 * 4 > SCHEMAS * 3, "only {} schemas are valid", cases.len());

    let all: BTreeSet<&str> =
        cases.iter().flat_map(|(one, _)| one.0.keys()).map(String::as_str).collect();
    let holders =
        |name: &str| -> Vec<bool> { cases.iter().map(|(one, _)| one.count(name) > 0).collect() };
    let holders: BTreeMap<&str, Vec<bool>> =
        all.iter().map(|&name| (name, holders(name))).collect();
    let unreached: Vec<_> = all.iter().filter(|name| !holders[*name].contains(&true)).collect();
    assert!(unreached.is_empty(), "no schema has {unreached:#?}");

    let is_changed = |name: &str| {
        cases
            .iter()
            .any(|(one, mutants)| mutants.iter().any(|other| other.count(name) != one.count(name)))
    };
    let unchanged: Vec<_> =
        all.iter().filter(|name| !is_setting(name) && !is_changed(name)).collect();
    assert!(unchanged.is_empty(), "no mutation changes {unchanged:#?}");

    // Two rare features seldom meet, and those of DTDs never meet those of XSD.
    let in_xsd: Vec<_> =
        holders.iter().filter(|(name, _)| !name.contains("DTD") && !is_setting(name)).collect();
    let pairs = in_xsd
        .iter()
        .enumerate()
        .flat_map(|(at, one)| in_xsd[..at].iter().map(move |other| (one, other)));
    let (met, apart): (Vec<_>, Vec<_>) =
        pairs.partition(|((_, one), (_, other))| one.iter().zip(*other).any(|(a, b)| *a && *b));
    println!("{} features; {} pairs met, {} did not", all.len(), met.len(), apart.len());
    assert!(apart.len() * 20 < met.len(), "{} pairs of features never meet", apart.len());
}

/// A mutation keeps these.
fn is_setting(name: &str) -> bool {
    name.starts_with("setting")
}

impl Features {
    fn count(&self, name: &str) -> usize {
        self.0.get(name).copied().unwrap_or(0)
    }

    fn note(&mut self, name: &str, is_present: bool) {
        *self.0.entry(name.to_owned()).or_default() += usize::from(is_present);
    }

    fn of(schema: &Schema) -> Features {
        let mut found = Features::default();
        let DtdFacts { root: _, entities, is_incomplete: _, any, undeclared } = &schema.dtd;
        found.note("setting: DTD", schema.language == Language::Dtd);
        found.note("setting: XSD 1.0", schema.language == Language::Xsd(Version::Xsd10));
        found.note("setting: XSD 1.1", schema.language == Language::Xsd(Version::Xsd11));
        found.note("setting: unread import", !schema.missing_namespaces.is_empty());
        found.note(
            "setting: namespace",
            schema.elements.iter().any(|one| !one.name.namespace.is_empty()),
        );
        found.note("DTD entity", entities.iter().next().is_some());
        found.note("DTD ANY", any.is_some());
        found.note("DTD undeclared element", !undeclared.is_empty());
        found.note("notation", !schema.notations.is_empty());
        found.note(
            "recursive root",
            schema.default_roots().iter().any(|&root| is_used(schema, root)),
        );
        schema.elements.iter().for_each(|element| found.element(schema, element));
        schema
            .types
            .iter()
            .filter(|own| own.span.is_some())
            .for_each(|own| found.type_definition(schema, own));
        schema.groups[1..].iter().for_each(|group| found.group(schema, group));
        schema.constraints.iter().for_each(|constraint| found.constraint(constraint));
        found
    }

    fn element(&mut self, schema: &Schema, element: &Element) {
        let Element {
            name: _,
            span: _,
            is_global,
            type_id,
            is_abstract,
            nillable,
            value,
            block,
            heads,
            substitutes,
            constraints,
            alternatives,
        } = element;
        self.note("local element", !is_global);
        self.note("abstract element", *is_abstract);
        self.note("nillable", *nillable);
        self.note("substitute", !heads.is_empty());
        self.note("head", !substitutes.is_empty());
        self.note("constraint on a local element", !is_global && !constraints.is_empty());
        self.note("element of anyType", *type_id == schema.any_type);
        self.note("element blocks substitution", block.substitution);
        self.block("element", *block);
        self.note(
            "tested alternative",
            alternatives.iter().any(|TypeAlternative { test, type_id: _ }| test.is_some()),
        );
        self.note("default alternative", alternatives.iter().any(|one| one.test.is_none()));
        self.value("element", schema, *type_id, value.as_ref());
        let is_mixed = schema.datatype(*type_id).is_none() && value.is_some();
        self.note("value on untyped content", is_mixed && *type_id == schema.any_type);
        self.note("value on mixed content", is_mixed && *type_id != schema.any_type);
    }

    fn block(
        &mut self,
        owner: &str,
        Derivations { extension, restriction, substitution: _ }: Derivations,
    ) {
        self.note(&format!("{owner} blocks extension"), extension);
        self.note(&format!("{owner} blocks restriction"), restriction);
    }

    fn value(
        &mut self,
        owner: &str,
        schema: &Schema,
        simple: TypeId,
        value: Option<&ValueConstraint>,
    ) {
        let fixed = value.map(|ValueConstraint { fixed, lexical: _, value: _ }| *fixed);
        self.note(&format!("{owner} with a default"), fixed == Some(false));
        self.note(&format!("{owner} with a fixed value"), fixed == Some(true));
        let Some(datatype) = schema.datatype(simple) else { return };
        self.note(&format!("{owner} ID with a value"), datatype.holds(Role::Id) && fixed.is_some());
        for variety in [Variety::Any, Variety::Atomic, Variety::List, Variety::Union] {
            self.note(&format!("{owner} of {variety:?} type"), datatype.variety() == variety);
        }
        for role in [Role::Id, Role::IdRef, Role::Entity, Role::Notation] {
            self.note(&format!("{owner} holds {role:?}"), datatype.holds(role));
        }
    }

    fn type_definition(&mut self, schema: &Schema, definition: &Type) {
        let Type { name, span: _, base, derivation, is_abstract, block, assertions, kind } =
            definition;
        self.note("anonymous type", name.is_none());
        self.note("abstract type", *is_abstract);
        self.block("type", *block);
        match kind {
            TypeKind::Unresolved => {}
            TypeKind::Simple(SimpleDefinition { datatype, item, members }) => {
                let is_asserted = |id: &TypeId| !schema[*id].assertions.is_empty();
                self.note("assertion facet", !assertions.is_empty());
                self.note("assertion on an item", item.iter().any(is_asserted));
                self.note("assertion on a member", members.iter().any(is_asserted));
                self.note("enumeration", datatype.enumeration().is_some());
                self.note("pattern", datatype.has_pattern());
                for role in [Role::Id, Role::IdRef] {
                    self.note(
                        &format!("{role:?} in a list"),
                        item.is_some() && datatype.holds(role),
                    );
                    self.note(
                        &format!("{role:?} in a union"),
                        !members.is_empty() && datatype.holds(role),
                    );
                }
            }
            TypeKind::Complex(complex) => {
                let is_derived = base.is_some_and(|base| {
                    base != schema.any_type && schema.complex_type(base).is_some()
                });
                self.note("complex extension", is_derived && *derivation == Derivation::Extension);
                self.note(
                    "complex restriction",
                    is_derived && *derivation == Derivation::Restriction,
                );
                self.note("assert", !assertions.is_empty());
                self.complex(schema, complex);
            }
        }
    }

    fn complex(&mut self, schema: &Schema, complex: &ComplexType) {
        let ComplexType {
            content,
            attributes,
            attribute_wildcard,
            has_unresolved_attributes,
            unresolved_references: _,
        } = complex;
        self.note("unread attributes", *has_unresolved_attributes);
        self.note("empty content", matches!(content, Content::Empty));
        self.note("simple content", matches!(content, Content::Simple(_)));
        if let Content::Elements { particle: _, mixed, open } = content {
            let mode = open.map(|OpenContent { interleave, wildcard: _ }| interleave);
            self.note("mixed content", *mixed);
            self.note("interleaved open content", mode == Some(true));
            self.note("suffix open content", mode == Some(false));
        }
        for AttributeUse { attribute, span: _, required, value, inheritable } in attributes {
            let Attribute { name: _, span: _, is_global: _, type_id, value: _, inheritable: _ } =
                &schema[*attribute];
            self.note("required attribute", *required);
            self.note("inheritable attribute", *inheritable);
            self.value("attribute", schema, *type_id, value.as_ref());
        }
        attribute_wildcard.iter().for_each(|&id| self.wildcard("attribute", &schema[id]));
    }

    fn group(&mut self, schema: &Schema, Group { compositor, particles }: &Group) {
        for kind in [Compositor::Sequence, Compositor::Choice, Compositor::All] {
            self.note(&format!("{kind:?}"), *compositor == kind);
        }
        for Particle { term, min, max, span: _ } in particles {
            self.note("optional particle", *min == 0);
            self.note("counted particle", *min > 1 || max.is_some_and(|max| max > 1));
            self.note("unbounded particle", max.is_none());
            self.note("nested group", matches!(term, Term::Group(_)));
            self.note("unread element", matches!(term, Term::Unresolved(_)));
            match *term {
                Term::Element(id) => self.note(
                    "unread type",
                    matches!(schema[schema[id].type_id].kind, TypeKind::Unresolved),
                ),
                Term::Wildcard(id) => {
                    self.note("wildcard excludes siblings", schema[id].excludes_siblings);
                    self.note("wildcard excludes a name", !schema[id].excluded_names.is_empty());
                    self.wildcard("element", &schema[id]);
                }
                Term::Group(_) | Term::Unresolved(_) => {}
            }
        }
    }

    fn wildcard(&mut self, owner: &str, wildcard: &Wildcard) {
        let Wildcard {
            span: _,
            namespaces,
            excluded_names: _,
            excludes_defined,
            excludes_siblings: _,
            process,
        } = wildcard;
        self.note(
            &format!("{owner} wildcard lists namespaces"),
            matches!(namespaces, NamespaceSet::Only(_)),
        );
        self.note(
            &format!("{owner} wildcard bars namespaces"),
            matches!(namespaces, NamespaceSet::AllBut(barred) if !barred.is_empty()),
        );
        self.note(&format!("{owner} wildcard excludes declared names"), *excludes_defined);
        for kind in [Process::Skip, Process::Lax, Process::Strict] {
            self.note(&format!("{kind:?} {owner} wildcard"), *process == kind);
        }
    }

    fn constraint(&mut self, constraint: &IdentityConstraint) {
        let IdentityConstraint {
            name: _,
            kind,
            span: _,
            extent: _,
            scopes: _,
            selector,
            fields,
            is_broken: _,
        } = constraint;
        self.note("key", *kind == ConstraintKind::Key);
        self.note("unique", *kind == ConstraintKind::Unique);
        self.note("keyref", matches!(kind, ConstraintKind::Keyref(_)));
        self.note("several fields", fields.len() > 1);
        self.paths("selector", selector);
        fields.iter().for_each(|field| self.paths("field", field));
        let steps = fields.iter().flat_map(|field| &field.branches).flat_map(|path| &path.steps);
        for Step { span: _, is_attribute, test } in steps {
            self.note("field of any attribute", *is_attribute && *test == NameTest::Any);
            self.note(
                "field of xsi:type",
                matches!(test, NameTest::Name(name) if name.local.as_str() == "type"),
            );
        }
    }

    fn paths(
        &mut self,
        owner: &str,
        PathUnion { span: _, namespaces: _, default_namespace: _, branches }: &PathUnion,
    ) {
        self.note(&format!("{owner} with branches"), branches.len() > 1);
        for Path { span: _, descendant, steps } in branches {
            self.note(&format!("{owner} at any depth"), *descendant);
            self.note(&format!("{owner} of its own node"), steps.is_empty());
            self.note(&format!("{owner} of several steps"), steps.len() > 1);
            self.note(
                &format!("{owner} with *"),
                steps.iter().any(|step| step.test == NameTest::Any),
            );
        }
    }
}

fn is_used(schema: &Schema, element: ElementId) -> bool {
    let mut particles = schema.groups.iter().flat_map(|group| &group.particles);
    particles.any(|particle| particle.term == Term::Element(element))
}
