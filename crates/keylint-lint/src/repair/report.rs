//! Tells the author where a path dies, what is there instead, and what to write.

use std::cmp::Reverse;

use keylint_logic::{CompiledIdentity, PredicateId, Predicates};
use keylint_schema::{ConstraintId, ConstraintKind, IdentityConstraint, NameTest, Step};
use keylint_solve::Goal;
use keylint_source::{Label, Name};

use super::search::{Mistake, NewStep};
use super::{DeadPath, Repair, Writer};
use crate::context::Context;
use crate::outline::{Cardinality, FieldMatch, Selection};
use crate::overlap::covers;
use crate::rules::keyref_out_of_scope;
use crate::rules::keyref_type_mismatch::{Side, are_disjoint};
use crate::wording::{self, label};
use crate::{Finding, Fix, Rule, Witness};

const MAX_SEARCHED_BRANCHES: usize = 8;

/// A finding's account of one dead path.
struct Description {
    /// For the step that fails.
    fault: String,
    declaration: Option<Label>,
    advice: String,
    cause: Option<String>,
}

impl Context<'_, '_> {
    /// One finding for the dead paths of one selector or field, with the constraint's repair.
    pub fn dead_path_finding(
        &self,
        rule: Rule,
        id: ConstraintId,
        message: String,
        dead: &[&DeadPath],
    ) -> Option<Finding> {
        let constraint = &self.schema[id];
        let mark = |dead: &DeadPath, description: &Description| {
            label(dead.path(constraint).steps[dead.step].span, &description.fault)
        };
        let repair = self.diagnosis(id).repair.as_deref();
        // The path that the fix is about leads.
        let lead = *dead.iter().min_by_key(|dead| (!dead.is_certain, dead.rewrites.is_empty()))?;
        let description = self.description(constraint, lead);
        let mut finding =
            Finding::on_constraint(rule, constraint, message, mark(lead, &description))
                .with_related(description.declaration)
                .with_related(
                    dead.iter().map(|other| mark(other, &self.description(constraint, other))),
                );
        finding.cause = description.cause;
        let Some(repair) = repair.filter(|_| !lead.rewrites.is_empty()) else {
            return Some(finding.with_help(description.advice + &self.further_fault(id, lead)));
        };
        let fix = self.fix(id, repair);
        let other_rewrites =
            lead.rewrites[1..].iter().filter(|_| !lead.is_certain).filter_map(|rewrite| {
                let writer = Writer::new(self.schema, lead.union(constraint));
                Some(format!("`{}`", writer.rewrite(lead.path(constraint), &rewrite.steps)?.text))
            });
        let other_rewrites = match wording::list(other_rewrites, "or") {
            none if none.is_empty() => none,
            some => format!(" ({some} would fit too)"),
        };
        let help = format!("{}: {}{other_rewrites}", description.advice, fix.description);
        let (help, fix) = match self.fault_after(id, repair) {
            Some(fault) => (format!("{help}; but then {fault}"), Fix { safe: false, ..fix }),
            None => {
                finding.help_before_fix =
                    Some(description.advice).filter(|_| other_rewrites.is_empty());
                (help, fix)
            }
        };
        Some(Finding { fix: Some(fix), ..finding.with_help(help) })
    }

    /// A valid document that the repaired constraint would reject.
    pub fn wrongly_accepted_document(&self, id: ConstraintId) -> Option<Witness> {
        let whole = &self.diagnosis(id).repair.as_ref()?.constraint;
        let sample = self.sample_of_branches(id, whole);
        let repaired = sample.as_ref().unwrap_or(whole);
        let repaired_key = self.key_of(id).and_then(|key| self.diagnosis(key).repair.as_ref());
        let goal = match repaired_key {
            None => Goal::Clashes(Box::new(repaired.clone())),
            Some(key) => {
                let mut tests = Predicates::default();
                let mut keyref = CompiledIdentity::new(self.schema, &mut tests, repaired);
                let key = CompiledIdentity::new(self.schema, &mut tests, &key.constraint);
                keyref.values.key = Some(Box::new(key.values));
                Goal::Satisfies(tests, keyref.violated_by_values())
            }
        };
        let witness = self.valid_counterexample(repaired, goal)?;
        Some(Witness { minimal: witness.minimal && sample.is_none(), ..witness })
    }

