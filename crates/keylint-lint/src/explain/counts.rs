//! The counting arguments behind the usual conflicts between constraints.
//!
//! Each sentence states figures that hold on their own, and is used only when they clash.

use keylint_schema::{ConstraintId, ConstraintKind, ElementId, Path, Schema};
use keylint_source::Label;

use super::{Explanation, targets};
use crate::analysis::fields::{capacity, may_share_value};
use crate::analysis::key_of;
use crate::analysis::outline::{
    Bounds, Cardinality, CountedParticle, Field, FieldMatch, Outline, Target, UNBOUNDED,
};
use crate::wording::{self, label};

/// `part` is the element that the constraints exclude, unless that is their scope.
pub fn explain(
    outline: &Outline,
    part: Option<ElementId>,
    core: &[ConstraintId],
) -> Option<Explanation> {
    let schema = outline.schema;
    let keyrefs: Vec<_> = core.iter().filter_map(|&id| Some((id, key_of(&schema[id])?))).collect();
    let is_named =
        |id: &ConstraintId| keyrefs.iter().any(|&(keyref, key)| *id == keyref || *id == key);
    let others: Vec<_> = core.iter().copied().filter(|id| !is_named(id)).collect();
    match (&keyrefs[..], &others[..]) {
        ([], &[only]) => unusable_field(outline, part, only)
            .or_else(|| too_few_values(outline, part, only))
            .or_else(|| displaced_field(outline, part?, only))
            .or_else(|| values_taken(outline, only)),
        (&[(keyref, key)], []) => unusable_field(outline, part, keyref)
            .or_else(|| no_key_to_match(outline, part, keyref, key)),
        (&[(keyref, key)], &[unique]) => too_few_keys(outline, part, keyref, key, unique),
        _ => None,
    }
}

fn unusable_field(
    outline: &Outline,
    part: Option<ElementId>,
    id: ConstraintId,
) -> Option<Explanation> {
    let (schema, constraint) = (outline.schema, &outline.schema[id]);
    let explain_target = |target: &Target, position: usize| {
        let (name, field) = (wording::element(schema, target.element), &target.fields[position]);
        let path = &constraint.fields[position];
        let written = wording::quoted(schema, path.span);
        let least = Cardinality::new(schema, target.element, &path.branches).total.least;
        let is_key = constraint.kind == ConstraintKind::Key;
        let all = |test: &dyn Fn(&FieldMatch) -> bool| field.matches.iter().all(test);
        let fault = match () {
            _ if field.is_open => return None,
            _ if least > 1 => format!("{written} matches {least} nodes in each {name}"),
            _ if !is_key && least == 0 => return None,
            _ if field.matches.is_empty() => format!("{name} has no {written}"),
            _ if all(&|matched| !matched.may_have_value(schema)) => {
                format!("{written} of {name} has no simple value")
            }
            _ if is_key && all(&|matched| matched.is_nillable(schema)) => {
                format!("{written} of {name} is nillable")
            }
            _ => return None,
        };
        Some(Explanation {
            reason: format!("{} selects {name}, but {fault}", wording::title(constraint)),
            labels: vec![label(path.span, fault)],
        })
    };
    let mut targets = relevant_targets(outline, part, id).into_iter();
    targets.find_map(|target| {
        (0..constraint.fields.len()).find_map(|field| explain_target(target, field))
    })
}

/// The part and a key's field are alternatives of one choice.
fn displaced_field(outline: &Outline, part: ElementId, id: ConstraintId) -> Option<Explanation> {
    let (schema, constraint) = (outline.schema, &outline.schema[id]);
    let explain_target = |target: &Target| {
        let below = outline.descendants(target.element);
        let flags = below.flags_to(part)?;
        let is_alternative = |matched: &FieldMatch| {
            below.flags_to(matched.node.element()).is_some_and(|own| own.is_alternative_to(flags))
        };
        let is_displaced =
            |field: &Field| !field.matches.is_empty() && field.matches.iter().all(is_alternative);
        let position = target.fields.iter().position(is_displaced)?;
        let reason = format!(
            "{} needs {} in each {}, and a choice allows only one of the two",
            wording::title(constraint),
            wording::quoted(schema, constraint.fields[position].span),
            wording::element(schema, target.element),
        );
        let matches = target.fields[position].matches.iter();
        let labels = matches.map(|matched| label(matched.span, "the key needs this alternative"));
        Some(Explanation { reason, labels: labels.collect() })
    };
    let targets = outline.selection(id).targets.iter();
    targets.filter(|_| constraint.kind == ConstraintKind::Key).find_map(explain_target)
}

