//! Literals on which two types are likely to differ. Many are valid for neither.

use crate::simple::SimpleType;
use crate::value::Decimal;
use crate::white_space::tokens;

/// Differences too small for a float, for a double, and for a double next to zero.
const TINY_SCALES: [u32; 4] = [9, 20, 60, 400];

/// Texts that some type reads as the same value as `text`.
pub(super) fn respellings(text: &str) -> impl Iterator<Item = String> + use<> {
    let (sign, unsigned) = text.split_at(usize::from(text.starts_with(['-', '+'])));
    let (body, zone) = text.split_at(text.len() - usize::from(text.ends_with('Z')));
    let point = if text.contains('.') { "" } else { "." };
    let mut texts = vec![
        format!("{sign}0{unsigned}"),
        format!("{body}{point}0{zone}"),
        format!("+{text}"),
        format!("-{text}"),
        format!("{text}E0"),
        format!("{body}Z"),
        format!("{body}+00:00"),
        text.to_lowercase(),
        text.to_uppercase(),
        text.replacen('P', "P0", 1),
        text.replacen("PT", "PT0", 1),
        text.replacen('P', "P0Y", 1),
        text.replace("true", "1").replace("false", "0"),
        text.replace(' ', "  "),
        format!(" {text}"),
        format!("{text} "),
        text.replace(' ', "\t"),
        format!("\t{text}"),
    ];
    texts.extend(
        TINY_SCALES.iter().map(|&scale| format!("{text}{point}{:0>1$}", 1, scale as usize)),
    );
    // In a list, one item is enough.
    if let Some((first, rest)) = text.split_once(' ').filter(|_| tokens(text).count() > 1) {
        texts.extend(respellings(first).map(|first| format!("{first} {rest}")));
    }
    texts.into_iter()
}

/// The bounds of a type and of its members, and numbers on both sides of them.
pub(super) fn near_bounds(datatype: &SimpleType) -> impl Iterator<Item = String> {
    let bounds = datatype.alternatives().iter().flat_map(|member| member.facets().bounds());
    let around = |text: String| {
        let number = Decimal::parse(&text)
            .or_else(|| Decimal::parse(&text.parse::<f64>().ok()?.to_string()));
        let near = number.into_iter().flat_map(|number| {
            let steps = [Decimal::from(1), number.clone()].into_iter();
            let steps = steps.chain(TINY_SCALES.map(|scale| Decimal::scaled(1, scale)));
            steps.flat_map(move |step| [&number + &step, &number - &step])
        });
        [text].into_iter().chain(near.map(|number| number.to_string()))
    };
    bounds.flat_map(move |(bound, _)| around(bound.value.to_string()))
}
