//! The tests of type alternatives.
//!
//! Such a test reads attributes as they are written, before they have a type, while the engine
//! knows only their values. `" a "` and `"a"` are one token, and a default is not written at all,
//! so often the value only bounds the outcome.

use keylint_datatypes::{
    NoNamespaces, Primitive, SimpleType, Value, ValueSpace, Variety, WhiteSpace,
};
use keylint_schema::{AttributeId, AttributeUse, NameTest, Schema};
use keylint_source::{Name, XSI_NAMESPACE};
use keylint_xpath::{Axis, Comparison, Expression, Function, NodeTest, Relation, Step, Term};

use super::constant::related;
use crate::predicate::{PredicateId, Predicates};
use crate::symbol::Tag;

/// Two predicates of an element, between which the truth lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub surely: PredicateId,
    pub possibly: PredicateId,
}

impl Bounds {
    pub const UNKNOWN: Bounds = Bounds { surely: PredicateId::FALSE, possibly: PredicateId::TRUE };

    pub fn exactly(predicate: PredicateId) -> Bounds {
        Bounds { surely: predicate, possibly: predicate }
    }
}

/// When the test of an `xs:alternative` is true.
pub fn lower_alternative(
    schema: &Schema,
    predicates: &mut Predicates,
    expression: &Expression,
) -> Bounds {
    Reader { schema, predicates }.truth(&expression.root)
}

/// In here an element fails `possibly` only if the term is false without an error.
struct Reader<'a> {
    schema: &'a Schema,
    predicates: &'a mut Predicates,
}

