//! Bounds on conditions about values.
//!
//! Schematron compares text, and the engine knows typed values: `" a "` is the token `a`, and
//! `01` the integer 1. So a typed value bounds a comparison only where every spelling of it agrees.

use std::cmp::Ordering;

use keylint_datatypes::{Decimal, Primitive, SimpleType, Value, ValueSpace, Variety, WhiteSpace};
use keylint_logic::{NodeKind, PredicateId, Tag};
use keylint_schema::{Content as Model, NameTest, TypeId};
use keylint_source::{Name, XSI_NAMESPACE};
use keylint_xpath::{At, Content, Dialect, Document, Function, NodeName, Operand, Relation, Term};

use super::paths::last_name;
use super::{Bound, Focus, MAX_DEPTH, Translator};
use crate::forms::{literals, selects_nodes};
use crate::rules::definition;

/// Below this, two decimals that differ by [`MARGIN`] are different doubles too.
const MAX_COMPARED_NUMBER: f64 = 1e9;
const MARGIN: &str = "0.00001";

impl<'r> Translator<'r, '_> {
    /// A count or a path that is compared with literals.
    pub(super) fn comparison(
        &mut self,
        term: &'r Term,
        focus: Focus<'r>,
        bound: Bound,
    ) -> Option<PredicateId> {
        let Term::Compare(comparison, pair) = term else { return None };
        let (operand, relation, constants) = match (literals(&pair[0]), literals(&pair[1])) {
            (None, Some(constants)) => (pair[0].unmarked(), comparison.relation, constants),
            (Some(constants), None) => {
                (pair[1].unmarked(), comparison.relation.mirrored(), constants)
            }
            _ => return None,
        };
        if let (Term::Call(Function::Count, arguments), [constant]) = (operand, &constants[..]) {
            let count = constant.as_f64().filter(|count| {
                constant.is_number() && count.fract() == 0.0 && (0.0..1e6).contains(count)
            })?;
            return Some(self.compared_count(&arguments[0], relation, count as u32, focus, bound));
        }
        // XPath 1.0 compares a boolean with whether there is a node, and not with each node.
        let is_for_each = |constant: &&Value| {
            constant.as_boolean().is_none() || focus.expression.dialect == Dialect::Schematron2
        };
        if !comparison.is_general || !selects_nodes(operand) || !constants.iter().all(is_for_each) {
            return None;
        }
        let name = last_name(operand, focus.name);
        let each = constants.iter().map(|constant| {
            self.compared_node(name, relation, constant, focus.expression.dialect, bound)
        });
        let each: Vec<_> = each.collect();
        let end = self.predicates.any(each);
        Some(self.selects(operand, end, focus, bound))
    }

    fn compared_count(
        &mut self,
        term: &'r Term,
        relation: Relation,
        count: u32,
        focus: Focus<'r>,
        bound: Bound,
    ) -> PredicateId {
        let mut side = |count, is_reached: bool| {
            let reached =
                self.counts(term, count, focus, if is_reached { bound } else { bound.opposite() });
            if is_reached { reached } else { self.predicates.not(reached) }
        };
        match relation {
            Relation::Less => side(count, false),
            Relation::LessOrEqual => side(count + 1, false),
            Relation::Greater => side(count + 1, true),
            Relation::GreaterOrEqual => side(count, true),
            Relation::Equal => {
                let both = [side(count, true), side(count + 1, false)];
                self.predicates.all(both)
            }
            Relation::NotEqual => {
                let either = [side(count, false), side(count + 1, true)];
                self.predicates.any(either)
            }
        }
    }

    /// The text of a node, which has this name if that is known, stands in the relation to a constant.
    fn compared_node(
        &mut self,
        name: Option<Name>,
        relation: Relation,
        constant: &Value,
        dialect: Dialect,
        bound: Bound,
    ) -> PredicateId {
        let is_text = constant.primitive() == Some(Primitive::String);
        if is_text && relation == Relation::NotEqual {
            let equal =
                self.compared_node(name, Relation::Equal, constant, dialect, bound.opposite());
            return self.predicates.not(equal);
        }
        let known = match (constant.as_str(), constant.as_decimal(), bound) {
            (Some(text), ..)
                if is_text && relation == Relation::Equal && !text.trim().is_empty() =>
            {
                self.has_text(name, text, bound)
            }
            // XPath 1.0 reads `+1` as NaN.
            (_, Some(number), _)
                if dialect == Dialect::Schematron2
                    && number.to_f64().abs() < MAX_COMPARED_NUMBER =>
            {
                let is_true = bound == Bound::Lower;
                let sides = [Ordering::Less, Ordering::Equal, Ordering::Greater];
                let sides =
                    sides.into_iter().filter(|&side| relation.accepts(Some(side)) == is_true);
                let surely = self.has_number(name, &sides.collect::<Vec<_>>(), number);
                if is_true { surely } else { self.predicates.not(surely) }
            }
            _ => bound.trivial(),
        };
        let key = format!("{dialect:?} {relation:?} {:?} {constant}", constant.primitive());
        self.unknown(Some(key), known, bound)
    }

    fn has_text(&mut self, name: Option<Name>, text: &str, bound: Bound) -> PredicateId {
        if bound == Bound::Upper {
            let forms = [WhiteSpace::Preserve, WhiteSpace::Replace, WhiteSpace::Collapse];
            let values = ValueSpace::of(forms.map(|form| Value::string(&form.normalize(text))));
            let other =
                self.has_value(ValueSpace::primitive(Primitive::String).difference(&values));
            return self.predicates.not(other);
        }
        let is_verbatim = |datatype: &SimpleType| {
            datatype.variety() == Variety::Atomic
                && datatype.primitive() == Some(Primitive::String)
                && datatype.white_space() == WhiteSpace::Preserve
        };
        let declared = self.written_as(name, is_verbatim);
        if declared == PredicateId::FALSE {
            return declared;
        }
        // `xsi:type` may name a type that normalises white space.
        let xsi_type = self.predicates.attribute(NameTest::Name(Name::new(XSI_NAMESPACE, "type")));
        let is_retyped = self.predicates.child(xsi_type);
        let value = self.has_value(ValueSpace::of([Value::string(text)]));
        let parts = [declared, self.predicates.not(is_retyped), value];
        self.predicates.all(parts)
    }

    /// The node is a decimal that as a double lies on one of these sides of the number.
    fn has_number(
        &mut self,
        name: Option<Name>,
        sides: &[Ordering],
        number: &Decimal,
    ) -> PredicateId {
        let margin = Decimal::parse(MARGIN)
            .filter(|_| !sides.contains(&Ordering::Equal))
            .unwrap_or(0.into());
        let spaces = sides.iter().map(|&side| match side {
            Ordering::Less => ValueSpace::ordered(side, &Value::decimal(number - &margin)),
            Ordering::Equal => ValueSpace::of([Value::decimal(number.clone())]),
            Ordering::Greater => ValueSpace::ordered(side, &Value::decimal(number + &margin)),
        });
        let space = spaces.fold(ValueSpace::empty(), |all, space| all.union(&space));
        let is_decimal = |datatype: &SimpleType| {
            datatype.variety() == Variety::Atomic
                && datatype.primitive() == Some(Primitive::Decimal)
        };
        let parts = [self.written_as(name, is_decimal), self.has_value(space)];
        self.predicates.all(parts)
    }

    fn has_value(&mut self, space: ValueSpace) -> PredicateId {
        let (own, text) = (self.predicates.value_in(space), self.predicates.kind(NodeKind::Text));
        let text = self.predicates.all([text, own]);
        let below = self.predicates.child(text);
        self.predicates.any([own, below])
    }

    /// A node of this name whose value comes from its own text, and whose declared type passes the test.
    /// The step to an attribute has left out those that a default may supply.
    fn written_as(
        &mut self,
        name: Option<Name>,
        is_wanted: impl Fn(&SimpleType) -> bool,
    ) -> PredicateId {
        let schema = self.schema;
        let has_type = |id: TypeId| match schema.complex_type(id).map(|complex| &complex.content) {
            Some(&Model::Simple(simple)) => schema.datatype(simple).is_some_and(&is_wanted),
            Some(_) => false,
            None => schema.datatype(id).is_some_and(&is_wanted),
        };
        let elements = schema.element_ids().filter(|&id| {
            let own = &schema[id];
            Some(own.name) == name
                && own.value.is_none()
                && own.alternatives.is_empty()
                && has_type(own.type_id)
        });
        let attributes = schema
            .attribute_ids()
            .filter(|&id| Some(schema[id].name) == name && has_type(schema[id].type_id));
        let tags = elements.map(Tag::Element).chain(attributes.map(Tag::Attribute));
        let declared: Vec<_> = tags.map(|tag| self.predicates.has(tag)).collect();
        self.predicates.any(declared)
    }

    /// Any other condition. One that reads nothing but paths has a known value where they are all empty.
    pub(super) fn condition(
        &mut self,
        term: &'r Term,
        focus: Focus<'r>,
        bound: Bound,
    ) -> PredicateId {
        let mut paths = Vec::new();
        let if_empty = self
            .add_operands(term, focus, 0, &mut paths)
            .and_then(|()| self.truth_without(term, &paths, focus));
        let mut has_operand = || {
            let each: Vec<_> = paths
                .iter()
                .map(|&(path, focus)| self.selects(path, PredicateId::TRUE, focus, Bound::Upper))
                .collect();
            self.predicates.any(each)
        };
        let known = match (if_empty, bound) {
            (Some(truth), _) if paths.is_empty() => {
                return if truth { PredicateId::TRUE } else { PredicateId::FALSE };
            }
            (Some(false), Bound::Upper) => has_operand(),
            (Some(true), Bound::Lower) => {
                let some = has_operand();
                self.predicates.not(some)
            }
            _ => bound.trivial(),
        };
        let key = self.key(term, focus);
        self.unknown(key, known, bound)
    }

    /// `None` if the value of the term depends on more than that of some paths.
    fn add_operands(
        &mut self,
        term: &'r Term,
        focus: Focus<'r>,
        depth: u32,
        paths: &mut Vec<(&'r Term, Focus<'r>)>,
    ) -> Option<()> {
        use Function::*;
        self.terms =
            Some(self.terms + 1).filter(|&terms| terms <= super::MAX_TERMS && depth < MAX_DEPTH)?;
        match term.unmarked() {
            Term::Step(_) | Term::Path(_) | Term::Union(_) => paths.push((term, focus)),
            Term::Filter(..) if selects_nodes(term) => paths.push((term, focus)),
            &Term::Declared(variable) => {
                let (expression, is_global) = definition(self.rules, variable)?;
                let before = paths.len();
                self.add_operands(
                    &expression.root,
                    Focus { expression, ..focus },
                    depth + 1,
                    paths,
                )?;
                return (paths.len() == before || focus.is_current && !is_global).then_some(());
            }
            Term::Call(_, arguments) if arguments.is_empty() => return None,
            Term::Literal(_)
            | Term::Sequence(_)
            | Term::And(_)
            | Term::Or(_)
            | Term::If(_)
            | Term::Compare(..)
            | Term::Arithmetic(..)
            | Term::Cast(..)
            | Term::Castable(..)
            | Term::Call(
                Not | Boolean | Exists | Empty | Count | DistinctValues | Data | Sum | Min | Max
                | Number | Abs | Floor | Ceiling | Round | String | StringLength | NormalizeSpace
                | Concat | StringJoin | Contains | StartsWith | EndsWith | Substring
                | SubstringBefore | SubstringAfter | UpperCase | LowerCase | Translate | Matches
                | Replace | Tokenize,
                _,
            ) => {
                let mut parts = term.unmarked().parts().into_iter();
                parts.try_for_each(|part| {
                    keylint_budget::with_stack(|| self.add_operands(part, focus, depth + 1, paths))
                })?;
            }
            _ => return None,
        }
        Some(())
    }

    /// The truth of a term on a document in which the paths select nothing.
    fn truth_without(&self, term: &Term, paths: &[(&Term, Focus)], focus: Focus) -> Option<bool> {
        let mut bare = Document::default();
        let node = bare.start_element(NodeName { namespace: "urn:example:none", written: "none" });
        bare.end_element(Content::Untyped);
        let at = At::node(node);
        let mut run = self.rules.on(&bare);
        let are_empty = paths.iter().all(|(path, focus)| {
            run.session.part(focus.expression, path, &at).is_ok_and(|items| items.is_empty())
        });
        let items = run.session.part(focus.expression, term, &at).ok().filter(|_| are_empty)?;
        Operand::truth(&items)
    }

    /// Its text, with what each name in it stands for. `None` unless its context node decides its value.
    pub(super) fn key(&self, term: &Term, focus: Focus) -> Option<String> {
        let expression = focus.expression;
        let mut key = format!(
            "{:?} {}",
            expression.dialect,
            expression.text.get(expression.ranges().of(term))?
        );
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            key += &match term {
                Term::Step(step) => format!(" {:?}", step.test),
                &Term::Declared(variable) => {
                    let (_, is_global) = definition(self.rules, variable)?;
                    (is_global || focus.is_current).then(|| format!(" ${variable}"))?
                }
                Term::UserCall(function, _) => format!(" {function}()"),
                Term::Call(Function::Current, _) if focus.is_current => String::new(),
                Term::Call(Function::Position | Function::Last, _) | Term::Unknown(..) => {
                    return None;
                }
                _ if term.reads_beyond_steps() => return None,
                _ => String::new(),
            };
            pending.extend(term.parts());
        }
        Some(key)
    }
}
