//! Gathers the fields of the selected elements that are open (`cvc-identity-constraint.3`).

use std::ops::Range;

use keylint_schema::{ConstraintId, ConstraintKind, IdentityConstraint, NameTest};
use keylint_source::{Name, Symbol};

use super::index::{Constraints, ends_with, split_steps};
use super::{Element, ScopeList};
use crate::findings::{Findings, UncertaintyCounts};
use crate::place::Place;
use crate::report::{Fault, Manner};
use crate::wording::{path_text, title};

/// What a node offers to a field.
#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    /// The bytes of a typed value.
    Key(&'a [u8]),
    Nil,
    /// The node has no simple type.
    NotSimple,
    /// The node is faulty or unchecked, which is already reported.
    Unknown,
}

#[derive(Clone, Copy)]
pub(crate) struct NodeValue<'a> {
    pub value: Value<'a>,
    pub is_nillable: bool,
}

pub(super) struct Fields<'a> {
    constraints: Constraints<'a>,
    selections: Vec<Selection<'a>>,
    /// The fields of the selections come first; the rest are kept for their buffers.
    slots: Vec<Slot>,
    /// Open elements that are fields, by depth, each with its slot.
    captures: Vec<(usize, usize)>,
    /// The attributes of the element just opened that are fields, each with its slot.
    attribute_tests: Vec<(NameTest, usize)>,
}

/// An element that a selector picked.
pub(super) struct Selection<'a> {
    pub id: ConstraintId,
    pub constraint: &'a IdentityConstraint,
    pub scopes: ScopeList,
    pub written: Symbol,
    pub place: Place,
    depth: usize,
    slots: Range<usize>,
    /// The greatest depth at which a field of this selection, or of an earlier one, can lie.
    reach: usize,
    uncertainty: UncertaintyCounts,
}

#[derive(Default)]
struct Slot {
    state: State,
    key: Vec<u8>,
    is_nillable: bool,
    /// The start tag at which the field first matched.
    place: Place,
    second_place: Option<Place>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Absent,
    Filled,
    Nil,
    NotSimple,
    Unknown,
}

impl<'a> Fields<'a> {
    pub fn new(constraints: Constraints<'a>) -> Self {
        Fields {
            constraints,
            selections: Vec::new(),
            slots: Vec::new(),
            captures: Vec::new(),
            attribute_tests: Vec::new(),
        }
    }

    #[inline]
    pub fn start(
        &mut self,
        id: ConstraintId,
        scopes: ScopeList,
        depth: usize,
        element: &Element,
        uncertainty: UncertaintyCounts,
    ) {
        let constraint = self.constraints.get(id);
        let (first, mut reach) = self.selections.last().map_or((0, 0), |s| (s.slots.end, s.reach));
        for path in constraint.fields.iter().flat_map(|field| &field.branches) {
            let deepest = depth + split_steps(path).0.len();
            reach = reach.max(if path.descendant { usize::MAX } else { deepest });
        }
        let slots = first..first + constraint.fields.len();
        if self.slots.len() < slots.end {
            self.slots.resize_with(slots.end, Slot::default);
        }
        for slot in &mut self.slots[slots.clone()] {
            (slot.state, slot.is_nillable, slot.second_place) = (State::Absent, false, None);
        }
        let (written, place) = (element.written, element.place);
        let selection =
            Selection { id, constraint, scopes, written, place, depth, slots, reach, uncertainty };
        self.selections.push(selection);
    }

    pub fn open_count(&self) -> usize {
        self.selections.last().map_or(0, |selection| selection.slots.end)
    }

    /// Matches the element just opened, the last of `names`. Gives the number of selected
    /// ancestors that had to look at it.
    #[inline]
    pub fn match_element(&mut self, names: &[Name], place: Place) -> u64 {
        let depth = names.len() - 1;
        let (mut ancestors, mut last_depth) = (0, depth);
        self.attribute_tests.clear();
        for selection in self.selections.iter().rev().take_while(|s| s.reach >= depth) {
            ancestors += u64::from(selection.depth != last_depth);
            last_depth = selection.depth;
            let below = &names[selection.depth + 1..];
            for (slot, field) in selection.slots.clone().zip(&selection.constraint.fields) {
                let mut is_field = false;
                for path in &field.branches {
                    let (steps, attribute) = split_steps(path);
                    if (path.descendant || steps.len() == below.len()) && ends_with(below, steps) {
                        is_field |= attribute.is_none();
                        self.attribute_tests.extend(attribute.map(|test| (test, slot)));
                    }
                }
                if is_field && self.slots[slot].claim(place) {
                    self.captures.push((depth, slot));
                }
            }
        }
        ancestors
    }

