//! The repair of a dead step or an impossible literal in an expression, and whether it is safe.

use std::ops::Range;

use keylint_schema::{NameTest, Path, PathUnion, Schema, Step};
use keylint_source::{Span, XSD_NAMESPACE};
use keylint_xpath::{Axis, Function, Term};

use super::edit::Writer;
use crate::analysis::dead_paths::rewrite::{Mistake, Rewrite};
use crate::analysis::expressions::{
    DeadStep, Fault, FaultKind, Mismatch, Origin, Role, Site, meant_literal,
};
use crate::analysis::outline::{Outline, Reached};
use crate::finding::{Edit, Fix};

/// `None` if nothing is near, or the text cannot be edited.
pub fn repair(outline: &Outline, fault: &Fault) -> Option<Fix> {
    let (schema, site) = (outline.schema, &fault.site);
    let replacing = |range: Range<usize>, text: String, safe: bool| {
        let span = site.verbatim(schema, range)?;
        let description = format!("write `{text}`");
        Some(Fix {
            safe,
            description,
            edits: vec![Edit { span, text: escaped(schema, site, span, &text) }],
        })
    };
    let fix = match (&fault.kind, fault.term) {
        (FaultKind::DeadStep(dead), _) => {
            let by_rewrite =
                dead.rewrites.first().and_then(|best| rewritten(outline, site, dead, best));
            let (range, text) = (fault.range.clone(), &site.expression.text[fault.range.clone()]);
            match (by_rewrite, dead.surplus_parent, dead.prefix) {
                (Some(fix), ..) => fix,
                (_, Some(parent), _) => replacing(
                    site.expression.ranges().of(parent).start..range.end,
                    text.to_owned(),
                    false,
                )?,
                (.., Some("self::")) if text.contains("::") => return None,
                (.., prefix) => replacing(range, format!("{}{text}", prefix?), false)?,
            }
        }
        (FaultKind::DeadPosition { most: None }, Term::Literal(value))
            if value.as_f64() == Some(0.0) =>
        {
            replacing(fault.range.clone(), "1".to_owned(), false)?
        }
        (&FaultKind::ImpossibleValue { mismatch, carrier, .. }, Term::Literal(value)) => {
            let meant = meant_literal(value, mismatch, carrier)?;
            let is_bound = site
                .expression
                .namespaces
                .resolve("xs")
                .is_some_and(|uri| uri.as_str() == XSD_NAMESPACE);
            if meant.starts_with("xs:") && !is_bound {
                return None;
            }
            replacing(fault.range.clone(), meant, mismatch != Mismatch::Value)?
        }
        _ => return None,
    };
    // The text of an abstract pattern serves its other instances too.
    let template = site.rule().and_then(|at| at.pattern().template);
    let instances = site
        .rule_set()
        .into_iter()
        .flat_map(|set| &set.patterns)
        .filter(|pattern| pattern.template == template);
    let is_shared = template.is_some()
        && instances.count() > 1
        && fix.edits.iter().any(|edit| site.span().contains_start_of(edit.span));
    Some(Fix { safe: fix.safe && !is_shared, ..fix })
}

/// Text for the inside of the attribute that holds `span`.
fn escaped(schema: &Schema, site: &Site, span: Span, text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
    let file = &schema.sources.file(span.file).text;
    let has_apostrophes = file[span.range()].contains('\'');
    let is_in_quotes =
        site.span().contains_start_of(span) && file[..site.span().start as usize].ends_with('"');
    if has_apostrophes || is_in_quotes { text } else { text.replace('\'', "&apos;") }
}

fn rewritten(outline: &Outline, site: &Site, dead: &DeadStep, rewrite: &Rewrite) -> Option<Fix> {
    let (schema, expression) = (outline.schema, site.expression);
    // A step is dropped by deleting all that lies before the next one.
    let last = rewrite.steps.iter().rposition(|step| !step.mistakes.is_empty())?;
    let count =
        (last + 1 + usize::from(rewrite.steps[last].tests.is_empty())).min(rewrite.steps.len());
    let (ranges, mut steps, mut covered) = (expression.ranges(), Vec::new(), None);
    for ((term, old), new) in
        dead.terms.iter().zip(&dead.path.steps).zip(&rewrite.steps).take(count)
    {
        let Term::Step(step) = term else { return None };
        let range = ranges.of(term).start..step.test_range.end;
        let is_plain = !expression.text[range.clone()].contains('(');
        // Several names would need a union, which binds less tightly than the path around it.
        if !is_plain || new.tests.len() > 1 || new.tests.is_empty() && !step.predicates.is_empty() {
            return None;
        }
        covered = Some(covered.map_or(range.start, |all: Range<usize>| all.start)..range.end);
        steps.push(Step { span: site.verbatim(schema, range)?, ..*old });
    }
    let span = site.verbatim(schema, covered?)?;
    let (namespaces, default_namespace) =
        (expression.namespaces.clone(), expression.default_namespace);
    let union = PathUnion { span, namespaces, default_namespace, branches: Vec::new() };
    let patch = Writer::new(schema, &union)
        .rewrite(&Path { span, descendant: false, steps }, &rewrite.steps[..count])?;
    // Schematron takes its prefixes from `ns` elements.
    if site.formula().is_some() && !patch.declarations.is_empty() {
        return None;
    }
    let declarations = patch.declarations.iter().map(|text| format!(", and declare `{text}`"));
    let description = format!("write `{}`{}", patch.text, String::from_iter(declarations));
    let safe =
        dead.is_certain && !patch.binds_chameleon && keeps_meaning(outline, site, dead, rewrite);
    Some(Fix { safe, description, edits: patch.edits })
}

/// Unlike a selector, an expression can forbid a node, count nodes, and look upward.
fn keeps_meaning(outline: &Outline, site: &Site, dead: &DeadStep, rewrite: &Rewrite) -> bool {
    let root = &site.expression.root;
    let may_forbid = root.contains(|term| {
        matches!(term, Term::Call(Function::Not | Function::Empty | Function::Count, _))
    }) || matches!(site.role, Role::Test(_, assertion) if assertion.is_report)
        || matches!(site.role, Role::Variable(..));
    // To forbid a declared name where it cannot occur may be just what was meant.
    if may_forbid && !dead.elsewhere.is_empty() {
        return false;
    }
    if rewrite.mistakes().all(|mistake| mistake != Mistake::MissingWrapper) {
        return true;
    }
    let Origin::Elements(origins) = &dead.origin else { return false };
    let wrapper =
        |&name| Step { span: Span::default(), is_attribute: false, test: NameTest::Name(name) };
    let path = Path { steps: rewrite.steps[0].wrappers.iter().map(wrapper).collect(), ..dead.path };
    let repeats = outline
        .walk(Reached::origins(origins), &path)
        .end
        .elements
        .iter()
        .any(|at| at.flags.repeats);
    let goes_up = |term: &Term| matches!(term, Term::Step(step) if matches!(step.axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf));
    !root.contains(goes_up)
        && (matches!(site.role, Role::Context(_)) || !repeats && !path.steps.is_empty())
}
