//! Looks an identifier up in a list of catalogs.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use keylint_budget::with_stack;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use rustc_hash::FxHashSet;

use super::{Action, Catalog, Entry, Location, Subject};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Query {
    subject: Subject,
    key: String,
    /// Then a public identifier matches only where the catalog prefers those.
    has_system_id: bool,
}

impl Query {
    /// The queries for the spellings of one location and a public identifier, in the order in which
    /// each catalog file answers them. Tools disagree on whether a schema's location is a system
    /// identifier or a URI, so it is tried as both.
    pub fn all(locations: &[&str], public_id: Option<&str>) -> Vec<Query> {
        // A `urn:publicid:` location is a public identifier, and yields to a real one (7.1.1).
        let unwrapped = locations.first().and_then(|location| unwrap_urn(location));
        let locations = if unwrapped.is_some() { &[] } else { locations };
        let public_id =
            public_id.map(|id| unwrap_urn(id).unwrap_or_else(|| id.to_owned())).or(unwrapped);
        let query = |subject: Subject, id: &str| Query {
            subject,
            key: subject.normalize(id),
            has_system_id: subject == Subject::Public && !locations.is_empty(),
        };
        let as_subject = |subject| locations.iter().map(move |location| query(subject, location));
        let public = public_id.map(|id| query(Subject::Public, &id));
        as_subject(Subject::System).chain(public).chain(as_subject(Subject::Uri)).collect()
    }

    /// The longest match first, and of equal ones the earliest.
    fn matching<'c>(&self, catalog: &'c Catalog, action: Action) -> Vec<&'c Entry> {
        let Query { subject, key, has_system_id } = self;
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

/// Resolution as in XML Catalogs 1.1, 7.1.2 and 7.2.2: one whole catalog file at a time.
pub struct Search<'a> {
    open: &'a dyn Fn(&Path) -> Option<Arc<Catalog>>,
    is_file: &'a dyn Fn(&Path) -> bool,
    /// Ends cycles of catalogs.
    asked: FxHashSet<(PathBuf, Query)>,
}

impl<'a> Search<'a> {
    pub fn new(
        open: &'a dyn Fn(&Path) -> Option<Arc<Catalog>>,
        is_file: &'a dyn Fn(&Path) -> bool,
    ) -> Search<'a> {
        Search { open, is_file, asked: FxHashSet::default() }
    }

    pub fn among(
        &mut self,
        mut pending: Vec<PathBuf>,
        mut queries: Vec<Query>,
    ) -> Option<Location> {
        pending.reverse();
        while let Some(path) = pending.pop() {
            let mut fresh = queries.clone();
            fresh.retain(|query| self.asked.insert((path.clone(), query.clone())));
            let Some(catalog) = fresh.first().and_then(|_| (self.open)(&path)) else { continue };
            for query in &fresh {
                if !queries.contains(query) {
                    continue;
                }
                let direct = [Action::Exact, Action::Rewrite, Action::Suffix].into_iter();
                if let Some(entry) =
                    direct.flat_map(|action| query.matching(&catalog, action)).next()
                {
                    return Some(entry.locate(&query.key, self.is_file));
                }
                let delegates = query.matching(&catalog, Action::Delegate);
                if delegates.is_empty() {
                    continue;
                }
                if let Some(found) = self.delegate(&delegates, query) {
                    return Some(found);
                }
                // Delegation is final for the external identifier, or for the URI.
                queries.retain(|other| {
                    (other.subject == Subject::Uri) != (query.subject == Subject::Uri)
                });
            }
            pending.extend(catalog.next.iter().rev().cloned());
        }
        None
    }

    /// Passes on only the identifier that matched.
    fn delegate(&mut self, delegates: &[&Entry], query: &Query) -> Option<Location> {
        let local = |delegate: &&Entry| match delegate.base.join(&delegate.target) {
            Location::Local(path) => Some(path),
            Location::Remote(_) => None,
        };
        let catalogs = delegates.iter().filter_map(local).collect();
        with_stack(|| self.among(catalogs, vec![Query { has_system_id: false, ..query.clone() }]))
    }
}

impl Entry {
    fn locate(&self, key: &str, is_file: &dyn Fn(&Path) -> bool) -> Location {
        if self.action != Action::Rewrite {
            return self.base.join_among(&self.target, is_file);
        }
        // The prefix is made absolute before the rest is added, which turns `.` into `./`.
        let separator = match self.target.rsplit('/').next() {
            _ if self.target.is_empty() => "./",
            Some("." | "..") => "/",
            _ => "",
        };
        let rewritten = format!("{}{separator}{}", self.target, &key[self.key.len()..]);
        self.base.join_among(&rewritten, is_file)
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
