//! The assertions of complex types (`cvc-assertion`).

use keylint_budget::{Exhausted, spend};
use keylint_schema::{Assertion, Assessment};
use keylint_source::{Name, Symbol};
use keylint_xpath::{Axis, Function, NodeTest, Step, Term, VALUE_VARIABLE};
use rustc_hash::FxHashSet;

use super::Walk;
use crate::change::{Change, Kind};
use crate::graph::{Pair, PairId};
use crate::naming::NameKind;
use crate::obligation::{Cause, Effect, Evidence, Obligation, Slot, Survey, TreeChange};
use crate::versions::Versions;

/// A namespace and a local name of the new schema; `None` is any.
type NamePattern = (Option<Symbol>, Option<Symbol>);

/// At least the parts of a typed tree that an expression reads, beyond the names and order of
/// elements, which no schema changes.
#[derive(Default)]
pub(super) struct Reads {
    /// The attributes that it can reach.
    attributes: Vec<NamePattern>,
    /// The elements whose value or text it uses.
    contents: Vec<NamePattern>,
    /// It can reach other elements than its own.
    descends: bool,
    /// It asks which type a value has.
    pub types: bool,
}

/// Where the tree changes lie that one sort of expression can see.
struct Changed {
    /// For each pair, whether one of each sort is at or below it.
    attributes_below: Vec<bool>,
    contents_below: Vec<bool>,
    hidden_below: Vec<bool>,
    attributes: Vec<(PairId, Name)>,
    /// The elements with changed content at or below them. `None` has no declaration.
    elements: FxHashSet<Option<Name>>,
}

impl Walk<'_> {
    /// An assertion that the old type had too still holds, unless it reads a part of the tree that
    /// changed. An assertion sees nothing outside its own element.
    pub(super) fn assertions(&mut self) -> Result<(), Exhausted> {
        let versions @ Versions { old, new, naming, .. } = self.versions;
        let mut changed = [None, None];
        for pair in 0..self.survey.graph.nodes.len() {
            let Pair::Types([before, after], _) = self.survey.graph.nodes[pair].pair else {
                continue;
            };
            for assertion in
                new[after].assertions.iter().filter(|_| new.complex_type(after).is_some())
            {
                let reads = Reads::of(assertion);
                let changed = changed[usize::from(reads.types)]
                    .get_or_insert_with(|| Changed::new(versions, &self.survey, reads.types));
                let size = old[before].assertions.len() + changed.attributes.len();
                spend(1 + (size + changed.elements.len()) as u64 / 8)?;
                let reads_alike = !changed.is_read(versions, pair, &reads);
                let mut known =
                    old[before].assertions.iter().filter(|_| old.complex_type(before).is_some());
                if reads_alike && known.any(|known| versions.is_same_test(known, assertion)) {
                    continue;
                }
                let message =
                    format!("{} must now satisfy `{}`", self.subject(pair), assertion.text);
                let change =
                    Change::new(Kind::Assertion, [self.spans(pair)[0], assertion.span], message);
                let evidence = Evidence::Fails {
                    text: assertion.text.clone(),
                    expression: assertion.expression.clone().ok(),
                    slot: None,
                    reads_alike: reads_alike && naming.is_identity(),
                };
                let cause = Cause { old: None, ..Cause::of(&change) };
                self.survey.oblige(cause, Obligation { pair, evidence, change });
            }
        }
        Ok(())
    }
}

impl Changed {
    fn new(versions: &Versions, survey: &Survey, sees_types: bool) -> Changed {
        let is_seen = |change: &&TreeChange| match change.effect {
            Effect::Retyped(..)
            | Effect::Defaulted(..)
            | Effect::Simplicity
            | Effect::Annotated => true,
            Effect::Relabelled => sees_types,
            // An assertion sees an attribute that is skipped as it sees one without a type.
            Effect::Hidden | Effect::Revealed => change.slot == Slot::Text,
            Effect::Nillable => false,
        };
        let (changes, graph) = (survey.tree_changes.iter().filter(is_seen), &survey.graph);
        let attributes = changes.clone().filter_map(|change| match change.slot {
            Slot::Attribute(name) => Some((change.pair, name)),
            Slot::Text => None,
        });
        let attributes: Vec<_> = attributes.collect();
        let contents = changes.filter(|change| change.slot == Slot::Text);
        let contents_below = graph.at_or_above(contents.clone().map(|change| change.pair));
        let above = graph.nodes.iter().zip(&contents_below).filter(|(_, is_above)| **is_above);
        let elements = above.filter_map(|(node, _)| match node.pair {
            Pair::Elements([Assessment::Declared(id), _]) => Some(Some(versions.old[id].name)),
            Pair::Elements([Assessment::Undeclared(_), _]) => Some(None),
            _ => None,
        });
        Changed {
            attributes_below: graph.at_or_above(attributes.iter().map(|&(pair, _)| pair)),
            hidden_below: graph.at_or_above(contents.filter(|c| c.hides_element()).map(|c| c.pair)),
            elements: elements.collect(),
            contents_below,
            attributes,
        }
    }

