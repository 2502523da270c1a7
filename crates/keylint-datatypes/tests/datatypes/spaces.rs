//! The sizes and values of particular spaces.

use std::cmp::Ordering;

use keylint_datatypes::{Primitive, SimpleType, Value, ValueSpace};

use crate::{union, value, xsd, xsd11};

fn first(datatype: &SimpleType, count: usize) -> String {
    let literals = datatype.space().values().take(count).map(|v| datatype.literal_for(&v).unwrap());
    literals.collect::<Vec<_>>().join(",")
}

#[test]
fn finite_spaces_are_counted_exactly() {
    let rows: [(&str, u128); _] = [
        ("boolean", 2),
        ("boolean; pattern=1|true", 1),
        ("byte", 256),
        ("unsignedLong", 1 << 64),
        ("int; minExclusive=1; maxExclusive=2", 0),
        ("decimal; totalDigits=1", 37),
        ("decimal; minInclusive=0; maxExclusive=1; fractionDigits=2", 100),
        ("integer; pattern=[0-9]{10}", 10_000_000_000),
        (r"decimal; pattern=-?\d\.\d0*", 199),
        ("decimal; enumeration=1; enumeration=1.0; enumeration=2", 2),
        ("int; enumeration=1; enumeration=20; pattern=0.", 1),
        ("string; pattern=[A-Z]{2}[0-9]?", 26 * 26 * 11),
        ("string; length=1", 1_112_033),
        ("token; length=1", 1_112_029),
        ("token; pattern=[a ]{0,3}", 5),
        ("string; pattern=a*; minLength=2; maxLength=5000", 4999),
        ("NCName; pattern=[0-9]+", 0),
        ("hexBinary; maxLength=2", 1 + 256 + 65_536),
        ("hexBinary; pattern=[aA0]{2}", 4),
        ("base64Binary; length=1", 256),
        ("float", (1 << 32) - (1 << 24) + 2),
        ("double; minInclusive=1; maxInclusive=1", 1),
        (r"double; pattern=[01]|1\.0", 2),
        ("gMonth", 12 * 1682),
        ("gDay; explicitTimezone=prohibited", 31),
        ("gMonthDay; pattern=--..-..", 366),
        ("gYear; pattern=20[0-9]{2}", 100),
        ("date; pattern=[^:Z]*; minInclusive=2024-01-01; maxInclusive=2024-12-31", 366),
        ("date; minInclusive=2024-01-01; maxInclusive=2024-01-03", 3 + 1199),
        ("yearMonthDuration; minInclusive=P0M; maxInclusive=P1Y", 13),
        (r"duration; pattern=P\d+M; maxInclusive=P70D", 3),
        ("time; pattern=.*Z; maxExclusive=12:00:00", 0),
        ("list boolean; maxLength=3", 15),
        ("list byte; length=4", 1 << 32),
        ("byte + unsignedByte + boolean", 386),
    ];
    for (text, size) in rows {
        assert_eq!(xsd11(text).space().size().exact(), Some(size), "{text}");
        assert_eq!(xsd11(text).has_no_value(), size == 0, "{text}");
    }
}

#[test]
fn infinite_spaces_are_known_to_be() {
    for text in [
        "NCName",
        "string; maxLength=2000000000",
        "decimal; minExclusive=0; maxExclusive=0.001",
        r"decimal; pattern=\d+\.\d{2}",
        "dateTime; pattern=.*Z",
        "time; minInclusive=01:00:00; maxInclusive=01:00:01",
        "duration; minInclusive=P1M",
        "QName",
        "list double; length=3",
    ] {
        assert!(xsd(text).space().size().is_infinite(), "{text}");
    }
}

#[test]
fn readable_values_come_first() {
    let rows = [
        ("string", "a,b,c"),
        ("string; pattern=a?", "a,"),
        ("ID", "a,b,c"),
        ("anyURI; pattern=[a-z]+:.*", "a:a,a:b,a:c"),
        ("int", "1,2,3"),
        ("int; maxInclusive=1", "1,0,-1"),
        ("decimal; minExclusive=0; maxExclusive=1", "0.1,0.2,0.3"),
        ("double", "1,2,3"),
        ("float; minExclusive=0; maxExclusive=1", "0.9,0.8,0.7"),
        ("boolean", "true,false"),
        ("date", "2024-01-01,2024-01-02,2024-01-03"),
        ("date; maxExclusive=2000-01-01", "1999-12-31,1999-12-30,1999-12-29"),
        ("dateTimeStamp", "2024-01-01T00:00:00Z,2024-01-02T00:00:00Z,2024-01-03T00:00:00Z"),
        ("gYear", "2024,2025,2026"),
        ("duration", "P1D,P2D,P3D"),
        ("hexBinary", "00,01,02"),
        ("token; enumeration=; enumeration=z; enumeration=y", "z,y,"),
        ("list int; minLength=2", "1 1,1 2,1 3"),
        (r"int; pattern=\d{3}", "001,002,003"),
        (r"decimal; pattern=\+\d\.\d\d", "+1.00,+2.00,+3.00"),
        (r"double; pattern=\d\.\d+E\d", "1.0E0,2.0E0,3.0E0"),
        (r"time; pattern=.*\.\d{3}Z", "12:00:00.000Z,13:00:00.000Z,14:00:00.000Z"),
        ("duration; pattern=PT[0-9]+M", "PT1440M,PT2880M,PT4320M"),
    ];
    for (text, literals) in rows {
        assert_eq!(first(&xsd11(text), 3), literals, "{text}");
    }
}