/// The part if it is a target, or else the targets that the scope or the part may need.
fn relevant_targets<'a, 's>(
    outline: &'a Outline<'s>,
    part: Option<ElementId>,
    id: ConstraintId,
) -> Vec<&'a Target<'s>> {
    let selection = outline.selection(id);
    if let Some(target) = part.and_then(|part| selection.target(part)) {
        return vec![target];
    }
    let is_inside =
        |target: &&Target| part.is_none_or(|part| outline.contains(part, target.element));
    selection.targets.iter().filter(is_inside).collect()
}

fn too_few_values(
    outline: &Outline,
    part: Option<ElementId>,
    id: ConstraintId,
) -> Option<Explanation> {
    let (schema, constraint) = (outline.schema, &outline.schema[id]);
    let (owner, needed) = need(schema, part, id)?;
    let relevant = relevant_targets(outline, part.filter(|&part| part == owner), id);
    let tuples = capacity(schema, &relevant).filter(|&tuples| tuples < needed.into())?;
    let fields = wording::fields(schema, &constraint.fields);
    let matches: Vec<_> = relevant.iter().flat_map(|target| target.matches()).collect();
    let supply = match (&matches[..], constraint.fields.len()) {
        ([FieldMatch { fixed: Some(value), .. }, ..], 1) if tuples == 1 => {
            format!("{fields} is always \"{value}\"")
        }
        (_, 1) => format!("{fields} has only {}", wording::count(tuples, "value")),
        _ => format!("{fields} have only {}", wording::count(tuples, "combination")),
    };
    let names = wording::any_of(schema, relevant.iter().map(|target| target.element));
    let owner = match part {
        Some(part) if part != owner => format!("with it, {}", wording::element(schema, owner)),
        _ => wording::element(schema, owner),
    };
    let reason =
        format!("{owner} needs at least {needed} {names} elements that all differ, but {supply}");
    let types = matches.iter().map(|matched| value_label(schema, matched));
    let labels = occurrence_labels(schema, id).into_iter().chain(types).collect();
    Some(Explanation { reason, labels })
}

/// For when the figures of the whole do not clash, but those of some of the targets do.
fn values_taken(outline: &Outline, id: ConstraintId) -> Option<Explanation> {
    let (schema, selection) = (outline.schema, outline.selection(id));
    let is_finite = |target: &&Target| capacity(schema, &[target]).is_some();
    let scarce: Vec<_> = selection.qualified().filter(is_finite).collect();
    let names = wording::all_of(schema, scarce.iter().map(|target| target.element));
    let fields = wording::fields(schema, &schema[id].fields);
    let reason = format!(
        "the {names} elements that must occur together have too few values of {fields} to \
         all differ"
    );
    let matches = scarce.iter().flat_map(|target| target.matches());
    let mut labels = occurrence_labels(schema, id);
    labels.extend(matches.map(|matched| value_label(schema, matched)));
    (!scarce.is_empty()).then_some(Explanation { reason, labels })
}

pub fn value_label(schema: &Schema, matched: &FieldMatch) -> Label {
    let (name, values) = (wording::field_match(matched), wording::values(schema, matched));
    label(matched.span, format!("{name} {values}"))
}

/// The element that forces targets on the scope, and how many.
fn need(schema: &Schema, part: Option<ElementId>, id: ConstraintId) -> Option<(ElementId, u64)> {
    let scope = *schema[id].scopes.first()?;
    let cardinality = Cardinality::of_targets(schema, id, scope);
    let within = cardinality.containers.iter().filter(|&&(element, _)| Some(element) == part);
    Some(match within.map(|&(_, least)| least).min() {
        Some(least) if least > 1 => (part?, least),
        _ => (scope, cardinality.total.least),
    })
}

