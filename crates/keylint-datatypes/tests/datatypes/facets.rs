//! What facets admit, and the faults in them.

use keylint_datatypes::{SimpleType, Version};

use crate::{accepts, derive, restricted, xsd11};

#[test]
fn facets_narrow_the_literals() {
    let rows = [
        ("string; length=2", "é𝄞", "abc"),
        ("hexBinary; maxLength=1", "ff", "ffff"),
        ("list int; minLength=2", "1 2", "1"),
        ("string; whiteSpace=collapse; maxLength=1", "  a ", "a b"),
        ("decimal; totalDigits=2", "00.120", "0.001"),
        ("decimal; fractionDigits=1", "1.500", "1.55"),
        ("decimal; enumeration=1.0", "+01", "2"),
        ("double; minInclusive=0", "INF", "NaN"),
        ("date; minInclusive=2024-01-01Z", "2024-01-02", "2024-01-01"),
        ("time; explicitTimezone=prohibited", "00:00:00", "00:00:00Z"),
        ("string; pattern=a; pattern=b", "b", "ab"),
        ("string; pattern=a.; then; pattern=.b", "ab", "aa"),
        ("int + token; enumeration=1; enumeration=a", "01", "b"),
        ("int + string; pattern=[0-9]", " 1 ", " a "),
        ("list int; enumeration=1 2", "01  2", "2 1"),
        ("QName; length=1", "long", "1"),
    ];
    for (text, valid, invalid) in rows {
        assert!(accepts(&xsd11(text), valid) && !accepts(&xsd11(text), invalid), "{text}");
    }
}

#[test]
fn inconsistent_facets_are_reported_once() {
    let rows = [
        ("int; length=1", "length does not apply to xs:int"),
        ("boolean; enumeration=true", "enumeration does not apply to xs:boolean"),
        ("string; length=-1", "length must be a whole number from 0 up, not `-1`"),
        ("string; length=1; length=1", "length is given twice in one restriction"),
        ("string; minLength=3; maxLength=2", "minLength 3 is above maxLength 2"),
        ("string; length=2; maxLength=3", "maxLength cannot be combined with length"),
        ("string; length=2; then; length=1", "length 1 differs from the base type's 2"),
        (
            "string; maxLength=2; then; maxLength=3",
            "maxLength 3 admits what the base type's 2 does not",
        ),
        ("string; maxLength!=2; then; maxLength=1", "the base type fixes maxLength at 2"),
        (
            "token; whiteSpace=replace",
            "whiteSpace replace admits what the base type's collapse does not",
        ),
        ("decimal; totalDigits=1; fractionDigits=2", "fractionDigits 2 is above totalDigits 1"),
        ("byte; maxInclusive=128", "maxInclusive 128 is outside the base type's maxInclusive 127"),
        (
            "int; minInclusive=2; maxExclusive=2",
            "maxExclusive 2 and minInclusive 2 leave no value between them",
        ),
        (
            "int; minInclusive=1; minExclusive=1",
            "minExclusive and minInclusive cannot be in one restriction",
        ),
        (
            "int; minInclusive=1.5",
            "minInclusive must belong to the base type, but `1.5` is not a valid xs:int",
        ),
        (
            "int; enumeration=a",
            "an enumerated value must belong to the base type, but `a` is not a valid xs:int",
        ),
        (
            "string; pattern=(a",
            "the pattern `(a` is not valid: a `(` is never closed (at character 2)",
        ),
    ];
    for (text, message) in rows {
        let faults = derive(text, Version::Xsd10).1;
        assert_eq!(Vec::from_iter(faults.iter().map(|fault| &fault.message)), [message], "{text}");
    }
}

#[test]
fn facets_may_repeat_what_the_base_says() {
    for text in [
        "int; maxExclusive=5; then; maxExclusive=5",
        "string; minLength=1; then; length=2; minLength=1",
        "integer; fractionDigits=0",
        "decimal; whiteSpace=collapse",
    ] {
        assert_eq!(derive(text, Version::Xsd10).1, [], "{text}");
    }
}

#[test]
fn a_faulty_facet_never_narrows_the_type_by_accident() {
    let faulty = |text| derive(text, Version::Xsd10).0;
    assert!(accepts(&faulty("string; pattern=a; pattern=(b"), "b"));
    assert!(!faulty("int; minInclusive=5; maxInclusive=1").has_no_value());
    let slipped = faulty(r"string; pattern=[a-z-_]\/");
    assert!(accepts(&slipped, "-/") && !accepts(&slipped, "-"));
}

#[test]
fn restricted_unions_nest_up_to_a_limit() {
    let wrap = |members: &[SimpleType]| {
        restricted(SimpleType::union(members, Version::Xsd11), "; pattern=.")
    };
    let chain = (0..100).fold(xsd11("int + string"), |inner, _| wrap(&[inner]).0);
    assert!(accepts(&chain, " 1 ") && !accepts(&chain, "ab"));
    let (mut doubling, mut faults) = (xsd11("int"), Vec::new());
    for _ in 0..60 {
        let (first, second) = (wrap(&[doubling.clone()]).0, wrap(&[doubling]).0);
        (doubling, faults) = wrap(&[first, second]);
    }
    assert!(faults[0].exceeds_limit && !accepts(&doubling, "a"));
}
