//! Gives each old particle a partner among the new, and compares their bounds as numbers.
//!
//! Children that keep within the bounds of all partners fit the new model. So every row that it
//! rejects shows one of the faults found here, but a row that shows one may fit it in another way.

use keylint_logic::ChildSequence;
use keylint_schema::content_model::Occurs;
use keylint_schema::{Compositor, Term};

use super::model::{Model, Node, NodeId, Shape};
use super::{Coverage, Difference, Fault, ShownFault, Sides, letter_row, push};
use crate::alphabet::Letter;

/// The rows for the orders of an `all` grow with the cube of its members.
const MAX_ORDERED_MEMBERS: usize = 100;

struct Aligner<'a> {
    sides: &'a Sides<'a>,
    old: &'a Model,
    new: &'a Model,
    /// By old node; empty for groups.
    letters: Vec<Vec<Letter>>,
    parents: Vec<Option<NodeId>>,
    found: Difference,
}

/// A node as a group. A leaf, or a node beside a group of another kind, is its own only part.
struct View {
    compositor: Compositor,
    parts: Vec<NodeId>,
    /// `None` for a node that is its own only part, and occurs as such once.
    node: Option<NodeId>,
}

/// `None` if the models are too unlike.
pub(super) fn difference<'a>(sides: &'a Sides<'a>, models: &'a [Model; 2]) -> Option<Difference> {
    let [old, new] = models;
    let letters = old.nodes.iter().map(|node| node.term().map(|term| sides.letters(term, models)));
    let mut aligner = Aligner {
        sides,
        old,
        new,
        letters: letters.map(Option::unwrap_or_default).collect(),
        parents: vec![None; old.nodes.len()],
        found: Difference { rows: old.rows(), ..Difference::default() },
    };
    // A group that was merged into its parent comes before it, and so is overruled.
    for (group, node) in old.nodes.iter().enumerate() {
        node.parts().iter().for_each(|&part| aligner.parents[part] = Some(group));
    }
    aligner.parents[old.root] = None;
    if let Some(open) = old.interleaved {
        let partner = new.interleaved?;
        let admits_all = aligner.letters[open].iter().all(|&one| aligner.admits(partner, one));
        admits_all.then(|| aligner.pair(open, partner))?;
    }
    aligner.align(old.root, new.root)?;
    keylint_budget::spend(1).ok()?;
    // Element particles go first, so children that only they take are read the same either way.
    let is_wild = |term: &Term| matches!(term, Term::Wildcard(_));
    let needs_wildcards = aligner.found.terms.iter().flatten().any(is_wild);
    (!(needs_wildcards && sides.has_competition())).then_some(aligner.found)
}

