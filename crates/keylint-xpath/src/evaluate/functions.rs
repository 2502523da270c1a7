//! The functions on sequences, nodes and dates.

use std::cmp::Ordering;
use std::time::SystemTime;

use keylint_datatypes::{Primitive, Value};
use rustc_hash::FxHashSet;

use super::cast::convert;
use super::compare::standard_order;
use super::{Answer, Atom, Evaluator, Focus, Item, Stop, boolean, error, number};
use crate::document::{Content, Kind};
use crate::function::Function::{self, *};
use crate::syntax::{Arithmetic, Relation, Term};

impl Evaluator<'_> {
    pub(super) fn call(&mut self, function: Function, arguments: &[Term], focus: &Focus) -> Answer {
        let first = arguments.first().unwrap_or(&Term::Context);
        match function {
            Not | Boolean => boolean(self.truth(first, focus)? == (function == Boolean)),
            Exists | Empty => boolean(self.items(first, focus)?.is_empty() == (function == Empty)),
            Position => focus.item().map(|_| vec![Item::count(focus.position)]),
            Last => focus.item().map(|_| vec![Item::count(focus.size)]),
            Count => Ok(vec![Item::count(self.items(first, focus)?.len())]),
            Data => Ok(self.atoms(first, focus)?.into_iter().map(Item::Atom).collect()),
            Reverse => Ok(self.items(first, focus)?.into_iter().rev().collect()),
            DistinctValues => self.distinct_values(first, focus),
            IndexOf => self.index_of(first, &arguments[1], focus),
            Subsequence => {
                let (items, is_inside) =
                    (self.items(first, focus)?, self.window(arguments, focus)?);
                Ok((1..)
                    .zip(items)
                    .filter(|(at, _)| is_inside(*at))
                    .map(|(_, item)| item)
                    .collect())
            }
            Sum | Average => self.total(function, first, focus),
            Min => self.extreme(Ordering::Less, first, focus),
            Max => self.extreme(Ordering::Greater, first, focus),
            Number => {
                let value = self.atom(first, focus)?.and_then(|atom| {
                    convert(atom.value(), "double", &self.expression.namespaces).ok()
                });
                Ok(vec![Item::value(value.unwrap_or(Value::double(f64::NAN)))])
            }
            Abs | Floor | Ceiling | Round => self.round(function, first, focus),
            Name | LocalName | NamespaceUri | NodeName | Nilled => {
                self.about_node(function, first, focus)
            }
            CurrentDate | CurrentDateTime => self.now(function),
            QNameLocal | QNameNamespace | YearOfDate | MonthOfDate | DayOfDate | YearOfDateTime
            | MonthOfDateTime | DayOfDateTime => self
                .atom(first, focus)?
                .map_or(Ok(Vec::new()), |atom| self.component(function, atom)),
            _ => self.on_strings(function, arguments, focus).map(|value| vec![Item::value(value)]),
        }
    }

    /// The positions that the second and third arguments, a start and a length, pick out.
    pub(super) fn window(
        &mut self,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer<impl Fn(u32) -> bool + use<>> {
        let mut bounds = [0.0, f64::INFINITY];
        for (bound, argument) in bounds.iter_mut().zip(&arguments[1..]) {
            let Some(atom) = self.atom(argument, focus)? else {
                return error("a position cannot be empty");
            };
            *bound = (self.number(atom)?.as_f64().unwrap_or(f64::NAN) + 0.5).floor();
        }
        let end = if arguments.len() > 2 { bounds[0] + bounds[1] } else { f64::INFINITY };
        Ok(move |position: u32| (bounds[0]..end).contains(&f64::from(position)))
    }

    fn distinct_values(&mut self, argument: &Term, focus: &Focus) -> Answer {
        let mut atoms = self.atoms(argument, focus)?;
        if self.is_constraint() {
            let mut seen = FxHashSet::default();
            atoms.retain(|atom| seen.insert(atom.value().clone()));
        } else {
            retain_distinct(&mut atoms);
        }
        Ok(atoms.into_iter().map(Item::Atom).collect())
    }

    fn index_of(&mut self, sequence: &Term, wanted: &Term, focus: &Focus) -> Answer {
        let Some(wanted) = self.atom(wanted, focus)? else {
            return error("`index-of` needs a value to look for");
        };
        let mut found = Vec::new();
        for (position, atom) in (1..).zip(self.atoms(sequence, focus)?) {
            match standard_order(Relation::Equal, atom.value(), wanted.value()) {
                Ok(Some(Ordering::Equal)) => found.push(Item::count(position)),
                Err(stop @ Stop::Unknown(_)) => return Err(stop),
                _ => {}
            }
        }
        Ok(found)
    }

    fn total(&mut self, function: Function, argument: &Term, focus: &Focus) -> Answer {
        let atoms = self.atoms(argument, focus)?;
        let count = Value::integer(atoms.len() as i64);
        if function == Average && atoms.is_empty() {
            return Ok(Vec::new());
        }
        let mut total = atoms.into_iter().try_fold(Value::integer(0), |sum, atom| {
            self.calculate(Arithmetic::Add, Atom::Computed(sum), atom)
        })?;
        if function == Average {
            total =
                self.calculate(Arithmetic::Divide, Atom::Computed(total), Atom::Computed(count))?;
        }
        Ok(vec![Item::value(total)])
    }

    fn extreme(&mut self, side: Ordering, argument: &Term, focus: &Focus) -> Answer {
        let mut values = Vec::new();
        for atom in self.atoms(argument, focus)? {
            values.push(if let Atom::Untyped(_) = atom {
                self.number(atom)?
            } else {
                atom.value().clone()
            });
        }
        // All numbers are first promoted to the widest of their types.
        if let Some(widest) = floating_types(values.iter()).pop() {
            for value in values.iter_mut().filter(|value| value.is_number()) {
                *value = number::floating(
                    widest,
                    number::promoted_to(widest, value).unwrap_or(f64::NAN),
                );
            }
        }
        let Some(mut best) = values.first() else { return Ok(Vec::new()) };
        // The first is compared with itself, since even one value must be of an ordered type.
        for value in &values {
            let is_nan = value.as_decimal().is_none() && value.as_f64().is_some_and(f64::is_nan);
            if standard_order(Relation::Less, value, best)? == Some(side) || is_nan {
                best = value;
            }
        }
        Ok(vec![Item::value(best.clone())])
    }

    fn about_node(&mut self, function: Function, argument: &Term, focus: &Focus) -> Answer {
        let id = match self.nodes(argument, focus)?[..] {
            [] if matches!(function, NodeName | Nilled) => return Ok(Vec::new()),
            [] => return Ok(vec![Item::value(Value::string(""))]),
            [only] => only,
            _ => return error("one node is needed where there are several"),
        };
        let (node, name) = (self.document.node(id), self.document.name(id));
        let value = match function {
            Name => Some(Value::string(name.written)),
            LocalName => Some(Value::string(name.local())),
            NamespaceUri => Some(Value::string(name.namespace)),
            NodeName => {
                (!name.written.is_empty()).then(|| Value::qname(name.namespace, name.local()))
            }
            _ => (node.kind == Kind::Element)
                .then(|| Value::boolean(id != self.top && matches!(node.content, Content::Nil))),
        };
        Ok(Vec::from_iter(value.map(Item::value)))
    }

    fn component(&self, function: Function, atom: Atom) -> Answer {
        let primitive = match function {
            QNameLocal | QNameNamespace => Primitive::QName,
            YearOfDate | MonthOfDate | DayOfDate => Primitive::Date,
            _ => Primitive::DateTime,
        };
        let value = match &atom {
            Atom::Untyped(text) => convert(text, primitive.name(), &self.expression.namespaces)?,
            _ if atom.value().primitive() == Some(primitive) => atom.value().clone(),
            _ => return error(format!("`{}` is not an xs:{}", atom.value(), primitive.name())),
        };
        let part = match (function, value.date_parts()) {
            (YearOfDate | YearOfDateTime, Some(parts)) => parts.year.map(Value::integer),
            (MonthOfDate | MonthOfDateTime, Some(parts)) => {
                parts.month.map(|month| Value::integer(month.into()))
            }
            (_, Some(parts)) => parts.day.map(|day| Value::integer(day.into())),
            (_, None) => value.as_qname().map(|(namespace, local)| {
                Value::string(if function == QNameLocal { local } else { namespace })
            }),
        };
        Ok(Vec::from_iter(part.map(Item::value)))
    }

    /// In UTC.
    fn now(&self, function: Function) -> Answer {
        let seconds = *self
            .now
            .get_or_init(|| SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs());
        let (mut year, mut month, mut day) = (1970, 1, seconds / 86_400 + 1);
        loop {
            let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
            let length =
                [31, 28 + u64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1];
            if day <= length {
                break;
            }
            (year, month, day) = (year + month / 12, month % 12 + 1, day - length);
        }
        let time =
            format!("T{:02}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
        let (time, primitive) = if function == CurrentDate {
            ("", Primitive::Date)
        } else {
            (time.as_str(), Primitive::DateTime)
        };
        let literal = Value::string(&format!("{year}-{month:02}-{day:02}{time}Z"));
        Ok(vec![Item::value(convert(&literal, primitive.name(), &self.expression.namespaces)?)])
    }
}

/// Which of float and double occur, in that order.
fn floating_types<'a>(values: impl Iterator<Item = &'a Value> + Clone) -> Vec<Primitive> {
    let occurs =
        |&wanted: &Primitive| values.clone().any(|value| value.primitive() == Some(wanted));
    [Primitive::Float, Primitive::Double].into_iter().filter(occurs).collect()
}

/// Drops each value that is `eq` to one that was kept. Two numbers meet in the wider of their types.
fn retain_distinct(atoms: &mut Vec<Atom>) {
    let floating = floating_types(atoms.iter().map(Atom::value));
    let (mut kept, mut promoted) = (FxHashSet::default(), FxHashSet::default());
    atoms.retain(|atom| {
        let value = atom.value();
        let own = value.as_str().map_or_else(|| value.in_utc_by_default(), Value::string);
        let wider =
            floating.iter().filter(|&&wider| value.is_number() && value.primitive() < Some(wider));
        let images: Vec<_> = wider
            .filter_map(|&wider| Some(number::floating(wider, number::promoted_to(wider, value)?)))
            .collect();
        let is_new = !promoted.contains(&own)
            && !images.iter().any(|image| kept.contains(image))
            && kept.insert(own);
        promoted.extend(images.into_iter().filter(|_| is_new));
        is_new
    });
}
