//! Reads locations as people write them: URIs, or paths from any system.

use std::path::{Component, Path, PathBuf};

use percent_encoding::percent_decode_str;

use crate::lexical::is_xml_space;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Location {
    /// An absolute path.
    Local(PathBuf),
    Remote(String),
}

impl Location {
    /// What `reference` means, taking `self` as a directory.
    pub fn join(&self, reference: &str) -> Location {
        self.join_among(reference, &Path::is_file)
    }

    /// The same, where `is_file` says which files there are.
    pub fn join_among(&self, reference: &str, is_file: &dyn Fn(&Path) -> bool) -> Location {
        let reference = reference.trim_matches(is_xml_space);
        match (local_part(reference), self) {
            (None, _) => Location::Remote(reference.to_owned()),
            (Some(path), Location::Local(directory)) => {
                Location::Local(find(directory, path, is_file))
            }
            (Some(path), _) if scheme(reference).is_some() => {
                Location::Local(find(Path::new("/"), path, is_file))
            }
            (Some(path), Location::Remote(directory)) => {
                Location::Remote(format!("{}/{path}", directory.trim_end_matches('/')))
            }
        }
    }

    /// The directory that holds `reference`, or that it names with a final slash.
    pub fn join_directory(&self, reference: &str) -> Location {
        let last_segment = reference.rsplit(['/', '\\']).next().unwrap_or_default();
        let file_name = if matches!(last_segment, "." | "..") { "" } else { last_segment };
        self.join(&reference[..reference.len() - file_name.len()])
    }
}

/// A scheme has at least two letters; one letter is a drive.
fn scheme(reference: &str) -> Option<&str> {
    let (scheme, _) = reference.split_once(':')?;
    let is_scheme = scheme.len() > 1
        && scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'));
    is_scheme.then_some(scheme)
}

/// The path in a reference to this machine. A network share is not on this machine.
fn local_part(reference: &str) -> Option<&str> {
    let is_slash = |c| matches!(c, '/' | '\\');
    let has_host = |text: &str| text.chars().take(2).filter(|&c| is_slash(c)).count() == 2;
    let mut path = match scheme(reference) {
        None => return Some(reference).filter(|_| !has_host(reference)),
        Some(scheme) if scheme.eq_ignore_ascii_case("file") => &reference["file:".len()..],
        Some(_) => return None,
    };
    if has_host(path) {
        let rest = &path[2..];
        let (host, after_host) = rest.split_at(rest.find(is_slash).unwrap_or(rest.len()));
        path = match host {
            _ if host.is_empty() || host.eq_ignore_ascii_case("localhost") => after_host,
            _ if matches!(host, "." | "..") || starts_with_drive(host) => rest,
            _ => return None,
        };
    }
    let without_slash = path.strip_prefix(is_slash).filter(|rest| starts_with_drive(rest));
    Some(without_slash.filter(|_| cfg!(windows)).unwrap_or(path))
        .filter(|path| !(cfg!(windows) && has_host(path)))
}

fn starts_with_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic())
}

/// Reads `path` as a URI, unless the only file there has `%`, `#`, `?` or `\` in its real name.
fn find(directory: &Path, path: &str, is_file: &dyn Fn(&Path) -> bool) -> PathBuf {
    let join = |path: &str| join_lexically(directory, Path::new(path), |_| None);
    if !path.contains(['%', '#', '?', '\\']) {
        return join(path);
    }
    let slashed = path.replace('\\', "/");
    let decoded = |path| percent_decode_str(path).decode_utf8_lossy();
    let as_uri = join(&decoded(slashed.split(['#', '?']).next().unwrap_or_default()));
    let readings = [as_uri.clone(), join(&decoded(&slashed)), join(&slashed), join(path)];
    readings.into_iter().find(|reading| is_file(reading)).unwrap_or(as_uri)
}

/// Joins a path that a user gave. There `link/..` is the parent of the link's target, whereas in
/// a URI it is the directory that holds the link.
pub(super) fn join_as_system(directory: &Path, path: &Path) -> PathBuf {
    let follow = |link: &Path| link.is_symlink().then(|| link.canonicalize().ok()).flatten();
    join_lexically(directory, path, follow)
}

fn join_lexically(directory: &Path, path: &Path, follow: fn(&Path) -> Option<PathBuf>) -> PathBuf {
    let mut joined =
        PathBuf::with_capacity(directory.as_os_str().len() + path.as_os_str().len() + 1);
    joined.push(directory);
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if joined.file_name().is_some() => {
                joined = follow(&joined).unwrap_or(joined);
                joined.pop();
            }
            Component::ParentDir if joined.has_root() => {}
            other => joined.push(other),
        }
    }
    joined
}
