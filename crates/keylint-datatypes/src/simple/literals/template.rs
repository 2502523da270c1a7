//! The other ways to write a value, for when a pattern or a union refuses the canonical one.

use keylint_budget::Exhausted;

use crate::effort::spend;
use crate::kinds::Primitive;
use crate::language::{Dfa, State};
use crate::value::calendar::{DAY, HOUR, MINUTE};
use crate::value::moment::Layout;
use crate::value::{Decimal, Detail, Duration, Float, Moment, Repr, Value};

/// UTC and the whole hours on both sides of it.
const ZONES_TRIED: usize = 29;
/// Copying this many bytes costs a step.
const BYTES_PER_STEP: usize = 32;

#[derive(Clone)]
enum Piece {
    Either(Vec<String>),
    Zeros,
    Optional(Template),
}

/// A family of literals, all of which that are well formed denote the same value.
#[derive(Clone, Default)]
pub(crate) struct Template(Vec<Piece>);

/// The families for a value, the plainest first, and whether they hold all its literals.
pub(crate) fn templates(value: &Value) -> (Vec<Template>, bool) {
    let canonical = || vec![Template::default().text(&value.to_string())];
    match &value.0 {
        Repr::Text(..) => (canonical(), true),
        Repr::Decimal(number) => (numerals(number), true),
        Repr::Boolean(true) => (vec![Template::default().either(&["true", "1"])], true),
        Repr::Boolean(false) => (vec![Template::default().either(&["false", "0"])], true),
        Repr::Float(float) if float.to_f64().is_finite() => (floats(*float), false),
        Repr::Float(float) if float.to_f64() > 0.0 => {
            (vec![Template::default().either(&["INF", "+INF"])], false)
        }
        Repr::Float(float) => (canonical(), float.to_f64().is_nan()),
        Repr::Moment(moment) => moments(moment),
        Repr::Duration(duration) => (durations(duration), false),
        Repr::Binary(Primitive::HexBinary, _) => {
            let both_cases = |template: Template, digit: char| {
                template.either(&[digit.to_string(), digit.to_ascii_lowercase().to_string()])
            };
            (vec![value.to_string().chars().fold(Template::default(), both_cases)], true)
        }
        Repr::Binary(..) => (canonical(), false),
        Repr::Name(_, name) => (canonical(), name.0.is_empty()),
        Repr::List(items) => {
            let families: Vec<_> = items.iter().map(templates).collect();
            let is_complete = families.iter().all(|(ways, is_all)| *is_all && ways.len() == 1);
            let joined = |way: usize| {
                let items = families.iter().filter_map(|(ways, _)| ways.get(way).or(ways.first()));
                let spaced = items.cloned().reduce(|list, item| list.text(" ").then(&item));
                spaced.unwrap_or_default()
            };
            (vec![joined(0), joined(1)], is_complete)
        }
    }
}

impl Template {
    /// The shortest literal of the family that an automaton accepts. `None` proves there is none.
    pub fn search(&self, dfa: &Dfa) -> Result<Option<String>, Exhausted> {
        let ways =
            self.extend(dfa, Vec::from_iter(dfa.start().map(|start| (start, String::new()))))?;
        let finished = ways.into_iter().filter(|(state, _)| dfa.is_accepting(*state));
        Ok(finished.map(|(_, text)| text).min_by_key(|text| plainness(text)))
    }

    /// Keeps the plainest text that leads to each state.
    fn extend(
        &self,
        dfa: &Dfa,
        mut ways: Vec<(State, String)>,
    ) -> Result<Vec<(State, String)>, Exhausted> {
        spend(self.0.len())?;
        for piece in &self.0 {
            let mut longer = Vec::new();
            for (state, text) in ways {
                spend(1 + text.len() / BYTES_PER_STEP)?;
                match piece {
                    Piece::Either(choices) => longer.extend(choices.iter().filter_map(|choice| {
                        Some((dfa.run(state, choice)?, format!("{text}{choice}")))
                    })),
                    Piece::Optional(inner) => {
                        longer.extend(inner.extend(dfa, vec![(state, text.clone())])?);
                        longer.push((state, text));
                    }
                    Piece::Zeros => {
                        let mut seen = rustc_hash::FxHashSet::default();
                        let states = std::iter::successors(Some(state), |&at| dfa.step(at, '0'));
                        for (zeros, at) in states.take_while(|&at| seen.insert(at)).enumerate() {
                            spend(1 + (text.len() + zeros) / BYTES_PER_STEP)?;
                            longer.push((at, text.clone() + &"0".repeat(zeros)));
                        }
                    }
                }
            }
            longer.sort_by_key(|(state, text)| (*state, plainness(text)));
            longer.dedup_by_key(|(state, _)| *state);
            ways = longer;
        }
        Ok(ways)
    }

    fn text(self, text: &str) -> Template {
        self.either(&[text])
    }

    fn either(mut self, choices: &[impl AsRef<str>]) -> Template {
        self.0.push(Piece::Either(choices.iter().map(|c| c.as_ref().to_owned()).collect()));
        self
    }

    fn zeros(mut self) -> Template {
        self.0.push(Piece::Zeros);
        self
    }

    fn then(mut self, rest: &Template) -> Template {
        self.0.extend_from_slice(&rest.0);
        self
    }

    /// A part that stands for zero may be left out.
    fn then_unless_zero(mut self, part: Template, is_zero: bool) -> Template {
        if !is_zero {
            return self.then(&part);
        }
        self.0.push(Piece::Optional(part));
        self
    }

