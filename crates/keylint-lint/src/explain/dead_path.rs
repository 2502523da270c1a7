//! Says in words where a path dies, and what the schema has there instead.

use std::cmp::Reverse;

use keylint_schema::{IdentityConstraint, NameTest, Path, Schema, Step};
use keylint_source::{Label, Name, Symbol};

use crate::analysis::dead_paths::rewrite::{Mistake, NewStep};
use crate::analysis::dead_paths::{DeadPath, fitting_scopes};
use crate::analysis::outline::{Depth, FieldMatch, Outline};
use crate::wording::{self, label};

/// What a finding says of one dead path.
#[derive(Default)]
pub struct Description {
    /// For the step that fails.
    pub fault: String,
    pub declaration: Option<Label>,
    pub advice: String,
    pub cause: Option<String>,
}

pub fn describe(
    outline: &Outline,
    constraint: &IdentityConstraint,
    dead: &DeadPath,
) -> Description {
    let path = dead.path(constraint);
    let step = &path.steps[dead.step];
    let (schema, depth) = (outline.schema, Depth::of(path, dead.step));
    let parents = wording::any_of(schema, dead.from.iter().map(|at| at.element));
    let written = match step.test {
        NameTest::Name(name) => format!(" `{}`", name.local),
        NameTest::Namespace(uri) => format!(" in {}", wording::namespace(uri)),
        NameTest::Any => String::new(),
    };
    let relation = match depth {
        _ if step.is_attribute => "attribute",
        Depth::Descendants => "descendant",
        Depth::Children => "child",
    };
    let fault = match are_several(dead.from.iter().map(|at| schema[at.element].name.local)) {
        true => format!("no {relation}{written} in {parents}"),
        false => format!("{parents} has no {relation}{written}"),
    };
    let mut words = Description { fault, declaration: None, advice: String::new(), cause: None };
    let new = dead.rewrites.first().map(|rewrite| rewrite.steps[dead.step].clone());
    match (new.or_else(|| requalified(outline, step, dead, depth)), step.test) {
        (Some(new), NameTest::Name(name)) => {
            let text = schema.sources.text(step.span);
            describe_mistake(&mut words, name, text, &new, new.mistakes.first());
            words.advice += &further_mistakes(schema, path, dead);
        }
        _ if dead.is_misplaced => {
            let above =
                outline.parents(constraint.scopes[0]).into_iter().filter(|at| at.flags.repeats);
            words.advice = format!(
                "a selector starts at the element that it is declared on: move the \
                 constraint up to {}",
                wording::all_of(schema, above.map(|at| at.element))
            );
            words.cause = Some("it is declared on the element that it selects".to_owned());
        }
        _ => {
            words.advice = declared_instead(outline, step, dead, depth);
            let is_first = dead.field.is_none() && dead.step == 0;
            let scopes = if is_first { fitting_scopes(outline, constraint) } else { Vec::new() };
            if !scopes.is_empty() {
                let scopes = wording::all_of(schema, scopes);
                words.advice += &format!("; the constraint fits {scopes}, and may belong there");
            }
            words.cause = Some(match (depth, step.is_attribute) {
                (Depth::Descendants, false) => {
                    format!("a branch names an element that cannot occur in {parents}")
                }
                _ => format!("there is no {relation}{written}"),
            });
        }
    }
    words.cause.get_or_insert_with(|| words.fault.clone());
    words
}

/// The mistakes after the first that the likeliest rewrite corrects. A wrong namespace is left to
/// the fix to show.
fn further_mistakes(schema: &Schema, path: &Path, dead: &DeadPath) -> String {
    let steps =
        dead.rewrites.iter().take(1).flat_map(|rewrite| path.steps.iter().zip(&rewrite.steps));
    let all = steps.flat_map(|(step, new)| new.mistakes.iter().map(move |own| (step, new, own)));
    let advice = |(step, new, mistake): (&Step, &NewStep, &Mistake)| {
        let (NameTest::Name(name), mut words) = (step.test, Description::default()) else {
            return None;
        };
        describe_mistake(&mut words, name, schema.sources.text(step.span), new, Some(mistake));
        Some(match mistake {
            Mistake::Namespace => return None,
            Mistake::AbstractHead => {
                format!("; `{}` stands for the members of an abstract element", name.local)
            }
            Mistake::Misspelling => format!("; `{}` is misspelt", name.local),
            Mistake::Axis if dead.field.is_none() => {
                format!("; {}, which only a field can read", words.advice)
            }
            _ => format!("; {}", words.advice),
        })
    };
    all.skip(1).filter_map(advice).collect()
}

