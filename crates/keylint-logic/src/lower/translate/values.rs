//! Sequences of values, comparisons between them, and comparisons between counts.

use keylint_datatypes::{Primitive, Value, ValueSpace};
use keylint_xpath::{Arithmetic, Comparison, Function, Relation, Term};

use super::{Binding, Focus, Items, Node, Nodes, Risks, Translator};
use crate::formula::Axis;
use crate::lower::constant::{Solutions, lists, primitives, solutions};
use crate::lower::proposition::{Count, Proposition, Variable};
use crate::symbol::{NodeKind, Tag};

/// Within each of these, XPath's equality is that of identity constraints.
const PLAIN: [Primitive; 3] = [Primitive::String, Primitive::Decimal, Primitive::Boolean];

/// Keeps the solvers' arithmetic far from overflow.
const MAX_NUMBER: u64 = 1 << 40;

const MAX_RANGE: i64 = 256;

#[derive(Clone, Default)]
struct Sum {
    terms: Vec<(i64, Count)>,
    constant: i64,
}

impl Translator<'_, '_> {
    pub(super) fn items(&mut self, term: &Term, focus: Focus) -> Option<Vec<Items>> {
        let one = match term.unmarked() {
            Term::Literal(value) => Items::Constant(value.clone()),
            Term::Sequence(parts) => {
                let parts =
                    parts.iter().map(|part| keylint_budget::with_stack(|| self.items(part, focus)));
                return Some(parts.collect::<Option<Vec<_>>>()?.concat());
            }
            Term::Range(ends) => {
                let (first, last) = (self.integer(&ends[0])?, self.integer(&ends[1])?);
                let numbers = (last - first < MAX_RANGE).then_some(first..=last)?;
                return Some(numbers.map(|n| Items::Constant(Value::integer(n))).collect());
            }
            Term::Call(Function::Data, arguments) => return self.values(arguments.first()?, focus),
            Term::Call(Function::DistinctValues, arguments) => {
                Items::Carried(self.holders(arguments.first()?, focus)?)
            }
            Term::Variable(number) => match self.bindings[*number].clone()? {
                Binding::Constant(value) => Items::Constant(value),
                Binding::Node(node) => Items::Nodes(self.only(node)),
                Binding::Carried(holder) => Items::Carried(self.only(holder)),
                Binding::OwnValue(element) => Items::Carried(self.holders_of(element)),
            },
            _ => Items::Nodes(self.nodes(term, focus)?),
        };
        Some(vec![one])
    }

    /// The sequence, atomised.
    pub(super) fn values(&mut self, term: &Term, focus: Focus) -> Option<Vec<Items>> {
        let items = self.items(term, focus)?.into_iter();
        let atomise = |items| match items {
            Items::Nodes(nodes) => self.onward(nodes, Self::atomise).map(Items::Carried),
            values => Some(values),
        };
        items.map(atomise).collect()
    }

    /// The nodes that carry all the values of the sequence.
    fn holders(&mut self, term: &Term, focus: Focus) -> Option<Nodes> {
        let carried =
            |items| if let Items::Carried(holders) = items { Some(holders) } else { None };
        let parts = self.values(term, focus)?.into_iter().map(carried).collect::<Option<_>>()?;
        let holders = self.union(parts)?;
        self.note_unusual_values(&holders);
        Some(holders)
    }

    fn atomise(&mut self, node: Node) -> Option<Nodes> {
        let Node { variable, place } = node;
        // An assertion's own element is untyped.
        if place.depth == 0 && !self.is_constraint() {
            return None;
        }
        if place.may_be_other && !self.is_constraint() {
            let predicates = &mut *self.logic.predicates;
            let (text, nil) = (predicates.kind(NodeKind::Text), predicates.has(Tag::Nil));
            let usual = [
                predicates.kind(NodeKind::Attribute),
                predicates.child(text),
                predicates.child(nil),
            ];
            let usual = predicates.any(usual);
            let inexact = Proposition::passes(variable, predicates.not(usual));
            self.add(Risks { inexact, ..Risks::NONE });
        }
        Some(self.holders_of(node))
    }

    /// The attribute itself, or the text of the element.
    pub(super) fn holders_of(&mut self, Node { variable: owner, place }: Node) -> Nodes {
        let variable = self.logic.fresh();
        let mut ways = Vec::new();
        for (is_possible, kind, related) in [
            (place.may_be_attribute, NodeKind::Attribute, self.logic.same(owner, variable)),
            (place.may_be_other, NodeKind::Text, self.logic.edge(owner, Axis::Child, variable)),
        ] {
            let holder = Proposition::passes(variable, self.logic.predicates.kind(kind));
            ways.extend(is_possible.then(|| self.logic.all([holder, related])));
        }
        Nodes { node: Node { variable, place }, member: self.logic.any(ways) }
    }

