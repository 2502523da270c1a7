//! Values that look like real data, from a type, its facets and the name of its node.

use fastrand::Rng;
use keylint_datatypes::{Primitive, SimpleType, Value};

use super::boundary::base64_of_length;
use super::topic::Topic;

/// No text is padded to a greater length.
const MAX_LENGTH: u64 = 1 << 20;

const GIVEN_NAMES: &[&str] = &[
    "Ada", "Bruno", "Chen", "Dalia", "Emil", "Farah", "Greta", "Hugo", "Ines", "Jonas", "Keiko",
    "Luca", "Mira", "Noah", "Olga", "Priya",
];
const FAMILY_NAMES: &[&str] = &[
    "Alvarez", "Berg", "Costa", "Dubois", "Evans", "Fischer", "Haddad", "Ito", "Jensen",
    "Kowalski", "Meyer", "Novak", "Okafor", "Rossi", "Singh", "Wong",
];
const CITIES: &[&str] =
    &["Lisbon", "Oslo", "Kyoto", "Toronto", "Nairobi", "Lyon", "Porto", "Austin", "Graz", "Perth"];
const ADJECTIVES: &[&str] = &[
    "northern", "annual", "central", "blue", "standard", "compact", "main", "early", "open",
    "local", "second", "green",
];
const NOUNS: &[&str] = &[
    "harbour", "report", "garden", "station", "bridge", "market", "archive", "valley", "signal",
    "library", "walk", "studio", "meadow", "tower", "canal", "summit",
];

/// What a value is for.
#[derive(Clone, Copy)]
pub(super) struct Purpose<'a> {
    pub topic: Topic,
    /// The name that an identifier starts with.
    pub stem: &'a str,
    /// A number that makes the value differ from the others.
    pub serial: Option<u64>,
}

/// A literal that the atomic type is likely to accept, if it has no pattern.
pub(super) fn literal(datatype: &SimpleType, purpose: Purpose, rng: &mut Rng) -> String {
    let (least, most) = datatype.length_range();
    let least = least.min(MAX_LENGTH) as usize;
    let most = most.map_or(usize::MAX, |most| most.min(MAX_LENGTH) as usize).max(least);
    let octets = 12.clamp(least, most);
    match datatype.primitive().unwrap_or(Primitive::String) {
        Primitive::String => fitted(string(datatype, purpose, rng), least, most, purpose, rng),
        Primitive::AnyUri => fitted(text(Topic::Uri, purpose, rng), least, most, purpose, rng),
        Primitive::QName | Primitive::Notation => text(Topic::Word, purpose, rng),
        Primitive::Decimal | Primitive::Float | Primitive::Double => number(datatype, purpose, rng),
        Primitive::Boolean => rng.bool().to_string(),
        Primitive::HexBinary => (0..octets).map(|_| format!("{:02X}", rng.u8(..))).collect(),
        Primitive::Base64Binary => base64_of_length(octets, || rng.alphanumeric()),
        Primitive::Duration => {
            let count = purpose.serial.unwrap_or_else(|| rng.u64(1..60));
            match rng.u8(..3) {
                _ if datatype.builtin_name() == "yearMonthDuration" => format!("P{count}M"),
                0 => format!("P{count}D"),
                _ => format!("PT{count}M"),
            }
        }
        primitive => moment(primitive, datatype.value_range(), purpose, rng),
    }
}

pub(super) fn sentence(rng: &mut Rng) -> String {
    let verb = pick(&["is near", "replaces", "belongs to", "follows", "serves"], rng);
    let [first, second] = [(); 2].map(|()| pick(NOUNS, rng));
    format!("The {} {first} {verb} the {second}.", pick(ADJECTIVES, rng))
}

