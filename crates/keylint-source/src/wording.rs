//! The lists, counts and suggestions in messages.

use std::fmt::Display;

/// "a", "a or b", "a, b or c".
pub fn list(items: &[String], conjunction: &str) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        _ => items.concat(),
    }
}

/// A list of at most `limit` alternatives, such as "a, b or one of 5 others".
pub fn one_of(items: impl ExactSizeIterator<Item = String>, limit: usize) -> String {
    let total = items.len();
    let mut shown: Vec<_> = items.take(if total > limit { limit - 1 } else { total }).collect();
    if total > limit {
        shown.push(format!("one of {} others", total - shown.len()));
    }
    if total == 0 { "nothing".to_owned() } else { list(&shown, "or") }
}

/// "1 schema", "2 schemas", "2 fixes".
pub fn counted(count: impl Display, noun: &str) -> String {
    match count.to_string().as_str() {
        "1" => format!("1 {noun}"),
        count if noun.ends_with('x') => format!("{count} {noun}es"),
        count => format!("{count} {noun}s"),
    }
}

/// The candidate that `wanted` most likely misspells, if any is close. A difference of case counts
/// for less than any other. Of equally close candidates the first in alphabetical order wins, so
/// the order of `candidates` does not matter. `wanted` itself is never suggested.
pub fn nearest<'c>(wanted: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let folded = wanted.to_lowercase();
    let length = wanted.chars().count();
    let tolerance = (length / 3).min(4);
    candidates
        .into_iter()
        .filter(|&candidate| candidate != wanted)
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, candidate)| {
            (distance, strsim::osa_distance(wanted, candidate), candidate)
        })
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_is_cut_short() {
        let listed = |count: u32| one_of((0..count).map(|item| item.to_string()), 3);
        assert_eq!(
            [0, 1, 3, 4].map(listed),
            ["nothing", "0", "0, 1 or 2", "0, 1 or one of 2 others"]
        );
    }

    #[test]
    fn finds_slips_and_leaves_other_names_alone() {
        assert_eq!(nearest("boko", ["look", "book", "title"]), Some("book"));
        assert_eq!(nearest("ID", ["it", "id"]), Some("id"));
        assert_eq!(nearest("isbn", ["isbm", "ISBN"]), Some("ISBN"));
        assert_eq!(nearest("a", ["b"]), None);
        assert_eq!(nearest("author", ["author", "title"]), None);
    }

    #[test]
    fn ties_do_not_depend_on_order() {
        assert_eq!(nearest("cat", ["cot", "bat"]), nearest("cat", ["bat", "cot"]));
    }
}
