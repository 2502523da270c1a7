//! Paths: absolute inside the program, short in messages, and URIs in SARIF and the editor.

use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::sync::LazyLock;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const STDIN_NAME: &str = "<stdin>";
const ESCAPED_IN_URI: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub fn working_directory() -> &'static Path {
    static DIRECTORY: LazyLock<PathBuf> =
        LazyLock::new(|| std::env::current_dir().unwrap_or_else(|_| "/".into()));
    &DIRECTORY
}

/// The file that an argument names. Standard input, `-`, counts as a file in the working directory.
pub fn of_argument(argument: &Path) -> PathBuf {
    match argument.to_str() {
        Some("-") => working_directory().join(STDIN_NAME),
        Some(uri) if uri.starts_with("file:") => {
            absolute(&from_uri(uri).unwrap_or_else(|| uri.into()))
        }
        Some(text) if text.contains('\\') && !argument.exists() => {
            absolute(Path::new(&text.replace('\\', "/")))
        }
        _ => absolute(argument),
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path.ends_with(STDIN_NAME)
}

/// Without `.` and `..`. A symbolic link is resolved only where a `..` follows it.
pub fn absolute(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in working_directory().join(path).components() {
        if component != Component::ParentDir {
            result.push(component);
            continue;
        }
        if result.is_symlink() {
            result = result.canonicalize().unwrap_or(result);
        }
        result.pop();
    }
    result
}

pub fn below_working_directory(path: &Path) -> Option<&Path> {
    path.strip_prefix(working_directory()).ok()
}

/// For messages.
pub fn shown(path: &Path) -> String {
    match below_working_directory(path) {
        Some(relative) if relative.as_os_str().is_empty() => ".".into(),
        relative => relative.unwrap_or(path).display().to_string(),
    }
}

/// How many components two paths start with alike.
pub fn shared_depth(one: &Path, other: &Path) -> usize {
    one.iter().zip(other).take_while(|(one, other)| one == other).count()
}

/// The way from `directory` to `path`, with forward slashes. Both are absolute.
pub fn relative(path: &Path, directory: &Path) -> String {
    let shared = shared_depth(path, directory);
    let up = directory.iter().skip(shared).map(|_| "..".into());
    let down = path.iter().skip(shared).map(|name| name.to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}

/// A `file:` URI for an absolute path, and a relative reference for a relative one.
pub fn to_uri(path: &Path) -> String {
    let mut uri = String::new();
    for component in path.components() {
        match component {
            Component::Prefix(drive) => uri += &format!("/{}", drive.as_os_str().display()),
            Component::RootDir => {}
            name => {
                uri.push('/');
                uri.extend(percent_encode(name.as_os_str().as_encoded_bytes(), ESCAPED_IN_URI));
            }
        }
    }
    if path.has_root() { format!("file://{uri}") } else { uri.trim_start_matches('/').into() }
}

pub fn from_uri(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let rest = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    let path = percent_decode_str(rest).decode_utf8().ok()?;
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    Some(path[usize::from(has_drive)..].into())
}

#[cfg(unix)]
pub fn os_string(bytes: Vec<u8>) -> OsString {
    std::os::unix::ffi::OsStringExt::from_vec(bytes)
}

#[cfg(not(unix))]
pub fn os_string(bytes: Vec<u8>) -> OsString {
    String::from_utf8_lossy(&bytes).into_owned().into()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn uris_survive_a_round_trip() {
        let path = Path::new("/a b/é#%.xsd");
        assert_eq!(to_uri(path), "file:///a%20b/%C3%A9%23%25.xsd");
        assert_eq!(from_uri(&to_uri(path)).as_deref(), Some(path));
        assert_eq!(to_uri(Path::new("c:d/e.xsd")), "c%3Ad/e.xsd");
    }

    #[test]
    fn a_relative_path_may_go_up() {
        assert_eq!(relative(Path::new("/a/b/c.xsd"), Path::new("/a/d/e")), "../../b/c.xsd");
    }
}
