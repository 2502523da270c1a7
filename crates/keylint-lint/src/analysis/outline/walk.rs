//! Follows the steps of a selector or field through the declarations.

use keylint_schema::{
    AttributeAssessment, ElementId, Language, NameTest, NamespaceSet, Path, Process, Schema, Step,
    TypeKind, WildcardId,
};
use keylint_source::{Symbol, XSI_NAMESPACE};

use super::contents::admitted_by;
use super::graph::{PathFlags, declared_types, types_of};
use super::{Depth, FieldMatch, Outline, Proviso, Reached};

/// Where one branch of a path leads.
#[derive(Debug, Default)]
pub struct Walk<'s> {
    /// The elements from which each step starts, up to the step that fails.
    pub step_origins: Vec<Vec<Reached>>,
    /// What the last step, or the failing one, found.
    pub end: StepMatches<'s>,
    /// It may match nodes that something unread declares, or that `*` picks from a wildcard.
    pub is_open: bool,
    /// Some step may also match a node that has no declaration here.
    pub may_match_undeclared: bool,
    /// Where valid documents can hold matches that the walk has not found.
    pub proviso: Proviso,
}

/// What one step matches.
#[derive(Debug, Default)]
pub struct StepMatches<'s> {
    pub elements: Vec<Reached>,
    pub attributes: Vec<FieldMatch<'s>>,
    pub gaps: Gaps,
    pub proviso: Proviso,
}

/// How a step could match a node without a declaration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Gaps {
    pub is_unread: bool,
    pub wildcard: bool,
    pub skipping_wildcard: bool,
    /// `xsi:type` may give an element of `xs:anyType` the content of any named type.
    pub any_type: bool,
    pub extension_point: bool,
}

impl Walk<'_> {
    /// The position of the step that matches no declaration.
    pub fn failure(&self) -> Option<usize> {
        self.end.is_empty().then(|| self.step_origins.len().saturating_sub(1))
    }
}

impl StepMatches<'_> {
    pub fn is_empty(&self) -> bool {
        self.elements.is_empty() && self.attributes.is_empty()
    }
}

