//! Finds the project's own copy of a file that cannot be read where a schema says that it is.

use std::path::{Path, PathBuf};

use keylint_source::{Purpose, UnreadFile};

use super::includes::Scan;
use super::inventory::Inventory;
use super::walk::is_dtd_file;
use crate::paths;
use crate::spelling::listed;

const MAX_NAMED: usize = 3;

/// The files that fit best, and of those the nearest to `referrer`. All paths are absolute.
///
/// A copy has the namespace that is wanted, and the name in the location. Failing that, an import
/// is served by any file of its namespace that is no part of another.
pub fn of(inventory: &Inventory, unread: &UnreadFile, referrer: &Path) -> Vec<PathBuf> {
    let is_dtd = unread.purpose == Purpose::Entity;
    let is_of_kind = |path: &Path| path != referrer && is_dtd_file(path) == is_dtd;
    let segments = unread.segments();
    let name = segments.last().map_or("", String::as_str);
    let mut copies = inventory.schemas(|path| is_of_kind(path) && has_name(path, name));
    copies.retain(|(_, scan)| scan.serves(unread.purpose));
    if copies.is_empty() && matches!(unread.purpose, Purpose::Import(uri) if !uri.is_empty()) {
        copies = inventory.schemas(is_of_kind);
        copies.retain(|(_, scan)| scan.serves(unread.purpose));
        copies = without_parts(&copies);
    }
    let fit = |path: &Path| (likeness(path, &segments), paths::shared_depth(path, referrer));
    let best = copies.iter().map(|(path, _)| fit(path)).max();
    copies.retain(|(path, _)| Some(fit(path)) == best);
    copies.into_iter().map(|(path, _)| path.into()).collect()
}

/// What to do about an unread file with these copies. `None` if there are none.
pub fn advice(unread: &UnreadFile, copies: &[PathBuf]) -> Option<String> {
    let mut names = Vec::from_iter(copies.iter().take(MAX_NAMED).map(|copy| paths::shown(copy)));
    names.extend((copies.len() > MAX_NAMED).then(|| "others".into()));
    let found = match copies {
        [] => return None,
        [_] => format!("{} looks like a copy of it", names[0]),
        _ => format!("{} look like copies of it", listed(&names)),
    };
    Some(match is_for_catalog(unread) {
        true => format!("{found}; `keylint init` writes a catalog for such locations"),
        false => format!("{found}; correct the location, or map it in a catalog"),
    })
}

/// False for a relative path that leads nowhere: that is a fault to repair, not to work around.
pub fn is_for_catalog(unread: &UnreadFile) -> bool {
    unread.path.is_none() || unread.public_id.is_some() || is_absolute(unread)
}

/// Whether the location means the same in every file.
pub fn is_absolute(unread: &UnreadFile) -> bool {
    let location = unread.location.as_deref().unwrap_or_default().trim();
    location.contains(':') || location.starts_with(['/', '\\'])
}

/// A URL often leaves out the extension.
pub fn has_name(path: &Path, name: &str) -> bool {
    let names = [path.file_name(), path.file_stem()];
    names.into_iter().flatten().any(|own| own.eq_ignore_ascii_case(name))
}

fn without_parts<'a>(files: &[(&'a Path, &'a Scan)]) -> Vec<(&'a Path, &'a Scan)> {
    let includes = files.iter().flat_map(|(_, scan)| &scan.includes);
    let parts = Vec::from_iter(includes.filter_map(|include| include.target.as_deref()));
    files.iter().copied().filter(|(path, _)| !parts.contains(path)).collect()
}

/// How many directories the ends of both share, and how many they share anywhere, as a version.
fn likeness(path: &Path, segments: &[String]) -> (usize, usize) {
    let own = path.iter().rev().skip(1);
    let wanted = segments.iter().rev().skip(1);
    let ends = own.clone().zip(wanted.clone());
    let is_wanted =
        |name: &&std::ffi::OsStr| wanted.clone().any(|one| name.eq_ignore_ascii_case(one));
    (
        ends.take_while(|(own, one)| own.eq_ignore_ascii_case(one)).count(),
        own.filter(is_wanted).count(),
    )
}