/// `text` is the step as it is written.
pub fn describe_mistake(
    words: &mut Description,
    written: Name,
    text: &str,
    new: &NewStep,
    mistake: Option<&Mistake>,
) {
    let local = written.local;
    let meant = match new.tests.first() {
        Some(&NameTest::Name(name)) => name,
        _ => written,
    };
    let mut declared = match new.mistakes.contains(&Mistake::AbstractHead) {
        true => "declared abstract here".to_owned(),
        false => format!("`{}` is declared here", meant.local),
    };
    let (advice, cause) = match mistake {
        Some(Mistake::Namespace) => {
            let (sought, actual) = (written.namespace, meant.namespace);
            words.fault = format!("this looks for `{local}` in {}", wording::namespace(sought));
            declared = format!("`{local}` is in {}", wording::namespace(actual));
            if sought.is_empty() {
                let advice = "a step without a prefix is in no namespace, whatever `xmlns` says";
                (advice.to_owned(), Some("a step lacks its namespace prefix"))
            } else if !text.contains(':') && actual.is_empty() {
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
        Some(Mistake::Axis) if !new.is_attribute => {
            (format!("`{}` is a child element", meant.local), Some("an element step has an `@`"))
        }
        Some(Mistake::Axis) => {
            (format!("`{}` is an attribute", meant.local), Some("an attribute step lacks its `@`"))
        }
        Some(Mistake::AbstractHead) => {
            words.fault = format!("`{local}` is abstract, so it never occurs");
            declared = format!("`{local}` is declared abstract here");
            let advice = "a step matches by name, so it must name the substitution group's members";
            (advice.to_owned(), Some("a step names an abstract element"))
        }
        Some(Mistake::OwnName) => {
            let advice = format!("the path already starts at `{local}`");
            (advice, Some("a step repeats the element at which its path starts"))
        }
        Some(Mistake::MissingWrapper) => {
            let wrappers: Vec<_> = new.wrappers.iter().map(|name| name.local.as_str()).collect();
            (format!("`{local}` sits inside `{}`", wrappers.join("/")), None)
        }
        Some(Mistake::SurplusStep) => (format!("the path fits without `{local}`"), None),
        _ if new.mistakes.contains(&Mistake::AbstractHead) => {
            (format!("`{local}` is misspelt"), None)
        }
        _ => (format!("the nearest name there is `{}`", meant.local), None),
    };
    words.declaration = new.declaration.map(|span| label(span, declared));
    words.advice = advice;
    words.cause = cause.map(str::to_owned);
}

/// The failing step in the namespace that would match, though the rest of the path would not.
fn requalified(outline: &Outline, step: &Step, dead: &DeadPath, depth: Depth) -> Option<NewStep> {
    let NameTest::Name(name) = step.test else { return None };
    let below = dead.from.iter().map(|at| outline.contents(at.element, depth));
    let mut same_name = below.flat_map(|contents| contents.named(outline.schema, name.local));
    let meant = &outline.schema[same_name.next().filter(|_| !step.is_attribute)?.element];
    let (tests, mistakes) = (vec![NameTest::Name(meant.name)], vec![Mistake::Namespace]);
    Some(NewStep { tests, mistakes, declaration: Some(meant.span), ..NewStep::unchanged(step) })
}

/// What else is wrong with a path whose first fault has a cure.
pub fn further_fault(
    outline: &Outline,
    constraint: &IdentityConstraint,
    dead: &DeadPath,
    dead_fields: &[DeadPath],
) -> String {
    let path = dead.path(constraint);
    if !dead.rewrites.is_empty() {
        return match dead_fields.iter().find(|field| field.rewrites.is_empty()) {
            Some(field) => format!("; besides, {}", describe(outline, constraint, field).fault),
            None => String::new(),
        };
    }
    let mut at = DeadPath { from: dead.from.clone(), rewrites: Vec::new(), ..*dead };
    while let Some(step) = path.steps.get(at.step) {
        let depth = Depth::of(path, at.step);
        let test = requalified(outline, step, &at, depth).map_or(step.test, |new| new.tests[0]);
        let found = outline.advance(&at.from, &Step { test, ..*step }, depth);
        if found.is_empty() && at.step > dead.step {
            let Description { fault, advice, .. } = describe(outline, constraint, &at);
            return format!("; besides, {fault}: {advice}");
        } else if found.is_empty() {
            break;
        }
        (at.step, at.from) = (at.step + 1, found.elements);
    }
    String::new()
}

/// What the schema has where the step finds nothing.
fn declared_instead(outline: &Outline, step: &Step, dead: &DeadPath, depth: Depth) -> String {
    let (schema, is_deep) = (outline.schema, depth == Depth::Descendants);
    if let NameTest::Name(name) = step.test {
        let global = schema.global_elements.get(&name).filter(|_| !step.is_attribute);
        if global.is_some_and(|&id| schema[id].is_abstract) {
            return format!("`{}` is abstract, and never occurs itself", name.local);
        } else if is_deep && schema.elements.iter().any(|element| element.name == name) {
            let parents = wording::any_of(schema, dead.from.iter().map(|at| at.element));
            return format!("`{}` is declared, but not inside {parents}", name.local);
        } else if is_deep && !step.is_attribute {
            return format!(
                "the schema declares no element `{}`; correct or remove the branch",
                name.local
            );
        }
    }
    let found = outline.advance(&dead.from, &Step { test: NameTest::Any, ..*step }, depth);
    let elements = found.elements.iter().filter(|child| !child.flags.via_wildcard);
    let mut matches: Vec<_> =
        elements.map(|child| FieldMatch::element(schema, child.element)).collect();
    matches.extend(found.attributes);
    // The list is cut short, so the likeliest names come first.
    if let NameTest::Name(name) = step.test {
        let likeness = |other: &FieldMatch| strsim::sorensen_dice(&name.local, &other.name.local);
        matches.sort_by_cached_key(|other| (Reverse((likeness(other) * 4.0) as u8), other.span));
    }
    let names = wording::list(matches.iter().map(wording::field_match), "and");
    let kind = if step.is_attribute { "attributes" } else { "child elements" };
    let wildcard = match dead.is_undeclared {
        true => "; a wildcard admits the name, but nothing declares it",
        false => "",
    };
    if matches.is_empty() {
        format!("the schema declares no {kind} there{wildcard}")
    } else if are_several(matches.iter().map(|matched| matched.name.local)) {
        format!("the {kind} there are {names}{wildcard}")
    } else {
        format!("the schema has only {names} there{wildcard}")
    }
}

pub fn are_several(mut names: impl Iterator<Item = Symbol>) -> bool {
    names.next().is_some_and(|first| names.any(|other| other != first))
}
