//! The literals of the built-in types, and the equality and order of their values.

use std::cmp::Ordering;

use keylint_datatypes::{Builtin, Decimal, NoNamespaces, Role, SimpleType, Value, Version};

use crate::{accepts, union, value, xsd, xsd11};

#[test]
fn built_in_types_accept_their_literals_alone() {
    let rows = [
        ("boolean", "true|0| 1 ", "TRUE||2"),
        ("decimal", "1.|.5|-0|+01.50", ".||1e3|1 0|--1|١"),
        ("integer", "-0|+7|123456789012345678901234567890", "1.0|1.|"),
        ("byte", "-128|127", "128|-129"),
        ("unsignedLong", "18446744073709551615", "18446744073709551616|-1"),
        ("long", "-9223372036854775808", "-9223372036854775809|9223372036854775808"),
        ("float", "1e3|-INF|NaN|.5E-1|1.|1e99", "+INF|inf|nan|-NaN|1e|e1|0x1|"),
        (
            "date",
            "2024-02-29|-0001-01-01|12024-01-01Z|2000-02-29-14:00",
            "2023-02-29|1900-02-29|0000-01-01|02024-01-01|2024-1-1|2024-01-01+14:01",
        ),
        (
            "dateTime",
            "2024-01-01T24:00:00|2024-01-01T00:00:00.123Z",
            "2024-01-01T24:00:01|2024-01-01T00:00:60|2024-01-01T00:00:00.|2024-01-01",
        ),
        ("time", "24:00:00.0|13:20:00-05:00", "13:20|25:00:00"),
        ("gYearMonth", "2024-12", "2024-13"),
        ("gYear", "2024|2024-05:00", "24"),
        ("gMonthDay", "--02-29", "--02-30|-02-28"),
        ("gDay", "---31Z", "---32|--31"),
        ("gMonth", "--12|--12-05:00", "--13|--12--"),
        ("duration", "P1Y2M3DT4H5M6.7S|-PT1M|P0D", "P|PT|P1DT|P1M1Y|P-1D|P1.5D|PT1.S|1D|P1S"),
        ("hexBinary", "|0aFF", "0|0g|0a ff"),
        ("base64Binary", "|QQ==|QU I=|QUJD", "Q|QR==|QQ=|====|QQ==QQ=="),
        ("anyURI", "|a b|http://example.org/%20#x|é", "%|a#b#c|:a|1:a"),
        ("language", "en|en-GB|x-1", "|1a|en-|toolonglanguage"),
        ("Name", ":a|é", "1a|a b"),
        ("NCName", "a-1| _a ", "a:b|-a|"),
        ("NMTOKENS", "1 a:b", " |a,b"),
        ("QName", "a|xml:lang", "p:a|a:|1"),
    ];
    for (name, valid, invalid) in rows {
        let datatype = xsd(name);
        valid.split('|').for_each(|text| assert!(accepts(&datatype, text), "{name} {text:?}"));
        invalid.split('|').for_each(|text| assert!(!accepts(&datatype, text), "{name} {text:?}"));
    }
}

#[test]
fn xsd_11_adds_types_and_literals() {
    for (name, text) in [("double", "+INF"), ("gYear", "0000"), ("anyURI", "%")] {
        assert!(accepts(&xsd11(name), text) && !accepts(&xsd(name), text), "{name}");
    }
    let rows = [
        ("dateTimeStamp", "2024-01-01T00:00:00Z", "2024-01-01T00:00:00"),
        ("yearMonthDuration", "P1Y1M", "P1Y0D"),
        ("dayTimeDuration", "P1DT1M", "P0M1D"),
    ];
    for (name, valid, invalid) in rows {
        assert!(accepts(&xsd11(name), valid) && !accepts(&xsd11(name), invalid), "{name}");
        assert!(SimpleType::builtin(name, Version::Xsd10).is_none());
    }
    assert!(xsd11("error").has_no_value());
}

#[test]
fn every_built_in_type_follows_its_base_and_has_a_sample() {
    for version in [Version::Xsd10, Version::Xsd11] {
        let rows: Vec<Builtin> = Builtin::all(version).collect();
        for (index, row) in rows.iter().enumerate() {
            for needed in row.base.into_iter().chain(row.item) {
                assert!(rows[..index].iter().any(|earlier| earlier.name == needed), "{row:?}");
            }
            let datatype = row.datatype();
            assert_eq!(
                datatype.sample().is_some_and(|s| accepts(&datatype, s)),
                row.name != "error"
            );
        }
    }
}

