//! The literals that an attribute or text accepts (`cvc-simple-type`, `cvc-au`, `cvc-elt.5.2`).

use keylint_datatypes::{
    Facet, FacetKind, Inclusion, Literal, Namespaces, NoNamespaces, Primitive, Role, SimpleType,
    Value, Variety, Version,
};
use keylint_schema::{Schema, ValueConstraint};
use keylint_source::dtd::Entity;

use super::Walk;
use super::simple::{Holder, Text, has_name};
use crate::graph::PairId;
use crate::obligation::{Evidence, Rejected, Slot};
use crate::versions::Versions;

impl<'a> Walk<'a> {
    pub(super) fn literals(&mut self, pair: PairId, slot: Slot, holders: [Holder<'a>; 2]) {
        let [before, after] = holders;
        let (Some(old), Some(new)) = (accepted(before), accepted(after)) else {
            return self.incomparable(pair, slot, holders, "a fixed value changed");
        };
        let mut types = [old, new];
        let mut inclusion = self.verdicts.inclusion(&types);
        // An empty element takes the default or fixed value, whatever its type says of no text.
        if slot == Slot::Text && (before.value.is_some() || after.value.is_some()) {
            if before.accepts_empty() && !after.accepts_empty() {
                self.rejects(pair, slot, holders, Literal::plain(""), types.clone(), false);
            }
            if matches!(&inclusion, Inclusion::Counterexample(found) if found.text.is_empty()) {
                types[1] = SimpleType::union(&[types[1].clone(), matching("")], Version::Xsd11);
                inclusion = self.verdicts.inclusion(&types);
            }
        }
        match inclusion {
            Inclusion::Included => {}
            Inclusion::Counterexample(literal) => {
                let has_value = slot != Slot::Text || before.simple().is_some();
                self.rejects(pair, slot, holders, literal, types, has_value);
            }
            Inclusion::Unknown => {
                self.incomparable(pair, slot, holders, "the two types could not be compared");
            }
        }
    }

    /// An ENTITY must name an unparsed entity, and a NOTATION a notation (`cvc-simple-type.3`).
    pub(super) fn declared_names(&mut self, pair: PairId, slot: Slot, holders: [Holder<'a>; 2]) {
        for role in [Role::Entity, Role::Notation] {
            let Some(now) = holders[1].datatype().filter(|now| now.holds(role)) else { continue };
            let was = holders[0].datatype_or_string();
            let is_chosen =
                holders.iter().any(Holder::chooses_member) && !self.is_same_holder(holders);
            let gained = self.verdicts.gain([&was, now], role).or(is_chosen.then(Vec::new));
            let mut lost = lost_names(self.versions, role);
            // No literal outside an enumeration is valid, whatever its prefix.
            if was.enumeration().is_some() && was.variety() == Variety::Atomic {
                lost.retain(|literal| {
                    let mut listed = was.enumeration().into_iter().flatten();
                    let local = literal.text.rsplit(':').next();
                    listed.any(|value| {
                        value.as_str() == Some(&literal.text)
                            || value.as_qname().map(|n| n.1) == local
                    })
                });
            }
            if gained.is_none() && lost.is_empty() {
                continue;
            }
            let mut examples = lost.into_iter().chain(gained.into_iter().flatten());
            let example = examples.find(|literal| !is_unparsed(self.versions.new, &literal.text));
            let literal = example.unwrap_or_else(|| Literal::plain(was.sample().unwrap_or("a")));
            let noun = if role == Role::Entity { "an unparsed entity" } else { "a notation" };
            let message = format!(
                "{} no longer accepts {:?}, which is not {noun} of the new schema",
                self.slot_subject(pair, slot),
                literal.text
            );
            let is_childless = slot == Slot::Text;
            let types = [was, now.clone()];
            let rejected = Rejected { slot, literal, types, is_childless, has_value: false };
            self.report_value(pair, slot, holders, Evidence::Literal(Box::new(rejected)), message);
        }
    }

    fn incomparable(&mut self, pair: PairId, slot: Slot, holders: [Holder; 2], why: &'static str) {
        let message = format!("the type of {} has changed", self.slot_subject(pair, slot));
        self.report_value(pair, slot, holders, Evidence::Beyond(why), message);
    }

    fn rejects(
        &mut self,
        pair: PairId,
        slot: Slot,
        holders: [Holder; 2],
        literal: Literal,
        types: [SimpleType; 2],
        has_value: bool,
    ) {
        let [before, after] = holders;
        let message = rejection(&self.slot_subject(pair, slot), holders, &literal.text);
        let is_childless =
            slot == Slot::Text && before.simple().is_none() && after.text != Text::WhiteSpace;
        let has_value = has_value && !before.chooses_member();
        let rejected = Rejected { slot, literal, types, is_childless, has_value };
        self.report_value(pair, slot, holders, Evidence::Literal(Box::new(rejected)), message);
    }
}

/// The unparsed entities or the notations that only the old schema declares.
fn lost_names(Versions { old, new, naming, .. }: &Versions, role: Role) -> Vec<Literal> {
    let mut lost: Vec<Literal> = if role == Role::Entity {
        let names = old.dtd.entities.iter().map(|(name, _)| name);
        let is_lost = |name: &&str| is_unparsed(old, name) && !is_unparsed(new, name);
        names.filter(is_lost).map(Literal::plain).collect()
    } else {
        let is_kept =
            |&name| new.notations.contains(&naming.forward(name, crate::naming::NameKind::Element));
        let spelled = |name: &keylint_source::Name| match name.namespace.as_str() {
            "" => Literal::plain(&name.local),
            uri => Literal {
                text: format!("notation:{}", name.local),
                namespaces: vec![("notation".into(), uri.into())],
            },
        };
        old.notations.iter().filter(|name| !is_kept(name)).map(spelled).collect()
    };
    // Running out shows when the pair is done.
    let _ = keylint_budget::spend((old.notations.len() + old.dtd.entities.iter().count()) as u64);
    lost.sort_unstable_by(|one, other| one.text.cmp(&other.text));
    lost
}

fn is_unparsed(schema: &Schema, entity: &str) -> bool {
    schema.dtd.entities.get(entity) == Some(&Entity::Unparsed)
}

fn rejection(subject: &str, [before, after]: [Holder; 2], literal: &str) -> String {
    match (after.value.filter(|value| value.fixed), after.datatype()) {
        (Some(fixed), _) => format!("{subject} is now fixed to {:?}", fixed.lexical),
        (_, None) if literal.trim().is_empty() => format!("{subject} no longer allows white space"),
        (_, None) => format!("{subject} no longer allows text"),
        (_, Some(now)) => {
            let was =
                before.datatype().map(SimpleType::describe).filter(|was| *was != now.describe());
            let was = was.map(|was| format!(", and was {was}")).unwrap_or_default();
            format!("{subject} no longer accepts {literal:?}: it is now {}{was}", now.describe())
        }
    }
}

/// A type with exactly the literals that the node accepts when they are written, assertions and
/// roles aside. `None` if no type can say which those are.
fn accepted(holder: Holder) -> Option<SimpleType> {
    let base = match holder.text {
        Text::Typed(_) => holder.datatype()?.clone(),
        Text::Any => string(),
        Text::WhiteSpace => matching(r"\s*"),
        Text::Nothing => matching(""),
    };
    let Some(fixed) = holder.value.filter(|value| value.fixed) else { return Some(base) };
    let base = if base.variety() == Variety::Any { string() } else { base };
    let prefixes = prefixes(fixed);
    let values = holder.rule().and_then(|rule| rule.fixed_values());
    let values =
        values.unwrap_or_else(|| base.parse(&fixed.lexical, &prefixes).into_iter().collect());
    // A type that reads the literal as a name, where the declared one did not, takes the prefixes of
    // the document.
    let as_written = base.parse(&fixed.lexical, &vec![("", "urn:example:default")]).ok();
    if prefixes.is_empty()
        && (as_written.as_ref().is_some_and(has_name) || reads_prefix(&base, fixed))
    {
        return None;
    }
    let spell = |value: &Value| match base.parse(&fixed.lexical, &prefixes) {
        Ok(read) if read == *value => Some(fixed.lexical.clone()),
        _ => base.literal_for(value),
    };
    // A name keeps the value that the declared type gave it, which this type may lack.
    let values = values.iter().filter(|value| {
        !has_name(value) || base.parse(&fixed.lexical, &prefixes).is_ok_and(|read| read == **value)
    });
    let literals: Vec<String> = values.map(spell).collect::<Option<_>>()?;
    match (&literals[..], base.primitive()) {
        ([], _) => Some(matching(r"[a-[a]]")),
        // A boolean can have no enumeration.
        ([literal], Some(Primitive::Boolean)) => {
            let is_true = base.parse(literal, &NoNamespaces).ok()?.as_boolean()?;
            let pattern = if is_true { "true|1" } else { "false|0" };
            restricted(&base, FacetKind::Pattern, &[pattern.to_owned()], &NoNamespaces)
        }
        _ => restricted(&base, FacetKind::Enumeration, &literals, &prefixes),
    }
}

/// The bindings under which the literal has its value.
fn prefixes(constraint: &ValueConstraint) -> Vec<(&str, &str)> {
    let items = constraint.value.iter().flat_map(Value::items);
    let bound =
        constraint.lexical.split_ascii_whitespace().zip(items).filter_map(|(word, item)| {
            Some((word.split_once(':').map_or("", |(prefix, _)| prefix), item.as_qname()?.0))
        });
    bound.collect()
}

/// Whether binding the prefixes in the literal changes how the type reads it.
fn reads_prefix(datatype: &SimpleType, constraint: &ValueConstraint) -> bool {
    let words = constraint.lexical.split_ascii_whitespace();
    let bound: Vec<_> =
        words.filter_map(|word| Some((word.split_once(':')?.0, "urn:example"))).collect();
    let read = |namespaces: &dyn Namespaces| datatype.parse(&constraint.lexical, namespaces).ok();
    read(&bound) != read(&NoNamespaces)
}

pub(super) fn string() -> SimpleType {
    SimpleType::builtin("string", Version::Xsd11).expect("xs:string is built in")
}

fn matching(pattern: &str) -> SimpleType {
    restricted(&string(), FacetKind::Pattern, &[pattern.to_owned()], &NoNamespaces)
        .expect("the patterns are valid")
}

fn restricted(
    base: &SimpleType,
    kind: FacetKind,
    values: &[String],
    namespaces: &dyn Namespaces,
) -> Option<SimpleType> {
    let facets = values.iter().map(|value| Facet { kind, value, fixed: false, namespaces });
    let (restricted, faults) = SimpleType::restrict(base, &facets.collect::<Vec<_>>());
    faults.is_empty().then_some(restricted)
}
