//! The random changes by which the search tries to satisfy a test.

use keylint_datatypes::{Decimal, Value};
use keylint_schema::NameTest;
use keylint_source::{Name, Symbol};
use keylint_xpath::{Expression, NodeTest, Step, Term};
use rustc_hash::FxHashMap;

use super::assertions::View;
use super::{Draft, Outcome, Reuse};
use crate::tree::{LeafId, NodeId};
use crate::values::{Novelty, literals_in};
use crate::walks::NamePath;

/// What some tests mention.
#[derive(Default)]
pub(super) struct Vocabulary {
    elements: Vec<Name>,
    attributes: Vec<Name>,
    literals: Vec<String>,
    /// For a local name, the literals that it is compared with.
    compared: FxHashMap<Symbol, Vec<String>>,
}

/// How to take back a change.
pub(super) enum Undo {
    Restore(LeafId, (String, bool)),
    Remove(LeafId),
    PutBack(LeafId),
}

impl Vocabulary {
    pub fn of<'e>(expressions: impl Iterator<Item = &'e Expression>) -> Vocabulary {
        let mut vocabulary = Vocabulary::default();
        for expression in expressions {
            vocabulary.literals.extend(literals_in(&expression.root));
            vocabulary.add_comparisons(&expression.root);
            for used in &expression.names {
                let names = if used.is_attribute {
                    &mut vocabulary.attributes
                } else {
                    &mut vocabulary.elements
                };
                names.push(used.name);
            }
        }
        vocabulary
    }

    fn add_comparisons(&mut self, root: &Term) {
        let mut pending = vec![root];
        while let Some(term) = pending.pop() {
            let parts = term.parts();
            if let (Term::Compare(..) | Term::Call(..), [left, right]) = (term, &parts[..]) {
                for (path, other) in [(left, right), (right, left)] {
                    let last = if let Term::Path(steps) = path.unmarked() {
                        steps.last()
                    } else {
                        Some(path.unmarked())
                    };
                    if let Some(Term::Step(Step {
                        test: NodeTest::Named { local: Some(local), .. },
                        ..
                    })) = last
                    {
                        self.compared.entry(*local).or_default().extend(literals_in(other));
                    }
                }
            }
            pending.extend(parts);
        }
    }

    fn mentions(&self, name: Name) -> bool {
        self.attributes.contains(&name) || self.elements.contains(&name)
    }
}

