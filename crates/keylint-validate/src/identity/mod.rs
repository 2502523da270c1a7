//! Checks keys, uniques and keyrefs (`cvc-identity-constraint`). The root has depth zero.

mod batch;
mod fields;
mod ids;
mod index;
mod log;
mod merged;
mod near;
mod scopes;
mod table;
mod worker;

use keylint_budget::Budget;
use keylint_schema::ConstraintId;
use keylint_source::{Name, Symbol};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use fields::{NodeValue, Value};
pub(crate) use ids::Ids;
pub(crate) use index::{Constraints, ScopeIndex, ends_with};
pub(crate) use worker::{IdentityRunner, Spawn};

use crate::error::Stop;
use crate::findings::{Findings, UncertaintyCounts};
use crate::limits::{MAX_NESTED_MATCH_RATIO, MAX_NESTED_MATCHES, MAX_OPEN_FIELDS_AND_TABLES};
use crate::place::Place;
use fields::Fields;
use scopes::Scopes;

pub(crate) struct Identity<'a> {
    constraints: Constraints<'a>,
    /// The open elements, outermost first.
    names: Vec<Name>,
    scopes: Scopes<'a>,
    fields: Fields<'a>,
    /// The constraints that select the element being opened, each with its scopes.
    selected: Vec<(ConstraintId, ScopeList)>,
    /// See [`Constraints::needs_inner_scopes`].
    inner_scopes_needed: FxHashMap<ConstraintId, bool>,
    nested_matches: Budget,
    tuple: Vec<u8>,
    /// Once they are full, events are ignored.
    findings: Findings,
    /// Of the element just opened.
    place: Place,
}

/// Positions in the stack of open scopes.
type ScopeList = SmallVec<[u32; 4]>;

/// An element as the constraints see it.
#[derive(Clone, Copy)]
pub(crate) struct Element {
    pub name: Name,
    pub written: Symbol,
    /// Its position among all elements, from 1.
    pub ordinal: u64,
    pub place: Place,
}

impl<'a> Identity<'a> {
    fn new(constraints: Constraints<'a>, max_faults: usize) -> Self {
        Identity {
            constraints,
            names: Vec::new(),
            scopes: Scopes::new(constraints),
            fields: Fields::new(constraints),
            selected: Vec::new(),
            inner_scopes_needed: FxHashMap::default(),
            nested_matches: Budget::new(MAX_NESTED_MATCHES, None),
            tuple: Vec::new(),
            findings: Findings::new(max_faults),
            place: Place::default(),
        }
    }

    fn open(
        &mut self,
        element: &Element,
        indexes: [Option<&'a ScopeIndex>; 2],
        uncertainty: UncertaintyCounts,
    ) -> Result<(), Stop> {
        if self.findings.is_full() {
            return Ok(());
        }
        self.place = element.place;
        let depth = self.names.len();
        self.names.push(element.name);
        self.scopes.open(depth, element, indexes, uncertainty);
        self.select(element.name, depth);
        let mut matches = 0;
        for (constraint, scopes) in self.selected.drain(..) {
            matches += scopes.len() as u64 - 1;
            self.fields.start(constraint, scopes, depth, element, uncertainty);
        }
        if self.fields.open_count() + self.scopes.table_count() > MAX_OPEN_FIELDS_AND_TABLES {
            let message = format!(
                "identity constraints nest so deeply here that over {MAX_OPEN_FIELDS_AND_TABLES} \
                 fields and tables are open"
            );
            return Err(Stop::limit(element.place, message));
        }
        matches += self.fields.match_element(&self.names, element.place);
        self.nested_matches.grant(MAX_NESTED_MATCH_RATIO);
        if self.nested_matches.spend_with_lender(matches).is_err() {
            let message = format!(
                "identity constraints nest so deeply here that elements were matched over \
                 {MAX_NESTED_MATCHES} times more"
            );
            return Err(Stop::limit(element.place, message));
        }
        Ok(())
    }

    #[inline]
    fn wants_attribute(&self, name: Name) -> bool {
        self.fields.wants_attribute(name)
    }

    #[inline]
    fn attribute(&mut self, name: Name, value: Value) {
        self.fields.match_attribute(name, value, self.place);
    }

    fn wants_value(&self) -> bool {
        !self.findings.is_full() && self.fields.wants_value(self.names.len() - 1)
    }

    fn close(
        &mut self,
        value: NodeValue,
        parent: u64,
        uncertainty: UncertaintyCounts,
    ) -> Result<(), Stop> {
        let findings = &mut self.findings;
        if findings.is_full() {
            return Ok(());
        }
        findings.set_uncertainty(uncertainty);
        self.names.pop();
        let depth = self.names.len();
        self.fields.capture(depth, value);
        for selection in self.fields.ending_at(depth) {
            if let Some(tuple) = self.fields.tuple(selection, &mut self.tuple, findings) {
                self.scopes.enter(selection, tuple, findings)?;
            }
        }
        self.fields.close(depth);
        self.scopes.close(depth, parent, findings)
    }

    /// In scopes that never closed no reference can be called dangling, but duplicates are certain.
    fn finish(mut self) -> Findings {
        self.scopes.abandon(&mut self.findings);
        self.findings
    }

    fn select(&mut self, name: Name, depth: usize) {
        let constraints = self.constraints;
        for active in 0..self.scopes.active_count() {
            for (id, position) in self.scopes.index(active).branches_for(name) {
                let path = &constraints.get(id).selector.branches[position as usize];
                let Some(anchor) = depth.checked_sub(path.steps.len()) else { continue };
                if !ends_with(&self.names, &path.steps) {
                    continue;
                }
                let mut reaching = self.scopes.reaching(active, anchor, path.descendant);
                let decide = || constraints.needs_inner_scopes(id);
                if reaching.len() > 1 && !*self.inner_scopes_needed.entry(id).or_insert_with(decide)
                {
                    reaching = &reaching[..1];
                }
                add_scopes(&mut self.selected, id, reaching);
            }
        }
    }
}

/// An element that two branches select counts once.
fn add_scopes(selected: &mut Vec<(ConstraintId, ScopeList)>, id: ConstraintId, scopes: &[u32]) {
    if scopes.is_empty() {
        return;
    }
    match selected.iter_mut().find(|(constraint, _)| *constraint == id) {
        // A copy of known length is much cheaper than one of any length.
        None if scopes.len() == 1 => {
            selected.push((id, ScopeList::from_buf_and_len([scopes[0]; 4], 1)))
        }
        None => selected.push((id, ScopeList::from_slice(scopes))),
        Some((_, known)) => {
            known.extend_from_slice(scopes);
            known.sort();
            known.dedup();
        }
    }
}
