//! The literals of the built-in types, as regular expressions.

use crate::bounds::{Algebra, Bounds};
use crate::kinds::{Primitive, Version};
use crate::language::Words;
use crate::simple::Form;
use crate::value::moment::Layout;

pub(crate) const NCNAME: &str = r"[\i-[:]][\c-[:]]*";
pub(crate) const ZONE: &str = r"(Z|[+\-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))";

const NUMERAL: &str = r"[+\-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)";
const MONTH: &str = "(0[1-9]|1[0-2])";
const DAY: &str = "(0[1-9]|[12][0-9]|3[01])";
const COMMON_DAY: &str =
    "((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)";
const LEAP_YEAR: &str = "-?[0-9]*((0[48]|[2468][048]|[13579][26])(00)?|0000)";
const TIME: &str = r"(([01][0-9]|2[0-3])(:[0-5][0-9]){2}(\.[0-9]+)?|24:00:00(\.0+)?)";

/// All the normalised literals of a form.
pub(crate) fn lexical(primitive: Primitive, form: Form, version: Version) -> Bounds<Words> {
    let both = |first: &str, second: &str| matching(first).intersect(&matching(second));
    match (primitive, form) {
        (_, Form::Language) => matching("[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*"),
        (_, Form::NameToken) => matching(r"\c+"),
        (_, Form::Name) => matching(r"\i\c*"),
        (_, Form::NcName) => matching(NCNAME),
        (_, Form::UriReference) => both(
            r"([a-zA-Z][a-zA-Z0-9+.\-]*:|[^:/?#]*[/?#]).*|[^:/?#]*",
            "([^%#]|%[0-9a-fA-F]{2})*(#([^%#]|%[0-9a-fA-F]{2})*)?",
        ),
        (_, Form::Integer) => matching(r"[+\-]?[0-9]+"),
        (_, Form::YearMonth) => both("-?P([0-9]+Y)?([0-9]+M)?", ".*[YM]"),
        (Primitive::Duration, _) => {
            let months = if form == Form::DayTime { "" } else { "([0-9]+Y)?([0-9]+M)?" };
            let time = r"(T([0-9]+H)?([0-9]+M)?([0-9]+(\.[0-9]+)?S)?)?";
            both(&format!("-?P{months}([0-9]+D)?{time}"), ".*[YMDHS]")
        }
        (Primitive::String | Primitive::AnyUri, _) => Bounds::exact(Words::everything()),
        (Primitive::Decimal, _) => matching(NUMERAL),
        (Primitive::Boolean, _) => matching("true|false|1|0"),
        (Primitive::Float | Primitive::Double, _) => {
            let signs = if version == Version::Xsd11 { r"[+\-]?" } else { "-?" };
            matching(&format!(r"{NUMERAL}([Ee][+\-]?[0-9]+)?|{signs}INF|NaN"))
        }
        (Primitive::HexBinary, _) => matching("([0-9a-fA-F]{2})*"),
        (Primitive::Base64Binary, _) => {
            let any = "([A-Za-z0-9+/] ?)";
            matching(&format!("({any}{{4}})*({any}{{2}}[AEIMQUYcgkosw048] ?=|{any}[AQgw] ?= ?=)?"))
        }
        (Primitive::QName | Primitive::Notation, _) => matching(&format!("({NCNAME}:)?{NCNAME}")),
        _ => moments(primitive, version, &format!("{ZONE}?")),
    }
}

/// The literals of a date or time type whose zones match an expression.
pub(crate) fn moments(primitive: Primitive, version: Version, zone: &str) -> Bounds<Words> {
    let year = match version {
        Version::Xsd10 => "-?([1-9][0-9]{3,}|0(00[1-9]|0[1-9][0-9]|[1-9][0-9]{2}))",
        Version::Xsd11 => "-?([1-9][0-9]{3,}|0[0-9]{3})",
    };
    let date = format!("(-?[0-9]+-{COMMON_DAY}|{LEAP_YEAR}-02-29)");
    let fields = match primitive {
        Primitive::DateTime => format!("{date}T{TIME}"),
        Primitive::Date => date,
        Primitive::Time => TIME.to_owned(),
        Primitive::GYearMonth => format!("{year}-{MONTH}"),
        Primitive::GYear => year.to_owned(),
        Primitive::GMonthDay => format!("--({COMMON_DAY}|02-29)"),
        Primitive::GDay => format!("---{DAY}"),
        _ => format!("--{MONTH}"),
    };
    let literals = matching(&format!("{fields}{zone}"));
    let layout = Layout::of(primitive);
    if layout.year && layout.day {
        literals.intersect(&matching(&format!("{year}-.*")))
    } else {
        literals
    }
}

pub(crate) fn matching(expression: &str) -> Bounds<Words> {
    Bounds::exact(Words::matching(expression))
}