    pub(super) fn comparison(
        &mut self,
        Comparison { relation, is_general }: Comparison,
        [left, right]: &[Term; 2],
        focus: Focus,
    ) -> Option<Proposition> {
        for (one, other, relation) in [(left, right, relation), (right, left, relation.mirrored())]
        {
            if let Term::Call(Function::StringLength, arguments) = one {
                return self.length(arguments.first()?, relation, self.integer(other)?, focus);
            }
        }
        if [left, right].into_iter().any(is_arithmetic) {
            let difference = self.sum(left, focus)?.plus(self.sum(right, focus)?.times(-1)?)?;
            return self.sign(relation, difference);
        }
        let (left, right) = (self.values(left, focus)?, self.values(right, focus)?);
        if !is_general && !self.is_constraint() {
            for side in [&left, &right] {
                match &side[..] {
                    [Items::Carried(holders)] => {
                        self.fail_on_several(holders);
                        let failure = self.some_value_in(holders, lists());
                        self.add(Risks { failure, ..Risks::NONE });
                    }
                    [Items::Constant(_)] => {}
                    _ => return None,
                }
            }
        }
        let mut ways = Vec::new();
        for (mine, theirs, relation) in
            [(&left, &right, relation), (&right, &left, relation.mirrored())]
        {
            for holders in carried(mine).filter(|_| constants(theirs).next().is_some()) {
                let solutions = self.solutions(relation, theirs)?;
                ways.push(self.carries(holders, solutions));
            }
        }
        if constants(&left).next().is_some() && constants(&right).next().is_some() {
            let Solutions { accepted, unclear, refused } = self.solutions(relation, &right)?;
            let is_met = |space: &ValueSpace| constants(&left).any(|value| space.contains(value));
            if unclear.iter().chain(&refused).any(is_met) {
                return None;
            }
            // `contains` may err towards yes for durations.
            let is_sure = |value: &Value| value.primitive() != Some(Primitive::Duration);
            constants(&left).all(is_sure).then_some(())?;
            ways.push(Proposition::constant(is_met(&accepted)));
        }
        for one in carried(&left) {
            ways.extend(carried(&right).map(|other| self.relate(relation, one, other)));
        }
        Some(self.logic.any(ways))
    }

    /// For any of the constants among the items.
    fn solutions(&self, relation: Relation, items: &[Items]) -> Option<Solutions> {
        let each = constants(items).map(|constant| solutions(self.dialect, relation, constant));
        each.collect::<Option<Vec<_>>>()?.into_iter().reduce(Solutions::or)
    }

    pub(super) fn carries(
        &mut self,
        holders: &Nodes,
        Solutions { accepted, unclear, refused }: Solutions,
    ) -> Proposition {
        let sure = self.some_value_in(holders, accepted);
        if let Some(refused) = refused {
            let failure = self.some_value_in(holders, refused.clone());
            let untyped = self.untyped(holders);
            let inexact = self.some_value_in(&untyped, refused);
            self.add(Risks { inexact, failure });
        }
        let Some(unclear) = unclear else { return sure };
        let inexact = self.some_value_in(holders, unclear);
        if self.is_constraint() {
            let perhaps = self.logic.all([inexact, Proposition::Opaque]);
            return self.logic.any([sure, perhaps]);
        }
        self.add(Risks { inexact, ..Risks::NONE });
        sure
    }

    /// The holders whose text may be cast to whatever it is compared with.
    fn untyped(&mut self, Nodes { node, member }: &Nodes) -> Nodes {
        let predicates = &mut *self.logic.predicates;
        let tags = [Tag::Untyped, Tag::Undeclared, Tag::Hypothetical].map(|t| predicates.has(t));
        let is_untyped = Proposition::passes(node.variable, predicates.any(tags));
        Nodes { node: *node, member: self.logic.all([member.clone(), is_untyped]) }
    }

    /// Some value of one set of holders stands in the relation to some value of the other.
    fn relate(&mut self, relation: Relation, one: &Nodes, other: &Nodes) -> Proposition {
        let pair = [one.node.variable, other.node.variable];
        let both = |this: &mut Self, condition: Proposition| {
            let body = this.logic.all([one.member.clone(), other.member.clone(), condition]);
            this.logic.exists(pair.into(), body)
        };
        if !self.is_constraint() {
            let mut parts = vec![both(self, Proposition::TRUE)];
            for primitive in PLAIN.into_iter().filter(|_| !relation.is_order()) {
                let others = ValueSpace::everything().difference(&ValueSpace::primitive(primitive));
                let strays = [one, other].map(|side| self.some_value_in(side, others.clone()));
                parts.push(self.logic.any(strays));
            }
            let risk = self.logic.all(parts);
            self.add(if relation.is_order() {
                Risks { failure: risk, ..Risks::NONE }
            } else {
                Risks { inexact: risk, ..Risks::NONE }
            });
        }
        let equal = Proposition::equal(pair[0], pair[1]);
        let condition = match relation {
            Relation::Equal => equal,
            Relation::NotEqual => self.logic.not(equal),
            _ => Proposition::Opaque,
        };
        both(self, condition)
    }

