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
    valid(
        &[
            doubling("g", a),
            doubling("h", a),
            base.clone(),
            derived("D", "restriction", "B", "<group ref='t:h0'/>"),
        ]
        .concat(),
    );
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
