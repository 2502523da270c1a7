mod reference;

use keylint_datatypes::{NoNamespaces, SimpleType, Version};
use keylint_source::{Namespaces, Symbol, XSD_NAMESPACE};
use keylint_xpath::*;

fn parse(dialect: Dialect, text: &str) -> Result<Expression, ParseError> {
    let namespaces: Namespaces =
        [(Symbol::new("xs"), Symbol::new(XSD_NAMESPACE)), (Symbol::new("p"), Symbol::new("urn:p"))]
            .into_iter()
            .collect();
    Expression::parse(
        text,
        Scope {
            dialect,
            namespaces: &namespaces,
            default_namespace: Symbol::EMPTY,
            has_namespaces: true,
        },
    )
}

fn typed(builtin: &str, text: &str) -> Content {
    Content::Typed(
        SimpleType::builtin(builtin, Version::Xsd11).unwrap().parse(text, &NoNamespaces).unwrap(),
    )
}

/// `<r n="01" d="1" s="1" u="7" l="x y"><a>1</a><a>2</a><p:b on="2024-02-29">x<c/>y</p:b></r>`, and `r`.
fn sample() -> (Document, NodeId) {
    let name = |written| NodeName { namespace: "", written };
    let mut document = Document::default();
    document.start_element(name("r"));
    for (attribute, builtin, text) in
        [("n", "int", "01"), ("d", "double", "1"), ("s", "string", "1"), ("l", "NMTOKENS", "x y")]
    {
        document.attribute(name(attribute), text, typed(builtin, text));
    }
    document.attribute(name("u"), "7", Content::Untyped);
    for text in ["1", "2"] {
        document.start_element(name("a"));
        document.text(text);
        document.end_element(typed("decimal", text));
    }
    document.start_element(NodeName { namespace: "urn:p", written: "q:b" });
    document.attribute(name("on"), "2024-02-29", typed("date", "2024-02-29"));
    document.text("x");
    document.start_element(name("c"));
    document.end_element(Content::Empty);
    document.text("y");
    document.end_element(Content::Untyped);
    let root = document.end_element(Content::Elements);
    (document, root)
}

fn outcome(dialect: Dialect, text: &str) -> Outcome {
    let (document, root) = sample();
    let node = if dialect == Dialect::Constraint { Document::ROOT } else { root };
    parse(dialect, text).unwrap_or_else(|fault| panic!("{text}: {fault}")).evaluate(&document, node)
}

/// One expression to a line.
#[track_caller]
fn all_hold(dialect: Dialect, lines: &str) {
    for text in lines.lines() {
        assert_eq!(outcome(dialect, text), Outcome::True, "{text}");
        assert_eq!(outcome(dialect, &format!("not({text})")), Outcome::False, "{text}");
    }
}

