//! The literals of one document. Each is proposed by a heuristic, and then checked by its type.

mod boundary;
mod pattern;
mod plausible;
mod prefixes;
mod topic;

use std::hash::BuildHasher;
use std::rc::Rc;

use fastrand::Rng;
use keylint_budget::{Budget, Exhausted, with_stack};
use keylint_datatypes::{Primitive, Role, SimpleType, Value};
use keylint_schema::{Schema, TypeId, ValueConstraint};
use keylint_source::dtd::Entity;
use keylint_source::{Name, Symbol, is_xml_char};
use keylint_xpath::Outcome;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use boundary::{literals_in, literals_near_facets};
pub(crate) use pattern::readable_match;
use plausible::Purpose;
use prefixes::Prefixes;
use topic::Topic;

use crate::tree::Leaf;

/// Proposals for one literal, before the type's value space is listed instead.
const PROPOSALS: u32 = 12;
/// Values of the space that are tried for one literal.
const LISTED_VALUES: usize = 24;
/// No list is made longer.
const MAX_ITEMS: u64 = 10_000;
/// The steps that proposing and checking a short literal take.
const STEPS_PER_LITERAL: u64 = 4;

/// The local names from which a plausible value for a node is guessed.
#[derive(Clone, Copy)]
pub(crate) struct NodeNames {
    pub name: Symbol,
    /// The element of an attribute, or the parent of an element.
    pub owner: Symbol,
}

/// How a value should relate to the others of its document.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Novelty {
    Any,
    /// Most likely different from all.
    Numbered,
    /// The next of the value space, which in the end gives every value.
    Listed,
}

/// What makes values adversarial: they come from a small pool, and are spelled in unusual ways.
pub(crate) struct Pool<'a> {
    pub literals: &'a [String],
    pub names: &'a [Name],
    pub used: Vec<String>,
}

/// Draws valid literals for the simple types of a schema.
pub(crate) struct Values<'a> {
    pub prefixes: Prefixes<'a>,
    schema: &'a Schema,
    budget: &'a Budget,
    rng: Rng,
    /// `None` for plausible values.
    pool: Option<Pool<'a>>,
    serial: u64,
    topics: FxHashMap<(Symbol, Symbol), Topic>,
    listings: FxHashMap<TypeId, Box<dyn Iterator<Item = Value> + Send>>,
    assertion_literals: FxHashMap<TypeId, Option<Rc<[String]>>>,
    /// For a type whose literals are hard to find, the latest that was found.
    rare: FxHashMap<TypeId, String>,
}

impl<'a> Values<'a> {
    pub fn new(schema: &'a Schema, pool: Option<Pool<'a>>, rng: Rng, budget: &'a Budget) -> Self {
        Values {
            prefixes: Prefixes::new(schema),
            schema,
            budget,
            rng,
            pool,
            serial: 0,
            topics: FxHashMap::default(),
            listings: FxHashMap::default(),
            assertion_literals: FxHashMap::default(),
            rare: FxHashMap::default(),
        }
    }

    /// A valid literal of a simple type, if one is found.
    pub fn draw(
        &mut self,
        id: TypeId,
        names: NodeNames,
        novelty: Novelty,
    ) -> Result<Option<String>, Exhausted> {
        let Some(datatype) = self.schema.datatype(id) else { return Ok(None) };
        let mut purpose = self.purpose(names);
        let is_plausible_id = self.pool.is_none() && datatype.holds(Role::Id);
        let tested = self.assertion_literals(id);
        let proposals = if tested.is_some() { 8 * PROPOSALS } else { PROPOSALS };
        for attempt in (0..proposals).filter(|_| novelty != Novelty::Listed) {
            if novelty == Novelty::Numbered || is_plausible_id {
                self.serial += 1;
                purpose.serial = Some(self.serial);
            }
            let proposal = match &tested {
                Some(literals) if attempt % 2 == 1 => Some(self.near_one_of(literals)),
                _ => self.propose(datatype, purpose, attempt % PROPOSALS),
            };
            self.budget.spend(
                STEPS_PER_LITERAL + proposal.as_ref().map_or(0, |text| text.len() as u64 / 16),
            )?;
            let is_early_and_empty =
                |text: &String| self.pool.is_none() && attempt < 4 && text.is_empty();
            if let Some(text) =
                proposal.filter(|text| !is_early_and_empty(text) && self.accepts(id, text))
            {
                if attempt >= PROPOSALS / 2 {
                    self.rare.insert(id, text.clone());
                }
                return Ok(Some(self.vary(Some(id), text)));
            }
        }
        let known = || self.rare.get(&id).map(String::as_str).or_else(|| datatype.sample());
        let sample = if novelty == Novelty::Any { known() } else { None };
        match sample.filter(|sample| self.accepts(id, sample)) {
            Some(sample) => Ok(Some(sample.to_owned())),
            None => self.next_listed(id, datatype),
        }
    }

