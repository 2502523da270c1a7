//! Random constraints on a recursive schema, against the specification's rules applied to a tree.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use fastrand::Rng;
use keylint_validate::{ConstraintRef, FaultKind, Manner, Options, Validator};

use crate::identity::constraint;
use crate::{cases, xsd10};

const NAMES: [&str; 2] = ["a", "b"];
const ATTRIBUTES: [&str; 2] = ["@x", "@y"];
const SELECTORS: [&str; 10] =
    [".", "a", "b", "*", "a/b", ".//a", ".//*", ".//b/a", "a|.//b", ".//a|.//*/b"];
const FIELDS: [&str; 9] = ["@x", "@x", "@x", "@y", "@y", "@x|@y", "a/@x", ".//@y", "*/@x|b/@x"];

struct Rule {
    scope: &'static str,
    kind: Kind,
    selector: &'static str,
    fields: Vec<&'static str>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Key,
    Unique,
    /// It refers to the first rule.
    Keyref,
}

struct Node {
    name: &'static str,
    attributes: [Option<u8>; 2],
    children: Vec<Node>,
}

/// The index of a rule, and how it is broken.
type Breaches = HashSet<(usize, Manner)>;

#[test]
fn streaming_finds_the_breaches_that_the_specification_defines() {
    let mut manners = HashSet::new();
    for mut rng in cases(300) {
        let rules = rules(&mut rng);
        let declarations = NAMES.map(|name| declaration(name, &rules)).concat();
        let schema = xsd10(&declarations);
        let validator = Validator::new(&schema);
        for _ in 0..20 {
            let tree = tree(&mut rng, 3);
            let report = validator.validate_text(&tree.xml(), &Options::default()).unwrap();
            let breach = |kind| match kind {
                FaultKind::Identity(ConstraintRef::Declared(id), manner) => {
                    (schema[id].name.local[1..].parse().unwrap(), manner)
                }
                other => panic!("{other:?} in {}", tree.xml()),
            };
            let found: Breaches = report.faults.iter().map(|fault| breach(fault.kind)).collect();
            let mut expected = Breaches::new();
            tree.assess(&rules, &mut expected);
            assert_eq!(found, expected, "{} under {declarations}", tree.xml());
            manners.extend(found.into_iter().map(|(_, manner)| manner));
        }
    }
    assert!(!manners.is_empty());
}

fn rules(rng: &mut Rng) -> Vec<Rule> {
    let width = 1 + usize::from(rng.u8(..4) == 0);
    let rule = |index: usize| Rule {
        scope: rng.choice(NAMES).unwrap(),
        kind: [Kind::Key, Kind::Unique, Kind::Keyref, Kind::Keyref][rng.usize(..2 + index)],
        selector: rng.choice(SELECTORS).unwrap(),
        fields: (0..width).map(|_| rng.choice(FIELDS).unwrap()).collect(),
    };
    [0, 2, 1].map(rule).into()
}

fn declaration(name: &str, rules: &[Rule]) -> String {
    let own = rules.iter().enumerate().filter(|(_, rule)| rule.scope == name);
    let constraints = own.map(|(index, rule)| {
        let head = match rule.kind {
            Kind::Key => "key",
            Kind::Unique => "unique",
            Kind::Keyref => "keyref refer='k0'",
        };
        constraint(&format!("{head} name='k{index}'"), rule.selector, &rule.fields)
    });
    format!(
        "<xs:element name='{name}'><xs:complexType>
           <xs:choice minOccurs='0' maxOccurs='3'><xs:element ref='a'/><xs:element ref='b'/></xs:choice>
           <xs:attribute name='x' type='xs:int'/><xs:attribute name='y' type='xs:decimal'/>
         </xs:complexType>{}</xs:element>",
        constraints.collect::<String>()
    )
}

fn tree(rng: &mut Rng, depth: usize) -> Node {
    let count = if depth == 0 { 0 } else { rng.usize(..=3) };
    Node {
        name: rng.choice(NAMES).unwrap(),
        attributes: [8, 2].map(|odds| (rng.u8(..odds) > 0).then(|| rng.u8(..3))),
        children: (0..count).map(|_| tree(rng, depth - 1)).collect(),
    }
}

impl Node {
    fn xml(&self) -> String {
        let given = ATTRIBUTES.iter().zip(self.attributes);
        let attributes: String = given
            .filter_map(|(name, value)| Some(format!(" {}='{}'", &name[1..], value?)))
            .collect();
        let children: String = self.children.iter().map(Node::xml).collect();
        format!("<{0}{attributes}>{children}</{0}>", self.name)
    }

    /// Gives this element's table for the first rule.
    fn assess(&self, rules: &[Rule], breaches: &mut Breaches) -> BTreeSet<Vec<u8>> {
        let brought: Vec<_> =
            self.children.iter().flat_map(|child| child.assess(rules, breaches)).collect();
        let is_alone =
            |tuple: &&Vec<u8>| brought.iter().filter(|other| other == tuple).count() == 1;
        let mut table: BTreeSet<_> = brought.iter().filter(is_alone).cloned().collect();
        for (index, rule) in rules.iter().enumerate().filter(|(_, rule)| rule.scope == self.name) {
            let mut breach = |manner| _ = breaches.insert((index, manner));
            let tuples = self.tuples(rule, &mut breach);
            let distinct = BTreeSet::from_iter(tuples.iter().cloned());
            match rule.kind {
                Kind::Keyref if !distinct.is_subset(&table) => breach(Manner::DanglingKeyref),
                Kind::Key | Kind::Unique if distinct.len() < tuples.len() => {
                    breach(Manner::Duplicate)
                }
                _ => {}
            }
            if index == 0 {
                table.extend(distinct);
            }
        }
        table
    }

    fn tuples(&self, rule: &Rule, breach: &mut impl FnMut(Manner)) -> Vec<Vec<u8>> {
        let mut tuples = Vec::new();
        for (target, _) in self.select(rule.selector) {
            let mut tuple = Vec::new();
            for field in &rule.fields {
                match target.select(field)[..] {
                    [] if rule.kind == Kind::Key => breach(Manner::MissingField),
                    [] => {}
                    [(_, value)] => tuple.extend(value),
                    _ => breach(Manner::SeveralNodes),
                }
            }
            tuples.extend((tuple.len() == rule.fields.len()).then_some(tuple));
        }
        tuples
    }

    /// The different nodes that a union selects: elements, each with the value of its attribute.
    fn select(&self, union: &str) -> Vec<(&Node, Option<u8>)> {
        let mut found = BTreeMap::new();
        for path in union.split('|') {
            let (mut nodes, mut attribute) = (vec![self], None);
            for step in path.split('/') {
                attribute = ATTRIBUTES.iter().position(|&name| name == step);
                nodes = nodes.into_iter().flat_map(|node| node.step(step, attribute)).collect();
            }
            found.extend(nodes.into_iter().map(|node| {
                let value = attribute.and_then(|index| node.attributes[index]);
                ((std::ptr::from_ref(node), attribute), (node, value))
            }));
        }
        found.into_values().collect()
    }

    fn step(&self, step: &str, attribute: Option<usize>) -> Vec<&Node> {
        let children = self.children.iter();
        match (step, attribute) {
            (_, Some(index)) => Vec::from_iter(self.attributes[index].map(|_| self)),
            (".", _) => vec![self],
            ("", _) => children.flat_map(|child| child.step("", None)).chain([self]).collect(),
            _ => children.filter(|child| step == "*" || step == child.name).collect(),
        }
    }
}