    fn is_read(&self, versions: &Versions, pair: PairId, reads: &Reads) -> bool {
        let reads_attribute = |&(at, name): &(PairId, Name)| {
            (at == pair || reads.descends) && reads.attribute(versions, name)
        };
        let reads_element = |name: &Option<Name>| {
            name.is_none_or(|name| {
                matches(&reads.contents, versions.naming.forward(name, NameKind::Element))
            })
        };
        let reads_content = !reads.contents.is_empty();
        self.attributes_below[pair] && self.attributes.iter().any(reads_attribute)
            || self.contents_below[pair] && reads_content && self.elements.iter().any(reads_element)
            || self.hidden_below[pair]
                && (reads_content || reads.descends && !reads.attributes.is_empty())
    }
}

impl Reads {
    pub fn of(assertion: &Assertion) -> Reads {
        let expression = assertion.expression.as_ref().ok();
        let Some(expression) = expression.filter(|it| !it.root.contains(Term::reads_beyond_steps))
        else {
            let all = vec![(None, None)];
            return Reads { attributes: all.clone(), contents: all, descends: true, types: true };
        };
        let mut reads = Reads::default();
        // Each term comes with whether only the presence and identity of its nodes matter.
        let mut pending = vec![(&expression.root, true)];
        while let Some((term, is_counted)) = pending.pop() {
            let parts = term.parts();
            let last = parts.len().saturating_sub(1);
            reads.note(term, is_counted);
            pending.extend(parts.into_iter().enumerate().map(|(position, part)| {
                let is_counted = match term {
                    Term::And(_) | Term::Or(_) | Term::Step(_) | Term::Place(..) => true,
                    Term::Call(function, _) => matches!(
                        function,
                        Function::Not
                            | Function::Boolean
                            | Function::Exists
                            | Function::Empty
                            | Function::Count
                    ),
                    Term::Path(_) => position < last || is_counted,
                    Term::Filter(..) => position > 0 || is_counted,
                    Term::If(_) => position == 0 || is_counted,
                    Term::Union(_)
                    | Term::Intersect(_)
                    | Term::Except(_)
                    | Term::Sequence(_)
                    | Term::Invariant(_) => is_counted,
                    _ => false,
                };
                (part, is_counted)
            }));
        }
        reads
    }

    fn note(&mut self, term: &Term, is_counted: bool) {
        let anything = (None, None);
        match term {
            Term::Step(Step { axis, test, test_range: _, predicates: _ }) => {
                let pattern = match *test {
                    NodeTest::Named { namespace, local } => (namespace, local),
                    _ => anything,
                };
                if *axis == Axis::Attribute {
                    return self.attributes.push(pattern);
                }
                self.descends = true;
                // Which text nodes there are depends on the types.
                if !is_counted || !matches!(test, NodeTest::Named { .. }) {
                    self.contents.push(pattern);
                }
            }
            Term::InstanceOf(..) => self.types = true,
            Term::Call(Function::Position | Function::Last, _) => {}
            // Without an argument, a function reads the context.
            Term::Call(_, arguments) if arguments.is_empty() => self.contents.push(anything),
            Term::Context | Term::Root if !is_counted => self.contents.push(anything),
            // Any other variable is bound to something that is read in its place.
            Term::Variable(VALUE_VARIABLE) => self.contents.push(anything),
            _ => {}
        }
    }

    /// Whether it may read an attribute of this old name, or one that the name represents.
    pub fn attribute(&self, versions: &Versions, name: Name) -> bool {
        let is_representative = || versions.alphabet(NameKind::Attribute).is_representative(name);
        matches(&self.attributes, versions.naming.forward(name, NameKind::Attribute))
            || !self.attributes.is_empty() && is_representative()
    }
}

fn matches(patterns: &[NamePattern], name: Name) -> bool {
    patterns.iter().any(|&(namespace, local)| {
        namespace.is_none_or(|uri| uri == name.namespace)
            && local.is_none_or(|own| own == name.local)
    })
}