fn pick(words: &[&'static str], rng: &mut Rng) -> &'static str {
    words[rng.usize(..words.len())]
}

fn string(datatype: &SimpleType, purpose: Purpose, rng: &mut Rng) -> String {
    let topic = match (datatype.builtin_name(), purpose.topic) {
        ("language", _) => Topic::Language,
        ("ID" | "IDREF", _) => Topic::Identifier,
        ("Name" | "NCName" | "NMTOKEN" | "ENTITY", topic) => match topic {
            Topic::Identifier | Topic::Code | Topic::Language | Topic::Country => topic,
            _ => Topic::Word,
        },
        (_, topic) => topic,
    };
    text(topic, purpose, rng)
}

fn text(topic: Topic, purpose: Purpose, rng: &mut Rng) -> String {
    let serial = purpose.serial.map(|serial| serial.to_string()).unwrap_or_default();
    let number = purpose.serial.unwrap_or_else(|| rng.u64(1..1000));
    let (given, family, noun) = (pick(GIVEN_NAMES, rng), pick(FAMILY_NAMES, rng), pick(NOUNS, rng));
    let words = match topic {
        Topic::Identifier => return format!("{}-{number}", identifier_stem(purpose.stem)),
        Topic::Code => return format!("{}{}{number:03}", rng.uppercase(), rng.uppercase()),
        Topic::Email => return format!("{given}.{family}{serial}@example.com").to_lowercase(),
        Topic::Uri => return format!("https://example.com/{noun}/{number}"),
        Topic::File => return format!("{noun}{serial}.{}", pick(&["txt", "png", "xml"], rng)),
        Topic::Phone => {
            return format!("+1-202-555-{:04}", purpose.serial.unwrap_or(100 + number % 100));
        }
        Topic::PostalCode => return format!("{:05}", 10_000 + number * 7),
        Topic::Version => {
            return format!("{}.{}", 1 + number % 3, purpose.serial.unwrap_or(number % 10));
        }
        Topic::Language if serial.is_empty() => {
            pick(&["en", "de", "fr", "pt", "en-GB"], rng).into()
        }
        Topic::Language => return format!("en-x-{serial}"),
        Topic::Uuid => {
            let mut hex = |count| (0..count).map(|_| rng.digit(16)).collect::<String>();
            return format!("{}-{}-4{}-a{}-{}", hex(8), hex(4), hex(3), hex(3), hex(12));
        }
        Topic::Date => return moment(Primitive::Date, [None; 2], purpose, rng),
        Topic::Time => return moment(Primitive::Time, [None; 2], purpose, rng),
        Topic::Number { .. } if !serial.is_empty() => return serial,
        Topic::Number { low, high, decimals } => {
            let scale = 10_i128.pow(decimals);
            return scaled(rng.i128(i128::from(low) * scale..=i128::from(high) * scale), decimals);
        }
        Topic::Word => return format!("{noun}{serial}"),
        Topic::GivenName => given.into(),
        Topic::FamilyName => family.into(),
        Topic::Person => format!("{given} {family}"),
        Topic::Company => format!("{family} {}", pick(&["Ltd", "Trading", "Systems"], rng)),
        Topic::Street => format!("{} {} Street", rng.u8(1..200), capitalised(noun)),
        Topic::City => pick(CITIES, rng).into(),
        Topic::Country => pick(&["DE", "FR", "JP", "NO", "PT", "US"], rng).into(),
        Topic::Currency => pick(&["EUR", "USD", "GBP", "JPY", "NOK"], rng).into(),
        Topic::Colour => pick(&["red", "green", "blue", "black", "white"], rng).into(),
        Topic::Title => format!("{} {noun}", capitalised(pick(ADJECTIVES, rng))),
        Topic::Sentence => sentence(rng),
    };
    if serial.is_empty() { words } else { format!("{words} {serial}") }
}

fn identifier_stem(name: &str) -> String {
    let letters = name.chars().filter(char::is_ascii_alphabetic).take(16);
    let stem = letters.collect::<String>().to_lowercase();
    if stem.is_empty() { "id".into() } else { stem }
}

fn capitalised(word: &str) -> String {
    word[..1].to_uppercase() + &word[1..]
}

/// Cuts or pads ASCII text. A serial number is at the end, which is then the part to keep.
fn fitted(mut text: String, least: usize, most: usize, purpose: Purpose, rng: &mut Rng) -> String {
    if text.len() > most && purpose.serial.is_some() {
        text.replace_range(1.min(most)..text.len() - most.saturating_sub(1), "");
    }
    text.truncate(most);
    text.truncate(text.trim_end().len());
    text.extend((text.len()..least).map(|_| rng.lowercase()));
    text
}

fn number(datatype: &SimpleType, purpose: Purpose, rng: &mut Rng) -> String {
    let (usual_low, usual_high, decimals) = match purpose.topic {
        Topic::Number { low, high, decimals } => (low, high, decimals),
        Topic::Identifier | Topic::Code => (1, 9999, 0),
        _ => (1, 100, 2),
    };
    let (total_digits, fraction_digits) = datatype.digit_limits();
    let is_integer = !matches!(datatype.builtin_name(), "decimal" | "float" | "double");
    let most_decimals = if is_integer { 0 } else { fraction_digits.unwrap_or(9).min(9) as u32 };
    let [lower, upper] = datatype.value_range().map(|bound| bound.and_then(Value::as_f64));
    let is_narrow = lower.zip(upper).is_some_and(|(lower, upper)| upper - lower <= 1.0);
    let wanted = if purpose.serial.is_some() { 0 } else { decimals };
    let spare_digits = total_digits.map_or(9, |digits| digits.min(10).saturating_sub(1) as u32);
    let decimals = if is_narrow { 3 } else { wanted.min(spare_digits) }.min(most_decimals);
    // All that follows counts in units of the last decimal.
    let scale = 10_i128.pow(decimals);
    let limit = 10_i128.pow(total_digits.unwrap_or(30).min(30) as u32) - 1;
    let units = |bound: f64| (bound * scale as f64).clamp(-limit as f64, limit as f64);
    let least = lower.map_or(-limit, |bound| units(bound).ceil() as i128);
    let most = upper.map_or(limit, |bound| units(bound).floor() as i128).max(least);
    let (usual_low, usual_high) = (i128::from(usual_low) * scale, i128::from(usual_high) * scale);
    let width = usual_high - usual_low;
    let (low, high) = match (usual_low.max(least), usual_high.min(most)) {
        _ if is_narrow => (least, most),
        (low, high) if low <= high => (low, high),
        _ if least > usual_high => (least, most.min(least + width)),
        _ => (least.max(most - width), most),
    };
    let value = match purpose.serial {
        Some(serial) => low + i128::from(serial.saturating_sub(1)) % (most - low + 1),
        None => rng.i128(low..=high),
    };
    scaled(value, decimals)
}

fn scaled(units: i128, decimals: u32) -> String {
    let (scale, sign) = (10_i128.pow(decimals), if units < 0 { "-" } else { "" });
    match decimals as usize {
        0 => units.to_string(),
        width => format!("{sign}{}.{:0width$}", units.abs() / scale, units.abs() % scale),
    }
}

fn moment(
    primitive: Primitive,
    bounds: [Option<&Value>; 2],
    purpose: Purpose,
    rng: &mut Rng,
) -> String {
    let [lower, upper] = bounds.map(|bound| bound?.date_parts()?.year);
    let last = 2025.max(lower.map_or(0, |year| year + 5)).min(upper.unwrap_or(i64::MAX));
    // A document with many distinct dates needs more years.
    let years = 10 + purpose.serial.map_or(0, |serial| serial.min(150_000) as i64 / 100);
    let year = rng.i64((last - years).max(lower.unwrap_or(1)).min(last)..=last);
    let (month, day) = (rng.u8(1..=12), rng.u8(1..=28));
    let time = format!("{:02}:{:02}:{:02}", rng.u8(..24), rng.u8(..60), rng.u8(..60));
    match primitive {
        Primitive::DateTime => format!("{year:04}-{month:02}-{day:02}T{time}"),
        Primitive::Time => time,
        Primitive::GYearMonth => format!("{year:04}-{month:02}"),
        Primitive::GYear => format!("{year:04}"),
        Primitive::GMonthDay => format!("--{month:02}-{day:02}"),
        Primitive::GDay => format!("---{day:02}"),
        Primitive::GMonth => format!("--{month:02}"),
        _ => format!("{year:04}-{month:02}-{day:02}"),
    }
}