#[test]
fn equality_is_by_value_and_never_across_primitives() {
    let equal = [
        (("int", "01"), ("decimal", "1.0")),
        (("decimal", "1.000000000000000000000000"), ("byte", "1")),
        (("double", "-0"), ("double", "0")),
        (("float", "NaN"), ("float", "NaN")),
        (("token", " a  b "), ("string", "a b")),
        (("dateTime", "2024-01-01T24:00:00Z"), ("dateTime", "2024-01-02T01:00:00+01:00")),
        (("date", "2024-01-02+12:00"), ("date", "2024-01-01-12:00")),
        (("duration", "P1Y"), ("yearMonthDuration", "P12M")),
        (("duration", "P1D"), ("duration", "PT24H")),
        (("NMTOKENS", "a"), ("NCName", "a")),
    ];
    let distinct = [
        (("string", "a"), ("anyURI", "a")),
        (("float", "1"), ("double", "1")),
        (("hexBinary", ""), ("base64Binary", "")),
        (("date", "2024-01-01"), ("date", "2024-01-01Z")),
        (("duration", "P1M"), ("duration", "P30D")),
        (("NMTOKENS", "a b"), ("token", "a b")),
    ];
    for (rows, expected) in [(&equal[..], true), (&distinct[..], false)] {
        for &(left, right) in rows {
            let key = |(name, text): (&str, &str)| {
                let mut key = Vec::new();
                xsd11(name).write_key(text, &NoNamespaces, &mut key).unwrap();
                key
            };
            assert_eq!(value(left.0, left.1) == value(right.0, right.1), expected, "{left:?}");
            assert_eq!(key(left) == key(right), expected, "{left:?}");
        }
    }
}

#[test]
fn dates_and_durations_are_partly_ordered() {
    let rows = [
        ("dateTime", "2000-01-15T12:00:00", "2000-01-16T12:00:00Z", Some(Ordering::Less)),
        ("dateTime", "2000-01-16T00:00:00", "2000-01-16T12:00:00Z", None),
        ("duration", "P1M", "P27D", Some(Ordering::Greater)),
        ("duration", "P1M", "P31D", None),
        ("duration", "P1Y", "P367D", Some(Ordering::Less)),
        ("double", "NaN", "1", None),
        ("decimal", "-99999999999999999999999999999999999999999", "-0.1", Some(Ordering::Less)),
    ];
    for (name, left, right, order) in rows {
        assert_eq!(value(name, left).compare(&value(name, right)), order, "{left} {right}");
    }
}

#[test]
fn decimals_are_exact_at_any_size() {
    let number = |text: &str| Decimal::parse(text).unwrap();
    let large = number(&"9".repeat(50));
    assert_eq!((&large + &number("1")).to_string(), format!("1{}", "0".repeat(50)));
    assert_eq!(&(&large * &number("0.5")) * &number("2"), large);
    assert_eq!(&number("0.3") - &number("0.1"), number("0.2"));
    assert_eq!(number("-2").divide(&number("0.3"), 2), Some(number("-6.66")));
    assert_eq!(number("1").divide(&number("0"), 2), None);
    assert_eq!((number("-0.5").floor(), number("-0.5").ceiling()), (number("-1"), number("0")));
    assert_eq!(number("9223372036854775807").to_i64(), Some(i64::MAX));
    assert!(accepts(&xsd("positiveInteger"), &"7".repeat(1_000_000)));
}

#[test]
fn names_resolve_in_their_context() {
    let context = vec![("", "urn:default"), ("p", "urn:p")];
    let name = |text| xsd("QName").parse(text, &context).unwrap();
    assert_eq!(
        [name("a"), name("p:a")],
        [Value::qname("urn:default", "a"), Value::qname("urn:p", "a")]
    );
    assert_eq!(xsd("QName").literal_for(&name("p:a")), None);
    assert_eq!(xsd("QName").literal_with(&name("p:a"), &mut |_| "q".into()).unwrap(), "q:a");
}

#[test]
fn roles_are_found_through_lists_and_unions() {
    let items = union(&["int", "IDREF"]);
    let mut seen = Vec::new();
    let mut visit = |role, text: &str| seen.push((role, text.to_owned()));
    SimpleType::list(&items).visit_roles(" 1 a\n2 b", &NoNamespaces, &mut visit);
    assert_eq!(seen, [(Role::IdRef, "a".to_owned()), (Role::IdRef, "b".to_owned())]);
    assert!(items.holds(Role::IdRef) && !items.holds(Role::Id) && items.role().is_none());
}

#[test]
fn a_rejection_says_what_is_wrong() {
    let rows = [
        ("int", "x", "`x` is not a valid xs:int"),
        ("date", "", "the empty string is not a valid xs:date (such as 2024-01-31)"),
        ("byte", "200", "`200` must be at most 127"),
        (
            "string; maxLength=1",
            "a\nb",
            r"`a\nb` has 3 characters, but must have at most 1 character",
        ),
        ("token; enumeration=a; enumeration=b", "c", "`c` is not `a` or `b`"),
        ("list int", "1 x", "`1 x` has an invalid item: `x` is not a valid xs:int"),
        ("int + boolean", "x", "`x` is not a valid xs:int or xs:boolean"),
        ("QName", "p:a", "`p:a` is not a valid xs:QName: the prefix `p` is not declared"),
    ];
    for (datatype, text, message) in rows {
        assert_eq!(xsd(datatype).check(text, &NoNamespaces).unwrap_err().to_string(), message);
    }
    assert_eq!(xsd("int; minInclusive=1; maxInclusive=5").describe(), "xs:int from 1 to 5");
    assert_eq!(xsd("list token; length=2").describe(), "list of xs:token of 2 items");
}
