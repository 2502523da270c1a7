//! `matches()`, `replace()` and `tokenize()`.

use std::ops::Range;

use keylint_datatypes::{Groups, XPathRegex};

use super::{Answer, Evaluator, Focus, Item, STEPS_PER_KEPT_VALUE, Stop, boolean, error, string};
use crate::function::Function;
use crate::syntax::Term;

/// A match, or the text between two matches, which has no groups.
pub struct Segment {
    pub range: Range<usize>,
    pub groups: Groups,
}

impl Evaluator<'_> {
    pub(super) fn with_regex(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer {
        let text = self.text(&arguments[0], focus)?;
        let mut others = Vec::new();
        for argument in &arguments[1..] {
            others.push(self.required_text(argument, focus)?);
        }
        let mut others = others.into_iter();
        let Some(pattern) = others.next() else {
            self.spend(text.len() * STEPS_PER_KEPT_VALUE / 4)?;
            return Ok(text.split_ascii_whitespace().map(Item::string).collect());
        };
        let replacement = if function == Function::Replace { others.next() } else { None };
        let flags = others.next().unwrap_or_default();
        if function == Function::Matches {
            self.spend(text.len() * (1 + pattern.len() / 32))?;
            return boolean(self.regex(pattern, flags)?.is_match(&text)?);
        }
        let is_literal = flags.contains('q');
        let segments = self.segments(&text, pattern, flags)?;
        let Some(replacement) = replacement else {
            let tokens = segments.into_iter().filter(|it| it.groups.is_empty() && !text.is_empty());
            return Ok(tokens.map(|token| Item::string(&text[token.range])).collect());
        };
        let mut replaced = String::new();
        // A faulty replacement is an error even if nothing matches.
        if !is_literal {
            self.substitute(&replacement, "", &vec![None], &mut String::new())?;
        }
        for Segment { range, groups } in segments {
            if groups.is_empty() {
                replaced += &text[range];
            } else if is_literal {
                self.spend(replacement.len() / 4)?;
                replaced += &replacement;
            } else {
                self.substitute(&replacement, &text, &groups, &mut replaced)?;
            }
        }
        string(&replaced)
    }

    /// The first and the last are between matches, and may be empty.
    pub(super) fn segments(
        &mut self,
        text: &str,
        pattern: String,
        flags: String,
    ) -> Answer<Vec<Segment>> {
        let regex = self.regex(pattern, flags)?;
        if regex.is_match("")? {
            return error("the regular expression matches the empty string");
        }
        let (mut segments, mut from) = (Vec::new(), 0);
        while let Some(groups) = regex.find(text, from)?
            && let Some(range) = groups[0].clone().filter(|range| !range.is_empty())
        {
            self.spend(STEPS_PER_KEPT_VALUE)?;
            segments.push(Segment { range: from..range.start, groups: Vec::new() });
            from = range.end;
            segments.push(Segment { range, groups });
        }
        segments.push(Segment { range: from..text.len(), groups: Vec::new() });
        Ok(segments)
    }

    /// Writes the replacement with each `$N` filled in (Functions and Operators, 7.6.3).
    fn substitute(
        &self,
        replacement: &str,
        text: &str,
        groups: &Groups,
        out: &mut String,
    ) -> Answer<()> {
        self.spend(replacement.len() / 4)?;
        let mut characters = replacement.chars().peekable();
        while let Some(character) = characters.next() {
            match character {
                '\\' if let Some(escaped) =
                    characters.next_if(|next| matches!(next, '\\' | '$')) =>
                {
                    out.push(escaped)
                }
                '$' if let Some(mut number) =
                    characters.next().and_then(|digit| digit.to_digit(10)) =>
                {
                    while let Some(digit) = characters.peek().and_then(|digit| digit.to_digit(10))
                        && ((10 * number + digit) as usize) < groups.len()
                    {
                        number = 10 * number + digit;
                        characters.next();
                    }
                    let range = groups.get(number as usize).cloned().flatten().unwrap_or_default();
                    self.spend(range.len() / 4)?;
                    *out += &text[range];
                }
                '\\' | '$' => {
                    return error(format!(
                        "a `{character}` in `{replacement}` needs a backslash before it"
                    ));
                }
                _ => out.push(character),
            }
        }
        Ok(())
    }

    fn regex(&mut self, pattern: String, flags: String) -> Answer<XPathRegex> {
        let key = (pattern, flags);
        if let Some(known) = self.patterns.get(&key) {
            return Ok(known.clone());
        }
        self.spend(10_000 + 100 * key.0.len())?;
        let regex =
            self.library.map_or_else(|| XPathRegex::new(&key.0, &key.1), |it| it.regex(&key));
        // Processors differ in the faulty patterns that they take.
        let regex = regex.map_err(|fault| {
            Stop::Unknown(format!("the regular expression `{}` cannot be used: {fault}", key.0))
        })?;
        self.patterns.insert(key, regex.clone());
        Ok(regex)
    }
}