#[test]
fn patterns_on_other_types_have_honest_bounds_and_literals() {
    for text in [
        r"dateTime; pattern=.*\+05:30",
        "date; pattern=1[0-9]{3}-12-.*",
        r"duration; pattern=P\d{4}Y\d{2}M\d{2}DT\d{2}H\d{2}M\d{2}S",
        r"list int; pattern=\d\d( \d\d)+",
        "dateTime; pattern=200.-[01][12]-.*; minExclusive=2002-02-02T02:00:01+09:00",
        "date; pattern=1.*-01; minInclusive=1850-01-01; maxInclusive=1899-01-01",
        "QName; pattern=x.+",
        "base64Binary; pattern=Q.*",
    ] {
        let datatype = xsd(text);
        assert!(datatype.sample().is_some() && datatype.space().has_at_least(100), "{text}");
        assert_eq!(first(&datatype, 100).split(',').count(), 100, "{text}");
    }
}

#[test]
fn a_union_member_has_only_the_literals_left_to_it() {
    assert!(!xsd("string + int").space().contains(&Value::integer(1)));
    let mixed = xsd("int + string");
    assert!(
        mixed.space().contains(&Value::integer(1)) && !mixed.space().contains(&Value::string("1"))
    );
    assert_eq!(xsd("boolean + int").literal_for(&Value::integer(1)).unwrap(), "01");
    assert_eq!(xsd("integer + double").literal_for(&Value::double(1.0)).unwrap(), "1.0");
    let shadowed = union(&["int", "token; enumeration=1; enumeration=a"]);
    assert_eq!(shadowed.space().size().exact(), Some((1 << 32) + 1));
}

#[test]
fn a_pattern_can_demand_a_prefix() {
    let datatype = xsd("QName; pattern=.+:.+");
    let name = datatype.space().values().next().unwrap();
    assert_eq!(datatype.sample(), None);
    assert_eq!(datatype.literal_with(&name, &mut |_| "p".into()).unwrap(), "p:a");
}

#[test]
fn xsd_10_has_no_year_zero() {
    let around = "gYear; pattern=-?.{4}; minInclusive=-0001; maxInclusive=0001";
    assert_eq!([xsd(around), xsd11(around)].map(|t| t.space().size().exact()), [Some(2), Some(3)]);
}

#[test]
fn atoms_are_the_regions_of_the_venn_diagram() {
    let types = ["byte", "unsignedByte", "boolean", "byte", "int; enumeration=0"].map(xsd);
    let spaces = types.map(|datatype| datatype.space().clone());
    let atoms = ValueSpace::atoms(&spaces, &keylint_budget::Budget::new(u64::MAX, None)).unwrap();
    let mut regions =
        Vec::from_iter(atoms.iter().map(|a| (&a.inside[..], a.space.size().at_least)));
    regions.sort();
    let expected: [(&[usize], u128); 5] =
        [(&[0, 1, 3], 127), (&[0, 1, 3, 4], 1), (&[0, 3], 128), (&[1], 128), (&[2], 2)];
    assert_eq!(regions, expected);
}

#[test]
fn everything_holds_every_kind_of_value() {
    let rest = ValueSpace::everything().difference(&ValueSpace::primitive(Primitive::String));
    assert!(rest.contains(&value("NMTOKENS", "a b")) && rest.contains(&value("gDay", "---01Z")));
    assert!(!rest.contains(&Value::string("a")));
    assert_eq!(xsd("IDREFS").space().difference(&ValueSpace::everything()).is_empty(), Some(true));
}

#[test]
fn numeric_comparison_promotes_as_xpath_does() {
    let equal = |literal| ValueSpace::numeric(Ordering::Equal, &Value::number(literal).unwrap());
    assert!(equal("0.1").contains(&value("float", "0.1")));
    assert!(!equal("0.1e0").contains(&value("float", "0.1")));
    assert!(equal("0.1e0").contains(&value("decimal", "0.10000000000000000001")));
    assert_eq!(equal("3").size().exact(), Some(3));
    let below = ValueSpace::numeric(Ordering::Less, &Value::double(0.0));
    assert_eq!(below.intersect(xsd("byte").space()).size().exact(), Some(128));
    assert!(!below.contains(&value("double", "NaN")));
}

#[test]
fn only_restrictions_that_meet_can_clash() {
    for text in ["string", "token; pattern=[a-z]+", "string; maxLength=3", "int + string"] {
        assert!(!xsd(text).may_clash(), "{text}");
    }
    for text in [
        "NCName; pattern=[0-9]+",
        "string; pattern=ab; length=1",
        "string; pattern=a; then; pattern=b",
    ] {
        assert!(xsd(text).may_clash() && xsd(text).has_no_value(), "{text}");
    }
}

#[test]
fn a_pattern_shows_through_a_union() {
    assert!(crate::union(&["int", "string; pattern=a"]).has_pattern());
    assert!(!crate::union(&["int", "string"]).has_pattern());
}
