//! Calls the built-in functions. Those on sequences are here too.

use std::cmp::Ordering;

use keylint_budget::with_stack;
use keylint_datatypes::{Primitive, Value};
use rustc_hash::FxHashSet;

use super::cast::convert;
use super::compare::standard_order;
use super::{
    Answer, Atom, CODEPOINT_COLLATION, Evaluator, Focus, Item, Node, Stop, boolean, dates, error,
    number, optional, string, unknown,
};
use crate::document::{Content, Kind};
use crate::function::Function::{self, *};
use crate::syntax::{Arithmetic, Axis, Relation, Term};

impl Evaluator<'_> {
    pub(super) fn call(&mut self, function: Function, arguments: &[Term], focus: &Focus) -> Answer {
        let first = arguments.first().unwrap_or(&Term::Context);
        match function {
            Not | Boolean => boolean(self.truth(first, focus)? == (function == Boolean)),
            Exists | Empty => boolean(self.items(first, focus)?.is_empty() == (function == Empty)),
            Position => focus.item().map(|_| vec![Item::count(focus.position)]),
            Last => focus.item().map(|_| vec![Item::count(focus.size)]),
            Current => self
                .current
                .clone()
                .map_or_else(|| error("there is no current item"), |it| Ok(vec![it])),
            Count => Ok(vec![Item::count(self.items(first, focus)?.len())]),
            Data => Ok(self.atoms(first, focus)?.into_iter().map(Item::Atom).collect()),
            Unordered | Trace => self.items(first, focus),
            Reverse | Head | Tail | Subsequence | Remove | InsertBefore | ZeroOrOne | OneOrMore
            | ExactlyOne => self.rearrange(function, arguments, focus),
            DistinctValues => self.distinct_values(first, focus),
            IndexOf => self.index_of(first, &arguments[1], focus),
            DeepEqual => {
                let (left, right) = (self.items(first, focus)?, self.items(&arguments[1], focus)?);
                boolean(self.are_deep_equal(&left, &right)?)
            }
            Error => {
                let message =
                    arguments.get(1).map(|message| self.text(message, focus)).transpose()?;
                error(message.unwrap_or_else(|| "`error()` was called".to_owned()))
            }
            Sum | Average => self.total(function, arguments, focus),
            Min => self.extreme(Ordering::Less, first, focus),
            Max => self.extreme(Ordering::Greater, first, focus),
            Number => {
                let value = self.atom(first, focus)?.and_then(|atom| match self.is_version_1() {
                    true => self.number(atom).ok(),
                    false => convert(atom.value(), "double", &self.expression.namespaces).ok(),
                });
                optional(value.or(Some(Value::double(f64::NAN))))
            }
            Abs | Floor | Ceiling | Round | RoundHalfToEven => {
                self.round(function, arguments, focus)
            }

            String | Concat | StringJoin | CodepointsToString => {
                self.make_string(function, arguments, focus)
            }
            StringLength | NormalizeSpace | Contains | ContainsToken | StartsWith | EndsWith
            | SubstringBefore | SubstringAfter | UpperCase | LowerCase | Translate
            | StringToCodepoints | NormalizeUnicode | EncodeForUri | IriToUri | EscapeHtmlUri => {
                self.on_strings(function, arguments, focus)
            }
            Substring => self.substring(arguments, focus),
            Compare | CodepointEqual => self.compare_strings(function, arguments, focus),
            DefaultCollation => string(CODEPOINT_COLLATION),
            Matches | Replace | Tokenize => self.with_regex(function, arguments, focus),
            RegexGroup => {
                let number = self.required(first, focus).and_then(|atom| self.integer(atom))?;
                let group =
                    usize::try_from(number).ok().and_then(|number| self.bound.groups.get(number));
                string(group.map_or("", |text| text))
            }
            ResolveUri | BaseUri | DocumentUri | StaticBaseUri => {
                self.on_uris(function, arguments, focus)
            }

            Name | LocalName | NamespaceUri | NodeName | Nilled | Root | GenerateId
            | HasChildren => self.about_node(function, first, focus),
            Lang => self.lang(arguments, focus),
            QNameLocal | QNameNamespace | QNamePrefix => self.name_part(function, first, focus),
            QName | ResolveQName | InScopePrefixes | NamespaceForPrefix => {
                self.on_prefixes(function, arguments, focus)
            }
            Key => self.key(arguments, focus),
            Id | ElementWithId | Idref => self.identified(function, arguments, focus),
            Doc | DocAvailable | Document => self.documents(function, arguments, focus),
            Collection => unknown("what `collection()` gives depends on the processor"),

            CurrentDate | CurrentDateTime | CurrentTime => optional(Some(self.now(function))),
            ImplicitTimezone => optional(Value::day_time_duration(0.into())),
            DateTime => self.combine(arguments, focus),
            YearOfDate | MonthOfDate | DayOfDate | ZoneOfDate | YearOfDateTime
            | MonthOfDateTime | DayOfDateTime | HoursOfDateTime | MinutesOfDateTime
            | SecondsOfDateTime | ZoneOfDateTime | HoursOfTime | MinutesOfTime | SecondsOfTime
            | ZoneOfTime | AdjustDate | AdjustDateTime | AdjustTime | YearsOfDuration
            | MonthsOfDuration | DaysOfDuration | HoursOfDuration | MinutesOfDuration
            | SecondsOfDuration => self.on_date(function, arguments, focus),
            FormatNumber => self.format_number(arguments, focus),
            FormatDate | FormatDateTime | FormatTime => {
                self.format_date(function, arguments, focus)
            }
        }
    }

    fn rearrange(&mut self, function: Function, arguments: &[Term], focus: &Focus) -> Answer {
        let mut items = self.items(&arguments[0], focus)?;
        let count = items.len();
        match function {
            Reverse => items.reverse(),
            Head => items.truncate(1),
            Tail => drop(items.drain(..count.min(1))),
            Subsequence => {
                let (is_inside, mut positions) = (self.window(arguments, focus)?, 1..);
                items.retain(|_| positions.next().is_some_and(&is_inside));
            }
            Remove | InsertBefore => {
                let position =
                    self.required(&arguments[1], focus).and_then(|atom| self.integer(atom))?;
                let index = position.clamp(1, count as i64 + 1) as usize - 1;
                if function == InsertBefore {
                    items.splice(index..index, self.items(&arguments[2], focus)?);
                } else if position >= 1 && index < count {
                    items.remove(index);
                }
            }
            _ if count == 0 && function != ZeroOrOne => {
                return error("an item is needed where there is none");
            }
            _ if count > 1 && function != OneOrMore => {
                return error("one item is needed where there are several");
            }
            _ => {}
        }
        Ok(items)
    }

    fn are_deep_equal(&self, left: &[Item], right: &[Item]) -> Answer<bool> {
        if left.len() != right.len() {
            return Ok(false);
        }
        for pair in left.iter().zip(right) {
            self.spend(1)?;
            let is_equal = match pair {
                (Item::Atom(one), Item::Atom(other)) => {
                    let (one, other) = (one.value(), other.value());
                    is_nan(one) && is_nan(other)
                        || standard_order(Relation::Equal, one, other) == Ok(Some(Ordering::Equal))
                }
                (Item::Node(one), Item::Node(other)) => {
                    with_stack(|| self.are_nodes_deep_equal(*one, *other))?
                }
                _ => false,
            };
            if !is_equal {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Functions and Operators, 15.3.1.
    fn are_nodes_deep_equal(&self, one: Node, other: Node) -> Answer<bool> {
        if self.kind(one) != self.kind(other) || !self.name(one).is(self.name(other)) {
            return Ok(false);
        }
        let attributes = |node| {
            let mut nodes: Vec<_> = self.along(Axis::Attribute, node)?.collect();
            nodes.sort_by_key(|&node| (self.name(node).local(), self.name(node).namespace));
            Ok::<_, Stop>(nodes.into_iter().map(Item::Node).collect::<Vec<_>>())
        };
        let content = |node: Node| -> Answer {
            let has_children = matches!(self.kind(node), Kind::Element | Kind::Document);
            let is_typed = !self.expression.dialect.is_schematron()
                && node.id != self.top
                && matches!(self.tree(node).node(node.id).content, Content::Typed(_));
            if is_typed || self.kind(node) == Kind::Attribute {
                return Ok(self
                    .atomize(vec![Item::Node(node)])?
                    .into_iter()
                    .map(Item::Atom)
                    .collect());
            }
            if !has_children {
                return self.string_of(&Item::Node(node)).and_then(|text| string(&text));
            }
            let counts = |&child: &Node| matches!(self.kind(child), Kind::Element | Kind::Text);
            Ok(self
                .tree(node)
                .children(node.id)
                .map(|id| node.at(id))
                .filter(counts)
                .map(Item::Node)
                .collect())
        };
        Ok(self.are_deep_equal(&attributes(one)?, &attributes(other)?)?
            && self.are_deep_equal(&content(one)?, &content(other)?)?)
    }

    /// The positions that the second and third arguments, a start and a length, pick out.
    pub(super) fn window(
        &mut self,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer<impl Fn(u32) -> bool + use<>> {
        let mut bounds = [0.0, f64::INFINITY];
        for (bound, argument) in bounds.iter_mut().zip(&arguments[1..]) {
            let Some(atom) = self.operand(argument, focus)? else {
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

    fn total(&mut self, function: Function, arguments: &[Term], focus: &Focus) -> Answer {
        let mut atoms = self.atoms(&arguments[0], focus)?.into_iter();
        let count = Value::integer(atoms.len() as i64);
        let first = match (atoms.next(), arguments.get(1)) {
            (Some(first), _) if dates::is_temporal(first.value()) => {
                self.expect(&first, Primitive::Duration)?
            }
            (Some(first), _) => self.number(first)?,
            (None, Some(zero)) => {
                return Ok(Vec::from_iter(self.atom(zero, focus)?.map(Item::Atom)));
            }
            (None, None) => return optional((function == Sum).then_some(count)),
        };
        let mut total = atoms.try_fold(first, |sum, atom| {
            self.calculate(Arithmetic::Add, Atom::Computed(sum), atom)
        })?;
        if function == Average {
            total =
                self.calculate(Arithmetic::Divide, Atom::Computed(total), Atom::Computed(count))?;
        }
        optional(Some(total))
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
            if standard_order(Relation::Less, value, best)? == Some(side) || is_nan(value) {
                best = value;
            }
        }
        Ok(vec![Item::value(best.clone())])
    }
}

fn is_nan(value: &Value) -> bool {
    value.as_decimal().is_none() && value.as_f64().is_some_and(f64::is_nan)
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
