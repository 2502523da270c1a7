//! Random small documents, both as a tree and as XML.

use fastrand::Rng;
use keylint_datatypes::NoNamespaces;
use keylint_logic::{Automaton, NodeId, NodeKind, Rule, RuleId, Tag, Tree};

const LITERALS: [&str; 9] = ["u", "u", "v", "1", "1", "2", "1.0", " u ", "u v"];

pub struct Sample {
    pub tree: Tree,
    /// By node. `None` also for a default that is left out.
    pub literals: Vec<Option<String>>,
    pub xml: String,
}

struct Grower<'a> {
    automaton: &'a Automaton<'a>,
    random: &'a mut Rng,
    elements_left: usize,
    sample: Sample,
}

pub fn sample(automaton: &Automaton, root: &str, random: &mut Rng) -> Sample {
    let mut sample = Sample { tree: Tree::default(), literals: vec![None], xml: String::new() };
    sample.tree.push(None, automaton.document.clone());
    let mut grower = Grower { automaton, elements_left: random.usize(1..9), random, sample };
    grower.grow(automaton.rule_of(automaton.schema.find_root(root).unwrap()), 0);
    grower.write(1);
    grower.sample
}

impl Grower<'_> {
    fn grow(&mut self, rule: RuleId, parent: NodeId) {
        match &self.automaton.grammar()[rule] {
            Rule::Node { label, children } => {
                let node = self.sample.tree.push(Some(parent), label.clone());
                self.elements_left =
                    self.elements_left.saturating_sub(label.cost.elements as usize);
                self.give_value(node);
                self.grow(*children, node);
            }
            Rule::Sequence(parts) => parts.iter().for_each(|&part| self.grow(part, parent)),
            Rule::Choice(parts) => {
                let plain: Vec<RuleId> =
                    parts.iter().copied().filter(|&part| !self.is_retyped(part)).collect();
                let part = self.random.choice(plain).unwrap();
                self.grow(part, parent);
            }
            Rule::Repeat { item, max: Some(_), min } => {
                if *min > 0 || self.random.u8(..3) > 0 {
                    self.grow(*item, parent);
                }
            }
            Rule::Repeat { item, .. } => {
                for _ in 0..self.random.usize(..5) {
                    if self.elements_left > 0 {
                        self.grow(*item, parent);
                    }
                }
            }
            Rule::Hidden { .. } => {}
        }
    }

    fn is_retyped(&self, rule: RuleId) -> bool {
        match &self.automaton.grammar()[rule] {
            Rule::Node { label, .. } => {
                matches!(self.automaton[label.symbol].tags[..], [Tag::XsiType(_)])
            }
            Rule::Sequence(parts) => parts.first().is_some_and(|&part| self.is_retyped(part)),
            Rule::Choice(parts) => parts.iter().all(|&part| self.is_retyped(part)),
            _ => false,
        }
    }

    fn give_value(&mut self, node: NodeId) {
        let node = &mut self.sample.tree.nodes[node];
        let Some(datum) = &self.automaton[node.label.symbol].domain else {
            return self.sample.literals.push(None);
        };
        let (value, literal) = match (&datum.fixed, &datum.implied) {
            (Some((value, literal)), _) => (value.clone(), Some(literal.clone())),
            (_, Some((value, _))) if self.random.bool() => (value.clone(), None),
            _ => loop {
                let literal = self.random.choice(LITERALS).unwrap();
                if let Ok(value) = datum.datatype.parse(literal, &NoNamespaces) {
                    break (value, Some(literal.to_owned()));
                }
            },
        };
        node.value = Some(value);
        self.sample.literals.push(literal);
    }

    fn write(&mut self, element: NodeId) {
        let node = self.sample.tree.nodes[element].clone();
        let mut start = format!("<{}", node.label.name.local);
        if element == 1 {
            start += " xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:schemaLocation=''";
        }
        let (mut text, mut elements) = (String::new(), Vec::new());
        for child in node.children {
            let label = &self.sample.tree.nodes[child].label;
            let prefix = if label.name.namespace.is_empty() { "" } else { "xsi:" };
            match (self.automaton[label.symbol].kind, &self.sample.literals[child]) {
                (NodeKind::Attribute, Some(literal)) => {
                    start += &format!(" {prefix}{}='{literal}'", label.name.local);
                }
                (NodeKind::Text, Some(literal)) => text += literal,
                (NodeKind::Element, _) => elements.push(child),
                _ => {}
            }
        }
        if node.label.name.local.as_str() == "b" && self.random.bool() {
            text += "u";
        }
        self.sample.xml += &format!("{start}>{text}");
        elements.into_iter().for_each(|child| self.write(child));
        self.sample.xml += &format!("</{}>", node.label.name.local);
    }
}
