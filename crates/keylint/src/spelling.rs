//! Wording that several messages share.

pub use keylint_source::wording::counted;
use keylint_source::wording::{list, nearest};

/// "did you mean `x`?" for the candidate that `word` misspells, or else the first that it begins.
pub fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let (word, names) = (word.to_lowercase(), Vec::from_iter(candidates));
    let completed =
        || names.iter().copied().find(|name| !word.is_empty() && name.starts_with(&word));
    let name = nearest(&word, names.iter().copied()).or_else(completed)?;
    Some(format!("did you mean `{name}`?"))
}

/// "a", "a and b", "a, b and c".
pub fn listed(items: &[String]) -> String {
    list(items, "and")
}
