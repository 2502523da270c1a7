//! XSLT's `format-number()`, `format-date()` and their kin: the usual pictures, in English and
//! with the default decimal format. Any other picture is unknown.

use keylint_datatypes::{DateParts, Decimal, Value};

use super::number::{self, Rounding};
use super::{Answer, Evaluator, Focus, dates, error, string, unknown};
use crate::function::Function;
use crate::syntax::Term;

const MONTHS: &str =
    "January February March April May June July August September October November December";
/// From the weekday of the first day of year zero.
const WEEKDAYS: &str = "Saturday Sunday Monday Tuesday Wednesday Thursday Friday";

impl Evaluator<'_> {
    pub(super) fn format_number(&mut self, arguments: &[Term], focus: &Focus) -> Answer {
        let value =
            self.operand(&arguments[0], focus)?.map(|atom| self.number(atom)).transpose()?;
        let picture = self.required_text(&arguments[1], focus)?;
        let Some(value) = value.filter(|value| !value.as_f64().is_some_and(f64::is_nan)) else {
            return string("NaN");
        };
        self.spend(picture.len().saturating_pow(2) / 16 + 20)?;
        let (sign, picture) =
            match (value.as_f64().is_some_and(f64::is_sign_negative), picture.split_once(';')) {
                (true, Some((_, negative))) => ("", negative),
                (true, None) => ("-", picture.as_str()),
                (false, parts) => ("", parts.map_or(picture.as_str(), |(positive, _)| positive)),
            };
        let is_active = |c: char| c.is_ascii_digit() || "#.,".contains(c);
        let (prefix, rest) = picture.split_at(picture.find(is_active).unwrap_or(0));
        let (digits, suffix) = rest.split_at(rest.rfind(is_active).map_or(0, |at| at + 1));
        if digits.is_empty() || !digits.chars().all(is_active) || digits.matches('.').count() > 1 {
            return unknown(format!("the picture `{picture}` is not supported"));
        }
        let scale = if picture.contains('%') {
            100
        } else if picture.contains('‰') {
            1000
        } else {
            1
        };
        let exact = number::shortest_decimal(&value)
            .map(|exact| &exact.clone().max(-&exact) * &scale.into());
        let body = exact.map_or("Infinity".to_owned(), |exact| in_picture(&exact, digits));
        string(&[sign, prefix, &body, suffix].concat())
    }

    pub(super) fn format_date(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer {
        let Some(atom) = self.atom(&arguments[0], focus)? else { return Ok(Vec::new()) };
        let value = self.expect(&atom, dates::subject(function))?;
        for argument in &arguments[2..] {
            if !matches!(self.text(argument, focus)?.as_str(), "" | "en" | "AD") {
                return unknown("only English and the usual calendar are supported");
            }
        }
        let (picture, mut out) = (self.required_text(&arguments[1], focus)?, String::new());
        self.spend(10 * picture.len())?;
        let mut rest = picture.as_str();
        while let Some(at) = rest.find(['[', ']']) {
            out += &rest[..at];
            rest = &rest[at..];
            if rest.starts_with("[[") || rest.starts_with("]]") {
                out += &rest[..1];
                rest = &rest[2..];
            } else if let Some((marker, after)) =
                rest.strip_prefix('[').and_then(|it| it.split_once(']'))
            {
                let Some(text) = field(&value, &marker.split_whitespace().collect::<String>())
                else {
                    return unknown(format!("`[{marker}]` is not supported in this picture"));
                };
                out += &text;
                rest = after;
            } else {
                return error(format!("the brackets of `{picture}` do not pair up"));
            }
        }
        string(&(out + rest))
    }
}

