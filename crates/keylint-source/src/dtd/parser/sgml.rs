//! Recognises an SGML DTD, in which nearly every declaration would be a fault of its own.

use super::Parser;
use crate::lexical::{is_xml_space, leading_token};
use crate::problem::{ParseError, Problem};

/// One such fault may be a slip in an XML DTD.
const MIN_FAULTS: usize = 2;
/// How far into a declaration its tag omission flags are sought.
const LOOKAHEAD_BYTES: usize = 300;

/// The declarations, declared contents, entity types, attribute types and defaults that XML dropped.
const KEYWORDS: [&str; 18] = [
    "<!SGML",
    "<!SHORTREF",
    "<!USEMAP",
    "CDATA",
    "RCDATA",
    "SDATA",
    "PI",
    "STARTTAG",
    "ENDTAG",
    "SUBDOC",
    "NAME",
    "NAMES",
    "NUMBER",
    "NUMBERS",
    "NUTOKEN",
    "NUTOKENS",
    "#CURRENT",
    "#CONREF",
];

/// The syntax faults so far that SGML would allow.
#[derive(Default)]
pub(super) struct SgmlFaults {
    first: Option<ParseError>,
    count: usize,
}

impl Parser<'_> {
    pub(super) fn sgml_fault(&mut self, fault: ParseError) {
        self.sgml.first.get_or_insert_with(|| fault.clone());
        self.sgml.count += 1;
        self.first_syntax_fault.get_or_insert_with(|| fault.clone());
        self.report(problem(fault));
    }

    /// The one problem that stands for all others, if the DTD is written in SGML.
    pub fn sgml_problem(&self) -> Option<Problem> {
        let first = self.sgml.first.clone().filter(|_| self.sgml.count >= MIN_FAULTS)?;
        let help = "keylint reads XML DTDs, and lists no further faults of an SGML one; \
                    `exclude` in keylint.toml leaves a file out";
        Some(problem(first).with_help(help))
    }
}

fn problem(fault: ParseError) -> Problem {
    Problem { cause: Some("they are SGML, which an XML DTD cannot use".into()), ..fault.into() }
}

/// Whether SGML would allow the unexpected `token`, at the start of `rest` and after `before`.
pub(super) fn allows(before: &str, token: &str, rest: &str) -> bool {
    let ahead = &rest[..rest.floor_char_boundary(LOOKAHEAD_BYTES)];
    let declaration = ahead.split(['>', '"', '\'']).next().unwrap_or_default();
    let words = Vec::from_iter(declaration.split(is_xml_space).filter(|word| !word.is_empty()));
    let is_omission_flag = |word: &&str| matches!(*word, "-" | "O" | "o");
    let is_exception = rest.starts_with("+(") || rest.starts_with("-(");
    let is_after = |keyword: &str| before.trim_end().ends_with(keyword);
    let is_name_group = token == "(" && (is_after("<!ATTLIST") || is_after("<!ELEMENT"));
    matches!(token, "-" | "&" | "O")
        || leading_token(rest).starts_with("--")
        || is_exception
        || is_name_group
        || KEYWORDS.contains(&token)
        || words.windows(2).any(|pair| pair.iter().all(is_omission_flag))
}
