//! Selection, roots and assumptions, and what else the crate offers besides `check`.

use keylint_lint::{
    CheckOptions, Expect, NoteWitnesses, Rule, explain_core, probes, step_declarations,
};
use keylint_solve::{Options, Solver};
use keylint_source::{FileId, Span, Symbol};
use keylint_xpath::{Dialect, Expression, Scope};

use crate::{fixtures_of, load, only, read, rules_of, solver};

fn questions(solver: &Solver) -> u64 {
    solver.statistics().answered.iter().sum::<u64>() + solver.statistics().unknown
}

#[test]
fn a_rule_that_is_not_selected_asks_nothing() {
    let schema = load(&read("fixtures/rules/unsatisfiable-element/too-few-keys.xsd"));
    let solver = solver(&schema);
    assert!(keylint_lint::check(&solver, &only(&[Rule::DeadSelector, Rule::DeadField])).is_empty());
    assert_eq!(questions(&solver), 0);
}

#[test]
fn ordinary_keys_and_keyrefs_need_no_question() {
    let kinds = 0..50;
    let records: String = kinds
        .clone()
        .map(|n| format!("<element name='r{n}' type='l:R' maxOccurs='unbounded'/>"))
        .collect();
    let constraint = |n: usize| {
        let (selector, next) = (format!("<selector xpath='.//r{n}'/>"), (n + 1) % 50);
        format!(
            "<key name='k{n}'>{selector}<field xpath='@id'/></key>
             <keyref name='f{n}' refer='l:k{next}'>{selector}<field xpath='@next'/></keyref>"
        )
    };
    let schema = load(&format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:l='urn:l' targetNamespace='urn:l'>
           <complexType name='R'>
             <attribute name='id' type='string' use='required'/>
             <attribute name='next' type='token' use='required'/>
           </complexType>
           <element name='all'><complexType><sequence>{records}</sequence></complexType>{}</element>
         </schema>",
        kinds.map(constraint).collect::<String>()
    ));
    let solver = solver(&schema);
    assert!(keylint_lint::check(&solver, &only(Rule::ALL)).is_empty());
    assert_eq!(questions(&solver), 0);
}

#[test]
fn a_question_without_effort_is_undecided_and_names_its_constraint() {
    let schema = load(&read("fixtures/rules/redundant-constraint/other-path.xsd"));
    let solver = Solver::new(&schema, Options { effort: 0, ..Options::default() });
    let findings = keylint_lint::check(&solver, &only(Rule::ALL));
    assert!(findings.iter().all(|finding| finding.rule == Rule::Undecided));
    assert!(findings.iter().any(|finding| finding.constraints == ["again"]));
}

#[test]
fn witnesses_start_at_the_given_root() {
    let schema = load(&read("fixtures/rules/unsatisfiable-element/too-few-values.xsd").replace(
        "</xs:schema>",
        "<xs:element name='wall'><xs:complexType><xs:sequence><xs:element ref='panel'/>
         </xs:sequence></xs:complexType></xs:element></xs:schema>",
    ));
    let solver = solver(&schema);
    let witness = |roots| {
        let findings = keylint_lint::check(&solver, &CheckOptions { roots, ..only(Rule::ALL) });
        findings[0].witness.clone().unwrap().xml
    };
    assert!(!witness(Vec::new()).contains("<wall"));
    assert!(witness(vec![schema.find_root("wall").unwrap()]).contains("<wall"));
}

#[test]
fn assumptions_can_silence_a_rule_or_leave_no_document() {
    let schema = load(&read("fixtures/rules/ambiguous-field/two-attributes.xsd"));
    let rules_assuming = |text: &str| {
        let scope = Scope {
            dialect: Dialect::Constraint,
            namespaces: &Default::default(),
            default_namespace: Symbol::EMPTY,
            has_namespaces: true,
        };
        let assumptions = vec![Expression::parse(text, scope).unwrap().into()];
        let options = CheckOptions { assumptions, ..only(Rule::ALL) };
        rules_of(&keylint_lint::check(&solver(&schema), &options))
    };
    assert_eq!(rules_assuming("exists(//book)"), [Rule::AmbiguousField]);
    assert_eq!(rules_assuming("empty(//book[@id and @isbn])"), []);
    assert_eq!(rules_assuming("exists(//book/book)"), [Rule::UnsatisfiableElement]);
}

