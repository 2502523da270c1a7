//! The solver never denies what a document shows.

use std::sync::Arc;

use fastrand::Rng;
use keylint_reference::RichSchema;
use keylint_schema::{Language, Schema};
use keylint_solve::{Enforced, Goal, Premise, Question, Solver, Verdict};
use keylint_source::{Namespaces, Symbol, XSD_NAMESPACE, XSI_NAMESPACE};
use keylint_validate::{ConstraintRef, FaultKind, Options, Report};
use keylint_xpath::{Dialect, Expression, Scope};
use roxmltree::{Document, Node, ParsingOptions};

use crate::{SOLVER, count, documents, load, root, run};

const DOCUMENTS: usize = 40;
const QUESTIONS: usize = 6;

#[test]
fn property_what_a_document_shows_is_never_called_impossible() {
    let counts = run(50, case);
    assert!(count(&counts, "unknown") * 4 <= count(&counts, "yes").max(4), "too many are unknown");
}

fn case(seed: u64) -> Option<Vec<String>> {
    let sample = RichSchema::random(seed);
    let schema = load(&sample)?;
    let (solver, roots, mut random) =
        (Solver::new(&schema, SOLVER), [root(&schema)], Rng::with_seed(seed));
    // One constraint is left to chance, to ask whether the others imply it.
    let free =
        Vec::from_iter(random.choice(schema.constraint_ids()).filter(|_| random.u8(..3) == 0));
    let options = Options { roots: &roots, disabled_constraints: &free, ..Options::default() };
    let mut events = Vec::new();
    for xml in documents(&schema, &options, seed, DOCUMENTS) {
        let validate = |options: &Options| solver.validator().validate_text(&xml, options).unwrap();
        if events.len() == QUESTIONS || !validate(&options).is_valid() {
            continue;
        }
        let parsing = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let Ok(tree) = Document::parse_with_options(&xml, parsing) else { continue };
        let elements: Vec<Node> = tree.descendants().filter(Node::is_element).collect();
        let mut question = Question::new(roots.into(), Goal::Exists);
        question.minimal_core = true;
        question.enforced =
            Enforced::AllBut(free.iter().copied().map(Premise::Constraint).collect());
        let is_broken = |report: Report| {
            report.faults.iter().any(|fault| {
                matches!(fault.kind, FaultKind::Identity(ConstraintRef::Declared(_), _))
            })
        };
        if is_broken(validate(&Options { disabled_constraints: &[], ..options })) {
            question.goal = Goal::Breaks(Box::new(schema[free[0]].clone()));
        }
        for _ in 0..random.usize(1..=3) {
            let claim = random_claim(&elements, &mut random);
            let signs = [claim.clone(), format!("not({claim})")].map(|text| parse(&schema, &text));
            let holds = |sign: &Arc<Expression>| {
                validate(&Options { assumptions: &[sign], ..options }).is_valid()
            };
            question.assumptions.extend(signs.into_iter().find(holds));
        }
        let texts: Vec<&str> =
            question.assumptions.iter().map(|claim| claim.text.as_str()).collect();
        let context = format!("KEYLINT_CASE={seed}\n{sample}\n{xml}\n{texts:#?} without {free:?}");
        events.push(match solver.answer(&question).verdict {
            Verdict::No(core) => panic!("a false proof from {core:?}\n{context}"),
            Verdict::Yes(witness) => {
                let is_least = witness.elements <= elements.len() as u64;
                assert!(
                    is_least || !witness.minimal,
                    "{} is not the least\n{context}",
                    witness.xml
                );
                "yes".to_owned()
            }
            Verdict::Unknown(reason) => {
                println!("KEYLINT_CASE={seed} is unknown: {reason}");
                "unknown".to_owned()
            }
        });
    }
    (!events.is_empty()).then_some(events)
}

fn parse(schema: &Schema, text: &str) -> Arc<Expression> {
    let bound = [("xs", XSD_NAMESPACE), ("xsi", XSI_NAMESPACE), ("t", "urn:t"), ("o", "urn:o")];
    let bound = bound.map(|(prefix, uri)| (Symbol::new(prefix), Symbol::new(uri)));
    let scope = Scope {
        dialect: Dialect::Constraint,
        namespaces: &Namespaces::from_iter(bound),
        default_namespace: Symbol::EMPTY,
        has_namespaces: schema.language != Language::Dtd,
    };
    Arc::new(Expression::parse(text, scope).unwrap())
}

/// A claim about some nodes of the document, true or not.
fn random_claim(elements: &[Node], random: &mut Rng) -> String {
    let (one, text) = random_node(elements, random);
    let other = random_node(elements, random).0;
    let constant = match random.u8(..6) {
        0 => "1".to_owned(),
        1 => "true()".to_owned(),
        2 => format!("'{}'", text.trim().replace('\'', "''")),
        _ => format!("'{}'", text.replace('\'', "''")),
    };
    match random.u8(..12) {
        0..=1 => format!("exists({one})"),
        2..=4 => format!("{one} = {constant}"),
        5 => format!("{one} != {constant}"),
        6 => format!("{one} = {other}"),
        7 => format!("{one} != {other}"),
        8 => format!("count({one}) = {}", random.u8(1..3)),
        9 => format!("count(distinct-values({one})) = count({one})"),
        10 => format!("count(//*) = {}", elements.len()),
        _ => format!("every $v in {one} satisfies $v = {other}"),
    }
}

/// A path to an element or attribute, and its text.
fn random_node(elements: &[Node], random: &mut Rng) -> (String, String) {
    let element = *random.choice(elements).unwrap();
    let step = |node: Node| name(node.tag_name().namespace(), node.tag_name().name());
    let path = match random.u8(..3) {
        0 => format!("//{}", step(element)),
        _ => element
            .ancestors()
            .filter(Node::is_element)
            .fold(String::new(), |rest, node| format!("/{}{rest}", step(node))),
    };
    match random.choice(element.attributes()).filter(|_| random.bool()) {
        Some(attribute) => (
            format!("{path}/@{}", name(attribute.namespace(), attribute.name())),
            attribute.value().into(),
        ),
        None if random.u8(..5) == 0 => (format!("{path}/@x"), "a".into()),
        None => (path, element.text().unwrap_or("a").into()),
    }
}

fn name(namespace: Option<&str>, local: &str) -> String {
    match namespace {
        None => local.into(),
        Some(XSI_NAMESPACE) => format!("xsi:{local}"),
        Some("urn:t") => format!("t:{local}"),
        Some("urn:o") => format!("o:{local}"),
        Some(_) => "*".into(),
    }
}
