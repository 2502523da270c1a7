//! What the name of a reference says of its target. Only guesses rest on this.

/// The words that mark a reference or an identifier, and say nothing of its target.
const MARKERS: &[&str] =
    &["id", "ids", "idref", "idrefs", "key", "ref", "reference", "refs", "uid"];

/// The words of a name in lower case, without the markers: `home` and `barn` for `homeBarnID`.
pub fn words(name: &str) -> Vec<String> {
    let (mut words, mut previous) = (vec![String::new()], ' ');
    let mut characters = name.chars().peekable();
    while let Some(character) = characters.next() {
        let starts_word = character.is_uppercase()
            && (previous.is_lowercase()
                || characters.peek().is_some_and(|next| next.is_lowercase()));
        if starts_word || !character.is_alphanumeric() {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| character.is_alphanumeric()) {
            word.extend(character.to_lowercase());
        }
        previous = character;
    }
    words.retain(|word| !word.is_empty() && !MARKERS.contains(&word.as_str()));
    words
}

/// How well a reference is named for an element: zero unless the words of one end in those of the
/// other, as with `homeBarnRef` and `barn`, or `barnId` and `hayBarn`.
pub fn likeness(reference: &str, element: &str) -> usize {
    likeness_of_words(&words(reference), &words(element))
}

/// Equal names rank first, then longer shared endings.
pub fn likeness_of_words(reference: &[String], element: &[String]) -> usize {
    let shared = reference.len().min(element.len());
    // Names in one case have no mark between their words.
    let is_joined = |[whole, start]: [&String; 2]| {
        whole.strip_prefix(start.as_str()).is_some_and(|rest| MARKERS.contains(&rest))
    };
    match (reference, element) {
        _ if shared == 0 => 0,
        _ if reference == element => usize::MAX,
        ([whole], [start]) if is_joined([whole, start]) => usize::MAX,
        _ if reference.ends_with(element) => 2 * shared + 1,
        _ if element.ends_with(reference) => 2 * shared,
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_split_however_they_are_written() {
        for name in ["homeBarnID", "home_barn_id", "home-barn.ref", "HOMEBarnRef", "refHomeBarn"] {
            assert_eq!(words(name), ["home", "barn"], "{name}");
        }
    }

    #[test]
    fn a_closer_name_ranks_higher() {
        let ranks =
            ["hayBarn", "barn", "oldHayBarn", "pond"].map(|name| likeness("hayBarnRef", name));
        assert!(ranks[0] > ranks[2] && ranks[2] > ranks[1] && ranks[1] > 0 && ranks[3] == 0);
        assert_eq!(likeness("barnid", "barn"), usize::MAX);
        assert_eq!(likeness("ref", "ref"), 0);
    }
}