#[test]
fn each_constraint_gets_a_passing_probe_and_one_that_breaks_it_alone() {
    let schema = load(&read("schemas/library.xsd"));
    let probes = probes(&solver(&schema), &[]);
    assert_eq!(probes.len(), schema.constraints.len());
    for probe in probes {
        assert_eq!(probe.passing.unwrap().expect, Expect::Valid);
        assert_eq!(probe.failing.unwrap().expect, Expect::Invalid);
        assert_eq!(probe.also_broken, [""; 0]);
    }
}

#[test]
fn a_probe_names_what_it_cannot_help_breaking() {
    let schema = load(&read("fixtures/rules/redundant-constraint/more-fields.xsd"));
    let probes = probes(&solver(&schema), &[]);
    assert_eq!(probes[1].also_broken, ["bookId"]);
}

#[test]
fn an_empty_core_is_traced_to_the_element_at_fault() {
    let schema = load(&read("fixtures/rules/unsatisfiable-element/recursion.xsd"));
    let explanation = explain_core(&schema, schema.find_root("book").unwrap(), &[]);
    assert!(explanation.reason.starts_with("it depends on `chapter`"), "{}", explanation.reason);
    assert_eq!(explanation.labels.len(), 2);
}

#[test]
fn steps_lead_to_their_declarations() {
    let text = read("fixtures/rules/redundant-constraint/other-path.xsd");
    let schema = load(&text);
    let declarations = |step: &str| {
        let start = text.find(step).unwrap();
        let found = step_declarations(&schema, Span::new(FileId(0), start + 1..start + 1));
        found
            .iter()
            .map(|&span| schema.sources.text(span).split('"').nth(1).unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(declarations("books/"), ["books"]);
    assert_eq!(declarations("/book\""), ["book"]);
    assert_eq!(declarations("@id"), ["id"]);
    assert_eq!(declarations("bookId"), [""; 0]);
}

#[test]
fn notes_are_the_same_without_witnesses_and_then_need_no_question() {
    let rules: Vec<_> = Rule::ALL.iter().copied().filter(|rule| !rule.is_default()).collect();
    for (name, source) in rules.iter().flat_map(|&rule| fixtures_of(rule)) {
        let schema = load(&source);
        let run = |note_witnesses| {
            let solver = solver(&schema);
            let notes =
                keylint_lint::check(&solver, &CheckOptions { note_witnesses, ..only(&rules) });
            (notes.into_iter().map(|note| note.message).collect::<Vec<_>>(), questions(&solver))
        };
        let (counted, asked) = run(NoteWitnesses::None);
        assert_eq!(counted, run(NoteWitnesses::All).0, "{name}");
        let is_in_doubt = ["ok-asserted.xsd", "ok-both-or-neither.xsd"].contains(&name.as_str());
        assert_eq!(asked > 0, is_in_doubt, "{name}");
    }
}

#[test]
fn in_a_large_schema_the_first_note_of_each_cause_gets_the_witness() {
    let element = |name: &str, attribute: &str| {
        format!(
            "<element name='{name}' maxOccurs='9'><complexType><attribute name='{attribute}' type='string'/></complexType></element>"
        )
    };
    let key = |name: &str, attribute: &str| {
        format!("<key name='{name}'><selector xpath='{name}'/><field xpath='@{attribute}'/></key>")
    };
    let kinds = [("a", "id"), ("b", "id"), ("c", "code")];
    let [elements, keys] =
        [element, key].map(|write| kinds.map(|(name, own)| write(name, own)).concat());
    let unused: String = (0..7000).map(|n| format!("<element name='e{n}' type='int'/>")).collect();
    let schema = load(&format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'>{unused}
           <element name='all'><complexType><choice>{elements}</choice></complexType>{keys}</element>
         </schema>"
    ));
    let options =
        CheckOptions { note_witnesses: NoteWitnesses::First, ..only(&[Rule::OptionalKeyField]) };
    let notes = keylint_lint::check(&solver(&schema), &options);
    assert_eq!(
        notes.iter().map(|note| note.witness.is_some()).collect::<Vec<_>>(),
        [true, false, true]
    );
}
