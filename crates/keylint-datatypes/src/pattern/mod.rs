//! The regular expressions of the `pattern` facet and of XPath.

mod backtrack;
mod example;
mod interpret;
mod xpath;

use std::hash::{Hash, Hasher};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use keylint_budget::{Budget, refuse};
use regex_automata::meta::Regex;
use regex_automata::nfa::thompson::WhichCaptures;
use regex_syntax::hir::{Hir, HirKind};

use crate::bounds::Bounds;
use crate::effort::cached;
use crate::kinds::Version;
use crate::language::{Words, words_matching};
use crate::regex::{self, PatternError, Syntax};
pub use xpath::{Groups, XPathRegex};

/// Interpreting about this many bytes costs as much as compiling a typical pattern.
const BYTES_BEFORE_COMPILING: usize = 4096;

/// The steps of one match, and more for each byte of the text.
const MAX_MATCH_STEPS: u64 = 20_000_000;
const MAX_MATCH_RATIO: u64 = 16;

/// A compiled expression cannot be stopped. At worst it tries each of its positions at each byte,
/// and so many tries make one step.
const TRIES_PER_STEP: u64 = 64;

/// The patterns of one restriction step, of which a literal must match one.
pub(crate) struct Pattern {
    sources: Vec<String>,
    version: Version,
    /// Most patterns of a schema are never used, so they are only skimmed when it loads.
    matcher: OnceLock<Matcher>,
    words: OnceLock<Bounds<Words>>,
}

impl Pattern {
    /// An error if the pattern has no meaning; otherwise any fault that can be overlooked.
    pub fn skim(source: &str, version: Version) -> Result<Option<PatternError>, PatternError> {
        regex::parse(source, Syntax { version, flags: None, skim: true }).map(|parsed| parsed.slip)
    }

    /// Each source must have passed [`Pattern::skim`].
    pub fn new(sources: Vec<String>, version: Version) -> Pattern {
        Pattern { sources, version, matcher: OnceLock::new(), words: OnceLock::new() }
    }

    pub fn sources(&self) -> &[String] {
        &self.sources
    }

    pub fn is_match(&self, text: &str) -> bool {
        self.matcher().is_match(text)
    }

    pub fn words(&self) -> &Bounds<Words> {
        cached(&self.words, || words_matching(self.hir()))
    }

    /// A short text that matches, found without an automaton. `is_full` asks for one round of
    /// each optional part.
    pub fn example(&self, is_full: bool) -> Option<String> {
        example::example(self.hir(), is_full)
    }

    /// The expression between anchors.
    pub fn hir(&self) -> &Hir {
        &self.matcher().hir
    }

    fn matcher(&self) -> &Matcher {
        self.matcher.get_or_init(|| Matcher::new(regex::anchored(&self.sources, self.version)))
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Pattern) -> bool {
        self.sources == other.sources
    }
}

impl Eq for Pattern {}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.sources.hash(state);
    }
}

/// Interprets an expression until it has been used enough to be worth compiling.
#[derive(Debug)]
struct Matcher {
    hir: Hir,
    /// With its counts unrolled.
    positions: u64,
    interpreted: AtomicUsize,
    /// Holds `None` when the counts are too large to unroll.
    compiled: OnceLock<Option<Regex>>,
}

impl Matcher {
    fn new(hir: Hir) -> Matcher {
        Matcher {
            positions: positions(&hir),
            hir,
            interpreted: AtomicUsize::new(0),
            compiled: OnceLock::new(),
        }
    }

    fn is_match(&self, text: &str) -> bool {
        let bytes = text.len() as u64;
        let allowed = MAX_MATCH_STEPS + MAX_MATCH_RATIO * bytes;
        let worst = self.positions.saturating_mul(bytes) / TRIES_PER_STEP;
        // The charge must not depend on whether some thread has compiled the expression yet.
        // Running out shows at the caller's next step.
        let _ = keylint_budget::spend(worst.min(bytes * bytes) / 16);
        let compiled = self.compiled.get().or_else(|| {
            let cost = text.len() + 8;
            let spent = self.interpreted.fetch_add(cost, Ordering::Relaxed) + cost;
            (spent > BYTES_BEFORE_COMPILING).then(|| self.compiled.get_or_init(|| self.compile()))
        });
        match compiled {
            Some(Some(regex)) if worst <= allowed => regex.is_match(text),
            _ => interpret::is_match(&self.hir, text, &Budget::new(allowed, None)).unwrap_or_else(
                |_| {
                    refuse(format!(
                        "matching a value of {bytes} bytes against a pattern with large counts \
                         takes more than the limit of {allowed} steps"
                    ))
                },
            ),
        }
    }

    fn compile(&self) -> Option<Regex> {
        let config = Regex::config().which_captures(WhichCaptures::Implicit).onepass(false);
        Regex::builder().configure(config).build_from_hir(&self.hir).ok()
    }
}

fn positions(hir: &Hir) -> u64 {
    let inner = hir.kind().subs().iter().map(positions).fold(0, u64::saturating_add).max(1);
    match hir.kind() {
        HirKind::Repetition(count) => {
            inner.saturating_mul(count.max.unwrap_or(count.min).max(1).into())
        }
        _ => inner,
    }
}
