//! The syntax and meaning of regular expressions.

use keylint_datatypes::{MAX_PATTERN_DEPTH, MAX_PATTERN_LENGTH, Version, XPathRegex};

use crate::{accepts, derive, xsd};

#[test]
fn patterns_mean_what_xsd_says() {
    let rows = [
        ("[a-z-[aeiou]]", "b", "a"),
        ("[^a-[b]]", "c", "b"),
        ("^a$", "^a$", "a"),
        ("a|b", "b", "ab"),
        (".", "𝄞", "\n"),
        (r"\i\c*", "_a-1", "1a"),
        (r"\w", "+", "_"),
        (r"\d", "٣", "a"),
        (r"\s", "\t", "\u{A0}"),
        (r"\p{Lu}\P{Lu}", "Éé", "ÉÉ"),
        (r"\p{Zl}", "\u{2028}", "\u{2029}"),
        (r"\p{IsGreek}", "α", "a"),
        (r"\p{IsLatin-1Supplement}", "ÿ", "Ā"),
        (r"\p{IsMusicalSymbols}", "𝄞", "a"),
        (r"\p{IsPrivateUse}", "\u{F0000}", "a"),
        (r"a|\p{IsLowSurrogates}", "a", "b"),
        ("[-a][a-]", "--", "ab"),
        ("(a?){3}b{2,}", "abbb", "aaaabb"),
    ];
    for (pattern, valid, invalid) in rows {
        let datatype = xsd(&format!("string; pattern={pattern}"));
        // Enough rounds for the pattern to be compiled as well as interpreted.
        for _ in 0..400 {
            assert!(accepts(&datatype, valid) && !accepts(&datatype, invalid), "{pattern}");
        }
    }
}

#[test]
fn malformed_patterns_are_faults() {
    let faults = |pattern: &str, version| derive(&format!("string; pattern={pattern}"), version).1;
    for pattern in
        r"( ) [a [] [b-a] a** a{2,1} a{,2} (?:a) a*? \b \1 \p{Foo} [a-\d] [a-[b]c] a] \ [--a]"
            .split(' ')
    {
        let found = faults(pattern, Version::Xsd11);
        assert!(matches!(&found[..], [fault] if !fault.exceeds_limit), "{pattern}");
    }
    for pattern in ["[a-c-x]", r"\p{IsKlingon}"] {
        assert_eq!([Version::Xsd10, Version::Xsd11].map(|v| faults(pattern, v).len()), [1, 0]);
    }
    let deep = "(".repeat(MAX_PATTERN_DEPTH + 1) + &")".repeat(MAX_PATTERN_DEPTH + 1);
    for pattern in [deep, "a".repeat(MAX_PATTERN_LENGTH + 1), "a{99999999999}".to_owned()] {
        assert!(faults(&pattern, Version::Xsd10)[0].exceeds_limit);
    }
}

#[test]
fn huge_counts_are_never_unrolled() {
    let nested = xsd("string; pattern=((a{1,1000}){1,1000}){1,1000}b{0,4000000000}");
    assert!(accepts(&nested, &"a".repeat(300)) && !accepts(&nested, "b"));
    assert!(nested.space().has_at_least(100));
    let run = xsd(r"string; pattern=\p{L}{2,2000000}");
    assert!(accepts(&run, &"é".repeat(20_000)) && !accepts(&run, "a"));
    assert_eq!(xsd("string; pattern=a{5,100000}").space().size().exact(), Some(99_996));
    assert!(!xsd("string; pattern=(a{1000}b){1000000}").has_no_value());
}

#[test]
fn nested_loops_take_polynomial_time() {
    let pattern = "(".repeat(40) + "a" + &")*b?".repeat(40);
    assert!(!accepts(&xsd(&format!("string; pattern={pattern}")), &("ab".repeat(100) + "c")));
}

#[test]
fn a_pattern_with_too_large_an_automaton_still_has_values() {
    let datatype = xsd("string; pattern=[ab]*a[ab]{24}");
    assert_eq!(datatype.space().is_empty(), Some(false));
    assert!(datatype.space().values().take(5).all(|value| datatype.literal_for(&value).is_some()));
}

#[test]
fn xpath_expressions_search_and_take_flags() {
    let rows = [
        ("b", "", "abc", "B"),
        ("^b$", "", "b", "a\nb"),
        ("^b$", "m", "a\nb\nc", "ab"),
        ("a.b", "s", "a\nb", "ab"),
        ("[a-c]É", "i", "Bé", "dé"),
        ("a b[ ]", "x", "ab ", "a b "),
        ("a.", "q", "a.", "ab"),
        (r"(?:ab)+?\$", "", "abab$", "abab"),
        (r"^(a+)b\1$", "i", "aabAA", "aaba"),
    ];
    for (pattern, flags, matched, unmatched) in rows {
        let regex = XPathRegex::new(pattern, flags).unwrap();
        assert!(
            (0..400)
                .all(|_| regex.is_match(matched) == Ok(true)
                    && regex.is_match(unmatched) == Ok(false)),
            "{pattern}"
        );
    }
    assert!(XPathRegex::new("a", "z").is_err());
    assert!(XPathRegex::new(r"(a\1)", "").is_err());
}