    #[inline]
    pub fn wants_attribute(&self, name: Name) -> bool {
        self.attribute_tests.iter().any(|(test, _)| test.matches(name))
    }

    #[inline]
    pub fn match_attribute(&mut self, name: Name, value: Value, place: Place) {
        // The tests of one field are adjacent, and a node that two of them match counts once.
        let mut matched = None;
        for &(test, slot) in &self.attribute_tests {
            if test.matches(name) && matched.replace(slot) != Some(slot) {
                let slot = &mut self.slots[slot];
                if slot.claim(place) {
                    slot.fill(value);
                }
            }
        }
    }

    pub fn wants_value(&self, depth: usize) -> bool {
        self.captures.last().is_some_and(|capture| capture.0 == depth)
    }

    #[inline]
    pub fn capture(&mut self, depth: usize, node: NodeValue) {
        while let Some((_, slot)) = self.captures.pop_if(|capture| capture.0 == depth) {
            self.slots[slot].fill(node.value);
            self.slots[slot].is_nillable = node.is_nillable;
        }
    }

    pub fn ending_at(&self, depth: usize) -> &[Selection<'a>] {
        let count = self.selections.iter().rev().take_while(|s| s.depth == depth).count();
        &self.selections[self.selections.len() - count..]
    }

    #[inline]
    pub fn close(&mut self, depth: usize) {
        self.selections.truncate(self.selections.len() - self.ending_at(depth).len());
    }

    /// The fields of a finished selection, joined in `buffer` if there are several. `None` when the
    /// tuple is not complete.
    #[inline]
    pub fn tuple<'t>(
        &'t self,
        selection: &Selection,
        buffer: &'t mut Vec<u8>,
        findings: &mut Findings,
    ) -> Option<&'t [u8]> {
        let slots = &self.slots[selection.slots.clone()];
        let is_key = selection.constraint.kind == ConstraintKind::Key;
        let mut is_complete = true;
        for (field, slot) in slots.iter().enumerate() {
            let manner = match slot.state {
                _ if slot.second_place.is_some() => Some(Manner::SeveralNodes),
                State::NotSimple => Some(Manner::NonSimpleField),
                _ if is_key && slot.is_nillable => Some(Manner::NillableField),
                State::Absent if is_key && selection.uncertainty == findings.uncertainty() => {
                    Some(Manner::MissingField)
                }
                _ => None,
            };
            if let Some(manner) = manner {
                self.report(selection, field, manner, findings);
            }
            is_complete &= slot.state == State::Filled && slot.second_place.is_none();
        }
        match slots {
            _ if !is_complete => None,
            [only] => Some(&only.key),
            _ => {
                buffer.clear();
                slots.iter().for_each(|slot| buffer.extend_from_slice(&slot.key));
                Some(buffer)
            }
        }
    }

    #[cold]
    fn report(&self, selection: &Selection, field: usize, manner: Manner, findings: &mut Findings) {
        let Some(kind) = self.constraints.fault_kind(selection.id, manner) else { return };
        let slot = &self.slots[selection.slots.start + field];
        let path = path_text(&selection.constraint.fields[field]);
        let (owner, element) = (title(selection.constraint), selection.written);
        let problem = match manner {
            Manner::MissingField => format!("is missing from this `{element}`"),
            Manner::SeveralNodes => format!("matches more than one node in this `{element}`"),
            Manner::NonSimpleField => "matches a node that has no simple value".to_owned(),
            _ => "matches a nillable element, which a key does not allow".to_owned(),
        };
        let message = format!("the field `{path}` of {owner} {problem}");
        let mut fault = Fault::new(kind, selection.place, message);
        if slot.state != State::Absent && slot.place != selection.place {
            fault = fault.relating(slot.place, "the field matches here");
        }
        if let Some(second) = slot.second_place.filter(|&second| second != slot.place) {
            fault = fault.relating(second, "it matches again here");
        }
        findings.add(fault);
    }
}

impl Slot {
    /// Counts a match, and tells whether it is the first.
    fn claim(&mut self, place: Place) -> bool {
        if self.state != State::Absent {
            self.second_place.get_or_insert(place);
            return false;
        }
        (self.state, self.place) = (State::Unknown, place);
        true
    }

    fn fill(&mut self, value: Value) {
        self.state = match value {
            Value::Key(key) => {
                self.key.clear();
                self.key.extend_from_slice(key);
                State::Filled
            }
            Value::Nil => State::Nil,
            Value::NotSimple => State::NotSimple,
            Value::Unknown => State::Unknown,
        };
    }
}
