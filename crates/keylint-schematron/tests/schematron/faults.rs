//! Broken rule sets, and those past a limit.

use keylint_schematron::LoadError;
use keylint_source::ProblemKind;

use crate::{said, schema, try_load};

#[test]
fn each_fault_is_reported_once_at_its_place() {
    let rule = |inside: &str| format!("<pattern><rule context='a'>{inside}</rule></pattern>");
    for (body, place, words) in [
        (rule("<assert test='b and and c'/>"), "c", "expected an operator"),
        (rule("<assert test='x:b'/>"), "x", "prefix `x`"),
        (rule("<assert test='1 &lt; $v'/>"), "v", "variable `$v`"),
        (rule("<assert test='count()'/>"), "count()", "0 arguments"),
        (rule("<assert/>"), "<assert/>", "needs the attribute `test`"),
        (rule("<asert test='b'/>"), "<asert test='b'/>", "not allowed in `rule`"),
        (rule("<assert test='b' diagnostics='d'/>"), "d", "no diagnostic `d`"),
        (rule("<extends rule='base'/>"), "base", "no abstract rule"),
        (rule("<let name='1' value='1'/>"), "1", "not a name"),
        (rule("") + "<phase id='p'><active pattern='q'/></phase>", "q", "no pattern `q`"),
        (rule("") + "<include/>", "<include/>", "needs an `href`"),
        (rule("") + "<include href='#none'/>", "#none", "no Schematron"),
        ("<pattern is-a='t'/>".into(), "t", "no abstract pattern"),
        ("<pattern><rule/></pattern>".into(), "<rule/>", "`context`"),
        ("<pattern><rule abstract='true' id='r'><extends rule='r'/></rule><rule context='a'><extends rule='r'/></rule></pattern>".into(), "r", "extends itself"),
        ("<pattern abstract='true' id='t'><rule context='a b'/></pattern><pattern is-a='t'/><pattern is-a='t'/>".into(), "b", "expected an operator"),
        ("<pattern abstract='true' id='t'><rule context='$p'/></pattern><pattern is-a='t'><param name='p' value='a/x:b'/></pattern>".into(), "x", "prefix `x`"),
    ] {
        let rules = try_load(&[("r.sch", &schema(&body))], None).unwrap();
        let [problem] = &rules.problems[..] else { panic!("{body}: {:?}", rules.problems) };
        assert!(problem.message.contains(words), "{body}: {}", problem.message);
        assert_eq!(rules.sources.text(problem.span), place, "{body}");
    }
}

#[test]
fn a_file_without_rules_is_no_empty_rule_set() {
    for (text, words) in [
        ("<schema/>", "no Schematron"),
        ("<xs:schema NS/>", "no Schematron"),
        ("<schema NS><pattern xmlns=''/></schema>", "no `pattern`"),
        ("<schema NS defaultPhase='p'><pattern/></schema>", "no phase `p`"),
        ("<schema NS queryBinding='sql'><pattern/></schema>", "query binding"),
        ("<schema NS><include href='r.sch'/><pattern/></schema>", "leads back to itself"),
        ("<schema NS><pattern>", "pattern"),
    ] {
        let problems = try_load(&[("r.sch", text)], None).unwrap().problems;
        assert!(
            matches!(&problems[..], [only] if only.message.contains(words)),
            "{text}: {problems:?}"
        );
    }
}

#[test]
fn a_missing_include_is_not_blamed_on_its_users() {
    for href in ["gone.sch", "https://example.invalid/r.sch"] {
        let body = format!(
            "<include href='{href}'/><pattern is-a='t'/><pattern><rule context='a[$v]'/></pattern>"
        );
        let problems = try_load(&[("r.sch", &schema(&body))], None).unwrap().problems;
        assert!(
            matches!(&problems[..], [only] if only.kind == ProblemKind::Unresolved),
            "{problems:?}"
        );
    }
}

#[test]
fn what_is_not_supported_is_unknown_and_no_fault() {
    for test in
        ["f:strange(b)", "map{1: 2}?1", "[1, 2]", "for-each(1, function($x) {$x})", "b cast as f:t"]
    {
        let body = format!("<pattern><rule context='a'><assert test='{test}'/></rule></pattern>");
        assert_eq!(said(&crate::load(&[("r.sch", &schema(&body))]), "<a/>"), ["unknown"], "{test}");
    }
}

#[test]
fn what_stands_for_too_much_is_refused() {
    let chain = |length: usize, uses: usize, leaf: &str| {
        let rule = |n: usize| {
            format!(
                "<rule abstract='true' id='r{n}'>{}</rule>",
                format!("<extends rule='r{}'/>", n + 1).repeat(uses)
            )
        };
        let rules: String = (0..length).map(rule).collect();
        format!(
            "<pattern>{rules}<rule abstract='true' id='r{length}'>{leaf}</rule><rule context='a'><extends rule='r0'/></rule></pattern>"
        )
    };
    let parameters = format!(
        "<pattern abstract='true' id='t'><rule context='{}'/></pattern><pattern is-a='t'><param name='p' value='{}'/></pattern>",
        "$p ".repeat(1_000),
        "a ".repeat(20_000)
    );
    for (body, words) in [
        (chain(100, 1, ""), "64 deep"),
        (chain(30, 2, &"<p/>".repeat(1_000)), "elements"),
        (parameters, "32 MiB"),
        ("<p>".repeat(3_000) + &"</p>".repeat(3_000), "deep"),
    ] {
        match try_load(&[("r.sch", &schema(&body))], None) {
            Err(LoadError::Limit { message, .. }) => assert!(message.contains(words), "{message}"),
            other => panic!("{words}: {:?}", other.map(|rules| rules.problems)),
        }
    }
}
