//! The values of slots, of which z3 knows only which are equal and in which atom each lies.
//!
//! An atom offers the values that can be listed, so every model gives a document. If it may have
//! more, and the slots could use them, some documents give no model: [`ValueDecoder::is_complete`].

use std::collections::BTreeMap;

use keylint_budget::{Budget, Exhausted};
use keylint_datatypes::{Value, ValueSpace};
use keylint_logic::{Automaton, FxIndexMap, NodeId, Tree};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use z3::ast::{Ast, Bool, Dynamic};
use z3::{FuncDecl, Model, Sort};

use crate::routes::bounded::slots::{SlotId, Slots};
use crate::routes::bounded::terms::{STEPS_PER_TERM, any, implies, is_true};
use crate::smt::Smt;

pub(super) struct Comparisons<'a> {
    slots: &'a Slots<'a>,
    smt: &'a Smt,
    budget: &'a Budget,
    sort: Sort,
    values: BTreeMap<SlotId, Dynamic>,
    /// Joins the slots that are compared, however indirectly.
    groups: UnionFind<SlotId>,
}

/// What turns a model into values.
pub(crate) struct ValueDecoder {
    pub is_complete: bool,
    atoms: Vec<ValueSpace>,
    /// For a slot: its value, and each atom with whether the value lies in it.
    slots: FxHashMap<SlotId, (Dynamic, Vec<(usize, Bool)>)>,
}

impl<'a> Comparisons<'a> {
    pub fn new(slots: &'a Slots<'a>, smt: &'a Smt, budget: &'a Budget) -> Comparisons<'a> {
        let groups = UnionFind::new(slots.count());
        let sort = Sort::uninterpreted("value".into());
        Comparisons { slots, smt, budget, sort, values: BTreeMap::new(), groups }
    }

    /// Sees to it that the slot gets a value.
    pub fn read(&mut self, slot: SlotId) -> Dynamic {
        self.values.entry(slot).or_insert_with(|| Dynamic::fresh_const("v", &self.sort)).clone()
    }

    pub fn equal(&mut self, one: SlotId, other: SlotId) -> Result<Bool, Exhausted> {
        self.budget.spend(2 * STEPS_PER_TERM)?;
        let (first, second) = (self.read(one.min(other)), self.read(one.max(other)));
        self.groups.union(one, other);
        Ok(if one == other { Bool::from_bool(true) } else { first.eq(second) })
    }

    /// Asserts that each value lies in the space of its slot's label.
    pub fn confine(self, automaton: &Automaton) -> Result<ValueDecoder, Exhausted> {
        let mut groups = FxIndexMap::<SlotId, Vec<SlotId>>::default();
        for &slot in self.values.keys() {
            groups.entry(self.groups.find(slot)).or_default().push(slot);
        }
        let mut decoder =
            ValueDecoder { is_complete: true, atoms: Vec::new(), slots: FxHashMap::default() };
        let mut known_atoms = FxHashMap::default();
        for group in groups.values() {
            // The distinct spaces, and for each the slots that may have it.
            let mut users = FxIndexMap::<ValueSpace, Vec<(SlotId, &Bool)>>::default();
            for &slot in group {
                for (label, flag) in &self.slots[slot].labels {
                    let space = automaton.space(label).unwrap_or_else(ValueSpace::everything);
                    users.entry(space).or_default().push((slot, flag));
                }
            }
            let (spaces, users): (Vec<_>, Vec<_>) = users.into_iter().unzip();
            self.budget.spend(20 * (spaces.len() as u64).pow(2))?;
            if !known_atoms.contains_key(&spaces) {
                known_atoms.insert(spaces.clone(), ValueSpace::atoms(&spaces, self.budget)?);
            }
            let atoms = &known_atoms[&spaces];
            let first = decoder.atoms.len();
            let mut inside = vec![Vec::new(); users.len()];
            for (index, atom) in atoms.iter().enumerate() {
                atom.inside.iter().for_each(|&space| inside[space].push(first + index));
                decoder.atoms.push(atom.space.clone());
            }
            self.place(group, first, &mut decoder)?;
            for (users, inside) in users.iter().zip(&inside) {
                for &(slot, flag) in users {
                    let atoms = decoder.slots[&slot].1.iter().filter(|(a, _)| inside.contains(a));
                    self.smt.assert(implies(flag, any(atoms.map(|(_, is)| is.clone()))));
                }
            }
        }
        Ok(decoder)
    }

    /// Says what it takes for the slots of a group to lie in each atom from `first` on.
    fn place(
        &self,
        group: &[SlotId],
        first: usize,
        decoder: &mut ValueDecoder,
    ) -> Result<(), Exhausted> {
        let constant = || Dynamic::fresh_const("c", &self.sort);
        let tag_of = FuncDecl::new("atom", &[&self.sort], &self.sort);
        let is_alone = decoder.atoms.len() == first + 1;
        let mut constants = Vec::new();
        for &slot in group {
            decoder.slots.insert(slot, (self.values[&slot].clone(), Vec::new()));
        }
        for (index, atom) in decoder.atoms.iter().enumerate().skip(first) {
            let tag = constant();
            let is_large = atom.has_at_least(group.len() as u128);
            let listed = if is_large { 0 } else { atom.values().take(group.len()).count() };
            let members: Vec<Dynamic> = (0..listed).map(|_| constant()).collect();
            decoder.is_complete &= is_large
                || listed == group.len()
                || atom.at_most().is_some_and(|most| most <= listed as u128);
            self.budget.spend(STEPS_PER_TERM * ((listed + 1) * group.len()) as u64)?;
            for (slot, value) in group.iter().map(|slot| (slot, &self.values[slot])) {
                let lies_in = match (is_large, is_alone) {
                    (true, true) => Bool::from_bool(true),
                    (true, false) => tag_of.apply(&[value]).eq(&tag),
                    (false, _) => any(members.iter().map(|member| value.eq(member))),
                };
                decoder.slots.entry(*slot).and_modify(|(_, atoms)| atoms.push((index, lies_in)));
            }
            for member in members.iter().filter(|_| !is_alone) {
                self.smt.assert(tag_of.apply(&[member]).eq(&tag));
            }
            constants.extend(members.into_iter().chain([tag]));
        }
        if constants.len() > 1 {
            self.smt.assert(Dynamic::distinct(&constants));
        }
        Ok(())
    }
}

impl ValueDecoder {
    /// Gives the model's values to the nodes that fill slots: in each atom, the most readable to
    /// the first. False if an atom runs out.
    pub fn assign(&self, model: &Model, nodes: &[(SlotId, NodeId)], tree: &mut Tree) -> bool {
        let mut unused = FxHashMap::default();
        let mut given: FxHashMap<(usize, Dynamic), Option<Value>> = FxHashMap::default();
        nodes.iter().all(|(slot, node)| {
            let Some((value, atoms)) = self.slots.get(slot) else { return true };
            let atom = atoms.iter().find(|(_, is)| is_true(is, model));
            let Some((&(atom, _), value)) = atom.zip(model.eval(value, true)) else { return false };
            let value = given.entry((atom, value)).or_insert_with(|| {
                unused.entry(atom).or_insert_with(|| self.atoms[atom].values()).next()
            });
            tree.nodes[*node].value.clone_from(value);
            value.is_some()
        })
    }
}