    /// For a long union, a few of the revived branches: each branch makes the search dearer.
    fn sample_of_branches(
        &self,
        id: ConstraintId,
        repaired: &IdentityConstraint,
    ) -> Option<IdentityConstraint> {
        if repaired.selector.branches.len() <= MAX_SEARCHED_BRANCHES {
            return None;
        }
        let (old, mut sample) = (&self.schema[id].selector.branches, repaired.clone());
        sample.selector.branches.sort_by_cached_key(|new| old.iter().any(|old| covers(old, new)));
        sample.selector.branches.truncate(MAX_SEARCHED_BRANCHES / 2);
        Some(sample)
    }

    /// A valid document with elements that a constraint selects, and skips for its dead field.
    pub fn unchecked_targets(&self, id: ConstraintId) -> Option<Witness> {
        let with_targets = |count| {
            let goal = self.with_targets(id, count, |_, _| PredicateId::TRUE);
            self.valid_document(&self.schema[id].scopes, goal).found()
        };
        let pair = self.key_of(id).is_none().then(|| with_targets(2)).flatten();
        let names = crate::explain::targets(&self.outline, id);
        let caption = format!("this document is valid whatever its {names} elements hold");
        Some(self.witness(pair.or_else(|| with_targets(1))?, None, caption))
    }

    fn fix(&self, id: ConstraintId, repair: &Repair) -> Fix {
        let patches = &repair.patches;
        let paths = patches.iter().map(|(field, patch)| match field {
            Some(_) if patches.iter().any(|(field, _)| field.is_none()) => {
                format!("the field `{}`", patch.text)
            }
            None if self.diagnosis(id).branches.is_empty() => {
                format!("the selector `{}`", patch.text)
            }
            _ => format!("`{}`", patch.text),
        });
        let mut description = format!("write {}", wording::list(paths, "and"));
        let declarations = patches.iter().flat_map(|(_, patch)| &patch.declarations);
        let declarations = wording::list(declarations.map(|text| format!("`{text}`")), "and");
        if !declarations.is_empty() {
            description += &format!(", and declare {declarations}");
        }
        let mut edits: Vec<_> = patches.iter().flat_map(|(_, patch)| patch.edits.clone()).collect();
        edits.sort();
        edits.dedup();
        // A keyref that comes alive before its key rejects every reference.
        let key_will_live = self.key_of(id).is_none_or(|key| {
            self.selection(key).qualified().next().is_some()
                || self.diagnosis(key).repair.as_ref().is_some_and(|repair| {
                    repair.is_certain && self.fault_after(key, repair).is_none()
                })
        });
        Fix { safe: repair.is_certain && key_will_live, description, edits }
    }

    /// A fault of the repaired constraint, for which it would reject documents that do what its
    /// author meant. While a path was dead, it did no harm.
    fn fault_after(&self, id: ConstraintId, repair: &Repair) -> Option<String> {
        let (schema, constraint) = (self.schema, &repair.constraint);
        let selection = Selection::new(&self.outline, constraint);
        let is_key = constraint.kind == ConstraintKind::Key;
        for (target, field) in
            (selection.targets.iter().filter(|target| !target.flags.via_wildcard))
                .flat_map(|target| (0..constraint.fields.len()).map(move |field| (target, field)))
        {
            let (matches, name) =
                (&target.fields[field].matches, wording::element(schema, target.element));
            let cardinality =
                Cardinality::new(schema, target.element, &constraint.fields[field].branches);
            let fault = if cardinality.total.most > 1
                || cardinality.total.most == 1 && !cardinality.is_exact
            {
                "can match several nodes in"
            } else if matches.iter().any(|matched| !matched.may_have_value(schema)) {
                "can match an element without a value in"
            } else if is_key && matches.iter().any(|matched| matched.is_nillable(schema)) {
                "matches a nillable element in"
            } else if is_key && matches.is_empty() && !target.fields[field].is_open {
                "is missing from every"
            } else {
                continue;
            };
            return Some(format!("a field {fault} {name}"));
        }
        let key = self.key_of(id).filter(|&key| !schema[key].is_broken)?;
        if keyref_out_of_scope::scope_without_key(self, id).is_some() {
            return Some("the keyref cannot see its key".to_owned());
        }
        let key = self.diagnosis(key).repair.as_ref().map_or(&schema[key], |own| &own.constraint);
        let keys = Selection::new(&self.outline, key);
        let (own, theirs) = (Side(constraint, &selection), Side(key, &keys));
        (0..constraint.fields.len())
            .any(|field| are_disjoint(self, (own, field), (theirs, field)))
            .then(|| "the keyref shares no value with its key".to_owned())
    }

