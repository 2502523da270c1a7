//! The schemas that the manual shows.

use keylint_lint::Rule;

use crate::{check, load, read, rules_of};

fn rules_on(name: &str) -> Vec<Rule> {
    rules_of(&check(&load(&read(format!("schemas/{name}")))))
}

#[test]
fn the_clean_ones_have_not_even_a_note() {
    for name in ["library.xsd", "orders.xsd", "manual.dtd"] {
        assert_eq!(rules_on(name), [], "{name}");
    }
}

#[test]
fn the_faulty_ones_have_the_faults_that_they_describe() {
    assert_eq!(rules_on("library-faulty.xsd"), [Rule::DeadSelector]);
    assert_eq!(rules_on("timetable-faulty.xsd"), [Rule::UnsatisfiableElement]);
    assert_eq!(
        rules_on("pipeline-faulty.xsd"),
        [
            Rule::VacuousConstraint,
            Rule::RedundantConstraint,
            Rule::KeyrefTypeMismatch,
            Rule::AmbiguousField
        ]
    );
}