impl Aligner<'_> {
    fn align(&mut self, old: NodeId, new: NodeId) -> Option<()> {
        use Compositor::{All, Choice, Sequence};
        keylint_budget::spend(1).ok()?;
        if let Some(partners) = self.partners_in_any_order(old, new) {
            for (leaf, partner) in partners {
                partner.inspect(|&partner| self.pair(leaf, partner));
                self.removed(leaf, partner);
            }
            return Some(());
        }
        let (before, after) = match (&self.old.nodes[old].shape, &self.new.nodes[new].shape) {
            (Shape::Leaf(_), Shape::Leaf(_)) => {
                self.bounds(old, Some(old), Some(new));
                self.pair(old, new);
                self.removed(old, Some(new));
                return Some(());
            }
            (Shape::Group(one, parts), Shape::Group(other, _))
                if one == other
                    || (*one, *other) == (Sequence, All)
                        && parts.iter().all(|&part| self.old.nodes[part].term().is_some()) =>
            {
                (View::of(self.old, old, *one), View::of(self.new, new, *other))
            }
            (Shape::Group(All, _), Shape::Group(Sequence, _)) => {
                self.order_fault(old, new)?;
                (View::of(self.old, old, All), View::of(self.new, new, All))
            }
            (Shape::Group(All, _), _) => return None,
            (&Shape::Group(own @ Sequence, _), Shape::Leaf(_) | Shape::Group(Choice, _))
            | (&Shape::Group(own @ Choice, _), Shape::Leaf(_)) => {
                (View::of(self.old, old, own), View::around(new, own))
            }
            (_, &Shape::Group(compositor, _)) => {
                (View::around(old, compositor), View::of(self.new, new, compositor))
            }
        };
        self.bounds(old, before.node, after.node);
        let mut free = after.parts.clone();
        let mut unused = Vec::new();
        for &part in &before.parts {
            let Some(position) = free.iter().position(|&partner| self.overlaps(part, partner))
            else {
                if after.compositor == Choice && self.old.nodes[part].is_optional() {
                    // The empty branch of the choice went with it.
                    self.found.unexplored =
                        Some("an optional alternative was removed from a large model");
                }
                self.removed(part, None);
                continue;
            };
            self.align(part, free[position])?;
            match after.compositor {
                Choice => {}
                All => drop(free.remove(position)),
                Sequence => unused.extend(free.drain(..=position).take(position)),
            }
        }
        unused.extend(free.into_iter().filter(|_| after.compositor != Choice));
        for part in unused.into_iter().filter(|&part| !self.new.nodes[part].is_optional()) {
            let row =
                before.node.map_or(self.old.whole_row(old), |node| self.occurrence(node, node));
            self.show(self.new.missing(Some(first_leaf(self.new, part))), old, row);
        }
        Some(())
    }

    /// If the new node is a repeated choice of elements with room for whatever the old group
    /// holds: each old leaf, and the alternative that admits it.
    fn partners_in_any_order(
        &self,
        old: NodeId,
        new: NodeId,
    ) -> Option<Vec<(NodeId, Option<NodeId>)>> {
        let (choice, length) = (&self.new.nodes[new], self.old.length(old));
        let is_free = |&part: &NodeId| {
            let part = &self.new.nodes[part];
            part.term().is_some() && !part.is_wild() && part.min <= 1 && part.max != Some(0)
        };
        let fits = is_choice(self.new, new)
            && choice.parts().iter().all(is_free)
            && length.is_within(Occurs { min: choice.least(), max: choice.max })
            // A length of `u64::MAX` may have saturated.
&& (choice.max.is_none() || length.max != Some(u64::MAX));
        let partner = |leaf: NodeId| {
            let mut partners =
                choice.parts().iter().copied().filter(|&part| self.overlaps(leaf, part));
            let first = partners.next();
            (partners.next().is_none() && !self.old.nodes[leaf].is_wild()).then_some((leaf, first))
        };
        fits.then(|| self.old.leaves_of(old).into_iter().map(partner).collect())?
    }

    /// Notes that two members of an old `all` can come in an order that the new sequence forbids.
    fn order_fault(&mut self, old: NodeId, new: NodeId) -> Option<()> {
        let (members, places) = (self.old.nodes[old].parts(), self.new.nodes[new].parts());
        let is_element = |node: &Node| node.term().is_some() && !node.is_wild();
        let is_flat = members.iter().all(|&member| is_element(&self.old.nodes[member]))
            && places.iter().all(|&place| is_element(&self.new.nodes[place]));
        (is_flat && self.new.nodes[new].max == Some(1) && members.len() <= MAX_ORDERED_MEMBERS)
            .then_some(())?;
        let mut ordered = Vec::new();
        for &place in places {
            for &member in members.iter().filter(|&&member| self.overlaps(member, place)) {
                let is_taken = |&(known, at): &(NodeId, NodeId)| known == member || at == place;
                (!ordered.iter().any(is_taken)).then_some(())?;
                ordered.push((member, place));
            }
        }
        let present: Vec<usize> =
            ordered.iter().map(|&(member, _)| self.occurrence(member, member)).collect();
        let mut swaps = Vec::new();
        for (early, late) in
            (0..ordered.len()).flat_map(|late| (0..late).map(move |early| (early, late)))
        {
            let others = members.iter().filter(|&&m| m != ordered[early].0 && m != ordered[late].0);
            let others = others.map(|&member| self.old.whole_row(member));
            let row = [present[late], present[early]].into_iter().chain(others).collect();
            swaps.push(self.add(ChildSequence::Sequence(row)));
        }
        if !swaps.is_empty() {
            let swapped = self.add(ChildSequence::Choice(swaps));
            let row = self.occurrence(old, swapped);
            let spans = [self.old.nodes[old].span, self.new.nodes[new].span];
            self.show(Fault::Ordered { spans }, old, row);
        }
        Some(())
    }

    /// Notes the counts that only the old node allows. `None` is a group that occurs once.
    fn bounds(&mut self, old: NodeId, before: Option<NodeId>, after: Option<NodeId>) {
        let (min, max) =
            before.map_or((1, Some(1)), |id| (self.old.nodes[id].min, self.old.nodes[id].max));
        let (least, most) =
            after.map_or((1, Some(1)), |id| (self.new.nodes[id].least(), self.new.nodes[id].max));
        let item = before.unwrap_or(self.old.whole_row(old));
        let partner = after.map(|after| first_leaf(self.new, after));
        if min < least {
            let row = self.add(ChildSequence::Repeat(
                item,
                min,
                Some(max.unwrap_or(least).min(least - 1)),
            ));
            self.show(self.new.missing(partner), old, row);
        }
        if let Some(most) = most.filter(|&most| max.is_none_or(|max| max > most))
            && let Some((letter, is_wild)) = self.first_letter(old)
        {
            let row = self.add(ChildSequence::Repeat(item, min.max(most.saturating_add(1)), max));
            let spans =
                [self.old.nodes[old].span, self.new.nodes[after.unwrap_or(self.new.root)].span];
            self.show(Fault::Misplaced { letter, is_wild, spans }, old, row);
        }
    }

    /// Notes each child below the old node that the new leaf, if there is one, does not admit.
    fn removed(&mut self, old: NodeId, new: Option<NodeId>) {
        let node = &self.old.nodes[old];
        node.parts().iter().for_each(|&part| self.removed(part, None));
        let Some(term) = node.term() else { return };
        let mut lost = self.letters[old].clone();
        lost.retain(|&letter| !new.is_some_and(|new| self.admits(new, letter)));
        for letter in lost {
            let one = self.add(letter_row(letter, term));
            let row = self.occurrence(old, one);
            let fault = Fault::Removed { letter, is_wild: node.is_wild(), span: node.span };
            self.show(fault, old, row);
        }
    }

    fn add(&mut self, row: ChildSequence) -> usize {
        push(&mut self.found.rows, row)
    }

    /// The row for all occurrences of a node, of which the first is `first`.
    fn occurrence(&mut self, node: NodeId, first: usize) -> usize {
        let Node { min, max, .. } = self.old.nodes[node];
        let rest = ChildSequence::Repeat(node, min.saturating_sub(1), max.map(|max| max - 1));
        let rest = self.add(rest);
        self.add(ChildSequence::Sequence(vec![first, rest]))
    }

    /// Notes a fault that shows where `row` takes the place of an old node and its occurrences.
    fn show(&mut self, fault: Fault, mut node: NodeId, mut row: usize) {
        while let Some(group) = self.parents[node] {
            if keylint_budget::spend(self.old.nodes[group].parts().len() as u64).is_err() {
                return;
            }
            if !is_choice(self.old, group) {
                let parts = self.old.nodes[group].parts().iter();
                let parts =
                    parts.map(|&part| if part == node { row } else { self.old.whole_row(part) });
                row = self.add(ChildSequence::Sequence(parts.collect()));
            }
            (node, row) = (group, self.occurrence(group, row));
        }
        let coverage =
            if self.old.interleaved.is_none() { Coverage::Typical } else { Coverage::Some };
        self.found.faults.push(ShownFault { fault, row, coverage });
    }

    fn pair(&mut self, old: NodeId, new: NodeId) {
        if let Some(terms) = self.old.nodes[old].term().zip(self.new.nodes[new].term()) {
            self.found.attribute(self.sides, &self.letters[old], terms.into());
        }
    }

    /// Some child below the old node, and whether a wildcard admits it.
    fn first_letter(&self, old: NodeId) -> Option<(Letter, bool)> {
        let node = &self.old.nodes[old];
        let own = self.letters[old].first().map(|&letter| (letter, node.is_wild()));
        own.or_else(|| node.parts().iter().find_map(|&part| self.first_letter(part)))
    }

    fn admits(&self, new: NodeId, letter: Letter) -> bool {
        self.new.nodes[new].term().is_some_and(|term| self.sides.assessment(letter, term).is_some())
    }

    /// Whether some child below the old node is admitted below the new one.
    fn overlaps(&self, old: NodeId, new: NodeId) -> bool {
        match (self.old.nodes[old].term(), self.new.nodes[new].term()) {
            // The alignment is then given up at its end.
            _ if keylint_budget::spend(1 + self.letters[old].len() as u64 / 8).is_err() => true,
            (None, _) => self.old.nodes[old].parts().iter().any(|&part| self.overlaps(part, new)),
            (_, None) => self.new.nodes[new].parts().iter().any(|&part| self.overlaps(old, part)),
            _ => self.letters[old].iter().any(|&letter| self.admits(new, letter)),
        }
    }
}

impl View {
    fn of(model: &Model, group: NodeId, compositor: Compositor) -> View {
        View { compositor, parts: model.nodes[group].parts().to_vec(), node: Some(group) }
    }

    fn around(node: NodeId, compositor: Compositor) -> View {
        View { compositor, parts: vec![node], node: None }
    }
}

fn is_choice(model: &Model, node: NodeId) -> bool {
    matches!(model.nodes[node].shape, Shape::Group(Compositor::Choice, _))
}

/// The first leaf that must occur, or else the first; the node itself if it has none.
fn first_leaf(model: &Model, node: NodeId) -> NodeId {
    let parts = model.nodes[node].parts();
    let first = parts.iter().find(|&&part| !model.nodes[part].is_optional()).or(parts.first());
    first.map_or(node, |&part| first_leaf(model, part))
}
