//! Whether a node of a document really has a pair, which a rough test does not promise.

use keylint_logic::{Automaton, NodeId, NodeKind, Tag, Tree};
use keylint_schema::{Assessment, Process};
use rustc_hash::FxHashSet;

use crate::graph::{Graph, Pair, PairId, Via};

pub(crate) struct Placement<'a> {
    pub graph: &'a Graph,
    pub automaton: &'a Automaton<'a>,
    pub tree: &'a Tree,
}

impl Placement<'_> {
    pub fn has(&self, node: NodeId, pair: PairId) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![(node, pair)]);
        while let Some((at, pair)) = pending.pop() {
            let entry = &self.graph.nodes[pair];
            let owner = match entry.pair {
                _ if !seen.insert((at, pair)) => None,
                Pair::Document if at == 0 => return true,
                Pair::Elements(assessments) => {
                    self.tree.nodes[at].parent.filter(|_| self.is_assessed(at, pair, assessments))
                }
                _ => Some(at),
            };
            let Some(owner) = owner else { continue };
            let open = entry.above.iter().filter(|&&(above, via)| self.takes(owner, above, via));
            pending.extend(open.map(|&(above, _)| (owner, above)));
        }
        false
    }

    fn is_assessed(&self, node: NodeId, pair: PairId, assessments: [Assessment; 2]) -> bool {
        let label = &self.tree.nodes[node].label;
        let shape = &self.automaton[label.symbol];
        match assessments {
            [Assessment::Declared(element), _] => shape.element() == Some(element),
            [Assessment::Undeclared(process), new] => {
                shape.has(Tag::Undeclared)
                    && shape.has(Tag::Skipped) == (process == Process::Skip)
                    && (matches!(new, Assessment::Undeclared(_))
                        || label.name == self.graph.nodes[pair].element)
            }
        }
    }

    fn takes(&self, node: NodeId, above: PairId, via: Via) -> bool {
        let children = self.tree.nodes[node].children.iter();
        let shapes = children.map(|&child| &self.automaton[self.tree.nodes[child].label.symbol]);
        let mut traits =
            shapes.filter(|shape| shape.kind != NodeKind::Element).flat_map(|shape| &shape.tags);
        match (via, self.graph.nodes[above].pair) {
            (Via::Alternative(Some((element, position)), _), _) => {
                traits.any(|&t| t == Tag::Alternative(element, position))
            }
            (Via::XsiType(chosen), _) => traits.any(|&t| t == Tag::XsiType(chosen)),
            (Via::Declared { or_named }, Pair::Typings([(declared, _), _], _)) => !traits
                .any(|&t| matches!(t, Tag::XsiType(chosen) if chosen != declared || !or_named)),
            _ => true,
        }
    }
}
