//! The regular expressions of XPath's `matches()`, `replace()` and `tokenize()`.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use keylint_budget::{Exhausted, spend};
use regex_automata::Input;
use regex_automata::meta::Regex;
use regex_syntax::hir::Hir;

use super::{Matcher, backtrack};
use crate::kinds::Version;
use crate::regex::{self, Flags, PatternError, Syntax};

/// What a match took, and then what each of its groups took.
pub type Groups = Vec<Option<Range<usize>>>;

/// It is unanchored, and has `^`, `$`, back-references and the flags `smixq`. Matching spends
/// from the budget that is lent.
#[derive(Clone, Debug)]
pub struct XPathRegex(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    matcher: Matcher,
    group_count: usize,
    has_back_references: bool,
    ignores_case: bool,
    /// Holds `None` where backtracking must serve.
    capturing: OnceLock<Option<Regex>>,
}

impl XPathRegex {
    pub fn new(pattern: &str, flags: &str) -> Result<XPathRegex, PatternError> {
        if let Some(unknown) = flags.chars().find(|&flag| !"smixq".contains(flag)) {
            let message = format!("`{unknown}` is not a flag; the flags are s, m, i, x and q");
            return Err(PatternError { message, exceeds_limit: false });
        }
        let flags = Flags {
            dot_matches_all: flags.contains('s'),
            multi_line: flags.contains('m'),
            ignore_case: flags.contains('i'),
            ignore_space: flags.contains('x'),
            quote: flags.contains('q'),
        };
        let syntax = Syntax { version: Version::Xsd11, flags: Some(flags), skim: false };
        let parsed = regex::parse(pattern, syntax)?;
        let shared = Shared {
            matcher: Matcher::new(parsed.hir),
            group_count: parsed.group_count as usize,
            has_back_references: parsed.has_back_references,
            ignores_case: flags.ignore_case,
            capturing: OnceLock::new(),
        };
        parsed.slip.map_or_else(|| Ok(XPathRegex(Arc::new(shared))), Err)
    }

    pub fn is_match(&self, text: &str) -> Result<bool, Exhausted> {
        // The matcher lets a back-reference match anything.
        Ok(self.0.matcher.is_match(text)
            && (!self.0.has_back_references || self.find(text, 0)?.is_some()))
    }

    /// A back-reference in it matches any text.
    pub fn hir(&self) -> &Hir {
        &self.0.matcher.hir
    }

    /// The first match that starts at `from` or later.
    pub fn find(&self, text: &str, from: usize) -> Result<Option<Groups>, Exhausted> {
        let Shared { matcher, group_count, has_back_references, ignores_case, capturing } =
            &*self.0;
        let compile = || Regex::builder().build_from_hir(&matcher.hir).ok();
        let Some(regex) =
            capturing.get_or_init(|| if *has_back_references { None } else { compile() })
        else {
            return backtrack::find(&matcher.hir, *group_count, *ignores_case, text, from);
        };
        let mut captures = regex.create_captures();
        regex.search_captures(&Input::new(text).range(from..), &mut captures);
        let end = captures.get_match().map_or(text.len(), |found| found.end());
        spend((1 + group_count + end - from) as u64)?;
        let group = |number| captures.get_group(number).map(|span| span.range());
        Ok(captures.is_match().then(|| (0..=*group_count).map(group).collect()))
    }
}
