//! Looks for a counterexample among documents from the generator, which shares nothing with the walk
//! or the solver. That settles changes which they left undecided, and cross-examines their proofs.

use keylint_budget::Budget;
use keylint_generate::{Focus, Generator};
use keylint_schema::{Assessment, Schema, Term, TypeId};
use keylint_solve::Route;
use keylint_validate::{Fault, FaultKind};

use crate::change::{Break, Change, Comparison, Kind};
use crate::counterexample::Oracle;
use crate::graph::{Pair, PairId};
use crate::obligation::{Evidence, Obligation, Slot, Survey};
use crate::options::Options;

/// The generator gets one part in this many of a question's effort for each of a few undecided
/// changes, and a smaller part to attack a proof.
const PARTS_FOR_CHANGE: u64 = 20;
const SEARCHED_CHANGES: usize = 8;
const PARTS_FOR_PROOF: u64 = 1_000;

/// The aim gets worse as the focus grows.
const MAX_AIMED_PAIRS: usize = 24;

/// After the first counterexample, this many more documents are tried for a smaller one.
const TRIED_FOR_SMALLER: usize = 40;

pub(crate) struct GeneratorSearch<'a, 's> {
    pub survey: &'a Survey,
    pub options: &'a Options,
    pub oracle: &'a Oracle<'a, 's>,
    pub generator: Generator<'a>,
}

