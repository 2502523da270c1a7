//! Decodes an accepting run into a tree with values.

use keylint_logic::{Cost, NodeId, Tree};

use super::Run;
use super::search::{Forest, ForestId, Origin, ReachedForests};
use crate::values::ValueInterner;

/// A value, as its position among those of its atom.
type Rank = usize;

/// The document, and the size of an atom that had too few values for it.
pub(super) fn document(run: Run, search: &ReachedForests) -> (Tree, Option<usize>) {
    let (mut tree, mut short_of) = (Tree::default(), None);
    let mut interner = ValueInterner::default();
    let spaces: Vec<_> =
        run.atoms.all.iter().map(|atom| interner.add(atom.space.clone())).collect();
    let mut used = vec![0; spaces.len()];
    let mut pending: Vec<(ForestId, Vec<Rank>, Option<NodeId>)> =
        search.document.map(|document| (document, Vec::new(), None)).into_iter().collect();
    while let Some((id, given, parent)) = pending.pop() {
        let forest = &search.forests[id];
        // Every node costs something.
        if forest.cost == Cost::default() {
            continue;
        }
        let ranks = ranks(&run, forest, &given, &mut used);
        let first = |part: ForestId| ranks[..search.forests[part].state.colours.len()].to_vec();
        match &forest.origin {
            Origin::Unseen(rule) => run.grammar.append_least(*rule, &mut tree, parent),
            Origin::Wrapped(rule, children, own) => {
                let Some(label) = run.grammar[*rule].label() else { continue };
                let node = tree.push(parent, label.clone());
                if let Some(own) = own.map(usize::from) {
                    let atom = forest.colours[own];
                    match interner.nth(spaces[atom], ranks[own]) {
                        Some(value) => tree.nodes[node].value = Some(interner.value(value).clone()),
                        None => short_of = Some(run.atoms.all[atom].size.unwrap_or(0)),
                    }
                }
                pending.push((*children, first(*children), Some(node)));
            }
            Origin::Concatenated(left, right, images) => {
                let shared = images.iter().map(|&image| ranks[usize::from(image)]).collect();
                pending.extend([(*right, shared, parent), (*left, first(*left), parent)]);
            }
        }
    }
    (tree, short_of)
}

/// Adds values for the colours that the forest dropped: new ones, or in a counted atom any that
/// its other colours do not have. `used` counts the new values of each atom.
fn ranks(run: &Run, forest: &Forest, given: &[Rank], used: &mut [Rank]) -> Vec<Rank> {
    let mut ranks: Vec<Option<Rank>> = vec![None; forest.colours.len()];
    for (&colour, &rank) in forest.kept.iter().zip(given) {
        ranks[usize::from(colour)] = Some(rank);
    }
    for (colour, &atom) in forest.colours.iter().enumerate() {
        if ranks[colour].is_some() {
            continue;
        }
        ranks[colour] = if run.capacity(atom).is_some() {
            let same_atom = forest.colours.iter().zip(&ranks).filter(|&(&other, _)| other == atom);
            let taken: Vec<Rank> = same_atom.filter_map(|(_, rank)| *rank).collect();
            (0..).find(|rank| !taken.contains(rank))
        } else {
            used[atom] += 1;
            Some(used[atom] - 1)
        };
    }
    ranks.into_iter().flatten().collect()
}