    /// One of the literals of a test, a text that starts or ends with one, or a common literal.
    pub fn near_one_of(&mut self, literals: &[String]) -> String {
        let literal = self.rng.choice(literals).cloned().unwrap_or_default();
        let primitive = Primitive::ALL[self.rng.usize(..if literals.is_empty() { 8 } else { 2 })];
        let other = boundary::literal_of(primitive, &mut self.rng);
        match self.rng.u8(..8) {
            0 => literal + other,
            1 => format!("{other}{literal}"),
            2 => other.repeat(literal.parse().unwrap_or(1).min(MAX_ITEMS as usize)),
            3 => other.into(),
            _ if literals.is_empty() => other.into(),
            _ => literal,
        }
    }

    /// Text for mixed content, or for a node that has no type.
    pub fn free_text(&mut self) -> String {
        if self.pool.is_none() {
            return plausible::sentence(&mut self.rng);
        }
        let pooled = self.pooled().filter(|text| text.chars().all(is_xml_char));
        let text =
            pooled.unwrap_or_else(|| boundary::literal_of(Primitive::String, &mut self.rng).into());
        self.vary(None, text)
    }

    /// The literal of a default or fixed value, under this document's prefixes.
    pub fn of_constraint(&mut self, id: Option<TypeId>, constraint: &ValueConstraint) -> String {
        let has_qname = |value: &&Value| value.items().iter().any(|item| item.as_qname().is_some());
        let qualified = id.zip(constraint.value.as_ref().filter(has_qname));
        let text = qualified.and_then(|(id, value)| self.spell(id, value));
        text.unwrap_or_else(|| constraint.lexical.clone())
    }

    /// Adds a literal to the pool, if there is one, and then now and then spells it another way.
    pub fn vary(&mut self, id: Option<TypeId>, text: String) -> String {
        let Some(pool) = &mut self.pool else { return text };
        pool.used.push(text.clone());
        if self.rng.u8(..4) > 0 {
            return text;
        }
        let other = boundary::respelled(&text, &mut self.rng);
        let is_same =
            |id| self.accepts(id, &other) && self.value(id, &other) == self.value(id, &text);
        if id.is_some_and(is_same) { other } else { text }
    }

    pub fn accepts(&self, id: TypeId, text: &str) -> bool {
        let Some(datatype) = self.schema.datatype(id) else { return false };
        let is_asserted = self.assertion_literals.get(&id).is_none_or(Option::is_some);
        text.chars().all(is_xml_char)
            && datatype.check(text, &self.prefixes).is_ok()
            && (!is_asserted || self.passes_assertions(id, text))
    }

    pub fn value(&self, id: TypeId, text: &str) -> Option<Value> {
        self.schema.datatype(id)?.parse(text, &self.prefixes).ok()
    }

    /// To a field, an attribute without a type is a string.
    pub fn value_of(&self, leaf: &Leaf) -> Option<Value> {
        leaf.simple_type
            .map_or_else(|| Some(Value::string(&leaf.text)), |id| self.value(id, &leaf.text))
    }

    /// Equal values have equal keys. Others almost never have, and the validator has the last word.
    pub fn key_of(&self, leaf: &mut Leaf) -> u64 {
        let key = leaf.key.unwrap_or_else(|| FxBuildHasher.hash_one(self.value_of(leaf)));
        *leaf.key.insert(key)
    }

    /// A literal that gives the leaf this value.
    pub fn spell_for(&mut self, leaf: &Leaf, value: &Value) -> Option<String> {
        let Some(id) = leaf.simple_type else { return value.as_str().map(str::to_owned) };
        let text = self.spell(id, value)?;
        Some(self.vary(Some(id), text))
    }

