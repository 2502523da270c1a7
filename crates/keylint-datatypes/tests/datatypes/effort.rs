//! Running out of steps or room gives "not known", never a wrong answer.

use keylint_budget::{Budget, Exhausted};
use keylint_datatypes::{Inclusion, SimpleType, ValueSpace};

use crate::{accepts, value, xsd};

#[test]
fn no_budget_makes_an_answer_wrong() {
    let [letters, short] = ["string; pattern=[a-c]+", "string; pattern=.b?"].map(xsd);
    let padded = xsd("int; pattern=00[0-9]");
    let mut decided = 0;
    for steps in (0..14).map(|power| (1 << power) - 1) {
        let lent = || Budget::new(steps, None);
        let common = lent().lend(|| letters.space().intersect(short.space()));
        assert_ne!(common.is_empty(), Some(true));
        assert!(common.size().at_least <= 6 && common.size().at_most.is_none_or(|most| most >= 6));
        assert_ne!(lent().lend(|| letters.included_in(&short)), Inclusion::Included);
        let literal = lent().lend(|| padded.literal_for(&value("int", "7")));
        assert!(literal.as_deref().is_none_or(|literal| literal == "007"));
        decided += usize::from(literal.is_some());
    }
    assert!((1..14).contains(&decided));
    assert_eq!(padded.space().size().exact(), Some(10), "a cache keeps no trace of a small budget");
}

#[test]
fn a_venn_diagram_stops_with_its_budget() {
    let holding = |letter| xsd(&format!("string; pattern=.*{letter}.*")).space().clone();
    let spaces = Vec::from_iter(('a'..='z').map(holding));
    let atoms = ValueSpace::atoms(&spaces, &Budget::new(100_000, None));
    assert_eq!(atoms.err(), Some(Exhausted::Effort));
}

#[test]
fn lists_of_durations_are_compared_within_the_budget() {
    let items = ["duration; enumeration=P365D", r"duration; enumeration=P365D; pattern=P\d+[YM]"];
    let [old, new] = items.map(|item| SimpleType::list(&xsd(item)));
    assert!(matches!(old.included_in(&new), Inclusion::Counterexample(_)));
}

#[test]
fn a_value_that_needs_many_zeros_is_not_ruled_out() {
    let datatype = xsd("integer; pattern=0{1500}1; enumeration=1");
    assert!(!datatype.has_no_value());
    assert_eq!(datatype.literal_for(&value("int", "1")).map(|text| text.len()), Some(1501));
}

#[test]
fn nested_counts_are_matched_in_polynomial_time() {
    let datatype = xsd(&format!("string; pattern={}a{}", "(".repeat(30), "b?){1,2}".repeat(30)));
    assert!(accepts(&datatype, &"a".repeat(30)));
    assert!(!accepts(&datatype, &("a".repeat(30) + "c")));
}

#[test]
fn witnesses_prefer_characters_that_every_validator_takes_in_a_name() {
    let new = xsd(r"token; pattern=\i[\p{L}\p{N}\.\-:_]*");
    let Inclusion::Counterexample(literal) = xsd("Name").included_in(&new) else { panic!() };
    assert_eq!(literal.text, "a\u{B7}");
    assert_eq!(xsd(r"NMTOKEN; pattern=[\c-[\p{L}\p{N}.\-_:]]").sample(), Some("\u{B7}"));
}