/// What is asked of the text of an attribute.
#[derive(Clone, Copy)]
enum Demand<'t> {
    Anything,
    Text(&'t str, Relation),
    /// The text is cast to a double, which may fail.
    Number(&'t Value, Relation),
}

impl Reader<'_> {
    fn truth(&mut self, term: &Term) -> Bounds {
        let known = keylint_budget::with_stack(|| match term {
            Term::Literal(value) => {
                let truth = value.as_boolean()?;
                Some(Bounds::exactly(if truth { PredicateId::TRUE } else { PredicateId::FALSE }))
            }
            Term::And(parts) => Some(self.junction(parts, true)),
            Term::Or(parts) => Some(self.junction(parts, false)),
            Term::Call(function @ (Function::Not | Function::Boolean), arguments) => {
                let inner = self.truth(arguments.first()?);
                Some(if *function == Function::Not { self.not(inner) } else { inner })
            }
            Term::Call(function @ (Function::Exists | Function::Empty), arguments) => {
                let inner = self.attribute(arguments.first()?, Demand::Anything)?;
                Some(if *function == Function::Empty { self.not(inner) } else { inner })
            }
            Term::Compare(comparison, pair) => self.comparison(*comparison, pair),
            _ => self.attribute(term, Demand::Anything),
        });
        known.unwrap_or(Bounds::UNKNOWN)
    }

    fn not(&mut self, Bounds { surely, possibly }: Bounds) -> Bounds {
        Bounds { surely: self.predicates.not(possibly), possibly: self.predicates.not(surely) }
    }

    /// A part decides only if none before it can be an error, as a cast can.
    fn junction(&mut self, parts: &[Term], needs_all: bool) -> Bounds {
        let (mut surely, mut possibly) = (Vec::new(), Vec::new());
        let mut no_error = PredicateId::TRUE;
        for part in parts {
            let bounds = self.truth(part);
            let bounds = if needs_all { self.not(bounds) } else { bounds };
            surely.push(self.predicates.all([no_error, bounds.surely]));
            possibly.push(bounds.possibly);
            if bounds.surely != bounds.possibly && !never_fails(part) {
                let is_known = self.predicates.implies(bounds.possibly, bounds.surely);
                no_error = self.predicates.all([no_error, is_known]);
            }
        }
        let any =
            Bounds { surely: self.predicates.any(surely), possibly: self.predicates.any(possibly) };
        if needs_all { self.not(any) } else { any }
    }

    fn comparison(&mut self, comparison: Comparison, pair: &[Term; 2]) -> Option<Bounds> {
        let (attribute, relation, constant) = match pair {
            [attribute, Term::Literal(constant)] => (attribute, comparison.relation, constant),
            [Term::Literal(constant), attribute] => {
                (attribute, comparison.relation.mirrored(), constant)
            }
            _ => return None,
        };
        let demand = match constant.primitive()? {
            Primitive::String if !relation.is_order() => Demand::Text(constant.as_str()?, relation),
            Primitive::Decimal | Primitive::Double if comparison.is_general => {
                Demand::Number(constant, relation)
            }
            _ => return None,
        };
        self.attribute(attribute, demand)
    }

    /// The element has the attribute that `term` names, written so.
    fn attribute(&mut self, term: &Term, demand: Demand) -> Option<Bounds> {
        let (schema, name) = (self.schema, attribute_name(term)?);
        let complex = schema.type_ids().filter_map(|id| schema.complex_type(id));
        let uses: Vec<&AttributeUse> = (complex.flat_map(|complex| &complex.attributes))
            .filter(|used| schema[used.attribute].name == name)
            .collect();
        let declared: Vec<AttributeId> =
            schema.attribute_ids().filter(|&id| schema[id].name == name).collect();
        if name.namespace.as_str() == XSI_NAMESPACE
            || uses.iter().any(|used| used.inheritable)
            || declared.iter().any(|&id| schema[id].inheritable)
        {
            return None;
        }
        let string = SimpleType::builtin("string", schema.version())?;
        let undeclared = self.meets(Some(&string), demand);
        // No witness has a hypothetical attribute, so nothing needs to confirm a guess about one.
        let guessed = Bounds::exactly(self.predicates.fresh_guess());
        let mut cases = vec![
            (self.predicates.has(Tag::Undeclared), undeclared),
            (self.predicates.has(Tag::Hypothetical), guessed),
        ];
        for id in declared {
            let rule = schema.attribute_rule(id, None);
            let datatype = rule.datatype().filter(|_| !rule.assertions_choose_member());
            let mut bounds = self.meets(datatype, demand);
            let implied = uses.iter().filter(|used| used.attribute == id && !used.required);
            for default in implied.filter_map(|used| used.value.as_ref()) {
                let value =
                    default.value.clone().unwrap_or_else(|| Value::string(&default.lexical));
                let may_be_left_out = self.predicates.value_in(ValueSpace::of([value]));
                bounds.surely = self.predicates.and_not(bounds.surely, may_be_left_out);
            }
            cases.push((self.predicates.has(Tag::Attribute(id)), bounds));
        }
        let named = self.predicates.attribute(NameTest::Name(name));
        let [surely, possibly] = [true, false].map(|is_sure| {
            let side = |bounds: &Bounds| if is_sure { bounds.surely } else { bounds.possibly };
            let ways =
                cases.iter().map(|(case, bounds)| self.predicates.all([*case, side(bounds)]));
            let ways: Vec<PredicateId> = ways.collect();
            let fitting = self.predicates.any(ways);
            let fitting = self.predicates.all([named, fitting]);
            self.predicates.child(fitting)
        });
        Some(Bounds { surely, possibly })
    }

    /// Predicates of an attribute of this type.
    fn meets(&mut self, datatype: Option<&SimpleType>, demand: Demand) -> Bounds {
        match (demand, datatype) {
            (Demand::Anything, _) => Bounds::exactly(PredicateId::TRUE),
            (Demand::Number(constant, relation), Some(datatype))
                if matches!(datatype.primitive(), Some(Primitive::Decimal | Primitive::Double)) =>
            {
                let double = Value::double(constant.as_f64().unwrap_or(f64::NAN));
                let accepted = related(relation, &double, &ValueSpace::everything());
                Bounds::exactly(self.predicates.value_in(accepted))
            }
            (Demand::Text(text, relation), Some(datatype)) if !datatype.holds_qname() => {
                let value = datatype.parse(text, &NoNamespaces).ok();
                let possibly = value.map_or(PredicateId::FALSE, |value| {
                    self.predicates.value_in(ValueSpace::of([value]))
                });
                let is_verbatim = datatype.variety() == Variety::Any
                    || datatype.primitive() == Some(Primitive::String)
                        && datatype.white_space() == WhiteSpace::Preserve;
                let surely = if is_verbatim { possibly } else { PredicateId::FALSE };
                let equal = Bounds { surely, possibly };
                if relation == Relation::Equal { equal } else { self.not(equal) }
            }
            _ => Bounds::UNKNOWN,
        }
    }
}

fn attribute_name(term: &Term) -> Option<Name> {
    match *term {
        Term::Step(Step {
            axis: Axis::Attribute,
            test: NodeTest::Named { namespace: Some(namespace), local: Some(local) },
            ref predicates,
            ..
        }) if predicates.is_empty() => Some(Name { namespace, local }),
        _ => None,
    }
}

fn never_fails(term: &Term) -> bool {
    let is_text = |term: &Term| match term {
        Term::Literal(value) => value.primitive() == Some(Primitive::String),
        _ => attribute_name(term).is_some(),
    };
    match term {
        Term::And(parts) | Term::Or(parts) | Term::Call(Function::Not, parts) => {
            parts.iter().all(never_fails)
        }
        Term::Compare(_, pair) => pair.iter().all(is_text),
        _ => is_text(term),
    }
}
