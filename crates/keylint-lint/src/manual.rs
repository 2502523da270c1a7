//! The manual page of a rule: the one source of `keylint explain`, the rule reference and SARIF.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Level {
    Note,
    Warning,
    Error,
}

/// The prose is Markdown, with one paragraph to a line.
#[derive(Clone, Copy, Debug)]
pub struct Page {
    pub name: &'static str,
    pub level: Level,
    /// One line without a full stop.
    pub summary: &'static str,
    /// When the rule reports, and when it stays silent.
    pub what: &'static str,
    /// Why that hurts.
    pub why: &'static str,
    /// The children of an `xs:schema` element that trigger the rule.
    pub bad: &'static str,
    pub repair: &'static str,
    /// The repair applied: a part of `bad`, and what replaces it.
    pub change: (&'static str, &'static str),
}

impl Level {
    pub fn name(self) -> &'static str {
        match self {
            Level::Note => "note",
            Level::Warning => "warning",
            Level::Error => "error",
        }
    }
}

impl Page {
    /// The whole page but for its name and summary. It has no headings, so it fits under any.
    pub fn markdown(&self) -> String {
        let Page { what, why, bad, repair, change: (before, after), .. } = self;
        let removed = before.lines().map(|line| format!("-{line}\n"));
        let added = after.lines().map(|line| format!("+{line}\n"));
        let change: String = removed.chain(added).collect();
        format!(
            "{what}\n\n{why}\n\n```xml\n{}\n```\n\n{repair}\n\n```diff\n{change}```\n",
            bad.trim()
        )
    }
}
