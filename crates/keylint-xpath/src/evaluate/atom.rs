//! Atomic values, and how nodes give them.

use keylint_datatypes::{DurationKind, Value};

use super::{Answer, Evaluator, Focus, Item, STEPS_PER_KEPT_VALUE, error, unknown};
use crate::document::{Content, Kind, NodeId};
use crate::syntax::{Dialect, Term};

#[derive(Clone)]
pub enum Atom {
    /// The typed value of a node.
    Carried(Value),
    /// A literal, or the result of an operation.
    Computed(Value),
    /// Text that takes its type from its use.
    Untyped(Value),
}

impl Atom {
    /// Untyped text is a string here.
    pub fn value(&self) -> &Value {
        let (Atom::Carried(value) | Atom::Computed(value) | Atom::Untyped(value)) = self;
        value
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
        let mut atoms = Vec::new();
        for item in self.items(term, focus)? {
            match item {
                Item::Atom(atom) => atoms.push(atom),
                Item::Node(node) => atoms.extend(self.atoms_of(node)?),
            }
        }
        self.spend(atoms.iter().map(|atom| atom.cost() - 1).sum()).map(|()| atoms)
    }

    /// At most one value.
    pub(super) fn atom(&mut self, term: &Term, focus: &Focus) -> Answer<Option<Atom>> {
        let mut atoms = self.atoms(term, focus)?;
        if atoms.len() > 1 {
            return error(format!("one value is needed where there are {}", atoms.len()));
        }
        Ok(atoms.pop())
    }

    fn atoms_of(&mut self, id: NodeId) -> Answer<Vec<Atom>> {
        let node = self.document.node(id);
        match (self.expression.dialect, &node.content) {
            (Dialect::Constraint, Content::Typed(value)) => Ok(vec![Atom::Carried(value.clone())]),
            (Dialect::Constraint, content)
                if node.kind == Kind::Attribute || matches!(content, Content::AnySimple) =>
            {
                Ok(vec![Atom::Carried(Value::string(self.document.string(id)))])
            }
            (Dialect::Constraint, _) => Ok(Vec::new()),
            // The element is tested before it has its type.
            (dialect, _) if id == self.top || dialect == Dialect::Alternative => self.untyped(id),
            _ => self.atoms_of_content(id),
        }
    }

    pub(super) fn atoms_of_content(&mut self, id: NodeId) -> Answer<Vec<Atom>> {
        match &self.document.node(id).content {
            Content::Typed(value) => {
                self.spend(STEPS_PER_KEPT_VALUE / 4 * value.items().len().saturating_sub(1))?;
                Ok(value.items().iter().cloned().map(Atom::Carried).collect())
            }
            Content::Untyped | Content::AnySimple => self.untyped(id),
            Content::Empty | Content::Nil => Ok(Vec::new()),
            Content::Elements => error(format!(
                "`{}` holds only elements, so it has no value",
                self.document.name(id).written
            )),
        }
    }

    fn untyped(&mut self, id: NodeId) -> Answer<Vec<Atom>> {
        let text = self.document.string(id);
        self.spend(text.len() / 16).map(|()| vec![Atom::Untyped(Value::string(text))])
    }
}