fn no_key_to_match(
    outline: &Outline,
    part: Option<ElementId>,
    keyref: ConstraintId,
    key: ConstraintId,
) -> Option<Explanation> {
    let (schema, keys) = (outline.schema, outline.selection(key));
    let mut references = relevant_targets(outline, part, keyref);
    // A part that holds no reference can only be in the way of the key.
    if references.is_empty() {
        references = outline.selection(keyref).qualified().collect();
    }
    let names = wording::any_of(schema, references.iter().map(|target| target.element));
    let title = wording::title(&schema[key]);
    if keys.targets.is_empty() {
        let reason = format!("each {names} must refer to {title}, which selects nothing");
        return Some(Explanation { reason, labels: Vec::new() });
    }
    let matches =
        |field: usize| references.iter().flat_map(move |target| &target.fields[field].matches);
    let is_disjoint = |&field: &usize| {
        matches(field)
            .all(|own| keys.matches(field).all(|other| !may_share_value(schema, own, other)))
    };
    let demand = format!("each {names} must refer to some {}", targets(outline, key));
    if let Some(field) = (0..schema[keyref].fields.len()).find(is_disjoint) {
        let reason = format!("{demand}, but their fields share no value");
        let labels = matches(field).chain(keys.matches(field)).map(|one| value_label(schema, one));
        return Some(Explanation { reason, labels: labels.collect() });
    }
    let scope = wording::element(schema, *schema[keyref].scopes.first()?);
    let reason = format!("{demand}, and no {scope} has room for a match beside it");
    let mark =
        |target: &Target| label(schema[target.element].span, format!("{title} selects this"));
    Some(Explanation { reason, labels: keys.targets.iter().map(mark).collect() })
}

/// References that must differ need a key each.
fn too_few_keys(
    outline: &Outline,
    part: Option<ElementId>,
    keyref: ConstraintId,
    key: ConstraintId,
    unique: ConstraintId,
) -> Option<Explanation> {
    let schema = outline.schema;
    if outline.selection(keyref).nodes().ne(outline.selection(unique).nodes()) {
        return None;
    }
    let (references, keys) = (targets(outline, keyref), targets(outline, key));
    let demand = format!("each {references} needs a {keys} of its own");
    let mut labels = occurrence_labels(schema, unique);
    if let Some(each) = per_key_target(outline, keyref, key).filter(|each| each.least > 1) {
        let at_least = if each.most == each.least { "" } else { "at least " };
        let reason =
            format!("each {keys} has {at_least}{} {references} elements, but {demand}", each.least);
        return Some(Explanation { reason, labels });
    }
    let (owner, needed) = need(schema, part, unique)?;
    let scope =
        *schema[key].scopes.first().filter(|_| schema[key].scopes == schema[keyref].scopes)?;
    let supply = Cardinality::of_targets(schema, key, scope);
    let all_keys: Vec<_> = outline.selection(key).targets.iter().collect();
    let limit = if supply.is_exact && supply.total.most < needed {
        let limited = supply.particles.iter().filter_map(|own| Some((own.span, own.max?)));
        let telling = limited.enumerate().filter(|&(position, (_, max))| position == 0 || max > 1);
        labels.extend(telling.map(|(_, (span, max))| label(span, format!("at most {max}"))));
        format!("there can be only {}", supply.total.most)
    } else {
        let tuples = capacity(schema, &all_keys).filter(|&tuples| tuples < needed.into())?;
        labels
            .extend(outline.selection(key).matches(0).map(|matched| value_label(schema, matched)));
        format!("only {tuples} can differ")
    };
    let owner = wording::element(schema, owner);
    let reason =
        format!("{owner} has at least {needed} {references} elements and {demand}, but {limit}");
    Some(Explanation { reason, labels })
}

/// The references inside each target of the key, when the keyref's selector goes on from the key's.
fn per_key_target(outline: &Outline, keyref: ConstraintId, key: ConstraintId) -> Option<Bounds> {
    let schema = outline.schema;
    let [target] = &outline.selection(key).targets[..] else { return None };
    let rest = |path: &Path| {
        let position =
            path.steps.iter().position(|step| step.test.matches(schema[target.element].name));
        let steps = path.steps[position.map_or(0, |position| position + 1)..].to_vec();
        let descendant = position.is_none();
        (!descendant || path.descendant).then_some(Path { steps, descendant, ..*path })
    };
    let paths: Vec<_> = schema[keyref].selector.branches.iter().filter_map(rest).collect();
    Some(Cardinality::new(schema, target.element, &paths).total)
}

/// The occurrence bounds that force a constraint's targets on its scope.
pub fn occurrence_labels(schema: &Schema, id: ConstraintId) -> Vec<Label> {
    let Some(&scope) = schema[id].scopes.first() else { return Vec::new() };
    let cardinality = Cardinality::of_targets(schema, id, scope);
    let describe = |particle: &CountedParticle| {
        let is_exact = particle.max.unwrap_or(UNBOUNDED) == particle.min;
        let extent = if is_exact { "exactly" } else { "at least" };
        label(particle.span, format!("{extent} {}", particle.min))
    };
    cardinality.particles.iter().filter(|own| own.min > 1 && own.each > 0).map(describe).collect()
}
