//! On random documents, a lowered expression has the truth that the validator finds.

use fastrand::Rng;
use keylint_logic::{
    Approximation, Automaton, Evaluator, Lowered, Predicates, Tag, lower_alternative,
    lower_assertion, lower_claim,
};
use keylint_reference::seeds;
use keylint_validate::{FaultKind, Options, Validator};
use keylint_xpath::{Content, Dialect, Document, Expression, NodeName, Outcome};

use crate::expressions::Writer;
use crate::meaning::{readings, with_value_marks};
use crate::sample::sample;
use crate::{parse, schema};

const DOCUMENTS: usize = 8;

/// A child that is taken to be single and is not, which random ones seldom reach.
const TRICKY_CLAIMS: [&str; 2] = [
    "every $p in //b[c] satisfies $p/c = $p/@x",
    "some $p in //*[c[2]] satisfies not($p/c = $p/@x)",
];

/// Lists, casts of untyped text, and errors under a negation, which random ones seldom reach.
const TRICKY_ASSERTIONS: [&str; 5] = [
    "not(.//b[@z eq @nothing])",
    "not(@x = 1)",
    "not(@w = 1)",
    "not(b[@u != 'u'])",
    "not(@y = b/@y)",
];

/// How often the formula left no doubt that the expression is false, or true.
#[derive(Debug, Default)]
struct Score {
    settled: [usize; 2],
    documents: usize,
    /// Those with too many guesses to try.
    discarded: usize,
}

#[test]
fn claims_mean_what_the_evaluator_computes() {
    let (schema, mut score) = (schema(None), Score::default());
    let automaton = Automaton::new(&schema, Approximation::PLAIN, &[]);
    for (seed, text, ref mut random) in cases(&TRICKY_CLAIMS, 250, true) {
        let (claim, mut predicates) = (parse(&text, Dialect::Constraint), Predicates::default());
        let lowered = lower_claim(&schema, &mut predicates, &claim);
        let case = Case { name: format!("case {seed}: {text}"), predicates, lowered };
        case.compare(&automaton, &[&claim], random, &mut score);
    }
    score.expect_share(0.6);
}

#[test]
fn assertions_mean_what_the_evaluator_computes() {
    let mut score = Score::default();
    for (seed, text, ref mut random) in cases(&TRICKY_ASSERTIONS, 80, false) {
        let (schema, mut predicates) = (schema(Some(&text)), Predicates::default());
        let owner = schema[schema.find_root("a").unwrap()].type_id;
        let marker = predicates.has(Tag::Asserted(owner));
        let scope = predicates.child(marker);
        let assertion = schema[owner].assertions[0].expression.as_ref().unwrap();
        let lowered = lower_assertion(&schema, &mut predicates, scope, assertion);
        let case = Case { name: format!("case {seed}: {text}"), predicates, lowered };
        case.compare(&Automaton::new(&schema, Approximation::PLAIN, &[]), &[], random, &mut score);
    }
    score.expect_share(0.4);
}

#[test]
fn alternatives_lie_within_their_bounds() {
    let (schema, mut score) = (schema(None), Score::default());
    let automaton = Automaton::new(&schema, Approximation::PLAIN, &[]);
    for seed in seeds(250) {
        let random = &mut Rng::with_seed(seed);
        let text = Writer::new(random, false).alternative(seed as u8 % 3);
        let (test, mut predicates) = (parse(&text, Dialect::Alternative), Predicates::default());
        let bounds = lower_alternative(&schema, &mut predicates, &test);
        for root in ["a", "b"].repeat(DOCUMENTS / 2) {
            let sample = sample(&automaton, root, random);
            let mut document = Document::default();
            document.start_element(NodeName { namespace: "", written: root });
            for &child in &sample.tree.nodes[1].children {
                let written = sample.tree.nodes[child].label.name.local.as_str();
                let name = NodeName { namespace: "", written };
                let literal = sample.literals[child].iter();
                literal.for_each(|text| document.attribute(name, text, Content::Untyped));
            }
            let element = document.end_element(Content::Untyped);
            let truth = test.evaluate(&document, element) == Outcome::True;
            let bounds = [bounds.surely, bounds.possibly];
            let tree =
                with_value_marks(&predicates, &predicates.closure(bounds, |_| false), &sample.tree);
            let evaluator = Evaluator::new(&automaton, &predicates, &tree);
            let [surely, possibly] = bounds.map(|bound| evaluator.passes(1, bound));
            assert!(surely <= truth && truth <= possibly, "case {seed}: {text}\n{}", sample.xml);
            score.add(truth, surely == possibly);
        }
    }
    score.expect_share(0.4);
}

/// Each tricky expression several times, and then random ones, with the seed and its generator.
fn cases(tricky: &[&str], quick: u64, is_claim: bool) -> Vec<(u64, String, Rng)> {
    let chosen = (0..).zip(tricky.repeat(10));
    let chosen = chosen.map(|(seed, text)| (seed, text.to_owned(), Rng::with_seed(seed)));
    let generated = seeds(quick).map(|seed| {
        let mut random = Rng::with_seed(seed);
        let depth = u8::from(is_claim) + seed as u8 % 3;
        (seed, Writer::new(&mut random, is_claim).truth(depth), random)
    });
    chosen.chain(generated).collect()
}

struct Case {
    name: String,
    predicates: Predicates,
    lowered: Lowered,
}

impl Case {
    fn compare(
        &self,
        automaton: &Automaton,
        assumptions: &[&Expression],
        random: &mut Rng,
        score: &mut Score,
    ) {
        let validator = Validator::new(automaton.schema);
        for _ in 0..DOCUMENTS {
            let sample = sample(automaton, "a", random);
            let options = Options { assumptions, ..Options::default() };
            let report = validator.validate_text(&sample.xml, &options).unwrap();
            let is_expected =
                |kind| matches!(kind, FaultKind::Assertion | FaultKind::Assumption(0));
            assert!(report.faults.iter().all(|fault| is_expected(fault.kind)), "{}", sample.xml);
            let truth = report.faults.is_empty() && report.unchecked.is_empty();
            let Some(readings) = readings(automaton, &self.predicates, &self.lowered, &sample.tree)
            else {
                score.discarded += 1;
                continue;
            };
            let problem = |what| format!("{what}: {}\nis {truth} in {}", self.name, sample.xml);
            let admitted = || readings.iter().filter(|[defined, _]| *defined != Some(false));
            assert!(admitted().any(|[_, said]| *said != Some(!truth)), "{}", problem("unsound"));
            assert!(!readings.contains(&[Some(true), Some(!truth)]), "{}", problem("inexact"));
            score.add(truth, admitted().all(|[_, said]| *said == Some(truth)));
        }
    }
}

impl Score {
    fn add(&mut self, truth: bool, is_settled: bool) {
        self.settled[usize::from(truth)] += usize::from(is_settled);
        self.documents += 1;
    }

    /// A lowering that is opaque throughout would pass every other check.
    fn expect_share(&self, share: f64) {
        println!("{self:?}");
        assert!(self.discarded <= self.documents, "most documents were discarded");
        let [no, yes] = self.settled.map(|count| count as f64 / self.documents as f64);
        assert!(self.documents < 1000 || no + yes >= share && no.min(yes) >= share / 5.0);
    }
}