impl<'a> GeneratorSearch<'a, '_> {
    /// `open` has the obligations of the last undecided changes of the comparison.
    pub fn examine(
        &self,
        comparison: &mut Comparison,
        open: &[&'a [Obligation]],
        on_break: &dyn Fn(&Break),
    ) {
        // A generated document does not say which change rejects it. That is safe to guess only
        // where no other is known, or left unexamined, that may break it.
        let is_unexamined = |all: &Vec<Obligation>| {
            let kind = all[0].change.kind;
            kind != Kind::XsiType && self.options.ignored.contains(&kind)
        };
        if !comparison.breaks.is_empty() || self.survey.candidates.iter().any(is_unexamined) {
            return;
        }
        let keylint_solve::Options { effort, cross_examination, .. } = self.options.solver;
        let first = comparison.undecided.len() - open.len();
        for (position, obligations) in (first..).zip(open).take(SEARCHED_CHANGES) {
            let change = &comparison.undecided[position].change;
            if let Some(found) = self.refute_change(obligations, change, effort / PARTS_FOR_CHANGE)
            {
                comparison.undecided.remove(position);
                comparison.breaks.push(found);
                break;
            }
        }
        let is_proved = comparison.breaks.is_empty() && comparison.undecided.is_empty();
        if is_proved && cross_examination && !self.oracle.versions.are_copies() {
            comparison.breaks.extend(self.refute_proof(effort / PARTS_FOR_PROOF));
            comparison.is_proof_refuted = !comparison.breaks.is_empty();
        }
        comparison.breaks.iter().for_each(on_break);
    }

    /// A break for a candidate change that is undecided.
    fn refute_change(
        &self,
        obligations: &'a [Obligation],
        change: &Change,
        effort: u64,
    ) -> Option<Break> {
        let mut focus = Focus::default();
        for Obligation { pair, evidence, change: _ } in obligations.iter().take(MAX_AIMED_PAIRS) {
            self.aim_at(&mut focus, *pair, None);
            self.aim_at_evidence(&mut focus, evidence);
        }
        self.first(&focus, effort, |fault| {
            self.oracle.may_stem_from(fault, change).then(|| change.clone())
        })
    }

    /// A break although every obligation is discharged.
    fn refute_proof(&self, effort: u64) -> Option<Break> {
        let (mut focus, survey) = (Focus::default(), self.survey);
        for Obligation { pair, evidence, change: _ } in
            survey.candidates.iter().flatten().take(MAX_AIMED_PAIRS)
        {
            self.aim_at(&mut focus, *pair, None);
            self.aim_at_evidence(&mut focus, evidence);
        }
        for change in survey.tree_changes.iter().take(MAX_AIMED_PAIRS) {
            self.aim_at(&mut focus, change.pair, Some(change.slot));
        }
        // What the walk overlooked is among the components whose text was edited.
        let edited = (0..survey.graph.nodes.len()).filter(|&pair| self.is_edited(pair));
        edited.take(MAX_AIMED_PAIRS).for_each(|pair| self.aim_at(&mut focus, pair, None));
        let spans = self.oracle.versions.both().map(crate::compare::entry_span);
        let message =
            "the new schema rejects a document of the old one, for a reason that was overlooked";
        self.first(&focus, effort, |fault| {
            let kind = match fault.kind {
                FaultKind::Value => Kind::Value,
                FaultKind::Assertion => Kind::Assertion,
                kind if kind.is_identity() => Kind::Identity,
                _ => Kind::Content,
            };
            (fault.kind != FaultKind::Malformed).then(|| Change::new(kind, spans, message.into()))
        })
    }

    fn first(
        &self,
        focus: &Focus,
        effort: u64,
        blame: impl Fn(&Fault) -> Option<Change>,
    ) -> Option<Break> {
        let budget = Budget::new(effort, self.options.solver.deadline);
        let of_old = keylint_validate::Options {
            roots: &self.options.roots,
            assumptions: &self.oracle.assumptions,
            ..Default::default()
        };
        let ignores_xsi_type = self.options.ignored.contains(&Kind::XsiType);
        let (mut best, mut tried) = (None::<Break>, 0);
        for xml in self.generator.candidates(&of_old, focus, 0, &budget) {
            tried += usize::from(best.is_some());
            if tried > TRIED_FOR_SMALLER || budget.spend(100 + xml.len() as u64 / 4).is_err() {
                break;
            }
            let elements = element_count(&xml);
            // A DTD and an XSD are not compared on what only one of them sees.
            let is_out_of_scope = self.oracle.versions.naming.crosses_languages()
                && (xml.contains(" xmlns") || xml.contains("<!"));
            if is_out_of_scope
                || ignores_xsi_type && xml.contains(":type=")
                || best.as_ref().is_some_and(|best| best.elements <= elements)
            {
                continue;
            }
            let (mapped, faults) = budget.lend(|| self.oracle.new_faults(&xml));
            let blamed = faults.into_iter().find_map(|fault| Some((blame(&fault)?, fault.message)));
            let Some((change, rejection)) = blamed else { continue };
            if budget.lend(|| self.oracle.is_old(&xml)) {
                let (mapped_xml, route) = ((mapped != xml).then_some(mapped), Route::Bounded);
                let minimal = elements == 1;
                best = Some(Break { change, xml, mapped_xml, elements, minimal, rejection, route });
            }
        }
        best
    }

    fn is_edited(&self, pair: PairId) -> bool {
        let schemas = self.oracle.versions.both();
        let spans = match self.survey.graph.nodes[pair].pair {
            Pair::Elements([Assessment::Declared(before), Assessment::Declared(after)]) => {
                [Some(schemas[0][before].span), Some(schemas[1][after].span)]
            }
            Pair::Types(types, _) => [0, 1].map(|side| schemas[side][types[side]].span),
            _ => return false,
        };
        let [before, after] = [0, 1].map(|side| Some(schemas[side].sources.text(spans[side]?)));
        before != after
    }

    /// Adds the old components of the pair, and the names and literals of both.
    fn aim_at(&self, focus: &mut Focus, pair: PairId, slot: Option<Slot>) {
        let (schemas, node) = (self.oracle.versions.both(), &self.survey.graph.nodes[pair]);
        let mut valued = [None; 2];
        let types = match node.pair {
            Pair::Document | Pair::Groups(_) | Pair::Terms(_) => return,
            Pair::Elements(assessments) => {
                valued = assessments.map(|assessment| match assessment {
                    Assessment::Declared(id) => Some(id),
                    Assessment::Undeclared(_) => None,
                });
                focus.elements.extend(valued[0]);
                [0, 1].map(|side| {
                    valued[side].map_or(schemas[side].any_type, |id| schemas[side][id].type_id)
                })
            }
            Pair::Typings(typings, _) => typings.map(|(declared, _)| declared),
            Pair::Types(types, declarations) => {
                valued = declarations.valued;
                focus.types.push(types[0]);
                types
            }
        };
        focus.names.push(node.element);
        if let Some(Slot::Attribute(name)) = slot {
            focus.names.push(name);
        }
        for side in [0, 1] {
            let value = valued[side].and_then(|id| schemas[side][id].value.as_ref());
            focus.literals.extend(value.map(|value| value.lexical.clone()));
            add_type(focus, schemas[side], types[side]);
        }
        let leaves = schemas[0].particle(types[0]).map(|particle| schemas[0].leaves(particle));
        for leaf in leaves.into_iter().flatten() {
            if let Term::Wildcard(id) = leaf.term {
                focus.wildcards.push(id);
            }
        }
    }

    fn aim_at_evidence(&self, focus: &mut Focus<'a>, evidence: &'a Evidence) {
        let survey = self.survey;
        match evidence {
            Evidence::Literal(rejected) => {
                focus.literals.push(rejected.literal.text.clone());
                rejected.types.iter().for_each(|datatype| focus.add_facets(datatype));
            }
            Evidence::XsiType(chosen) => focus.types.push(*chosen),
            Evidence::Child { name, named, .. } => {
                focus.names.push(*name);
                focus.types.extend(named);
            }
            Evidence::Attributes(names) => focus.names.extend(names),
            Evidence::Fails { expression: Some(expression), .. } => {
                focus.add_expression(expression)
            }
            Evidence::Constraint(check) => {
                focus.add_constraint(&check.own.constraint);
                for &(position, _) in check.reads.iter().take(MAX_AIMED_PAIRS) {
                    let change = &survey.tree_changes[position];
                    self.aim_at(focus, change.pair, Some(change.slot));
                }
            }
            Evidence::UniqueIds | Evidence::Idrefs => {
                for change in survey.role_changes.iter().take(MAX_AIMED_PAIRS) {
                    self.aim_at(focus, change.pair, Some(change.slot));
                    focus
                        .literals
                        .extend(change.examples.iter().map(|example| example.text.clone()));
                }
            }
            _ => {}
        }
    }
}

/// Also the facets and assertions of the simple types that it is made of.
fn add_type(focus: &mut Focus, schema: &Schema, id: TypeId) {
    focus.add_vocabulary(schema, id);
    let uses = schema.complex_type(id).into_iter().flat_map(|complex| &complex.attributes);
    let simple = uses.take(MAX_AIMED_PAIRS).map(|used| schema[used.attribute].type_id).chain([id]);
    for part in simple.flat_map(|id| schema.simple_parts(id)).filter(|&part| part != id) {
        if schema[part].span.is_some() {
            focus.add_vocabulary(schema, part);
        }
    }
}

fn element_count(xml: &str) -> u64 {
    xml.split('<').skip(1).filter(|tag| !tag.starts_with(['/', '!', '?'])).count() as u64
}
