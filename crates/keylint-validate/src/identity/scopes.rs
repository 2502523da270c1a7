//! Finds duplicates in the open scopes, and resolves keyrefs (`cvc-identity-constraint.4`).

use keylint_schema::{ConstraintId, ConstraintKind};
use keylint_source::Symbol;
use rustc_hash::FxHashMap;

use super::Element;
use super::fields::Selection;
use super::index::{Constraints, ScopeIndex};
use super::log::{Log, Record};
use super::merged::Merged;
use super::near;
use super::table::Table;
use crate::error::Stop;
use crate::findings::{Findings, UncertaintyCounts};
use crate::report::{Fault, Manner};
use crate::wording::{title, tuple};

/// References are looked up once they fill this many bytes.
const FRESH_REFERENCE_BYTES: usize = 4096;

pub(super) struct Scopes<'a> {
    constraints: Constraints<'a>,
    /// Outermost first.
    open: Vec<Scope>,
    active: Vec<Active<'a>>,
    /// For the open elements whose closed children brought any, the keys that a keyref may need.
    inherited: Vec<(usize, Visible)>,
}

struct Scope {
    depth: usize,
    written: Symbol,
    uncertainty: UncertaintyCounts,
    /// The tables that the scopes around it had when it opened.
    outer_tables: usize,
    tables: FxHashMap<ConstraintId, Table>,
    references: FxHashMap<ConstraintId, References>,
}

/// The values of a keyref that are not known to have a target.
#[derive(Default)]
struct References {
    /// Not looked up yet.
    fresh: Log,
    /// The key did not have them when they were looked up.
    waiting: Log,
}

/// A declaration with open scopes.
struct Active<'a> {
    index: &'a ScopeIndex,
    scopes: Vec<u32>,
}

type Visible = FxHashMap<ConstraintId, Merged>;

impl<'a> Scopes<'a> {
    pub fn new(constraints: Constraints<'a>) -> Self {
        Scopes { constraints, open: Vec::new(), active: Vec::new(), inherited: Vec::new() }
    }

    pub fn open(
        &mut self,
        depth: usize,
        element: &Element,
        indexes: [Option<&'a ScopeIndex>; 2],
        uncertainty: UncertaintyCounts,
    ) {
        if indexes.iter().all(Option::is_none) {
            return;
        }
        let position = self.open.len() as u32;
        let (tables, references) = Default::default();
        let (written, outer_tables) = (element.written, self.table_count());
        self.open.push(Scope { depth, written, uncertainty, outer_tables, tables, references });
        for index in indexes.into_iter().flatten() {
            match self.active.iter_mut().find(|active| std::ptr::eq(active.index, index)) {
                Some(active) => active.scopes.push(position),
                None => self.active.push(Active { index, scopes: vec![position] }),
            }
        }
    }

    /// Roughly how many tables the open scopes have.
    pub fn table_count(&self) -> usize {
        let count =
            |scope: &Scope| scope.outer_tables + scope.tables.len() + scope.references.len();
        self.open.last().map_or(0, count)
    }

    pub fn active_count(&self) -> usize {
        self.active.len()
    }

    pub fn index(&self, active: usize) -> &'a ScopeIndex {
        self.active[active].index
    }

    /// The scopes of one declaration that lie at the depth `anchor`, or also above it.
    pub fn reaching(&self, active: usize, anchor: usize, or_above: bool) -> &[u32] {
        let scopes = &self.active[active].scopes;
        let depth = |scope: &u32| self.open[*scope as usize].depth;
        let above = &scopes[..scopes.partition_point(|scope| depth(scope) <= anchor)];
        match above.last() {
            _ if or_above => above,
            Some(last) if depth(last) == anchor => std::slice::from_ref(last),
            _ => &[],
        }
    }

    /// Enters a complete tuple in each scope that selected it.
    pub fn enter(
        &mut self,
        selection: &Selection,
        key: &[u8],
        findings: &mut Findings,
    ) -> Result<(), Stop> {
        let record = Record { key, owner: 0, place: selection.place };
        for &scope in &selection.scopes {
            let Scope { tables, references, .. } = &mut self.open[scope as usize];
            let ConstraintKind::Keyref(Some(target)) = selection.constraint.kind else {
                let table = tables.entry(selection.id).or_default();
                if table.defer(&record)? {
                    settle(table, selection.id, self.constraints, findings);
                }
                continue;
            };
            let References { fresh, waiting } = references.entry(selection.id).or_default();
            fresh.push(&record)?;
            if fresh.byte_count() >= FRESH_REFERENCE_BYTES {
                let (table, mut missing) = (tables.entry(target).or_default(), Vec::new());
                settle(table, target, self.constraints, findings);
                table.find_each(fresh, |id, found| missing.extend(found.is_none().then_some(id)));
                waiting.append(fresh, &missing)?;
            }
        }
        Ok(())
    }

