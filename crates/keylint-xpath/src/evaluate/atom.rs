//! Atomic values, and how nodes give them.

use std::rc::Rc;

use keylint_datatypes::{DurationKind, Value};

use super::{Answer, Evaluator, Focus, Item, Node, STEPS_PER_KEPT_VALUE, error, unknown};
use crate::document::{Content, Kind};
use crate::syntax::{Dialect, Term};

#[derive(Clone)]
pub enum Atom {
    /// The typed value of a node.
    Carried(Value),
    /// A literal, or the result of an operation.
    Computed(Value),
    /// Text that takes its type from its use.
    Untyped(Value),
    /// A QName, and how it is written.
    Prefixed(Value, Rc<str>),
}

impl Atom {
    /// Untyped text is a string here.
    pub fn value(&self) -> &Value {
        let (Atom::Carried(value)
        | Atom::Computed(value)
        | Atom::Untyped(value)
        | Atom::Prefixed(value, _)) = self;
        value
    }

    pub fn text(&self) -> Answer<String> {
        if let Atom::Prefixed(_, written) = self {
            Ok(written.to_string())
        } else {
            text(self.value())
        }
    }

    /// What it costs to compare or convert it.
    pub fn cost(&self) -> usize {
        let value = self.value();
        let digits = value.as_decimal().map_or(0, |number| number.total_digits() as usize);
        1 + digits / 16 + value.as_str().map_or(0, str::len) / 256
    }
}

/// The value cast to `xs:string` (Functions and Operators, 17.1.2).
pub fn text(value: &Value) -> Answer<String> {
    let canonical = value.to_string();
    Ok(match value.as_f64().filter(|_| value.as_decimal().is_none()) {
        Some(number) if number == 0.0 => number.to_string(),
        Some(number) if number.is_finite() => {
            // The shortest digits that read back as the float or double.
            let shortest: f64 = canonical.parse().unwrap_or(number);
            match format!("{shortest:E}") {
                _ if (1e-6..1e6).contains(&shortest.abs()) => shortest.to_string(),
                scientific if scientific.contains('.') => scientific,
                scientific => scientific.replace('E', ".0E"),
            }
        }
        _ if value.duration_kind() == Some(DurationKind::YearMonth) && canonical == "PT0S" => {
            "P0M".to_owned()
        }
        _ if value.as_qname().is_some_and(|(namespace, _)| !namespace.is_empty()) => {
            return unknown("the prefix of a QName is not kept");
        }
        _ => canonical,
    })
}

/// The effective boolean value.
pub fn truth(items: &[Item]) -> Answer<bool> {
    match items {
        [] => Ok(false),
        [Item::Node(_), ..] => Ok(true),
        [Item::Atom(atom)] => {
            let value = atom.value();
            let number = || {
                value.as_f64().map(|number| {
                    value
                        .as_decimal()
                        .map_or(number != 0.0 && !number.is_nan(), |exact| *exact != 0.into())
                })
            };
            let truth =
                value.as_boolean().or(value.as_str().map(|text| !text.is_empty())).or_else(number);
            truth.map_or_else(|| error(format!("`{value}` is neither true nor false")), Ok)
        }
        _ => error("several values are neither true nor false"),
    }
}

impl Evaluator<'_> {
    pub(super) fn atoms(&mut self, term: &Term, focus: &Focus) -> Answer<Vec<Atom>> {
        let items = self.items(term, focus)?;
        self.atomize(items)
    }

    pub(super) fn atomize(&self, items: Vec<Item>) -> Answer<Vec<Atom>> {
        let mut atoms = Vec::new();
        for item in items {
            match item {
                Item::Atom(atom) => atoms.push(atom),
                Item::Node(node) => atoms.extend(self.atoms_of(node)?),
            }
        }
        self.spend(atoms.iter().map(|atom| atom.cost() - 1).sum()).map(|()| atoms)
    }

    /// The items of an operand that takes at most one. XPath 1.0 drops all but the first.
    pub(super) fn leading(&mut self, term: &Term, focus: &Focus) -> Answer {
        let mut items = self.items(term, focus)?;
        if self.is_version_1() {
            items.truncate(1);
        }
        Ok(items)
    }

    /// At most one value.
    pub(super) fn atom(&mut self, term: &Term, focus: &Focus) -> Answer<Option<Atom>> {
        let items = self.leading(term, focus)?;
        let mut atoms = self.atomize(items)?;
        if atoms.len() > 1 {
            return error(format!("one value is needed where there are {}", atoms.len()));
        }
        Ok(atoms.pop())
    }

    /// Exactly one value.
    pub(super) fn required(&mut self, term: &Term, focus: &Focus) -> Answer<Atom> {
        self.atom(term, focus)?.map_or_else(|| error("one value is needed where there is none"), Ok)
    }

    fn atoms_of(&self, node: Node) -> Answer<Vec<Atom>> {
        let (kind, content) = (self.kind(node), &self.tree(node).node(node.id).content);
        match (self.expression.dialect, content) {
            (Dialect::Constraint, Content::Typed(value)) => Ok(vec![Atom::Carried(value.clone())]),
            (Dialect::Constraint, _)
                if kind == Kind::Attribute || matches!(content, Content::AnySimple) =>
            {
                Ok(vec![Atom::Carried(Value::string(self.string(node)))])
            }
            (Dialect::Constraint, _) => Ok(Vec::new()),
            _ if matches!(kind, Kind::Comment | Kind::Instruction | Kind::Namespace) => {
                Ok(vec![Atom::Computed(Value::string(self.string(node)))])
            }
            // An assertion's own element is tested before it has its type.
            (Dialect::Assert | Dialect::Facet, _) if node.id != self.top => {
                self.atoms_of_content(node)
            }
            _ => self.untyped(node),
        }
    }

    pub(super) fn atoms_of_content(&self, node: Node) -> Answer<Vec<Atom>> {
        match &self.tree(node).node(node.id).content {
            Content::Typed(value) => {
                self.spend(STEPS_PER_KEPT_VALUE / 4 * value.items().len().saturating_sub(1))?;
                Ok(value.items().iter().cloned().map(Atom::Carried).collect())
            }
            Content::Untyped | Content::AnySimple => self.untyped(node),
            Content::Empty | Content::Nil => Ok(Vec::new()),
            Content::Elements => error(format!(
                "`{}` holds only elements, so it has no value",
                self.name(node).written
            )),
        }
    }

    fn untyped(&self, node: Node) -> Answer<Vec<Atom>> {
        let text = self.string(node);
        self.spend(text.len() / 16).map(|()| vec![Atom::Untyped(Value::string(text))])
    }
}
