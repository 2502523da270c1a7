//! The uses of the contexts, tests and variables of a Schematron rule set.

use keylint_schema::{ElementId, Schema};
use keylint_schematron::{Formula, RuleSet, VariableScope};
use keylint_xpath::{Axis, Dialect, Instruction, ItemType, Term};

use super::examination::{Setting, Use, common_faults};
use super::fault::{Fault, FaultKind, Role, RuleRef, Site};
use super::grammar::Grammar;
use super::interpret::{Abstract, Variables};
use super::nodes::Nodes;
use super::shadowing::{Branch, branches, covering_rules};
use super::view::View;
use crate::analysis::dead_paths::rewrite::Mistake;
use crate::analysis::outline::Proviso;

pub fn schematron_faults<'e>(
    schema: &'e Schema,
    roots: Vec<ElementId>,
    set: &'e RuleSet,
) -> Vec<Fault<'e>> {
    let grammar = Grammar::new(schema, Dialect::Schematron2);
    let view = View::of_document(&grammar, roots);
    let mut examiner =
        Examiner { view: &view, set, variables: Variables::default(), uses: Vec::new() };
    let document = Abstract::Nodes(Nodes::top());
    // Such a pattern is about other documents, and so are its variables.
    let (own, foreign): (Vec<_>, Vec<_>) =
        set.patterns.iter().enumerate().partition(|(_, pattern)| pattern.documents.is_none());
    for (index, variable) in set.variables.iter().enumerate() {
        let is_foreign = foreign.iter().any(|(_, pattern)| pattern.variables.contains(&index));
        if matches!(variable.scope, VariableScope::Global) && !is_foreign {
            examiner.bind(index, None, &document, Proviso::NONE);
        }
    }
    for (pattern, written) in own.into_iter().filter(|(_, pattern)| pattern.is_active) {
        let mut earlier = Vec::new();
        for rule in 0..written.rules.len() {
            examiner.examine_rule(RuleRef { set, pattern, rule }, &mut earlier);
        }
    }
    common_faults(examiner.uses)
}

struct Examiner<'a, 'g, 'e> {
    view: &'a View<'g, 'e>,
    set: &'e RuleSet,
    variables: Variables<'e>,
    uses: Vec<Use<'e>>,
}