/// `number` is not negative.
fn in_picture(number: &Decimal, picture: &str) -> String {
    let (whole_picture, fraction_picture) = picture.split_once('.').unwrap_or((picture, ""));
    let required = |part: &str| part.matches(|c: char| c.is_ascii_digit()).count();
    let width = |part: &str| part.len() - part.matches(',').count();
    let text =
        number::rounded(number, width(fraction_picture) as i64, Rounding::HalfToEven).to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let fraction = fraction.to_owned()
        + &"0".repeat(required(fraction_picture).saturating_sub(fraction.len()));
    let whole = whole.trim_start_matches('0');
    let least = required(whole_picture).max(usize::from(fraction.is_empty()));
    let whole = "0".repeat(least.saturating_sub(whole.len())) + whole;

    let commas: Vec<_> =
        whole_picture.rmatch_indices(',').map(|(at, _)| width(&whole_picture[at..])).collect();
    let is_regular = (1..).zip(&commas).all(|(count, &at)| at == count * commas[0]);
    let mut out = String::new();
    for (after, digit) in (0..whole.len()).rev().zip(whole.chars()) {
        out.push(digit);
        let repeats = is_regular && commas.first().is_some_and(|&size| after.is_multiple_of(size));
        out.extend((after > 0 && (repeats || commas.contains(&after))).then_some(','));
    }
    if fraction.is_empty() { out } else { format!("{out}.{fraction}") }
}

/// What a marker such as `M01` or `MNn,*-3` stands for.
fn field(value: &Value, marker: &str) -> Option<String> {
    let DateParts { year, month, day, hour, minute, second, timezone_minutes } =
        value.date_parts()?;
    let (component, rest) = marker.split_at_checked(1)?;
    let (style, widths) = rest.split_once(',').unwrap_or((rest, "*"));
    let (least, most) = widths.split_once('-').unwrap_or((widths, "*"));
    let [least, most] = [least, most].map(|it| it.parse::<u8>().ok().map(usize::from));
    let days =
        || value.in_timezone(None)?.instant()?.floor().to_i64().map(|it| it.div_euclid(86_400));
    let name = match (component, style) {
        ("M", "N" | "n" | "Nn") => MONTHS.split(' ').nth(usize::from(month?) - 1),
        ("F", "" | "N" | "n" | "Nn") => {
            WEEKDAYS.split(' ').nth(day.and(days())?.rem_euclid(7) as usize)
        }
        ("P", "N" | "Nn") => Some(if hour? < 12 { "Am" } else { "Pm" }),
        _ => None,
    };
    if let Some(name) = name {
        let name = &name[..most.unwrap_or(name.len()).min(name.len())];
        return Some(match style {
            "N" => name.to_uppercase(),
            "n" => name.to_lowercase(),
            _ => name.to_owned(),
        });
    }
    let digits = style.strip_suffix('o').unwrap_or(style);
    let number: i64 = match component {
        _ if !digits.bytes().all(|byte| byte.is_ascii_digit()) => return None,
        "Z" if style.is_empty() => {
            let written = |zone: i16| {
                format!(
                    "{}{:02}:{:02}",
                    if zone < 0 { '-' } else { '+' },
                    zone.abs() / 60,
                    zone.abs() % 60
                )
            };
            return Some(timezone_minutes.map(written).unwrap_or_default());
        }
        "Y" if digits.len() == 2 || most == Some(2) => year?.abs() % 100,
        "Y" => year?.abs(),
        "M" => month?.into(),
        "D" => day?.into(),
        "F" => (day.and(days())? + 5).rem_euclid(7) + 1,
        "H" => hour?.into(),
        "h" => ((hour? + 11) % 12 + 1).into(),
        "m" => minute?.into(),
        "s" => second?.floor().to_i64()?,
        _ => return None,
    };
    let usual = if digits.is_empty() && matches!(component, "m" | "s") { 2 } else { digits.len() };
    let ending = match (number % 10, number / 10 % 10) {
        _ if digits == style => "",
        (_, 1) | (0 | 4.., _) => "th",
        (1, _) => "st",
        (2, _) => "nd",
        _ => "rd",
    };
    Some(format!("{number:0width$}{ending}", width = least.unwrap_or(usual).min(255)))
}
