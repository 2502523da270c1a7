//! Guesses what a misspelt name was meant to be.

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
    use super::nearest;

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
