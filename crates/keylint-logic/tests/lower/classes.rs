//! Each kind of expression becomes the kind of constraint that its route decides.

use keylint_logic::{
    Constraint, Formula, Lowered, PredicateId, Predicates, lower_alternative, lower_assertion,
    lower_claim,
};
use keylint_xpath::Dialect;

use crate::meaning::constraints;
use crate::{parse, schema};

/// What there is besides navigation, in alphabetical order.
fn class(predicates: &mut Predicates, Lowered { formula, definitions }: Lowered) -> String {
    let whole = Formula::All(vec![formula, definitions]);
    let kinds = constraints(&whole).into_iter().filter_map(|constraint| match constraint {
        Constraint::Everywhere(_) => None,
        Constraint::Linear(_) => Some("linear"),
        Constraint::Forbidden(_) | Constraint::Demanded(_) => Some("pattern"),
        Constraint::Obeyed(_) | Constraint::Violated(_) => Some("unique"),
    });
    let mut kinds: Vec<&str> = kinds.collect();
    let cases = [whole.cases(predicates), whole.clone().negated().cases(predicates)].concat();
    kinds.extend(cases.iter().any(|case| case.is_partial).then_some("opaque"));
    kinds.sort_unstable();
    kinds.dedup();
    kinds.join(" ")
}

fn expect(dialect: Dialect, expected: &str, texts: &[&str]) {
    let schema = schema(None);
    for text in texts {
        let (expression, predicates) = (parse(text, dialect), &mut Predicates::default());
        let lowered = if dialect == Dialect::Constraint {
            lower_claim(&schema, predicates, &expression)
        } else {
            let scope = predicates.element(keylint_schema::NameTest::Any);
            lower_assertion(&schema, predicates, scope, &expression)
        };
        assert_eq!(class(predicates, lowered), expected, "{text}");
    }
}

#[test]
fn navigation_becomes_predicates() {
    let claims = [
        "exists(//section[para and not(title)])",
        "exists(//section/section/section/note)",
        "empty(//note except //title/following-sibling::note)",
        "empty(//a/b intersect //c[ancestor::d]/*)",
        "every $s in //a satisfies $s/following-sibling::*[1][self::b] or not($s/../@x)",
        "every $s in //a satisfies empty($s/* except $s/b)",
        "every $s in //a satisfies count($s/b/c | $s//d) <= 20",
        "//a[@x = ('u', 'v')]/b[last()][. > 3][count(ancestor::a) = 2]",
        "if (//a) then count(//b) >= 2 else /a[//c]",
        "some $x in //a, $y in //b satisfies not($x is $y)",
    ];
    expect(Dialect::Constraint, "", &claims);
}

#[test]
fn sets_and_counts_become_linear() {
    let claims = [
        "every $v in //loan/@book satisfies $v = //book/@id",
        "every $l in //loan satisfies $l/@book = //book/@id",
        "every $v in distinct-values(//ref) satisfies $v = (//a | //b/@id)",
        "not(//staff/@id = //guest/@id)",
        "//a/@v != //b/@v",
        "some $v in //a/@v satisfies $v = //b/@v and not($v = //c/@v)",
        "count(//a) > 2 * count(distinct-values(//b/@v))",
        "count(distinct-values(//b/@v)) >= 2",
        "count(//a) = 1000",
        "count(//a[@x = //b/@x]) > count(//b)",
        "empty(//a[b/@x = /r/c/@y and not(d[@x != /r/c/@y])])",
    ];
    expect(Dialect::Constraint, "linear", &claims);
}

#[test]
fn comparisons_in_a_scope_become_patterns() {
    let claims = [
        "every $b in //bank, $x in $b//bic, $y in $b//bic satisfies $x = $y",
        "every $a in //a, $x in $a/c, $y in $a/c, $z in $a/c
         satisfies $x/@v = $y/@v or $y/@v = $z/@v or $x/@v = $z/@v",
        "every $b in //bank, $c in $b/following-sibling::bank, $x in $b/bic, $y in $c/bic
         satisfies $x != $y",
        "every $b in //bank satisfies count(distinct-values($b/bic)) <= 2",
        "//a[@x = b/@y]",
        "empty(//a[not(@x = following-sibling::*[1]/@x)])",
        "empty(//a[@x != ../@x])",
    ];
    expect(Dialect::Constraint, "pattern", &claims);
}

#[test]
fn restated_uniques_become_uniques() {
    let claims = [
        "every $x in //account, $y in //account satisfies $x is $y or $x/@no != $y/@no",
        "every $b in //bank, $x in $b/account, $y in $b/account
         satisfies $x is $y or $x/@no != $y/@no",
        "every $b in //bank, $x in $b//a, $y in $b//a
         satisfies $x is $y or not($x/@no = $y/@no and $x/@code = $y/@code)",
    ];
    expect(Dialect::Constraint, "unique", &claims);
}

#[test]
fn only_the_hard_part_is_opaque() {
    expect(Dialect::Constraint, "opaque", &["//a[@x < @y]", "//a[upper-case(@x) = 'U']"]);
    let scoped = "every $s in //a, $r in $s/b/@x satisfies $r = $s/a/@x";
    expect(Dialect::Constraint, "linear opaque", &[scoped]);
    let by_child = "every $x in //a, $y in //a satisfies $x is $y or $x/c != $y/c";
    expect(Dialect::Constraint, "linear opaque unique", &[by_child]);
    let counted = "every $s in //shop satisfies count($s/a) > count($s/b)";
    expect(Dialect::Constraint, "linear opaque", &[counted]);
}

#[test]
fn assertions_without_values_are_exact() {
    let assertions = [
        "count(item) > 2",
        "if (@side) then not(corner) else count(corner) gt 1",
        "count(child[@name and @dob] | grandchild[@name and @dob]) = 1",
        "every $a in a satisfies $a/following-sibling::b",
        "not(..)",
    ];
    expect(Dialect::Assert, "", &assertions);
    expect(Dialect::Assert, "opaque", &["@x = 'u'", "//a", "a/ancestor::b", "text()"]);
    expect(Dialect::Facet, "opaque", &["$value > 0"]);
}

#[test]
fn an_alternative_is_exact_on_text_that_is_kept_as_written() {
    let schema = schema(None);
    for (text, is_exact) in [
        ("@w = 'u' or not(@z)", true),
        ("@y and @w != 'u'", true),
        ("@y > 0", false),
        ("@x = 'u'", false),
        ("@u = 'u'", false),
    ] {
        let test = parse(text, Dialect::Alternative);
        let bounds = lower_alternative(&schema, &mut Predicates::default(), &test);
        assert_eq!(bounds.surely == bounds.possibly, is_exact, "{text}");
        assert_ne!(bounds.possibly, PredicateId::TRUE, "{text}");
    }
}

#[test]
fn a_huge_expansion_is_opaque() {
    let fields: Vec<String> = (0..40).map(|n| format!("$x/@a{n} != $y/@a{n}")).collect();
    let wide = format!("every $x in //a, $y in //a satisfies {}", fields.join(" or "));
    let nested = format!("{}//a{}", "some $v in 1 to 200 satisfies ".repeat(8), "[@x = $v]");
    let long = format!("some $x in //a satisfies $x{}/@x = $x/@y", "/(a|.//b)".repeat(2000));
    expect(Dialect::Constraint, "opaque", &[&wide, &nested, &long]);
}