impl<'e> Examiner<'_, '_, 'e> {
    /// `earlier` has the branches of the contexts before this one in its pattern.
    fn examine_rule(&mut self, at: RuleRef<'e>, earlier: &mut Vec<(usize, Branch<'e>)>) {
        let rule = at.rule();
        let Ok(expression) = rule.context.expression.as_deref() else { return };
        // A node matches a pattern if the pattern selects it from some node of its document.
        let anywhere = match starts_downward(&expression.root) {
            true => self.view.everything().clone(),
            false => Nodes::open(),
        };
        let (focus, current) = (Abstract::Nodes(anywhere), Abstract::Nodes(Nodes::open()));
        let site = Site { expression, role: Role::Context(at) };
        let mut context = Use::new(site, self.setting(&focus, &current, Proviso::NONE));
        let (node, proviso) = (context.value.item(), context.proviso);
        if node.is_empty() {
            // One such as `a[false()]` is switched off on purpose.
            let names_node =
                |term: &Term| term.contains(|part| matches!(part, Term::Step(_) | Term::Context));
            context.observed.faults.retain(|(term, kind)| {
                !matches!(kind, FaultKind::FalsePredicate) || names_node(term)
            });
            context.is_dead_context = true;
            return self.uses.push(context);
        }
        let own = branches(&expression.root);
        self.judge_order(&mut context, at, earlier, own.as_deref());
        earlier.extend(own.into_iter().flatten().map(|branch| (at.rule, branch)));

        let first = self.uses.len();
        self.uses.push(context);
        rule.variables.iter().for_each(|&index| self.bind(index, Some(at), &node, proviso));
        for assertion in &rule.assertions {
            if let Some(mut test) =
                self.examine(&assertion.test, Role::Test(at, assertion), &node, proviso)
            {
                test.judge_test(!assertion.is_report);
                self.uses.push(test);
            }
        }
        allow_for_other_roots(&mut self.uses[first..]);
    }

    fn judge_order(
        &self,
        context: &mut Use<'e>,
        at: RuleRef<'e>,
        earlier: &[(usize, Branch)],
        own: Option<&[Branch]>,
    ) {
        let (rules, root) = (&at.pattern().rules, &context.site.expression.root);
        let dialect = context.site.expression.dialect;
        let is_same = |&other: &usize| {
            rules[other]
                .context
                .expression
                .as_ref()
                .is_ok_and(|other| other.root.is_same_in_one_module(root))
        };
        let in_any_document = match own {
            _ if at.rule == 0 => None,
            Some(own) => covering_rules(earlier, own, dialect, None),
            None => (0..at.rule).find(is_same).map(|rule| [rule].into()),
        };
        let everything = self.view.everything();
        let in_valid_documents = || match &context.value {
            Abstract::Nodes(nodes)
                if at.rule > 0
                    && nodes.is_declared_elements()
                    && !nodes.has_top
                    && !everything.is_open =>
            {
                covering_rules(earlier, own?, dialect, Some((self.view, nodes)))
            }
            _ => None,
        };
        let wildcard_content = in_any_document.is_none() && everything.has_undeclared;
        match in_any_document.or_else(in_valid_documents) {
            Some(by) => {
                let by = by.into_iter().map(|rule| &rules[rule]).collect();
                context.observed.faults.push((
                    root,
                    FaultKind::Shadowed {
                        by,
                        proviso: Proviso { wildcard_content, ..Proviso::NONE },
                    },
                ));
            }
            None => context.observed.may_fire = true,
        }
    }

    fn bind(
        &mut self,
        index: usize,
        rule: Option<RuleRef<'e>>,
        focus: &Abstract<'e>,
        proviso: Proviso,
    ) {
        let variable = &self.set.variables[index];
        self.variables.remove(&index);
        let Some(formula) = &variable.value else { return };
        let Some(one) = self.examine(
            formula,
            Role::Variable(self.set, rule, variable, formula),
            focus,
            proviso,
        ) else {
            return;
        };
        // A constant is a switch that whoever runs the rules may set, and a fault is reported once.
        let is_followed =
            matches!(one.value, Abstract::Nodes(_) | Abstract::TextOf(..)) && !one.value.is_empty();
        let is_atomized = matches!(
            &self.set.library.variables[index].value,
            Instruction::Convert(_, wanted) if !matches!(wanted.item, ItemType::Node(_) | ItemType::Any)
        );
        if is_followed && !is_atomized {
            self.variables.insert(index, (one.value.clone(), one.proviso.wildcard_content));
        }
        self.uses.push(one);
    }

    fn examine(
        &self,
        formula: &'e Formula,
        role: Role<'e>,
        focus: &Abstract<'e>,
        proviso: Proviso,
    ) -> Option<Use<'e>> {
        let site = Site { expression: formula.expression.as_deref().ok()?, role };
        Some(Use::new(site, self.setting(focus, focus, proviso)))
    }

    fn setting<'a>(
        &'a self,
        focus: &'a Abstract<'e>,
        current: &'a Abstract<'e>,
        proviso: Proviso,
    ) -> Setting<'a, 'a, 'e> {
        Setting { view: self.view, focus, current, variables: &self.variables, proviso }
    }
}

/// Whether it begins at the root, or with a step to a child, a descendant or an attribute. From an
/// attribute such a pattern selects nothing more.
fn starts_downward(pattern: &Term) -> bool {
    match pattern.unmarked() {
        Term::Root | Term::Declared(_) => true,
        Term::Step(step) => matches!(step.axis, Axis::Child | Axis::Descendant | Axis::Attribute),
        Term::Union(parts) | Term::Sequence(parts) => parts.iter().all(starts_downward),
        Term::Path(parts) => {
            matches!(parts[..], [Term::Context, ref next, ..] if starts_downward(next))
                || starts_downward(&parts[0])
        }
        Term::Filter(base, _) => starts_downward(base),
        _ => false,
    }
}

/// A rule such as that for `/Invoice | /CreditNote` also serves documents that this schema, or its
/// chosen roots, do not describe. There any step may match, unless its name is plainly mistaken.
/// The first use is that of the context.
fn allow_for_other_roots(uses: &mut [Use]) {
    let is_other_root =
        |kind: &FaultKind| matches!(kind, FaultKind::DeadStep(dead) if dead.is_other_root);
    if !uses[0].observed.faults.iter().any(|(_, kind)| is_other_root(kind)) {
        return;
    }
    for one in uses {
        one.observed.may_fire = true;
        one.observed.faults.retain(|(_, kind)| match kind {
            FaultKind::DeadStep(dead) => {
                dead.elsewhere.is_empty()
                    && dead
                        .rewrites
                        .first()
                        .is_some_and(|best| best.worst_mistake() == Mistake::Namespace)
            }
            _ => false,
        });
    }
}