impl<'s> Outline<'s> {
    pub fn walk(&self, origins: Vec<Reached>, path: &Path) -> Walk<'s> {
        let end = StepMatches { elements: origins, ..StepMatches::default() };
        let mut walk = Walk { end, ..Walk::default() };
        if path.descendant && path.steps.is_empty() {
            let below = self.elements(&walk.end.elements, NameTest::Any, Depth::Descendants);
            walk.end.elements = Reached::merged([walk.end.elements, below.elements].concat());
            walk.may_match_undeclared = below.gaps != Gaps::default();
            walk.is_open = walk.may_match_undeclared;
            walk.proviso = below.proviso;
        }
        for (position, step) in path.steps.iter().enumerate() {
            let found = self.advance(&walk.end.elements, step, Depth::of(path, position));
            let has_gaps = found.gaps != Gaps::default();
            walk.may_match_undeclared |= has_gaps;
            walk.proviso = walk.proviso.and(found.proviso);
            walk.is_open |=
                found.gaps.is_unread || has_gaps && !matches!(step.test, NameTest::Name(_));
            walk.step_origins.push(std::mem::replace(&mut walk.end, found).elements);
            if walk.end.is_empty() {
                break;
            }
        }
        walk
    }

    /// Takes one step.
    pub fn advance(&self, from: &[Reached], step: &Step, depth: Depth) -> StepMatches<'s> {
        let find = if step.is_attribute { Self::attributes } else { Self::elements };
        find(self, from, step.test, depth)
    }

    pub fn elements(&self, from: &[Reached], test: NameTest, depth: Depth) -> StepMatches<'s> {
        let mut found = StepMatches::default();
        from.iter().for_each(|&origin| self.find_elements(origin, test, depth, &mut found));
        StepMatches { elements: Reached::merged(found.elements), ..found }
    }

    pub fn attributes(&self, from: &[Reached], test: NameTest, depth: Depth) -> StepMatches<'s> {
        let mut found = StepMatches::default();
        for &origin in from {
            self.find_attributes(origin.element, test, &mut found);
            if depth == Depth::Descendants {
                let below = self.elements(&[origin], NameTest::Any, depth);
                found.gaps.is_unread |= below.gaps.is_unread;
                found.gaps.extension_point |= below.gaps.extension_point;
                found.gaps.wildcard |= below.gaps.wildcard;
                found.proviso = found.proviso.and(below.proviso);
                for owner in below.elements {
                    self.find_attributes(owner.element, test, &mut found);
                }
            }
        }
        found
    }

    fn find_elements(
        &self,
        origin: Reached,
        test: NameTest,
        depth: Depth,
        found: &mut StepMatches,
    ) {
        let (schema, contents) = (self.schema, self.contents(origin.element, depth));
        let is_deep = depth == Depth::Descendants;
        let mut add = |reached: Reached| {
            if test.matches(schema[reached.element].name) {
                found.elements.push(reached.after(origin.flags));
            }
        };
        match test {
            NameTest::Name(name) => contents.named(schema, name.local).for_each(&mut add),
            _ => contents.elements.iter().copied().for_each(&mut add),
        }
        let (gaps, proviso) = (&mut found.gaps, &mut found.proviso);
        for &(id, flags) in &contents.wildcards {
            // Below an undeclared element there can be elements of any name.
            if is_deep && schema[id].process != Process::Strict || may_admit(schema, id, test) {
                gaps.wildcard = true;
                gaps.skipping_wildcard |= schema[id].process == Process::Skip;
            }
            // An undeclared element can have any name, and by `xsi:type` any content.
            let is_declared =
                matches!(test, NameTest::Name(name) if schema.global_elements.contains_key(&name));
            proviso.wildcard_content |= schema[id].process != Process::Skip
                && (is_deep || may_admit(schema, id, test) && !is_declared);
            let admit =
                |element| add(Reached { element, flags: flags.then(PathFlags::VIA_WILDCARD) });
            match test {
                _ if is_deep => {}
                NameTest::Name(name) => {
                    let global = schema.global_elements.get(&name).into_iter().copied();
                    global.filter(|&global| schema.wildcard_assesses(id, global)).for_each(admit);
                }
                _ => admitted_by(schema, id).for_each(admit),
            }
        }
        // Any global element may have substitutes in a namespace that was not read.
        gaps.is_unread |= contents.is_unknown
            || contents.unresolved.iter().any(|&name| test.matches(name))
            || schema.missing_namespaces.iter().any(|&missing| is_within(test, missing));
        gaps.any_type |=
            contents.types.binary_search_by_key(&schema.any_type, |&(id, _)| id).is_ok();
        gaps.extension_point |= contents.has_extension_point;
        proviso.wildcard_content |= gaps.any_type;
    }

    fn find_attributes(&self, owner: ElementId, test: NameTest, found: &mut StepMatches<'s>) {
        let (schema, first) = (self.schema, found.attributes.len());
        let (gaps, proviso) = (&mut found.gaps, &mut found.proviso);
        gaps.extension_point |=
            declared_types(schema, owner).any(|id| schema.awaits_derivation(id));
        gaps.is_unread |= namespace_of(test).is_some_and(|uri| uri.as_str() == XSI_NAMESPACE);
        proviso.instance_attributes |= test == NameTest::Any && schema.language != Language::Dtd;
        let mut add = |matched: FieldMatch<'s>| {
            if !found.attributes[first..].iter().any(|known| known.is_same_as(&matched)) {
                found.attributes.push(matched);
            }
        };
        for id in types_of(schema, owner) {
            gaps.is_unread |= matches!(schema[id].kind, TypeKind::Unresolved);
            gaps.any_type |= id == schema.any_type;
            proviso.wildcard_content |= id == schema.any_type;
            let Some(complex) = schema.complex_type(id) else { continue };
            gaps.is_unread |= complex.has_unresolved_attributes;
            let mut is_declared = false;
            for used in &complex.attributes {
                if test.matches(schema[used.attribute].name) {
                    is_declared = matches!(test, NameTest::Name(_));
                    add(FieldMatch::attribute(schema, owner, used.attribute, Some(used)));
                }
            }
            let wildcard = complex.attribute_wildcard.filter(|&id| may_admit(schema, id, test));
            let Some(wildcard) = wildcard.filter(|_| !is_declared) else { continue };
            gaps.wildcard = true;
            gaps.skipping_wildcard |= schema[wildcard].process == Process::Skip;
            gaps.is_unread |= schema.missing_namespaces.iter().any(|&uri| is_within(test, uri));
            let NameTest::Name(name) = test else {
                proviso.wildcard_content |= schema[wildcard].process != Process::Skip;
                continue;
            };
            match schema.attribute_assessment(id, name) {
                Some(AttributeAssessment::Global(global)) => {
                    add(FieldMatch::attribute(schema, owner, global, None));
                }
                Some(AttributeAssessment::Untyped) => proviso.wildcard_content = true,
                Some(AttributeAssessment::Unread | AttributeAssessment::Instance) => {
                    gaps.is_unread = true;
                }
                Some(AttributeAssessment::Use(_) | AttributeAssessment::Skipped) | None => {}
            }
        }
    }
}

fn may_admit(schema: &Schema, id: WildcardId, test: NameTest) -> bool {
    match test {
        NameTest::Any => schema[id].namespaces != NamespaceSet::Only(Vec::new()),
        NameTest::Namespace(namespace) => schema[id].namespaces.contains(namespace),
        NameTest::Name(name) => schema[id].admits(name),
    }
}

fn namespace_of(test: NameTest) -> Option<Symbol> {
    match test {
        NameTest::Any => None,
        NameTest::Namespace(namespace) => Some(namespace),
        NameTest::Name(name) => Some(name.namespace),
    }
}

/// Whether the test matches some name in the namespace.
fn is_within(test: NameTest, namespace: Symbol) -> bool {
    namespace_of(test).is_none_or(|own| own == namespace)
}
