//! Inputs that overflow the stack or never finish if they are read naively.

use keylint_schema::MAX_DERIVATION_DEPTH;

use super::*;

const LONG: usize = 5_000;

/// `link(this, next)` for each number below `length`.
fn chain(length: usize, link: impl Fn(usize, usize) -> String) -> String {
    (0..length).map(|index| link(index, index + 1)).collect()
}

#[test]
fn long_chains_of_definitions() {
    let groups = chain(LONG, |this, next| {
        format!("<group name='g{this}'><sequence><group ref='t:g{next}'/></sequence></group>")
    });
    let last = format!(
        "<group name='g{LONG}'><sequence><element name='a'/><element name='a'/></sequence></group>"
    );
    let types = chain(MAX_DERIVATION_DEPTH - 1, |this, next| {
        derived(&format!("T{this}"), "extension", &format!("T{next}"), "")
    });
    let simple = chain(MAX_DERIVATION_DEPTH - 1, |this, next| {
        format!("<simpleType name='S{this}'><restriction base='t:S{next}'/></simpleType>")
    });
    let end = MAX_DERIVATION_DEPTH - 1;
    let ends = complex(&format!("T{end}"), "<group ref='t:g0'/>")
        + &format!("<simpleType name='S{end}'><list itemType='int'/></simpleType>");
    let schema = valid(&[groups, last, types, simple, ends].concat());
    assert_eq!(children(&schema, named_type(&schema, "T0")), "a a");
}

#[test]
fn a_longer_chain_of_derivations_is_refused() {
    let types = chain(LONG, |this, next| {
        derived(&format!("T{this}"), "extension", &format!("T{next}"), "")
    });
    let error = try_files(&[("a.xsd", in_t(&types))], None).unwrap_err();
    assert!(error.to_string().contains("derivations in a row"), "{error}");
}

#[test]
fn deep_nesting_is_read_or_refused() {
    let nested = |depth| {
        complex(
            "T",
            &format!(
                "{}<element name='a'/>{}",
                "<choice>".repeat(depth),
                "</choice>".repeat(depth)
            ),
        )
    };
    let schema = valid(&nested(1_900));
    assert_eq!(children(&schema, named_type(&schema, "T")), "a");
    assert!(matches!(
        try_files(&[("a.xsd", in_t(&nested(200_000)))], None),
        Err(LoadError::Limit { .. })
    ));
}

#[test]
fn groups_that_double_at_each_level() {
    let doubling = |name: &str, leaf: &str| {
        let group = |this, next| {
            format!(
                "<group name='{name}{this}'><sequence>{0}{0}</sequence></group>",
                format_args!("<group ref='t:{name}{next}'/>")
            )
        };
        chain(80, group) + &format!("<group name='{name}80'><sequence>{leaf}</sequence></group>")
    };
    let (a, base) = ("<element name='a'/>", complex("B", "<group ref='t:g0'/>"));
    let schema = under(
        Version::Xsd10,
        &[
            doubling("g", a),
            doubling("h", a),
            base.clone(),
            derived("D", "restriction", "B", "<group ref='t:h0'/>"),
        ]
        .concat(),
    );
    assert_one_problem(&schema, "could not decide", "<");
    let optional =
        under(Version::Xsd10, &(doubling("g", "<element name='a' minOccurs='0'/>") + &base));
    assert_one_problem(&optional, "two uses of the group", "<element");
}

#[test]
fn huge_counts_are_compared_as_numbers() {
    let counted = |max: &str| format!("<sequence><element name='a' maxOccurs='{max}'/></sequence>");
    let restricting = |max| {
        complex("B", &counted("5000000000")) + &derived("D", "restriction", "B", &counted(max))
    };
    for version in [Version::Xsd10, Version::Xsd11] {
        assert_eq!(messages(&under(version, &restricting("4999999999"))), [""; 0]);
        assert_one_problem(&under(version, &restricting("5000000001")), "5000000000", "<");
    }
}

#[test]
fn unions_that_nest_or_double_past_their_limits_are_refused() {
    for (length, copies) in [(LONG, 1), (60, 2)] {
        let union = |this, next| {
            format!(
                "<simpleType name='S{this}'><union memberTypes='{}'/></simpleType>",
                format!("t:S{next} ").repeat(copies)
            )
        };
        let body = chain(length, union)
            + &format!("<simpleType name='S{length}'><list itemType='int'/></simpleType>");
        let error = try_files(&[("a.xsd", in_t(&body))], None).unwrap_err();
        assert!(error.to_string().contains("this union is past the limit"), "{error}");
    }
}

#[test]
fn a_schema_that_expands_past_the_limit_is_refused() {
    let all = |this, next| {
        format!(
            "<group name='g{this}'><all><group ref='t:g{next}'/><group ref='t:g{next}'/></all></group>"
        )
    };
    let body = chain(60, all) + "<group name='g60'><all><element name='a'/></all></group>";
    let error = try_files(&[("a.xsd", in_t(&body))], None).unwrap_err();
    assert!(error.to_string().contains("past the limit"), "{error}");
}

