//! Random expressions of the constraint language.

use fastrand::Rng;

use crate::generate::pick;
use crate::model::{ELEMENT_NAMES, Model};

impl Model {
    /// `None` when the schema lacks what the chosen form needs.
    pub fn random_expression(&self, random: &mut Rng) -> Option<String> {
        let simple = self.simple_expression(random)?;
        Some(match random.u8(..12) {
            0 => format!("not({simple})"),
            1 => format!("({simple}) or ({})", self.simple_expression(random)?),
            2 => format!("({simple}) and not({})", self.simple_expression(random)?),
            _ => simple,
        })
    }

    fn simple_expression(&self, random: &mut Rng) -> Option<String> {
        let (nodes, other_nodes) = (self.nodes(random)?.0, self.nodes(random)?.0);
        let order = pick(random, &[">", ">=", "=", "<", "<="]);
        let number = random.usize(..4);
        Some(match random.u8(..16) {
            0..=1 => format!("exists({nodes})"),
            2 => format!("empty({nodes} except {other_nodes})"),
            3 => format!(
                "count({nodes}) {order} {} * count({other_nodes}) + {}",
                number % 3,
                number / 2
            ),
            4 => format!("count(distinct-values({})) {order} {number}", self.values(random)?),
            5..=6 => {
                format!(
                    "every $v in {} satisfies $v = {}",
                    self.values(random)?,
                    self.values(random)?
                )
            }
            7 => format!("not({} = {})", self.values(random)?, self.values(random)?),
            8 => {
                let [all, some, none] = [(); 3].map(|()| self.values(random));
                format!("some $v in {} satisfies $v = {} and not($v = {})", all?, some?, none?)
            }
            9 => format!(
                "{} {} {}",
                self.values(random)?,
                pick(random, &["=", "!="]),
                constant(random)
            ),
            _ => self.conjunctive(random)?,
        })
    }

    /// A path from the document node, and an element that it can end at.
    fn nodes(&self, random: &mut Rng) -> Option<(String, usize)> {
        let element = random.choice(self.descendants(0))?;
        let (name, other) =
            (ELEMENT_NAMES[element], ELEMENT_NAMES[random.choice(self.descendants(0))?]);
        let predicate = match random.u8(..14) {
            0 => format!("[{other}]"),
            1 => format!("[not(.//{other})]"),
            2 => format!("[following-sibling::{other}]"),
            3 => format!("[not(preceding-sibling::{other})]"),
            4 => format!("[ancestor::{other}]"),
            5 => "[not(@x)]".into(),
            6 => format!("[@x = {}]", constant(random)),
            _ => String::new(),
        };
        Some((format!("//{name}{predicate}"), element))
    }

    fn values(&self, random: &mut Rng) -> Option<String> {
        let (nodes, element) = self.nodes(random)?;
        Some(value_of(&nodes, &random.choice(self.value_paths(element))?))
    }

    /// Two quantified nodes under one scope, with equalities or inequalities between their values.
    fn conjunctive(&self, random: &mut Rng) -> Option<String> {
        let scope = if random.bool() { 0 } else { random.usize(..self.elements.len()) };
        let (first, one) = self.random_path(random, scope)?;
        let (second, other) = match random.u8(..8) {
            0 => (format!("$p/following-sibling::{}", ELEMENT_NAMES[one]), one),
            1 => ("$p/following-sibling::*[1]".into(), one),
            2..=3 => {
                self.random_path(random, scope).map(|(path, end)| (format!("$s/{path}"), end))?
            }
            _ => (format!("$s/{first}"), one),
        };
        let compare = |random: &mut Rng, operator: &str| {
            let left = value_of("$p", &random.choice(self.value_paths(one))?);
            let right = value_of("$q", &random.choice(self.value_paths(other))?);
            Some(format!("{left} {operator} {right}"))
        };
        let operator = pick(random, &["=", "!="]);
        let comparison = compare(random, operator)?;
        let condition = match random.u8(..10) {
            0..=3 => format!("$p is $q or {comparison}"),
            4 => format!("$p is $q or {comparison} or {}", compare(random, operator)?),
            5 => format!("{comparison} or $p/@x = {}", constant(random)),
            6 => format!("{} or {}", compare(random, "=")?, compare(random, "!=")?),
            _ => comparison,
        };
        let scope = ELEMENT_NAMES[scope];
        Some(format!(
            "every $s in //{scope}, $p in $s/{first}, $q in {second} satisfies {condition}"
        ))
    }
}

fn value_of(nodes: &str, field: &str) -> String {
    if field == "." { nodes.into() } else { format!("{nodes}/{field}") }
}

fn constant(random: &mut Rng) -> &'static str {
    pick(random, &["'u'", "1"])
}