impl Draft<'_> {
    /// `stage` runs from 0 to 9. Elements are added before any are removed, so that the two do not
    /// cancel out, and so that what the document was asked to hold is the last to go.
    pub(super) fn mutate(
        &mut self,
        view: View,
        vocabulary: &Vocabulary,
        stage: u64,
    ) -> Outcome<Option<Undo>> {
        let nodes = self.nodes_in(view);
        // With some children in view, the element itself is shared with the views of the others.
        let own = &nodes[usize::from(view.children.is_some()).min(nodes.len() - 1)..];
        let is_structural = stage > 0 && self.rng.u8(..3) == 0;
        let adds = stage < 4 || stage > 7 && self.rng.bool();
        match self.rng.u8(..5) {
            _ if is_structural && adds => self.add_mentioned_element(own, vocabulary)?,
            _ if is_structural => {
                self.remove_mentioned_element(view.node, &nodes[1..], vocabulary)?
            }
            0 => return self.add_mentioned_attribute(own, vocabulary),
            1 if stage > 1 => return Ok(self.remove_mentioned_attribute(own, vocabulary)),
            _ => {
                let mut leaves = self.mentioned_leaves(own, vocabulary);
                leaves.retain(|&leaf| !self.tree[leaf].is_fixed);
                let Some(leaf) = self.rng.choice(leaves) else {
                    return self.add_mentioned_attribute(own, vocabulary);
                };
                return self.change_value(leaf, &nodes, vocabulary);
            }
        }
        self.complete()?;
        Ok(None)
    }

    pub(super) fn undo(&mut self, undo: Undo) {
        match undo {
            Undo::Restore(leaf, previous) => self.tree[leaf].restore(previous),
            Undo::Remove(leaf) => self.tree.remove_attribute(leaf),
            Undo::PutBack(leaf) => {
                let owner = self.tree[leaf].owner;
                self.tree[owner].attributes.push(leaf);
            }
        }
    }

    /// Now and then all leaves, since a test may reach them by `*` or `.`.
    fn mentioned_leaves(&mut self, nodes: &[NodeId], vocabulary: &Vocabulary) -> Vec<LeafId> {
        let (tree, takes_all) = (&self.tree, self.rng.u8(..8) == 0);
        let mut leaves: Vec<_> = nodes.iter().flat_map(|&node| tree.leaves_of(node)).collect();
        leaves.retain(|&leaf| {
            takes_all || vocabulary.mentions(tree[leaf].name) || tree[nodes[0]].text == Some(leaf)
        });
        // The attributes of the top element are few, and most often the ones that a test is about.
        if self.rng.bool() && leaves.first().is_some_and(|&leaf| tree[leaf].owner == nodes[0]) {
            leaves.retain(|&leaf| tree[leaf].owner == nodes[0]);
        }
        leaves
    }

    fn change_value(
        &mut self,
        leaf: LeafId,
        nodes: &[NodeId],
        vocabulary: &Vocabulary,
    ) -> Outcome<Option<Undo>> {
        let simple_type = self.tree[leaf].simple_type;
        let compared =
            vocabulary.compared.get(&self.tree[leaf].name.local).filter(|found| !found.is_empty());
        let proposal = match self.rng.u8(..8) {
            _ if compared.is_some() && self.rng.u8(..3) > 0 => {
                compared.and_then(|found| self.rng.choice(found)).cloned()
            }
            0..3 if !vocabulary.literals.is_empty() => {
                self.rng.choice(&vocabulary.literals).cloned()
            }
            0 | 3 => {
                let others = self.mentioned_leaves(nodes, vocabulary);
                self.rng.choice(others).map(|other| self.tree[other].text.clone())
            }
            1 | 4 => self.aggregate(leaf, nodes, vocabulary),
            5 | 6 => Some(self.values.near_one_of(compared.unwrap_or(&vocabulary.literals))),
            _ => None,
        };
        let text = match (proposal, simple_type) {
            (Some(text), _) if simple_type.is_none_or(|id| self.values.accepts(id, &text)) => {
                Some(text)
            }
            (_, Some(id)) => self.values.draw(id, self.names_of(leaf), Novelty::Any)?,
            (_, None) => None,
        };
        let is_element_only = simple_type.is_none() && self.tree[leaf].text == " ";
        Ok(text
            .filter(|_| !is_element_only)
            .map(|text| Undo::Restore(leaf, self.tree[leaf].set(text))))
    }

    /// The number of some elements, or the sum of some values other than that of `leaf`.
    fn aggregate(
        &mut self,
        leaf: LeafId,
        nodes: &[NodeId],
        vocabulary: &Vocabulary,
    ) -> Option<String> {
        let tree = &self.tree;
        let name = self.rng.choice([&vocabulary.elements[..], &vocabulary.attributes[..]].concat());
        let leaves =
            nodes.iter().flat_map(|&node| tree.leaves_of(node)).filter(|&other| other != leaf);
        let takes_all = self.rng.u8(..4) == 0;
        let summed = leaves.filter(|&other| {
            if takes_all {
                vocabulary.mentions(tree[other].name)
            } else {
                Some(tree[other].name) == name
            }
        });
        let numbers = summed.filter_map(|other| self.values.value_of(&tree[other]));
        let sum =
            numbers.filter_map(|value| Value::as_decimal(&value).cloned()).reduce(|a, b| &a + &b);
        let named = nodes[1..].iter().filter(|&&node| Some(tree[node].name) == name).count();
        let count = if named > 0 { named } else { tree.children(nodes[0]).len() };
        Some(
            sum.filter(|_| self.rng.u8(..4) > 0).unwrap_or(Decimal::from(count as i64)).to_string(),
        )
    }

    /// It may go on an ancestor, from which an alternative inherits it.
    fn add_mentioned_attribute(
        &mut self,
        nodes: &[NodeId],
        vocabulary: &Vocabulary,
    ) -> Outcome<Option<Undo>> {
        let Some(&name) = self.rng.choice(&vocabulary.attributes) else { return Ok(None) };
        let declares = |node: NodeId, must_inherit: bool| {
            let mut uses = self.uses_of(node).iter();
            uses.any(|usage| {
                self.schema[usage.attribute].name == name && (usage.inheritable || !must_inherit)
            })
        };
        let mut owners: Vec<_> =
            nodes.iter().copied().filter(|&node| declares(node, false)).collect();
        if owners.iter().any(|&node| self.tree.attribute(node, name).is_none()) {
            owners.retain(|&node| self.tree.attribute(node, name).is_none());
        }
        let inherited = self.tree.ancestry(nodes[0]).find(|&node| declares(node, true));
        let owner = self.rng.choice(owners).or(inherited).unwrap_or(nodes[0]);
        let is_new = self.tree.attribute(owner, name).is_none();
        let Some(leaf) = self.write_attribute(owner, name)? else { return Ok(None) };
        let undo = if self.tree[leaf].is_fixed {
            None
        } else {
            self.change_value(leaf, nodes, vocabulary)?
        };
        Ok(if is_new { Some(Undo::Remove(leaf)) } else { undo })
    }

    fn remove_mentioned_attribute(
        &mut self,
        nodes: &[NodeId],
        vocabulary: &Vocabulary,
    ) -> Option<Undo> {
        let mut leaves = self.mentioned_leaves(nodes, vocabulary);
        leaves.retain(|&leaf| self.tree[leaf].is_optional);
        let leaf = self.rng.choice(leaves)?;
        self.tree.remove_attribute(leaf);
        Some(Undo::PutBack(leaf))
    }

    fn add_mentioned_element(&mut self, nodes: &[NodeId], vocabulary: &Vocabulary) -> Outcome {
        let parent =
            if self.rng.u8(..3) > 0 { nodes[0] } else { nodes[self.rng.usize(..nodes.len())] };
        let test = self
            .rng
            .choice(&vocabulary.elements)
            .map_or(NameTest::Any, |&name| NameTest::Name(name));
        for descendant in [false, true] {
            let path = NamePath { descendant, steps: vec![(test, false)] };
            if self.graft_names(parent, &path, Reuse::Ancestors)?.is_some() {
                break;
            }
        }
        Ok(())
    }

    fn remove_mentioned_element(
        &mut self,
        top: NodeId,
        below: &[NodeId],
        vocabulary: &Vocabulary,
    ) -> Outcome {
        let is_mentioned = |node: &&NodeId| {
            vocabulary.elements.is_empty() || vocabulary.mentions(self.tree[**node].name)
        };
        let mentioned: Vec<_> = below.iter().filter(is_mentioned).collect();
        if let Some(&node) = self.rng.choice(mentioned) {
            self.discard_within(node, Some(top))?;
        }
        Ok(())
    }
}