/// `a{2,5}` is an element with counts, and `(`, `[` and `<` open a sequence, a choice and an all.
fn model(text: &str) -> String {
    let mut open = vec![String::new()];
    for word in text.split(' ') {
        let (name, counts) = word.trim_end_matches('}').split_once('{').unwrap_or((word, "1,1"));
        let (min, max) = counts.split_once(',').unwrap();
        let counts = format!("minOccurs='{min}' maxOccurs='{max}'");
        let group = [(")", "sequence"), ("]", "choice"), (">", "all")]
            .into_iter()
            .find(|one| one.0 == name);
        let particle = match (name, group) {
            ("(" | "[" | "<", _) => {
                open.push(String::new());
                continue;
            }
            (_, Some((_, tag))) => format!("<{tag} {counts}>{}</{tag}>", open.pop().unwrap()),
            ("*", _) => format!("<any namespace='##other' {counts}/>"),
            _ => format!("<element name='{name}' {counts}/>"),
        };
        *open.last_mut().unwrap() += &particle;
    }
    open.concat()
}

fn restricting(base: &str, restriction: &str) -> Schema {
    let types = complex("B", &model(base)) + &derived("D", "restriction", "B", &model(restriction));
    under(Version::Xsd11, &types)
}

#[test]
fn an_excess_is_found_behind_counts_of_any_size() {
    for (base, restriction, children) in [
        ("( a{0,N0} b{0,unbounded} )", "( a{0,N1} b{0,unbounded} )", "N0"),
        ("( a{0,N1} b a{0,N0} )", "( a{0,N0} b a{0,N1} )", "children"),
        ("( a{N1,N1} b{0,N1} )", "( a{N0,N1} b{1,1} )", "N0"),
        ("( ( a b ){0,N0} c{0,unbounded} )", "( ( a b ){0,N1} )", "children"),
        ("( ( a{N0,N0} b ){0,N0} c{0,unbounded} )", "( ( a{N0,N0} b ){0,N1} )", "children"),
        ("< a{0,N0} b{0,N1} >", "< a{0,N1} b{0,N0} >", "children"),
    ] {
        let large = |text: &str| text.replace('N', "400000000");
        let schema = restricting(&large(base), &large(restriction));
        assert_one_problem(&schema, "not a restriction", "<");
        assert!(messages(&schema)[0].contains(&large(children)), "{:?}", messages(&schema));
    }
}

#[test]
fn a_restriction_is_proved_behind_counts_of_any_size() {
    for (base, restriction) in [
        ("( a{0,9000000} b{0,1} )", "( ( a a ){0,4500000} )"),
        ("( [ a b ]{0,9000000} )", "( ( a b ){0,4500000} )"),
        ("( a{0,9000000} *{0,9000000} )", "( a{5,8000000} *{0,7} )"),
        ("< a{0,9000000} b{0,9000000} * >", "< a{0,8000000} b{0,8000000} * >"),
    ] {
        assert_eq!(messages(&restricting(base, restriction)), [""; 0], "{restriction}");
    }
}

#[test]
fn a_comparison_that_runs_out_is_undecided() {
    let schema = restricting("( [ a b ]{0,9000000} )", "( a{0,4000000} b{0,4000000} )");
    assert_one_problem(&schema, "could not decide whether this is a restriction", "<");
    assert_eq!(schema.problems[0].kind, keylint_source::ProblemKind::Undecided);
}

/// Small counts are followed one child at a time, and so tell what the large ones must give.
#[test]
fn property_shortcuts_keep_the_verdict() {
    let shapes = [
        "( a# b# )",
        "( a# b )#",
        "( [ a b ]# )",
        "( ( a b )# a# )",
        "( a# b a# )",
        "( [ a# b# ] )",
    ];
    let (mut rng, mut decided) = (fastrand::Rng::with_seed(7), [0; 2]);
    for _ in 0..60 {
        let counts = ["{0,1}", "{1,1}", "{0,unbounded}", "{0,N0}", "{0,N1}", "{N0,N1}", "{N1,N1}"];
        let shape = rng.choice(shapes).unwrap();
        let sides = [shape, if rng.bool() { shape } else { rng.choice(shapes).unwrap() }];
        let [base, restriction] = sides.map(|shape| {
            (0..2).fold(shape.to_owned(), |text, _| {
                text.replacen('#', rng.choice(counts).unwrap(), 1)
            })
        });
        let verdict = |size| {
            let schema = restricting(&base.replace('N', size), &restriction.replace('N', size));
            let says = |words| messages(&schema).iter().any(|message| message.contains(words));
            (!says("could not") && !says("ambiguous")).then(|| says("not a restriction"))
        };
        if let Some((small, large)) = verdict("1").zip(verdict("100000")) {
            assert_eq!(small, large, "{restriction} under {base}");
            decided[usize::from(small)] += 1;
        }
    }
    assert!(decided[0] >= 3 && decided[0] + decided[1] > 30, "{decided:?}");
}

#[test]
fn ambiguity_is_exact_for_counts_that_a_float_would_round() {
    let is_ambiguous =
        |text: &str| !under(Version::Xsd10, &complex("T", &model(text))).problems.is_empty();
    let around = |least: u64, rounds: u64| {
        is_ambiguous(&format!("( ( b{{0,1}} a{{{least},{}}} ){{{rounds},{rounds}}} b )", least + 1))
    };
    for least in [2, 49, 1 << 60] {
        assert!(around(least, least + 1) && !around(least, least), "{least}");
    }
}

#[test]
fn many_foreign_children_under_many_prefixes() {
    let prefixes = chain(1_900, |this, _| format!(" xmlns:p{this}='urn:p'"));
    let schema = files(&[("a.xsd", document(&prefixes, &"<p0:a/>".repeat(LONG)))]);
    assert_eq!(messages(&schema), ["`xs:schema` cannot contain `p0:a`"; LONG]);
}
