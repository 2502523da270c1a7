//! The open scopes and their tables: finds duplicates, and resolves keyrefs as scopes close.

use keylint_schema::{ConstraintId, ConstraintKind};
use keylint_source::Symbol;
use rustc_hash::FxHashMap;

use super::Element;
use super::fields::Selection;
use super::index::{Constraints, ScopeIndex};
use super::merged::{Lookup, Merged};
use super::table::{Log, Record, Table};
use crate::error::Stop;
use crate::findings::{Findings, Gaps};
use crate::wording::{title, tuple};
use crate::{Fault, Manner, Place};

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
    gaps: Gaps,
    tables: FxHashMap<ConstraintId, Table>,
    /// For each keyref, the values that its key did not have yet.
    references: FxHashMap<ConstraintId, Log>,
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
        gaps: Gaps,
    ) {
        if indexes.iter().all(Option::is_none) {
            return;
        }
        let position = self.open.len() as u32;
        let (tables, references) = Default::default();
        self.open.push(Scope { depth, written: element.written, gaps, tables, references });
        for index in indexes.into_iter().flatten() {
            match self.active.iter_mut().find(|active| std::ptr::eq(active.index, index)) {
                Some(active) => active.scopes.push(position),
                None => self.active.push(Active { index, scopes: vec![position] }),
            }
        }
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
        let mut twin = None;
        for &scope in &selection.scopes {
            let scope = &mut self.open[scope as usize];
            if let ConstraintKind::Keyref(Some(target)) = selection.constraint.kind {
                if scope.tables.get(&target).and_then(|table| table.find(key)).is_none() {
                    scope.references.entry(selection.id).or_default().push(record)?;
                }
                continue;
            }
            let table = scope.tables.entry(selection.id).or_default();
            if let (holder, false) = table.insert(record)? {
                twin = Some(table.get(holder).place);
            }
        }
        if let Some(twin) = twin {
            self.report_duplicate(selection, key, twin, findings);
        }
        Ok(())
    }

    pub fn close(
        &mut self,
        depth: usize,
        parent: u64,
        findings: &mut Findings,
    ) -> Result<(), Stop> {
        let inherited = self.inherited.pop_if(|(at, _)| *at == depth);
        let scope = self.open.pop_if(|scope| scope.depth == depth);
        if inherited.is_none() && scope.is_none() {
            return Ok(());
        }
        let mut visible = inherited.map(|(_, visible)| visible).unwrap_or_default();
        if let Some(mut scope) = scope {
            for (key, table) in scope.tables.drain() {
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
        if scope.gaps.hidden != findings.gaps().hidden {
            return;
        }
        for (&id, references) in &scope.references {
            let keyref = self.constraints.get(id);
            let ConstraintKind::Keyref(Some(key)) = keyref.kind else { continue };
            let Some(kind) = self.constraints.fault_kind(id, Manner::DanglingKeyref) else {
                continue;
            };
            let values = visible.get(&key);
            for (_, reference) in references.iter() {
                let clash = match values.map(|values| values.look_up(reference.key)) {
                    Some(Lookup::Found) => continue,
                    _ if findings.is_full() => return,
                    Some(Lookup::Dropped(place)) => Some(place),
                    Some(Lookup::Absent) | None => None,
                };
                let (key, scope) = (title(self.constraints.get(key)), scope.written);
                let start = format!("{} refers to {}", title(keyref), tuple(reference.key));
                let fault = |message| Fault::new(kind, reference.place, message);
                findings.add(match clash {
                    None => fault(format!("{start}, but {key} has no such value within `{scope}`")),
                    Some(place) => fault(format!(
                        "{start}, which is ambiguous: {key} has that value in more than one place \
                         within `{scope}`"
                    ))
                    .relating(place, "one of them is here"),
                });
            }
        }
    }

    #[cold]
    fn report_duplicate(
        &self,
        selection: &Selection,
        key: &[u8],
        twin: Place,
        findings: &mut Findings,
    ) {
        if let Some(kind) = self.constraints.fault_kind(selection.id, Manner::Duplicate) {
            let message =
                format!("duplicate value {} for {}", tuple(key), title(selection.constraint));
            // An inner element ends, and so is entered, before the one that holds it.
            let (first, second) = (twin.min(selection.place), twin.max(selection.place));
            findings.add(Fault::new(kind, second, message).relating(first, "first used here"));
        }
    }
}
