//! The documents that a verdict speaks of.

use keylint_schema::{ElementId, Schema};

use crate::render::Report;
use crate::spelling::listed;

/// Longer lists are cut in the human format. JSON has them whole.
const MAX_NAMED: usize = 5;

pub struct VerdictScope {
    /// As `--root` takes them.
    pub roots: Vec<String>,
    /// The namespaces with a schema document that could not be read.
    pub unread: Vec<String>,
}

impl VerdictScope {
    pub fn new(schema: &Schema, roots: &[ElementId]) -> VerdictScope {
        VerdictScope {
            roots: roots.iter().map(|&root| schema.unambiguous_name(schema[root].name)).collect(),
            unread: schema.missing_namespaces.iter().map(ToString::to_string).collect(),
        }
    }

    /// Such as "the root `a` or `b`".
    pub fn root_phrase(&self) -> String {
        let names: Vec<_> =
            self.roots.iter().take(MAX_NAMED).map(|root| format!("`{root}`")).collect();
        match self.roots.len() {
            0 => "any root".into(),
            1..=MAX_NAMED => format!("the root {}", names.join(" or ")),
            count => format!("any of {count} roots ({}, …)", names.join(", ")),
        }
    }

    /// What the verdict leaves out, as a sentence. `None` if the whole schema was read.
    pub fn caveat(&self) -> Option<String> {
        let shown =
            |uri: &String| if uri.is_empty() { "no namespace".into() } else { format!("`{uri}`") };
        let mut names: Vec<String> = self.unread.iter().take(MAX_NAMED).map(shown).collect();
        names.extend((self.unread.len() > MAX_NAMED).then(|| "others".to_owned()));
        (!names.is_empty()).then(|| {
            format!(
                "a schema document for {} could not be read, so documents that use its substitutes \
                 or derived types are not covered",
                listed(&names)
            )
        })
    }

    pub fn add_to(&self, report: &mut Report) {
        report.set("roots", self.roots.clone());
        report.set("unread_namespaces", self.unread.clone());
    }
}
