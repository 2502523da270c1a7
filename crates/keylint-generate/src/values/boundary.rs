//! Boundary values: literals at the edges of facets and tests, and in unusual spellings. The caller
//! keeps those that a type accepts.

use fastrand::Rng;
use keylint_datatypes::{Decimal, Primitive, SimpleType, Value};
use keylint_xpath::Term;

/// Longer texts are not made to probe a length facet.
const MAX_PROBED_LENGTH: u64 = 2000;
/// The values of an enumeration, and the members of a union, that are looked at.
const MAX_PARTS: usize = 64;

/// A few literals of each primitive, so that values often collide, and then some extreme ones.
pub(super) fn literal_of(primitive: Primitive, rng: &mut Rng) -> &'static str {
    let literals: &[&str] = match primitive {
        Primitive::String => &[
            "a",
            "b",
            "1",
            "",
            " ",
            "a b",
            "A",
            "0",
            "01",
            "true",
            "en",
            "a:b",
            "-1",
            "1.0",
            "\u{e9}",
            "a\tb",
            "2024-01-01",
        ],
        Primitive::AnyUri => &["a", "b", "urn:a", "", "1", "http://example.com/", "#a"],
        Primitive::Decimal => {
            &["1", "2", "0", "-1", "3", "1.5", "0.001", "10", "256", "-129", "99999999999999999999"]
        }
        Primitive::Float | Primitive::Double => {
            &["1", "2", "0", "-0", "NaN", "INF", "-INF", "0.1", "-1", "1e30", "16777217"]
        }
        Primitive::Boolean => &["true", "false"],
        Primitive::Date => {
            &["2024-01-01", "2024-01-02", "2024-01-01Z", "2024-02-29", "-0001-01-01"]
        }
        Primitive::DateTime => &[
            "2024-01-01T12:00:00Z",
            "2024-01-01T12:00:00",
            "2024-01-02T00:00:00",
            "2024-01-01T13:00:00+01:00",
            "2024-01-01T24:00:00",
            "1999-12-31T23:59:59.5Z",
        ],
        Primitive::Time => &["12:00:00Z", "12:00:00", "00:00:00", "13:00:00+01:00", "24:00:00"],
        Primitive::GYearMonth => &["2024-01", "2024-02", "2024-01Z"],
        Primitive::GYear => &["2024", "2025", "2024Z", "10000"],
        Primitive::GMonthDay => &["--01-01", "--02-29", "--01-01Z"],
        Primitive::GDay => &["---01", "---31", "---01Z"],
        Primitive::GMonth => &["--01", "--12", "--01Z"],
        Primitive::Duration => {
            &["P1D", "P1Y", "PT24H", "P12M", "PT0S", "P0M", "-P1D", "P1M", "P30D"]
        }
        Primitive::HexBinary => &["0A", "0B", "", "0a", "0A0B"],
        Primitive::Base64Binary => &["AA==", "AQ==", "", "AA ==", "AAAA"],
        Primitive::QName | Primitive::Notation => &["a", "b", "xml:lang"],
    };
    let count = if rng.bool() { literals.len().min(3) } else { literals.len() };
    literals[rng.usize(..count)]
}

/// A literal that some type reads as the same value.
pub(super) fn respelled(text: &str, rng: &mut Rng) -> String {
    let is_number = Decimal::parse(text).is_some();
    let (sign, digits) = text.split_at(usize::from(text.starts_with(['-', '+'])));
    match (rng.u8(..8), text) {
        (0, _) => format!(" {text} "),
        (1, _) if text.contains(' ') => text.replacen(' ', if rng.bool() { "  " } else { "\t" }, 1),
        (1, _) => format!("{text}\n"),
        (_, "true") => "1".into(),
        (_, "false") => "0".into(),
        (2, "1") => "true".into(),
        (2, "0") => "false".into(),
        (2..=4, _) if is_number => format!("{sign}0{digits}"),
        (5, _) if is_number && sign.is_empty() => format!("+{text}"),
        (6, _) if is_number => format!("{text}{}", if text.contains('.') { "0" } else { ".0" }),
        (_, _) if is_number => format!("{text}E0"),
        (_, _) if text.ends_with('Z') => format!("{}+00:00", &text[..text.len() - 1]),
        _ => format!(" {text}"),
    }
}

/// The literals of an expression, with the neighbours of numbers.
pub(crate) fn literals_in(term: &Term) -> Vec<String> {
    let (mut literals, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        if let Term::Literal(value) = term {
            literals.extend(with_neighbours(value));
        }
        pending.extend(term.parts());
    }
    literals
}

/// Literals on both sides of each facet of a type, and of its items and members.
pub(crate) fn literals_near_facets(datatype: &SimpleType) -> Vec<String> {
    let (mut literals, mut types) = (Vec::new(), vec![datatype]);
    for next in 0..MAX_PARTS {
        let Some(&datatype) = types.get(next) else { break };
        types.extend(datatype.item().into_iter().chain(datatype.members().iter().take(MAX_PARTS)));
        let listed = datatype.enumeration().unwrap_or_default().iter().take(MAX_PARTS);
        literals.extend(listed.map(Value::to_string));
        literals.extend(datatype.value_range().into_iter().flatten().flat_map(with_neighbours));
        let (total_digits, fraction_digits) = datatype.digit_limits();
        literals.extend(around(total_digits).map(|digits| "9".repeat(digits)));
        let fractions = around(fraction_digits.filter(|&digits| digits > 0));
        literals.extend(fractions.map(|digits| format!("0.{}", "1".repeat(digits))));
        let (least, most) = datatype.length_range();
        for length in around(Some(least).filter(|&least| least > 0)).chain(around(most)) {
            literals.push(match (datatype.item(), datatype.primitive()) {
                (Some(item), _) => vec![item.sample().unwrap_or("a"); length].join(" "),
                (_, Some(Primitive::HexBinary)) => "0A".repeat(length),
                (_, Some(Primitive::Base64Binary)) => base64_of_length(length, || 'A'),
                _ => "a".repeat(length),
            });
        }
    }
    literals
}

/// `digit` gives the characters that may be any.
pub(super) fn base64_of_length(octets: usize, digit: impl FnMut() -> char) -> String {
    let (free, end) = [(0, ""), (1, "A=="), (2, "A=")][octets % 3];
    std::iter::repeat_with(digit).take(octets / 3 * 4 + free).chain(end.chars()).collect()
}

fn around(count: Option<u64>) -> impl Iterator<Item = usize> {
    let count = count.filter(|&count| count <= MAX_PROBED_LENGTH).map(|count| count as usize);
    count.into_iter().flat_map(|count| count.saturating_sub(1)..=count + 1)
}

fn with_neighbours(value: &Value) -> Vec<String> {
    let mut literals = vec![value.to_string()];
    let number =
        value.as_decimal().cloned().or_else(|| Decimal::parse(&value.as_f64()?.to_string()));
    if let Some(number) = number {
        let steps = ["1", "-1", "0.5", "-0.5"].into_iter().filter_map(Decimal::parse);
        literals.extend(steps.map(|step| (&number + &step).to_string()));
    } else if let Some(year) = value.date_parts().and_then(|parts| parts.year)
        && let Some(rest) = literals[0].strip_prefix(&format!("{year:04}")).map(str::to_owned)
    {
        literals.extend([year - 1, year + 1].map(|year| format!("{year:04}{rest}")));
    }
    literals
}