    /// With these digits after the point, in each form that a number or a second can take.
    fn with_fraction(self, digits: &str) -> Vec<Template> {
        if digits.is_empty() {
            vec![self.clone(), self.text(".0").zeros()]
        } else {
            vec![self.text(".").text(digits).zeros()]
        }
    }
}

/// Less is plainer.
fn plainness(text: &str) -> (usize, bool) {
    (text.len(), text.starts_with(['+', '-']))
}

fn numerals(number: &Decimal) -> Vec<Template> {
    let signs: &[&str] = match number.cmp(&Decimal::ZERO) {
        std::cmp::Ordering::Less => &["-"],
        std::cmp::Ordering::Equal => &["", "+", "-"],
        std::cmp::Ordering::Greater => &["", "+"],
    };
    let (whole, fraction) = number.magnitude();
    let signed = Template::default().either(signs);
    let padded = signed.clone().zeros().text(&whole);
    let mut ways = padded.clone().with_fraction(&fraction);
    if fraction.is_empty() {
        ways.push(padded.text("."));
    }
    if whole == "0" {
        ways.push(signed.text(".").text(&fraction).zeros());
    }
    ways
}

fn floats(float: Float) -> Vec<Template> {
    let Some(number) = Decimal::parse(&float.plain()) else { return Vec::new() };
    let scientific = float.scientific();
    let leading: i64 = scientific.rsplit('E').next().and_then(|e| e.parse().ok()).unwrap_or(0);
    let mut ways = numerals(&number);
    for exponent in [leading, leading + 1, 0, -(number.fraction_digits() as i64), leading - 1] {
        let power = Decimal::scaled(1, exponent.unsigned_abs() as u32);
        let digits = number.fraction_digits() as u32;
        let mantissa =
            if exponent < 0 { number.divide(&power, digits) } else { Some(&number * &power) };
        let suffix = Template::default().either(&["E", "e"]).then(&numerals(&exponent.into())[0]);
        ways.extend(mantissa.iter().flat_map(numerals).map(|mantissa| mantissa.then(&suffix)));
    }
    ways
}

fn moments(moment: &Moment) -> (Vec<Template>, bool) {
    let layout = Layout::of(moment.primitive);
    let mut zoned = vec![moment.clone()];
    if moment.zone.is_some() {
        zoned.extend(moment.in_every_zone().take(ZONES_TRIED));
    }
    let mut ways = Vec::new();
    for moment in &zoned {
        let text = moment.to_string();
        let (body, zones) = match moment.zone {
            None => (&text[..], vec![""]),
            Some(Detail(0)) => (&text[..text.len() - 1], vec!["Z", "+00:00", "-00:00"]),
            Some(_) => (&text[..text.len() - 6], vec![&text[text.len() - 6..]]),
        };
        let (body, fraction) = body.split_once('.').unwrap_or((body, ""));
        let mut bodies = vec![body.to_owned()];
        if body.ends_with("00:00:00") && fraction.is_empty() {
            let day_before = &moment.instant - &Decimal::whole(if layout.day { DAY } else { 0 });
            let earlier = Moment { instant: day_before, ..moment.clone() }.to_string();
            bodies
                .extend(earlier.split_once("00:00:00").map(|(date, _)| format!("{date}24:00:00")));
        }
        for body in bodies {
            let forms = Template::default().text(&body).with_fraction(fraction);
            ways.extend(forms.into_iter().map(|form| form.either(&zones)));
        }
    }
    // Year zero of XSD 1.1 can also be written with a minus.
    let has_year_zero = zoned.iter().any(|moment| moment.parts().year == Some(0));
    (ways, zoned.len() <= ZONES_TRIED && !has_year_zero)
}

/// With the months and the seconds carried into larger units as far as each designator.
fn durations(duration: &Duration) -> Vec<Template> {
    let (months, seconds, fraction) = duration.magnitude();
    let fraction = fraction.magnitude().1;
    let padded = |count: i128| Template::default().zeros().text(&count.to_string());
    let field = |template: Template, (count, designator): (i128, &str)| {
        template.then_unless_zero(padded(count).text(designator), count == 0)
    };
    let mut splits = Vec::new();
    for years in [months / 12, 0] {
        for largest in [DAY, HOUR, MINUTE, 1] {
            let mut left = seconds;
            let counts = [DAY, HOUR, MINUTE, 1].map(|unit| {
                let count = if unit <= largest { left / unit } else { 0 };
                left -= count * unit;
                count
            });
            splits.extend(Some((years, counts)).filter(|split| !splits.contains(split)));
        }
    }
    let write = |(years, [days, hours, minutes, seconds]): (i128, [i128; 4])| {
        let start = Template::default().text(if duration.is_negative() { "-P" } else { "P" });
        let date = [(years, "Y"), (months - years * 12, "M"), (days, "D")];
        let time =
            [(hours, "H"), (minutes, "M")].into_iter().fold(Template::default().text("T"), field);
        let point = Template::default().text(".").text(&fraction).zeros();
        let last = padded(seconds).then_unless_zero(point, fraction.is_empty()).text("S");
        let time = time.then_unless_zero(last, seconds == 0 && fraction.is_empty());
        let is_zero = hours + minutes + seconds == 0 && fraction.is_empty();
        date.into_iter().fold(start, field).then_unless_zero(time, is_zero)
    };
    splits.into_iter().map(write).collect()
}
