//! The data-cut route on its own, starting with the examples of its paper.

use keylint_schema::load_text;
use keylint_solve::{Goal, Options, Question, Route, Solver, Verdict};

use crate::expression;

const BANKS: &str = "<!ELEMENT r (bank, bank+)> <!ELEMENT bank (bic+, account*)>
    <!ELEMENT bic (#PCDATA)> <!ELEMENT account (account*)> <!ATTLIST account no CDATA #REQUIRED>";

const SINGLETON: &str = "every $b in //bank, $x in $b/bic, $y in $b/bic satisfies $x = $y";
const BANKS_DIFFER: &str =
    "every $b in //bank, $c in //bank, $x in $b/bic, $y in $c/bic satisfies $b is $c or $x != $y";
const RELATIVE_KEY: &str = "every $b in //bank, $x in $b//account, $y in $b//account
    satisfies $x is $y or $x/@no != $y/@no";
const COMPOSITE_KEY: &str = "every $b in //bank, $c in //bank, $u in $b/bic, $v in $c/bic,
    $x in $b//account, $y in $c//account satisfies $x is $y or $u != $v or $x/@no != $y/@no";

/// The size of the least document, or `None` if there is none.
fn least(schema: &str, assumptions: &[&str], claim: Option<&str>) -> Option<u64> {
    let schema = load_text(schema).unwrap();
    let goal = claim.map_or(Goal::Exists, |claim| Goal::Refutes(expression(claim)));
    let mut question = Question::new(vec![schema.find_root("r").unwrap()], goal);
    question.assumptions = assumptions.iter().map(|text| expression(text)).collect();
    let options = Options { route: Some(Route::Datacut), ..Options::default() };
    match Solver::new(&schema, options).answer(&question).verdict {
        Verdict::Yes(witness) if witness.minimal => Some(witness.elements),
        Verdict::No(_) => None,
        other => panic!("{other:?}"),
    }
}

#[test]
fn bank_codes_and_relative_keys_make_a_composite_key() {
    assert_eq!(least(BANKS, &[BANKS_DIFFER, RELATIVE_KEY], Some(COMPOSITE_KEY)), None);
    assert_eq!(least(BANKS, &[SINGLETON, RELATIVE_KEY], Some(COMPOSITE_KEY)), Some(7));
    assert_eq!(least(BANKS, &[COMPOSITE_KEY], Some(RELATIVE_KEY)), None);
}

#[test]
fn equalities_and_inequalities_meet() {
    assert_eq!(
        least(BANKS, &[SINGLETON, BANKS_DIFFER, "exists(//bic/following-sibling::bic)"], None),
        Some(6)
    );
    let all_equal = "every $x in //bic, $y in //bic satisfies $x = $y";
    assert_eq!(least(BANKS, &[all_equal, BANKS_DIFFER], None), None);
}

#[test]
fn absolute_constraints_need_no_counting() {
    let key = "every $x in //bic, $y in //bic satisfies $x is $y or $x != $y";
    assert_eq!(least(BANKS, &[key], Some(BANKS_DIFFER)), None);
    assert_eq!(least(BANKS, &[BANKS_DIFFER], Some(key)), Some(6));
    assert_eq!(
        least(BANKS, &[key, "count(distinct-values(//bic)) <= 2"], Some("count(//bank) = 2")),
        None
    );
    assert_eq!(least(BANKS, &["not(//bic = //@no)"], Some("not(//bank[bic = account/@no])")), None);
}

#[test]
fn equality_passes_down_a_recursion_of_any_depth() {
    let step = "every $x in //account, $y in $x/account satisfies $x/@no = $y/@no";
    let whole = "every $x in //account, $y in $x//account satisfies $x/@no = $y/@no";
    assert_eq!(least(BANKS, &[step], Some(whole)), None);
    let [step, whole] = [step, whole].map(|text| text.replace("@no = ", "@no != "));
    assert_eq!(least(BANKS, &[&step], Some(&whole)), Some(8));
}

#[test]
fn equality_passes_along_a_row_of_any_length() {
    let next = "every $x in //bic, $y in $x/following-sibling::*[1][self::bic] satisfies $x = $y";
    assert_eq!(least(BANKS, &[next], Some(SINGLETON)), None);
}

/// The paper's example 1: each of three coordinates is 0 or 1, which leaves eight points.
#[test]
fn constants_leave_exponentially_many_tuples() {
    let points = |count: usize| {
        let attributes = "<!ATTLIST p x CDATA #REQUIRED y CDATA #REQUIRED z CDATA #REQUIRED>";
        let dtd = format!(
            "<!ELEMENT r ({})> <!ELEMENT p EMPTY> {attributes}",
            vec!["p"; count].join(",")
        );
        let binary = "every $v in //p/@* satisfies $v = '0' or $v = '1'";
        let key = "every $p in //p, $q in //p
            satisfies $p is $q or $p/@x != $q/@x or $p/@y != $q/@y or $p/@z != $q/@z";
        least(&dtd, &[binary, key], None)
    };
    assert_eq!((points(8), points(9)), (Some(9), None));
}

#[test]
fn a_finite_space_bounds_the_depth_of_a_recursion() {
    let dtd = "<!ELEMENT r (s)> <!ELEMENT s (s*)> <!ATTLIST s v (a|b|c) #REQUIRED>";
    let apart = "every $x in //s, $y in $x//s satisfies $x/@v != $y/@v";
    assert_eq!(least(dtd, &[apart], Some("empty(//s/s/s)")), Some(4));
    assert_eq!(least(dtd, &[apart], Some("empty(//s/s/s/s)")), None);
}