    fn description(&self, constraint: &IdentityConstraint, dead: &DeadPath) -> Description {
        let path = dead.path(constraint);
        let step = &path.steps[dead.step];
        let is_deep = path.descendant && dead.step == 0;
        let parents = wording::any_of(self.schema, dead.from.iter().map(|at| at.element));
        let written = match step.test {
            NameTest::Name(name) => format!(" `{}`", name.local),
            NameTest::Namespace(uri) => format!(" in {}", wording::namespace(uri)),
            NameTest::Any => String::new(),
        };
        let relation = match (step.is_attribute, is_deep) {
            (true, _) => "attribute",
            (false, true) => "descendant",
            (false, false) => "child",
        };
        let fault = match parents.contains("` or ") {
            true => format!("no {relation}{written} in {parents}"),
            false => format!("{parents} has no {relation}{written}"),
        };
        let mut description =
            Description { fault, declaration: None, advice: String::new(), cause: None };
        let new = dead.rewrites.first().map(|rewrite| rewrite.steps[dead.step].clone());
        match (new.or_else(|| self.requalified(step, dead, is_deep)), step.test) {
            (Some(new), NameTest::Name(name)) => self.explain(&mut description, name, step, &new),
            _ if dead.is_misplaced => {
                description.advice = format!(
                    "a selector starts at the element that it is declared on: move the \
                     constraint to the parent of {parents}"
                );
                description.cause =
                    Some("it is declared on the element that it selects".to_owned());
            }
            _ => {
                description.advice = self.declared_instead(step, dead, is_deep, &parents);
                description.cause = Some(match (is_deep, step.is_attribute) {
                    (true, false) => {
                        format!("a branch names an element that cannot occur in {parents}")
                    }
                    _ => format!("there is no {relation}{written}"),
                });
            }
        }
        description.cause.get_or_insert_with(|| description.fault.clone());
        description
    }

    fn explain(&self, description: &mut Description, written: Name, step: &Step, new: &NewStep) {
        let local = written.local;
        let meant = match new.tests.first() {
            Some(&NameTest::Name(name)) => name,
            _ => written,
        };
        let mut declared = format!("`{}` is declared here", meant.local);
        let (advice, cause) = match new.mistakes.first() {
            Some(Mistake::Namespace) => {
                let (sought, actual) = (written.namespace, meant.namespace);
                description.fault =
                    format!("this looks for `{local}` in {}", wording::namespace(sought));
                declared = format!("`{local}` is in {}", wording::namespace(actual));
                if sought.is_empty() {
                    let advice =
                        "a step without a prefix is in no namespace, whatever `xmlns` says";
                    (advice.to_owned(), Some("a step lacks its namespace prefix"))
                } else if !self.schema.sources.text(step.span).contains(':') && actual.is_empty() {
                    let advice = "`xpathDefaultNamespace` applies to this step, but not to a \
                        local element: set it to \"##local\" here";
                    (advice.to_owned(), Some("`xpathDefaultNamespace` applies to a local element"))
                } else if actual.is_empty() {
                    let what = if new.is_attribute { "attribute" } else { "element" };
                    let advice =
                        format!("a local {what} is in no namespace unless its form is qualified");
                    (advice, Some("a step has a prefix, but its declaration is in no namespace"))
                } else {
                    let advice = "the step is in another namespace than the declaration";
                    (advice.to_owned(), Some("a step is in the wrong namespace"))
                }
            }
            Some(Mistake::Axis) if step.is_attribute => {
                (format!("`{local}` is a child element"), Some("an element step has an `@`"))
            }
            Some(Mistake::Axis) => {
                (format!("`{local}` is an attribute"), Some("an attribute step lacks its `@`"))
            }
            Some(Mistake::AbstractHead) => {
                description.fault = format!("`{local}` is abstract, so it never occurs");
                declared = format!("`{local}` is declared abstract here");
                let advice =
                    "a step matches by name, so it must name the substitution group's members";
                (advice.to_owned(), Some("a step names an abstract element"))
            }
            Some(Mistake::OwnName) => {
                let advice = format!("the path already starts at `{local}`");
                (advice, Some("a step repeats the element at which its path starts"))
            }
            Some(Mistake::MissingWrapper) => {
                let wrappers: Vec<_> =
                    new.wrappers.iter().map(|name| name.local.as_str()).collect();
                (format!("`{local}` sits inside `{}`", wrappers.join("/")), None)
            }
            Some(Mistake::SurplusStep) => (format!("the path fits without `{local}`"), None),
            _ => (format!("the nearest name there is `{}`", meant.local), None),
        };
        description.declaration = new.declaration.map(|span| label(span, declared));
        description.advice = advice;
        description.cause = cause.map(str::to_owned);
    }