    /// The IDs, IDREFs or entities in the leaf's value.
    pub fn names_with_role(&self, leaf: &Leaf, wanted: Role) -> Vec<String> {
        let mut names = Vec::new();
        let datatype = leaf.simple_type.and_then(|id| self.schema.datatype(id));
        if let Some(datatype) = datatype.filter(|datatype| datatype.holds(wanted)) {
            datatype.visit_roles(&leaf.text, &self.prefixes, &mut |role, name| {
                names.extend((role == wanted).then(|| name.to_owned()));
            });
        }
        names
    }

    fn spell(&mut self, id: TypeId, value: &Value) -> Option<String> {
        let text = self.literal_of(self.schema.datatype(id)?, value)?;
        self.accepts(id, &text).then_some(text)
    }

    fn literal_of(&mut self, datatype: &SimpleType, value: &Value) -> Option<String> {
        datatype.literal_with(value, &mut |namespace| self.prefixes.bind(namespace).to_owned())
    }

    fn purpose(&mut self, NodeNames { name, owner }: NodeNames) -> Purpose<'static> {
        let topic = match self.pool {
            Some(_) => Topic::Word,
            None => *self.topics.entry((name, owner)).or_insert_with(|| Topic::of(&name, &owner)),
        };
        let is_generic = name.len() <= 3 && !owner.is_empty();
        Purpose { topic, stem: if is_generic { owner } else { name }.as_str(), serial: None }
    }

    /// Goes round the value space, so that a small one is used up before any value comes again.
    fn next_listed(
        &mut self,
        id: TypeId,
        datatype: &SimpleType,
    ) -> Result<Option<String>, Exhausted> {
        for _ in 0..LISTED_VALUES {
            self.budget.spend(4 * STEPS_PER_LITERAL)?;
            let listing = self.listings.entry(id).or_insert_with(|| datatype.space().values());
            let value = self.budget.lend(|| {
                listing.next().or_else(|| {
                    *listing = datatype.space().values();
                    listing.next()
                })
            });
            let Some(value) = value else { break };
            if let Some(text) = self.spell(id, &value) {
                return Ok(Some(text));
            }
        }
        Ok(None)
    }

    /// Later attempts rely less on the name, and more on the facets.
    fn propose(&mut self, datatype: &SimpleType, purpose: Purpose, attempt: u32) -> Option<String> {
        let is_adversarial = self.pool.is_some() && purpose.serial.is_none();
        if is_adversarial
            && attempt < 3
            && let Some(text) = self.pooled()
        {
            return Some(text);
        }
        if let Some(values) = datatype.enumeration() {
            let value = self.rng.choice(values)?;
            return self.literal_of(datatype, value);
        }
        let mut patterns = datatype.pattern_expressions();
        if patterns.len() > 0 && (!attempt.is_multiple_of(4) || is_adversarial && self.rng.bool()) {
            let pattern = patterns.nth(self.rng.usize(..patterns.len()))?;
            let least = datatype.length_range().0.min(1000) as u32;
            let spread = if attempt > 6 { 2 + 2 * least } else { 5 + least };
            let is_readable = !is_adversarial || self.rng.bool();
            let preferred = if is_readable { pattern::ALPHANUMERIC } else { &[] };
            return pattern::text_matching(pattern, spread, preferred, &mut self.rng);
        }
        if attempt >= PROPOSALS - 2 || is_adversarial && self.rng.u8(..4) == 0 {
            let near = self.rng.choice(literals_near_facets(datatype));
            if near.is_some() {
                return near;
            }
        }
        if let Some(member) = self.rng.choice(datatype.members()) {
            return with_stack(|| self.propose(member, purpose, attempt));
        }
        if let Some(item) = datatype.item() {
            return self.propose_list(datatype, item, purpose);
        }
        let primitive = datatype.primitive().unwrap_or(Primitive::String);
        if let Some(name) = self.declared_name(datatype) {
            return Some(name);
        }
        if is_adversarial && attempt < 8 {
            return Some(boundary::literal_of(primitive, &mut self.rng).into());
        }
        let text = plausible::literal(datatype, purpose, &mut self.rng);
        // A facet may require or prohibit the time zone, so both are tried.
        let is_moment = (Primitive::Date..=Primitive::GMonth).contains(&primitive);
        let has_zone = is_moment && (primitive == Primitive::DateTime) == (attempt % 8 < 4);
        Some(if has_zone { text + "Z" } else { text })
    }

    fn propose_list(
        &mut self,
        list: &SimpleType,
        item: &SimpleType,
        purpose: Purpose,
    ) -> Option<String> {
        let (least, most) = list.length_range();
        let usual = self.rng.u64(u64::from(self.pool.is_none())..=3);
        let count = usual.min(most.unwrap_or(usual)).max(least);
        let mut items = Vec::new();
        for _ in 0..(count <= MAX_ITEMS).then_some(count)? {
            self.serial += u64::from(purpose.serial.is_some());
            let is_string = item.primitive() == Some(Primitive::String);
            let topic = if is_string { Topic::Word } else { purpose.topic };
            let purpose = Purpose { topic, serial: purpose.serial.map(|_| self.serial), ..purpose };
            items.push((0..PROPOSALS).find_map(|attempt| {
                self.budget.spend(STEPS_PER_LITERAL).ok()?;
                let text = with_stack(|| self.propose(item, purpose, attempt))?;
                let is_token = text.split_ascii_whitespace().count() == 1;
                (is_token && item.check(&text, &self.prefixes).is_ok()).then_some(text)
            })?);
        }
        Some(items.join(" "))
    }

    /// A notation or an unparsed entity of the schema, or a QName of the pool.
    fn declared_name(&mut self, datatype: &SimpleType) -> Option<String> {
        if datatype.role() == Some(Role::Entity) {
            let entities = self.schema.dtd.entities.iter();
            let unparsed = entities.filter(|(_, entity)| matches!(entity, Entity::Unparsed));
            return unparsed.map(|(name, _)| name).min().map(str::to_owned);
        }
        let name = match (datatype.primitive()?, &self.pool) {
            (Primitive::Notation, _) => *self.rng.choice(&self.schema.notations)?,
            (Primitive::QName, Some(pool)) => match self.rng.u8(..4) {
                0 => *self.rng.choice(pool.names)?,
                1 => Name::new("urn:example", "a"),
                _ => return None,
            },
            _ => return None,
        };
        Some(self.prefixes.qualify(name))
    }

    fn pooled(&mut self) -> Option<String> {
        let pool = self.pool.as_ref()?;
        match self.rng.u8(..5) {
            0 | 1 => self.rng.choice(&pool.used).cloned(),
            2 | 3 => self.rng.choice(pool.literals).cloned(),
            _ => None,
        }
    }

    /// The literals in the assertions of a type and its parts. `None` if there is no assertion.
    fn assertion_literals(&mut self, id: TypeId) -> Option<Rc<[String]>> {
        if let Some(known) = self.assertion_literals.get(&id) {
            return known.clone();
        }
        let (schema, simple) = (self.schema, self.schema.simple_type(id)?);
        let parts = simple.item.iter().chain(&simple.members);
        let inner: Vec<_> =
            parts.filter_map(|&part| with_stack(|| self.assertion_literals(part))).collect();
        let tests = schema[id].assertions.iter().flat_map(|test| &test.expression);
        let own = tests.flat_map(|test| literals_in(&test.root));
        let inherited = inner.iter().flat_map(|literals| literals.iter().cloned());
        let is_asserted = !inner.is_empty() || !schema[id].assertions.is_empty();
        let literals = is_asserted.then(|| own.chain(inherited).take(256).collect());
        self.assertion_literals.insert(id, literals.clone());
        literals
    }

    /// For a literal that the datatype accepts.
    fn passes_assertions(&self, id: TypeId, text: &str) -> bool {
        let Some(simple) = self.schema.simple_type(id) else { return false };
        let accepts =
            |part, text| self.budget.spend(1).is_ok() && with_stack(|| self.accepts(part, text));
        let holds = |expression: &keylint_xpath::Expression| {
            self.value(id, text).is_some_and(|v| {
                self.budget.lend(|| expression.evaluate_on_value(&v)) == Outcome::True
            })
        };
        let mut tests = self.schema[id].assertions.iter();
        simple.item.is_none_or(|item| text.split_ascii_whitespace().all(|word| accepts(item, word)))
            && (simple.members.is_empty() || simple.members.iter().any(|&id| accepts(id, text)))
            && tests.all(|test| test.expression.as_deref().is_ok_and(holds))
    }
}

/// Whether a value of the type, or an item of it, can be an ID, an IDREF or an entity.
pub(crate) fn holds_role(schema: &Schema, id: TypeId, role: Role) -> bool {
    schema.datatype(id).is_some_and(|datatype| datatype.holds(role))
}
