//! Replacing one type with another.

use keylint_datatypes::{Clash, EqualityChange, Inclusion, Literal, SimpleType};

use crate::{union, xsd, xsd11};

fn lost(old: &SimpleType, new: &SimpleType) -> Option<String> {
    match old.included_in(new) {
        Inclusion::Included => None,
        Inclusion::Counterexample(literal) => Some(literal.text),
        Inclusion::Unknown => panic!("unknown: {old:?} to {new:?}"),
    }
}

#[test]
fn wider_types_include_narrower_ones() {
    let rows = [
        ("int", "long"),
        ("int", "double"),
        ("int", "token; minLength=1"),
        ("date", "string"),
        ("NCName", "QName"),
        ("NCName", "NMTOKENS"),
        ("language", "NCName"),
        ("IDREFS", "NMTOKENS"),
        ("float", "double"),
        ("int; minExclusive=0", "positiveInteger"),
        ("byte", "decimal; totalDigits=3"),
        ("int; minInclusive=0; maxInclusive=5", "double; minInclusive=0; maxExclusive=6"),
        ("token; enumeration=a", "NCName; enumeration=b; enumeration=a"),
        ("string; enumeration=1; enumeration=true", "boolean"),
        ("string; maxLength=1000000", "token; maxLength=1000000"),
        ("string; maxLength=2000; pattern=[a ]*", "token; maxLength=2000; pattern=[a ]*"),
        ("string; pattern=[A-Z]{2}", "string; pattern=[A-Z]+; maxLength=2"),
        (r"token; pattern=[0-9]{1,9}", "int"),
        ("date; minInclusive=2024-01-01", "date; minExclusive=2020-01-01"),
        ("duration; maxInclusive=P1Y", "duration; maxInclusive=P2Y"),
        ("date; minInclusive=2024-01-01", "list date"),
        ("int + date", "date + boolean + long"),
        ("list byte; maxLength=2", "list double; maxLength=3"),
        ("int + token; enumeration=1", "int + token; enumeration=1; enumeration=a"),
        ("QName; enumeration=p:a", "QName; enumeration=p:a; enumeration=b"),
    ];
    for (old, new) in rows {
        assert_eq!(lost(&xsd(old), &xsd(new)), None, "{old} to {new}");
    }
    assert_eq!(lost(&xsd("byte"), &union(&["negativeInteger", "unsignedByte"])), None);
    assert_eq!(lost(&xsd("dateTime"), &xsd11("dateTime")), None);
}

#[test]
fn a_narrower_type_loses_a_readable_literal() {
    let rows = [
        ("long", "int", "2147483648"),
        ("decimal", "integer", "0.1"),
        ("decimal; fractionDigits=0", "integer", "1.0"),
        ("int", "NMTOKEN", "+1"),
        ("string", "string; minLength=1", ""),
        ("string; maxLength=3", "string; maxLength=2", "aaa"),
        ("token; enumeration=a; enumeration=b", "token; enumeration=a", "b"),
        ("token; enumeration=a", "string; enumeration=a", "a "),
        ("string; pattern=[a-c]+", "string; pattern=[ab]+", "c"),
        ("int; minInclusive=0; maxInclusive=9", "int; pattern=[0-9]", "01"),
        ("boolean", "token; enumeration=true; enumeration=false", "1"),
        ("double", "decimal", "1E0"),
        ("date", "date; minInclusive=2000-01-01", "1999-12-31"),
        ("dateTime", "date", "2024-01-01T00:00:00"),
        ("NMTOKENS", "NMTOKEN", "a a"),
        ("list int", "list int; maxLength=2", "1 1 1"),
        ("list int; minLength=2", "list byte", "1 128"),
        ("int + date", "int", "2024-01-01"),
        ("QName", "NCName", "a:a"),
        ("int", "double; maxInclusive=1000", "1001"),
        ("float; maxInclusive=1", "double; maxInclusive=1", "1.000000001"),
    ];
    for (old, new, literal) in rows {
        assert_eq!(lost(&xsd(old), &xsd(new)).as_deref(), Some(literal), "{old} to {new}");
    }
    assert_eq!(lost(&xsd11("double"), &xsd("double")).unwrap(), "+INF");
}

#[test]
fn most_changes_keep_equality() {
    let rows = [
        ("int", "decimal"),
        ("NCName", "token"),
        ("token", "anyURI"),
        ("int", "double"),
        ("NMTOKEN", "NMTOKENS"),
        ("string; pattern=[a-z]+", "token"),
        ("string; enumeration=1; enumeration=2", "int"),
        ("token; pattern=[0-9]{5}", "int"),
        ("token; pattern=[1-9][0-9]*", "integer"),
        ("int", "int + token"),
        ("int + date", "date + long"),
        ("list int", "list double"),
        ("date", "list date"),
    ];
    for (old, new) in rows {
        assert_eq!(xsd(old).same_equality(&xsd(new)), EqualityChange::NONE, "{old} to {new}");
    }
}

#[test]
fn a_change_of_equality_comes_with_a_pair() {
    let rows = [
        ("string", "int", ("1", "01")),
        ("string", "token", ("a", " a")),
        ("token", "boolean", ("true", "1")),
        ("long", "double", ("9007199254740992", "9007199254740993")),
        ("token", "date", ("2024-01-01Z", "2024-01-01+00:00")),
        ("token + int", "int + token", ("1", "01")),
    ];
    for (fine, coarse, (first, second)) in rows {
        let pair = Clash::Between(Box::new([first, second].map(Literal::plain)));
        let merged = EqualityChange { merged: pair, split: Clash::Never };
        assert_eq!(xsd(fine).same_equality(&xsd(coarse)), merged, "{fine} to {coarse}");
        let back = xsd(coarse).same_equality(&xsd(fine));
        assert!(matches!((back.merged, back.split), (Clash::Never, Clash::Between(_))), "{coarse}");
    }
}

#[test]
fn a_name_and_its_text_differ_both_ways() {
    let EqualityChange { merged, split } = xsd("QName").same_equality(&xsd("token"));
    let texts = |clash| match clash {
        Clash::Between(pair) => pair.map(|literal| literal.text),
        other => panic!("{other:?}"),
    };
    assert_eq!([texts(merged), texts(split)], [["p:a", "p:a"], ["p:a", "q:a"]]);
    assert_ne!(xsd("NCName").same_equality(&xsd("QName")).split, Clash::Never);
}

#[test]
fn a_clash_that_was_not_found_is_not_ruled_out() {
    // Two literals beside the middle of two floats can round to one double.
    assert_ne!(xsd("float").same_equality(&xsd("double")).merged, Clash::Never);
    assert_eq!(xsd("int").same_equality(&xsd("boolean + int")).merged, Clash::Never);
}