    /// In standard XPath a list is several values, and some types have an equality of their own.
    pub(super) fn note_unusual_values(&mut self, holders: &Nodes) {
        if !self.is_constraint() {
            let unusual = ValueSpace::everything().difference(&primitives(&PLAIN));
            let inexact = self.some_value_in(holders, unusual);
            self.add(Risks { inexact, ..Risks::NONE });
        }
    }

    fn some_value_in(&mut self, holders: &Nodes, space: ValueSpace) -> Proposition {
        let inside = self.value_in(holders.node.variable, space);
        let body = self.logic.all([holders.member.clone(), inside]);
        self.logic.exists(vec![holders.node.variable], body)
    }

    fn value_in(&mut self, holder: Variable, space: ValueSpace) -> Proposition {
        Proposition::passes(holder, self.logic.predicates.value_in(space))
    }

    /// The difference stands in the relation to zero.
    fn sign(&mut self, relation: Relation, difference: Sum) -> Option<Proposition> {
        let mut exceeds = |side: i64, margin: i64| {
            let Sum { terms, constant } = difference.clone().times(side)?;
            Some(self.logic.sum(terms, margin - constant))
        };
        match relation {
            Relation::Greater => exceeds(1, 1),
            Relation::GreaterOrEqual => exceeds(1, 0),
            Relation::Less => exceeds(-1, 1),
            Relation::LessOrEqual => exceeds(-1, 0),
            Relation::Equal | Relation::NotEqual => {
                let bounds = [exceeds(1, 0)?, exceeds(-1, 0)?];
                let is_zero = self.logic.all(bounds);
                Some(self.logic.signed(is_zero, relation == Relation::Equal))
            }
        }
    }

    fn sum(&mut self, term: &Term, focus: Focus) -> Option<Sum> {
        let counted = match term {
            Term::Arithmetic(operation, pair) => {
                let mut operand = |term| keylint_budget::with_stack(|| self.sum(term, focus));
                let (left, right) = (operand(&pair[0])?, operand(&pair[1])?);
                return match operation {
                    Arithmetic::Add => left.plus(right),
                    Arithmetic::Subtract => left.plus(right.times(-1)?),
                    Arithmetic::Multiply if left.terms.is_empty() => right.times(left.constant),
                    Arithmetic::Multiply if right.terms.is_empty() => left.times(right.constant),
                    _ => None,
                };
            }
            Term::Call(Function::Count, arguments) => match arguments.first()? {
                Term::Call(Function::DistinctValues, inner) => {
                    self.holders(inner.first()?, focus)?.counted(true)
                }
                counted => self.nodes(counted, focus)?.counted(false),
            },
            _ => return Some(Sum { constant: self.integer(term)?, ..Sum::default() }),
        };
        Some(Sum { terms: vec![(1, counted)], constant: 0 })
    }

    fn integer(&self, term: &Term) -> Option<i64> {
        let value = match term {
            Term::Literal(value) => value,
            Term::Variable(number) => match &self.bindings[*number] {
                Some(Binding::Constant(value)) => value,
                _ => return None,
            },
            _ => return None,
        };
        moderate(value.as_decimal()?.to_i64())
    }
}

impl Sum {
    fn plus(mut self, other: Sum) -> Option<Sum> {
        self.terms.extend(other.terms);
        Some(Sum { constant: moderate(self.constant.checked_add(other.constant))?, ..self })
    }

    fn times(mut self, factor: i64) -> Option<Sum> {
        for number in self.terms.iter_mut().map(|(weight, _)| weight).chain([&mut self.constant]) {
            *number = moderate(number.checked_mul(factor))?;
        }
        Some(self)
    }
}

fn moderate(number: Option<i64>) -> Option<i64> {
    number.filter(|number| number.unsigned_abs() <= MAX_NUMBER)
}

fn is_arithmetic(term: &Term) -> bool {
    matches!(term, Term::Arithmetic(..) | Term::Call(Function::Count, _))
}

fn constants(items: &[Items]) -> impl Iterator<Item = &Value> {
    items
        .iter()
        .filter_map(|items| if let Items::Constant(value) = items { Some(value) } else { None })
}

fn carried(items: &[Items]) -> impl Iterator<Item = &Nodes> {
    items
        .iter()
        .filter_map(|items| if let Items::Carried(holders) = items { Some(holders) } else { None })
}