    /// Reports the duplicates in the scopes that will never be closed.
    pub fn abandon(&mut self, findings: &mut Findings) {
        for (&id, table) in self.open.iter_mut().flat_map(|scope| &mut scope.tables) {
            settle(table, id, self.constraints, findings);
        }
    }

    #[inline]
    pub fn close(
        &mut self,
        depth: usize,
        parent: u64,
        findings: &mut Findings,
    ) -> Result<(), Stop> {
        let is_scope = self.open.last().is_some_and(|scope| scope.depth == depth);
        let has_tables = is_scope || self.inherited.last().is_some_and(|(at, _)| *at == depth);
        if has_tables { self.close_tables(depth, parent, findings) } else { Ok(()) }
    }

    fn close_tables(
        &mut self,
        depth: usize,
        parent: u64,
        findings: &mut Findings,
    ) -> Result<(), Stop> {
        let inherited = self.inherited.pop_if(|(at, _)| *at == depth);
        let scope = self.open.pop_if(|scope| scope.depth == depth);
        let mut visible = inherited.map(|(_, visible)| visible).unwrap_or_default();
        if let Some(mut scope) = scope {
            for (key, mut table) in scope.tables.drain() {
                settle(&mut table, key, self.constraints, findings);
                if self.is_wanted(key) {
                    visible.entry(key).or_default().add_own(table)?;
                }
            }
            self.resolve(&scope, &visible, findings);
            let position = self.open.len() as u32;
            self.active.retain_mut(|active| {
                active.scopes.pop_if(|scope| *scope == position);
                !active.scopes.is_empty()
            });
            visible.retain(|&key, _| self.is_wanted(key));
        }
        if visible.is_empty() { Ok(()) } else { self.pass_up(visible, depth - 1, parent) }
    }

    fn is_wanted(&self, key: ConstraintId) -> bool {
        self.active.iter().any(|active| active.index.refers_to(key))
    }

    fn pass_up(&mut self, visible: Visible, depth: usize, parent: u64) -> Result<(), Stop> {
        match self.inherited.last_mut().filter(|(at, _)| *at == depth) {
            None => self.inherited.push((depth, visible)),
            Some((_, earlier)) => {
                for (key, values) in visible {
                    earlier.entry(key).or_default().add_child(values, parent)?;
                }
            }
        }
        Ok(())
    }

    fn resolve(&self, scope: &Scope, visible: &Visible, findings: &mut Findings) {
        if scope.uncertainty.hidden != findings.uncertainty().hidden {
            return;
        }
        for (&id, references) in &scope.references {
            let keyref = self.constraints.get(id);
            let ConstraintKind::Keyref(Some(key)) = keyref.kind else { continue };
            let Some(kind) = self.constraints.fault_kind(id, Manner::DanglingKeyref) else {
                continue;
            };
            let no_values = Merged::default();
            let values = visible.get(&key).unwrap_or(&no_values);
            let mut report = |reference: Record, clash| {
                if findings.is_full() {
                    return;
                }
                let advises =
                    self.constraints.advises && findings.fault_count() < near::MAX_ADVISED;
                let declared = self.constraints.get(key);
                let (key, scope) = (title(declared), scope.written);
                let start = format!("{} refers to {}", title(keyref), tuple(reference.key));
                let fault = |message| Fault::new(kind, reference.place, message);
                let absent =
                    || fault(format!("{start}, but {key} has no such value within `{scope}`"));
                findings.add(match clash {
                    None if advises => {
                        near::for_keyref(absent(), declared, reference.key, values.records())
                    }
                    None => absent(),
                    Some(place) => fault(format!(
                        "{start}, which is ambiguous: {key} has that value in more than one place \
                         within `{scope}`"
                    ))
                    .relating(place, "one of them is here"),
                });
            };
            values.for_dangling(&references.waiting, &mut report);
            values.for_dangling(&references.fresh, &mut report);
        }
    }
}

/// Enters the deferred values of a key or unique, and reports the duplicates among them.
fn settle(table: &mut Table, id: ConstraintId, constraints: Constraints, findings: &mut Findings) {
    table.settle(|holder, duplicate| {
        if let Some(kind) = constraints.fault_kind(id, Manner::Duplicate) {
            let message =
                format!("duplicate value {} for {}", tuple(holder.key), title(constraints.get(id)));
            // An inner element ends, and so is entered, before the one that holds it.
            let (first, second) =
                (holder.place.min(duplicate.place), holder.place.max(duplicate.place));
            findings.add(Fault::new(kind, second, message).relating(first, "first used here"));
        }
    });
}
