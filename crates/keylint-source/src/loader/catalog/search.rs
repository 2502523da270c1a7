//! Looks an identifier up in a list of catalogs.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use rustc_hash::FxHashSet;

use super::{Action, Catalog, Entry, Location, Subject};

pub struct Query {
    subject: Subject,
    key: String,
    /// Then a public identifier matches only where the catalog prefers those.
    has_system_id: bool,
}

impl Query {
    pub fn public(id: &str, has_system_id: bool) -> Query {
        let id = unwrap_urn(id).unwrap_or_else(|| id.to_owned());
        Query { subject: Subject::Public, key: Subject::Public.normalize(&id), has_system_id }
    }

    /// The queries for a location, in the order in which to try them.
    pub fn location(location: &str) -> Vec<Query> {
        if unwrap_urn(location).is_some() {
            return vec![Query::public(location, false)];
        }
        let query = |subject: Subject| Query {
            subject,
            key: subject.normalize(location),
            has_system_id: false,
        };
        vec![query(Subject::System), query(Subject::Uri)]
    }
}

pub struct Search<'a> {
    query: &'a Query,
    open: &'a dyn Fn(&Path) -> Option<Arc<Catalog>>,
}

impl<'a> Search<'a> {
    pub fn new(query: &'a Query, open: &'a dyn Fn(&Path) -> Option<Arc<Catalog>>) -> Search<'a> {
        Search { query, open }
    }

    pub fn among(&self, mut pending: Vec<PathBuf>) -> Option<Location> {
        pending.reverse();
        let (mut seen, mut has_system_id) = (FxHashSet::default(), self.query.has_system_id);
        while let Some(path) = pending.pop() {
            let Some(catalog) = (self.open)(&path) else { continue };
            if !seen.insert((path, has_system_id)) {
                continue;
            }
            let matching = |action| self.matching(&catalog, action, has_system_id);
            let direct = [Action::Exact, Action::Rewrite, Action::Suffix];
            if let Some(entry) = direct.into_iter().find_map(|a| matching(a).first().copied()) {
                return Some(entry.locate(&self.query.key));
            }
            let delegates = matching(Action::Delegate);
            if delegates.is_empty() {
                pending.extend(catalog.next.iter().rev().cloned());
                continue;
            }
            // Delegation is final, and passes on only the identifier that matched.
            pending.clear();
            has_system_id = false;
            for delegate in delegates.iter().rev() {
                if let Location::Local(path) = delegate.base.join(&delegate.target) {
                    pending.push(path);
                }
            }
        }
        None
    }

    /// The longest match first, and of equal ones the earliest.
    fn matching<'c>(
        &self,
        catalog: &'c Catalog,
        action: Action,
        has_system_id: bool,
    ) -> Vec<&'c Entry> {
        let Query { subject, key, .. } = self.query;
        let mut entries: Vec<_> = (catalog.entries.iter())
            .filter(|entry| entry.subject == *subject && entry.action == action)
            .filter(|entry| entry.prefers_public || !has_system_id)
            .filter(|entry| match action {
                Action::Exact => *key == entry.key,
                Action::Rewrite | Action::Delegate => key.starts_with(&entry.key),
                Action::Suffix => key.ends_with(&entry.key),
            })
            .collect();
        entries.sort_by_key(|entry| Reverse(entry.key.len()));
        entries
    }
}

impl Entry {
    fn locate(&self, key: &str) -> Location {
        if self.action != Action::Rewrite {
            return self.base.join(&self.target);
        }
        // The prefix is made absolute before the rest is added, which turns `.` into `./`.
        let separator = match self.target.rsplit('/').next() {
            _ if self.target.is_empty() => "./",
            Some("." | "..") => "/",
            _ => "",
        };
        self.base.join(&format!("{}{separator}{}", self.target, &key[self.key.len()..]))
    }
}

impl Subject {
    pub(super) fn normalize(self, id: &str) -> String {
        const NOT_IN_URIS: &AsciiSet = &CONTROLS
            .add(b' ')
            .add(b'"')
            .add(b'<')
            .add(b'>')
            .add(b'^')
            .add(b'`')
            .add(b'{')
            .add(b'|')
            .add(b'}');
        match self {
            Subject::Public => id.split_ascii_whitespace().collect::<Vec<_>>().join(" "),
            _ => utf8_percent_encode(&id.trim_ascii().replace('\\', "/"), NOT_IN_URIS).to_string(),
        }
    }
}

/// The public identifier that a `urn:publicid:` URN stands for.
fn unwrap_urn(urn: &str) -> Option<String> {
    let (prefix, rest) = urn.split_at_checked("urn:publicid:".len())?;
    prefix.eq_ignore_ascii_case("urn:publicid:").then(|| {
        let spelled = rest.replace('+', " ").replace(':', "//").replace(';', "::");
        percent_decode_str(&spelled).decode_utf8_lossy().into_owned()
    })
}