    /// The failing step in the namespace that would match, though the rest of the path would not.
    fn requalified(&self, step: &Step, dead: &DeadPath, is_deep: bool) -> Option<NewStep> {
        let NameTest::Name(name) = step.test else { return None };
        let below = dead.from.iter().map(|at| self.outline.contents(at.element, is_deep));
        let mut matches_by_name =
            below.flat_map(|contents| contents.named(self.schema, name.local));
        let meant = &self.schema[matches_by_name.next().filter(|_| !step.is_attribute)?.element];
        let (tests, mistakes) = (vec![NameTest::Name(meant.name)], vec![Mistake::Namespace]);
        Some(NewStep { tests, mistakes, declaration: Some(meant.span), ..NewStep::unchanged(step) })
    }

    /// What else is wrong with a path whose first fault has a cure.
    fn further_fault(&self, id: ConstraintId, dead: &DeadPath) -> String {
        let constraint = &self.schema[id];
        let path = dead.path(constraint);
        if !dead.rewrites.is_empty() {
            return match self.diagnosis(id).fields.iter().find(|field| field.rewrites.is_empty()) {
                Some(field) => format!("; besides, {}", self.description(constraint, field).fault),
                None => String::new(),
            };
        }
        let mut at = DeadPath { from: dead.from.clone(), rewrites: Vec::new(), ..*dead };
        while let Some(step) = path.steps.get(at.step) {
            let is_deep = path.descendant && at.step == 0;
            let test = self.requalified(step, &at, is_deep).map_or(step.test, |new| new.tests[0]);
            let found = self.outline.advance(&at.from, test, step.is_attribute, is_deep);
            if found.is_empty() && at.step > dead.step {
                let Description { fault, advice, .. } = self.description(constraint, &at);
                return format!("; besides, {fault}: {advice}");
            } else if found.is_empty() {
                break;
            }
            (at.step, at.from) = (at.step + 1, found.elements);
        }
        String::new()
    }

    /// What the schema has where the step finds nothing.
    fn declared_instead(
        &self,
        step: &Step,
        dead: &DeadPath,
        is_deep: bool,
        parents: &str,
    ) -> String {
        let schema = self.schema;
        if let NameTest::Name(name) = step.test {
            let global = schema.global_elements.get(&name).filter(|_| !step.is_attribute);
            if global.is_some_and(|&id| schema[id].is_abstract) {
                return format!("`{}` is abstract, and never occurs itself", name.local);
            } else if is_deep && schema.elements.iter().any(|element| element.name == name) {
                return format!("`{}` is declared, but not inside {parents}", name.local);
            } else if is_deep && !step.is_attribute {
                return format!(
                    "the schema declares no element `{}`; correct or remove the branch",
                    name.local
                );
            }
        }
        let found = self.outline.advance(&dead.from, NameTest::Any, step.is_attribute, is_deep);
        let elements = found.elements.iter().filter(|child| !child.flags.via_wildcard);
        let mut matches: Vec<_> =
            elements.map(|child| FieldMatch::element(schema, child.element)).collect();
        matches.extend(found.attributes);
        // The list is cut short, so the likeliest names come first.
        if let NameTest::Name(name) = step.test {
            let likeness =
                |other: &FieldMatch| strsim::sorensen_dice(&name.local, &other.name.local);
            matches
                .sort_by_cached_key(|other| (Reverse((likeness(other) * 4.0) as u8), other.span));
        }
        let names = wording::list(matches.iter().map(wording::field_match), "and");
        let kind = if step.is_attribute { "attributes" } else { "child elements" };
        let wildcard = match dead.is_undeclared {
            true => "; a wildcard admits the name, but nothing declares it",
            false => "",
        };
        match names.is_empty() {
            true => format!("the schema declares no {kind} there{wildcard}"),
            false if !names.contains(" and ") => {
                format!("the schema has only {names} there{wildcard}")
            }
            false => format!("the {kind} there are {names}{wildcard}"),
        }
    }
}