#[test]
fn paths() {
    all_hold(
        Dialect::Constraint,
        "count(//*) = 5 and count(//@*) = 6 and count(/) = 1 and count(r/node()) = 3
        //a[2] is //p:b/preceding-sibling::*[1] and //a[1] << //a[last()]
        //c/ancestor::*[1] is //*:b and //@on/.. is //p:* and empty(/..)
        count(//a[1]/following::*) = 3 and count(//c/preceding::*) = 2
        count(//* except //a) = 3 and count(r/* intersect //a) = 2 and count(//a | r/*) = 3
        count(//*[1]) = 3 and count((//*)[1]) = 1 and empty(//@n/following-sibling::*)
        every $x in //a, $y in $x/following-sibling::a satisfies $x < $y (: nested (: comment :) :)",
    );
}

#[test]
fn constraints_compare_as_identity_constraints_do() {
    all_hold(
        Dialect::Constraint,
        "r/@n = //a and r/@n != r/@s and not(r/@n = r/@s) and not(r/@n = r/@d)
        r/@d = 1 and r/@n = 1e0 and not(r/@s = 1) and r/@u = '7' and not(r/@u = 7)
        not(r/@l = 'x') and count(distinct-values((r/@n, //a, r/@s))) = 3
        not(r = r) and not(r != r) and not(//p:b = 'xy') and //a eq 2
        //@on = xs:date('2024-02-29') and not(//@on = '2024-02-29') and not(//@on < 1)",
    );
}

#[test]
fn assertions_follow_the_standard() {
    all_hold(
        Dialect::Assert,
        "@n = @d and @u = 7 and @u eq '7' and @l = 'y' and p:b = 'xy' and . = '12xy'
        empty(..) and empty($value) and count(p:b/text()) = 2 and name(p:b) = 'q:b'
        0.1 + 0.2 = 0.3 and 7 idiv -2 = -3 and -7 mod 2 = -1 and 1 div 4 = .25 and - -1 = 1
        1e0 div 0 > 1e300 and number('x') != number('x') and xs:float(0.1) = 0.1
        round(2.5) = 3 and round(-2.5) = -2 and round(2.4) = 2 and floor(-0.5) = -1 and abs(-2) = 2
        sum(a) = 3 and avg(a) = 1.5 and max(a) = 2 and min((@u, 9)) = 7 and sum(()) = 0
        (for $i in 1 to 3 return $i * 2)[2] = 4 and index-of(reverse(a), 1) = 2
        substring('12345', 1.5, 2.6) = '234' and translate('abc', 'ab', 'X') = 'Xc'
        concat(@n, 'it''s', 1e2) = \"1it's100\" and string-join(@l, '-') = 'x-y'
        matches(p:b, '^X', 'i') and substring-after('a=b', '=') = 'b' and string-length() = 4
        @s castable as xs:byte and not('300' castable as xs:byte) and xs:integer(-1.9) = -1
        data(.//@on) instance of xs:date and not(a instance of xs:decimal*)
        .//@on lt current-date() and year-from-date(.//@on) = 2024
        if (b) then false() else some $v in (1, 5) satisfies $v = a",
    );
    all_hold(Dialect::Alternative, "@n = '01' and @n = 1 and not(@n = '1')");
}

#[test]
fn errors_and_what_cannot_be_told() {
    for text in ["@s = 1", "a eq 1", "1 div 0", "//a", "contains(@n, '1')", "xs:int('x')", "(1, 2)"]
    {
        assert!(matches!(outcome(Dialect::Assert, text), Outcome::Error(_)), "{text}");
    }
    for text in ["unheard-of(a)", "count(1 to 9999999999)", "1 to 99999999999999999999"] {
        assert!(matches!(outcome(Dialect::Assert, text), Outcome::Unknown(_)), "{text}");
    }
}

#[test]
fn a_facet_sees_its_value_alone() {
    let Content::Typed(list) = typed("NMTOKENS", "x y x") else { unreachable!() };
    let on_list = |text| parse(Dialect::Facet, text).unwrap().evaluate_on_value(&list);
    assert_eq!(on_list("count($value) = count(distinct-values($value)) + 1"), Outcome::True);
    assert!(matches!(on_list(". = 'x'"), Outcome::Error(_)));
}

#[test]
fn faults_have_their_places() {
    for (text, place, words, is_unsupported) in [
        ("a[b", "b", "ends where `]`", false),
        ("a AND b", "AND", "expected an operator", false),
        ("1 = 2 < 3", "<", "parentheses", false),
        ("//x:a", "x", "prefix `x`", false),
        ("$v", "v", "not declared", false),
        ("count(a, b, c)", "count(a, b, c)", "3 arguments", false),
        ("a = 'b", "'", "never closed", false),
        ("descendent::a", "descendent", "`descendant`", false),
        ("xs:date('soon')", "xs:date('soon')", "soon", false),
        ("exist(a)", "exist", "did you mean `exists`", true),
        ("a/text()", "text()", "element itself", true),
    ] {
        let fault = parse(Dialect::Constraint, text).unwrap_err();
        assert!(fault.message.contains(words), "{text}: {fault}");
        assert_eq!((&text[fault.range], fault.is_unsupported), (place, is_unsupported));
    }
}

#[test]
fn depth_is_limited_and_length_is_not() {
    for piece in ["(", "a[", "1 + ", "not(", "some $a in a satisfies "] {
        assert!(
            parse(Dialect::Assert, &piece.repeat(100_000)).unwrap_err().message.contains("limit"),
            "{piece}"
        );
    }
    assert_eq!(
        outcome(Dialect::Assert, &("b or ".repeat(20_000) + &"./".repeat(20_000) + "a")),
        Outcome::True
    );
}

#[test]
fn a_deep_document_needs_no_stack() {
    let (mut document, depth) = (Document::default(), 200_000);
    (0..depth).for_each(|_| _ = document.start_element(NodeName { namespace: "", written: "a" }));
    (0..depth).for_each(|_| _ = document.end_element(Content::Elements));
    let expression = parse(Dialect::Constraint, "count(//a[not(a)]/ancestor::a) = 199999").unwrap();
    assert_eq!(expression.evaluate(&document, Document::ROOT), Outcome::True);
}

#[test]
fn fuzz_parser_and_evaluator() {
    let operands = [
        "a",
        "@*",
        "p:b",
        "*",
        ".",
        "..",
        "/",
        "//c",
        "1",
        "-0.5",
        "1e9",
        "'é'",
        "()",
        "$value",
        "last()",
        "text()",
        "preceding::*",
        "preceding-sibling::node()",
        "namespace::*",
        "attribute()",
        "'0,0.0,'",
        "'[é] [D'",
    ];
    let forms = [
        "#/#",
        "#//#",
        "#[#]",
        "(#, #)",
        "# | #",
        "# except #",
        "# = #",
        "# lt #",
        "# is #",
        "# div #",
        "# mod #",
        "# to #",
        "# or #",
        "(#)",
        "-#",
        "sum(#)",
        "max(#)",
        "round(#)",
        "string(#)",
        "name(#)",
        "substring(#, #)",
        "matches(#, #)",
        "xs:int(#)",
        "# castable as xs:date?",
        "for $value in # return #",
        "# instance of xs:int+",
        "#//#[#]",
        "replace(#, #, #)",
        "tokenize(#, #)",
        "deep-equal(#, #)",
        "insert-before(#, #, #)",
        "format-number(#, #)",
        "format-date(current-date(), #)",
        "resolve-uri(#, #)",
        "round-half-to-even(#, #)",
        "xs:dayTimeDuration('P1D') * #",
        "# treat as element()*",
        "p:f(#, #)",
        "# ! #",
        "# || #",
        "# => concat(#)",
        "let $value := # return #",
        "#(:#",
        "#'#",
        "#:#",
        "#::#",
    ];
    let setting = |name, default| {
        std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default)
    };
    let mut rng = fastrand::Rng::with_seed(setting("KEYLINT_SEED", 1));
    for _ in 0..setting("KEYLINT_CASES", 3_000) {
        let mut text = (0..rng.usize(1..5))
            .fold("#".to_owned(), |text, _| text.replacen('#', rng.choice(forms).unwrap(), 1));
        while text.contains('#') {
            text = text.replacen('#', rng.choice(operands).unwrap(), 1);
        }
        let dialect = rng
            .choice([
                Dialect::Assert,
                Dialect::Constraint,
                Dialect::Schematron1,
                Dialect::Schematron2,
            ])
            .unwrap();
        match parse(dialect, &text) {
            Ok(expression) => {
                let (ranges, mut pending) = (expression.ranges(), vec![&expression.root]);
                while let Some(term) = pending.pop() {
                    let whole = ranges.of(term);
                    assert!(text.get(whole.clone()).is_some_and(|own| !own.is_empty()), "{text}");
                    let is_inside = |part| {
                        whole.start <= ranges.of(part).start && ranges.of(part).end <= whole.end
                    };
                    assert!(term.parts().into_iter().all(is_inside), "{text}");
                    pending.extend(term.parts());
                }
                let opposite = match outcome(dialect, &text) {
                    Outcome::True => Outcome::False,
                    Outcome::False => Outcome::True,
                    other => other,
                };
                assert_eq!(outcome(dialect, &format!("not(({text}))")), opposite, "{text}");
            }
            Err(fault) => {
                assert!(text.get(fault.range).is_some_and(|place| !place.is_empty()), "{text}")
            }
        }
    }
}

#[test]
fn casts_follow_the_standard() {
    all_hold(
        Dialect::Assert,
        "number(xs:float('0.1')) = xs:float('0.1') and xs:double(xs:float('0.1')) != 0.1e0
        xs:decimal(xs:float('0.1')) = 0.100000001490116119384765625 and xs:integer(2.9e0) = 2
        xs:float(1.00000005960464477539062500000001e0) = 1 and xs:float(1e300) = xs:float('INF')
        string(1e6) = '1.0E6' and string(-1.5e-7) = '-1.5E-7' and string(xs:float('0.1')) = '0.1'
        string(-0e0) = '-0' and 1 div xs:double('-0') < 0 and -0e0 = 0
        string(xs:date(xs:dateTime('2024-02-29T23:00:05.5-05:00'))) = '2024-02-29-05:00'
        string(xs:time(xs:dateTime('2024-02-29T23:00:05.5Z'))) = '23:00:05.5Z'
        string(xs:dateTime(.//@on)) = '2024-02-29T00:00:00' and xs:gDay(.//@on) = xs:gDay('---29')
        not(.//@on castable as xs:time or .//@on castable as xs:int)
        not(xs:dateTime(.//@on) castable as xs:dateTimeStamp)
        string(xs:yearMonthDuration(xs:duration('-P1Y2D'))) = '-P1Y'
        string(xs:dayTimeDuration(xs:duration('P1Y2D'))) = 'P2D'
        string(xs:yearMonthDuration(xs:duration('P2D'))) = 'P0M'
        string(xs:base64Binary(xs:hexBinary('FF'))) = '/w=='
        not(xs:duration('P1D') instance of xs:dayTimeDuration)",
    );
}

#[test]
fn comparisons_follow_the_standard() {
    all_hold(
        Dialect::Assert,
        ".//@on = xs:date('2024-02-29Z') and .//@on lt xs:date('2024-02-29-01:00')
        xs:gYear('2020') eq xs:gYear('2020Z') and xs:gYear('2020') ne xs:gYear('2021')
        xs:dayTimeDuration('PT1H') lt xs:dayTimeDuration('P1D')
        xs:untypedAtomic('PT1H') < xs:dayTimeDuration('P1D')
        xs:duration('P1Y') eq xs:yearMonthDuration('P12M') and xs:duration('P1M') ne xs:duration('P30D')
        count(distinct-values((.//@on, xs:date('2024-02-29Z')))) = 1
        count(distinct-values((0.1, xs:float('0.1')))) = 1
        count(distinct-values((1e0, 0.1, 0.10000000000000000001))) = 3
        max((3, 2e0)) instance of xs:double and string(min((1, xs:float('NaN'), 0))) = 'NaN'
        0.00000000000000000001 div 1 > 0",
    );
    for text in [
        "xs:gYear('2020') lt xs:gYear('2021')",
        "xs:gMonthDay('--01-01') <= xs:gMonthDay('--01-01')",
        "xs:duration('P1D') lt xs:duration('P2D')",
        "xs:duration('P1D') lt xs:dayTimeDuration('P2D')",
        "xs:yearMonthDuration('P1Y') gt xs:dayTimeDuration('P2D')",
        "exists(max(xs:gYear('2020')))",
        "exists(max((xs:double('NaN'), 'a')))",
    ] {
        assert!(matches!(outcome(Dialect::Assert, text), Outcome::Error(_)), "{text}");
    }
}

#[test]
fn an_evaluation_is_charged_to_the_budget_that_is_lent() {
    let text = "every $a in 1 to 100 satisfies $a gt 0";
    let within =
        |steps| keylint_budget::Budget::new(steps, None).lend(|| outcome(Dialect::Assert, text));
    assert_eq!(within(10_000), Outcome::True);
    assert!(matches!(within(100), Outcome::Unknown(_)));
}

#[test]
fn every_term_has_its_range() {
    let text = "-@n = xs:int('1') or (a | p:b)//c[2] or f( .//child::a )";
    let expression = parse(Dialect::Assert, text).unwrap();
    let (ranges, mut pending, mut found) =
        (expression.ranges(), vec![&expression.root], Vec::new());
    while let Some(term) = pending.pop() {
        found.push(&text[ranges.of(term)]);
        pending.extend(term.parts().into_iter().rev());
    }
    let wanted = "-@n = xs:int('1');-@n;-;@n;xs:int('1');(a | p:b)//c[2];a | p:b;a;p:b;//;c[2];2;\
                  f( .//child::a );.//child::a;.;child::a";
    assert_eq!(found[1..].join(";"), wanted);
}

#[test]
fn typed_nodes_take_the_whole_library() {
    all_hold(
        Dialect::Assert,
        ".//@on + xs:yearMonthDuration('P1Y') = xs:date('2025-02-28')
        deep-equal(data(a), (1, 2.0)) and not(deep-equal(a[1], a[2])) and count(element()) = 3
        tokenize(replace(p:b, 'x', 'a,'), ',')[2] = 'y' and root(a[1]) is .
        a or unheard-of(b)",
    );
    for text in ["in-scope-prefixes(.) = 'p'", "id('a')", "a[1] instance of element(*, xs:int)"] {
        assert!(matches!(outcome(Dialect::Assert, text), Outcome::Unknown(_)), "{text}");
    }
}

#[test]
fn backtracking_is_charged_to_the_budget() {
    let text = format!(r"matches('{}c', '^(a|aa)*\1$')", "a".repeat(80));
    let budget = keylint_budget::Budget::new(50_000, None);
    assert!(matches!(budget.lend(|| outcome(Dialect::Assert, &text)), Outcome::Unknown(_)));
}
