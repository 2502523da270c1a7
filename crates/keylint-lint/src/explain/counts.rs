//! The counting arguments behind the usual conflicts between constraints.
//!
//! Each sentence states figures that hold on their own, and is used only when they clash.

use keylint_datatypes::ValueSpace;
use keylint_schema::{ConstraintId, ConstraintKind, ElementId, Path, Schema};
use keylint_source::Label;

use super::{Explanation, targets};
use crate::context::key_of;
use crate::outline::{Census, Field, Holder, Outline, Selection, Target, UNBOUNDED};
use crate::rules::keyref_type_mismatch::may_share_value;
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
    let blame = |target: &Target, position: usize| {
        let (name, field) = (wording::element(schema, target.element), &target.fields[position]);
        let path = &constraint.fields[position];
        let written = wording::quoted(schema, path.span);
        let least = Census::new(schema, target.element, &path.branches).total.least;
        let is_key = constraint.kind == ConstraintKind::Key;
        let all = |test: &dyn Fn(&Holder) -> bool| field.holders.iter().all(test);
        let fault = match () {
            _ if field.is_open => return None,
            _ if least > 1 => format!("{written} matches {least} nodes in each {name}"),
            _ if !is_key && least == 0 => return None,
            _ if field.holders.is_empty() => format!("{name} has no {written}"),
            _ if all(&|holder| !holder.may_have_value(schema)) => {
                format!("{written} of {name} has no simple value")
            }
            _ if is_key && all(&|holder| holder.is_nillable(schema)) => {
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
    targets.find_map(|target| (0..constraint.fields.len()).find_map(|field| blame(target, field)))
}

/// The part and a key's field are alternatives of one choice.
fn displaced_field(outline: &Outline, part: ElementId, id: ConstraintId) -> Option<Explanation> {
    let (schema, constraint) = (outline.schema, &outline.schema[id]);
    let blame = |target: &Target| {
        let below = outline.descendants(target.element);
        let way = below.way_to(part)?;
        let is_rival = |holder: &Holder| {
            below.way_to(holder.site.element()).is_some_and(|own| own.is_alternative_to(way))
        };
        let is_displaced =
            |field: &Field| !field.holders.is_empty() && field.holders.iter().all(is_rival);
        let position = target.fields.iter().position(is_displaced)?;
        let reason = format!(
            "{} needs {} in each {}, and a choice allows only one of the two",
            wording::title(constraint),
            wording::quoted(schema, constraint.fields[position].span),
            wording::element(schema, target.element),
        );
        let holders = target.fields[position].holders.iter();
        let labels = holders.map(|holder| label(holder.span, "the key needs this alternative"));
        Some(Explanation { reason, labels: labels.collect() })
    };
    outline
        .selection(id)
        .targets
        .iter()
        .filter(|_| constraint.kind == ConstraintKind::Key)
        .find_map(blame)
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
    let is_inside = |target: &&Target| {
        part.is_none_or(|part| outline.descendants(part).way_to(target.element).is_some())
    };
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
    let holders: Vec<_> = relevant.iter().flat_map(|target| target.holders()).collect();
    let supply = match (&holders[..], constraint.fields.len()) {
        ([Holder { fixed: Some(value), .. }, ..], 1) if tuples == 1 => {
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
    let types = holders.iter().map(|holder| value_label(schema, holder));
    Some(Explanation { reason, labels: bounds(schema, id).into_iter().chain(types).collect() })
}

/// For when the figures of the whole do not clash, but those of some of the targets do.
fn values_taken(outline: &Outline, id: ConstraintId) -> Option<Explanation> {
    let (schema, selection) = (outline.schema, outline.selection(id));
    let is_finite = |target: &&Target| capacity(schema, &[target]).is_some();
    let scarce: Vec<_> = selection.qualified().filter(is_finite).collect();
    let names =
        wording::list(scarce.iter().map(|target| wording::element(schema, target.element)), "and");
    let fields = wording::fields(schema, &schema[id].fields);
    let reason = format!(
        "the {names} elements that must occur together have too few values of {fields} to \
         all differ"
    );
    let holders = scarce.iter().flat_map(|target| target.holders());
    let labels =
        bounds(schema, id).into_iter().chain(holders.map(|holder| value_label(schema, holder)));
    (!scarce.is_empty()).then(|| Explanation { reason, labels: labels.collect() })
}

pub fn value_label(schema: &Schema, holder: &Holder) -> Label {
    label(holder.span, format!("{} {}", wording::holder(holder), wording::values(schema, holder)))
}

/// The element that forces targets on the scope, and how many.
fn need(schema: &Schema, part: Option<ElementId>, id: ConstraintId) -> Option<(ElementId, u64)> {
    let scope = *schema[id].scopes.first()?;
    let census = Census::new(schema, scope, &schema[id].selector.branches);
    let within = census.bearers.iter().filter(|&&(element, _)| Some(element) == part);
    Some(match within.map(|&(_, least)| least).min() {
        Some(least) if least > 1 => (part?, least),
        _ => (scope, census.total.least),
    })
}

/// At most how many different tuples the targets can have, if that is finite.
pub fn capacity(schema: &Schema, targets: &[&Target]) -> Option<u128> {
    let size = |field: usize| {
        let mut all = ValueSpace::empty();
        for target in targets {
            let field = Some(&target.fields[field]).filter(|field| !field.is_open)?;
            for holder in &field.holders {
                all = all.union(&holder.space(schema)?);
            }
        }
        all.at_most()
    };
    (0..targets.first()?.fields.len())
        .try_fold(1_u128, |product, field| product.checked_mul(size(field)?))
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
    let holders =
        |field: usize| references.iter().flat_map(move |target| &target.fields[field].holders);
    let is_apart = |&field: &usize| {
        holders(field)
            .all(|own| keys.holders(field).all(|other| !may_share_value(schema, own, other)))
    };
    let demand = format!("each {names} must refer to some {}", targets(outline, key));
    Some(match (0..schema[keyref].fields.len()).find(is_apart) {
        Some(field) => Explanation {
            reason: format!("{demand}, but their fields share no value"),
            labels: holders(field)
                .chain(keys.holders(field))
                .map(|holder| value_label(schema, holder))
                .collect(),
        },
        None => Explanation {
            reason: format!(
                "{demand}, and no {} has room for a match beside it",
                wording::element(schema, *schema[keyref].scopes.first()?)
            ),
            labels: keys
                .targets
                .iter()
                .map(|target| label(schema[target.element].span, format!("{title} selects this")))
                .collect(),
        },
    })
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
    let sites = |selection: &Selection| selection.sites().collect::<Vec<_>>();
    if sites(outline.selection(keyref)) != sites(outline.selection(unique)) {
        return None;
    }
    let (references, keys) = (targets(outline, keyref), targets(outline, key));
    let demand = format!("each {references} needs a {keys} of its own");
    let mut labels = bounds(schema, unique);
    if let Some(each) = per_key_target(outline, keyref, key).filter(|each| each.least > 1) {
        let at_least = if each.most == each.least { "" } else { "at least " };
        let reason =
            format!("each {keys} has {at_least}{} {references} elements, but {demand}", each.least);
        return Some(Explanation { reason, labels });
    }
    let (owner, needed) = need(schema, part, unique)?;
    let scope =
        *schema[key].scopes.first().filter(|_| schema[key].scopes == schema[keyref].scopes)?;
    let supply = Census::new(schema, scope, &schema[key].selector.branches);
    let all_keys: Vec<_> = outline.selection(key).targets.iter().collect();
    let limit = if supply.is_exact && supply.total.most < needed {
        let limited = supply.bounds.iter().filter_map(|bound| Some((bound.span, bound.max?)));
        let limited = limited
            .enumerate()
            .filter(|&(position, (_, max))| position == 0 || max > 1)
            .map(|(_, bound)| bound);
        labels.extend(limited.map(|(span, max)| label(span, format!("at most {max}"))));
        format!("there can be only {}", supply.total.most)
    } else {
        let tuples = capacity(schema, &all_keys).filter(|&tuples| tuples < needed.into())?;
        labels.extend(outline.selection(key).holders(0).map(|holder| value_label(schema, holder)));
        format!("only {tuples} can differ")
    };
    let owner = wording::element(schema, owner);
    let reason =
        format!("{owner} has at least {needed} {references} elements and {demand}, but {limit}");
    Some(Explanation { reason, labels })
}

/// The references inside each target of the key, when the keyref's selector goes on from the key's.
fn per_key_target(
    outline: &Outline,
    keyref: ConstraintId,
    key: ConstraintId,
) -> Option<crate::outline::Tally> {
    let schema = outline.schema;
    let [target] = &outline.selection(key).targets[..] else { return None };
    let rest = |path: &Path| {
        let position =
            path.steps.iter().position(|step| step.test.matches(schema[target.element].name));
        let steps = path.steps[position.map_or(0, |position| position + 1)..].to_vec();
        (position.is_some() || path.descendant).then(|| Path {
            steps,
            descendant: position.is_none(),
            ..*path
        })
    };
    let paths: Vec<_> = schema[keyref].selector.branches.iter().filter_map(rest).collect();
    Some(Census::new(schema, target.element, &paths).total)
}

/// The occurrence bounds that force a constraint's targets on its scope.
pub fn bounds(schema: &Schema, id: ConstraintId) -> Vec<Label> {
    let Some(&scope) = schema[id].scopes.first() else { return Vec::new() };
    let census = Census::new(schema, scope, &schema[id].selector.branches);
    let forcing = census.bounds.iter().filter(|bound| bound.min > 1 && bound.each > 0);
    let describe = |min: u64, max: Option<u64>| match max.unwrap_or(UNBOUNDED) == min {
        true => format!("exactly {min}"),
        false => format!("at least {min}"),
    };
    forcing.map(|bound| label(bound.span, describe(bound.min, bound.max))).collect()
}
