//! A file that a schema names and that cannot be read.

use std::path::PathBuf;

use percent_encoding::percent_decode_str;

use crate::name::Symbol;

/// All that is known of the file, from which a copy of it may be found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnreadFile {
    pub purpose: Purpose,
    /// As it is written.
    pub location: Option<String>,
    pub public_id: Option<String>,
    /// Where it was looked for, if the location is local.
    pub path: Option<PathBuf>,
}

/// What a schema wants of another file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// An include, redefine or override in a document of this namespace.
    Include(Symbol),
    Import(Symbol),
    /// An external entity of a DTD.
    Entity,
}

/// The directories and the file name in a location, be it a URL, a URN or a path.
pub fn location_segments(location: &str) -> impl DoubleEndedIterator<Item = String> {
    let path = location.trim().split(['?', '#']).next().unwrap_or_default();
    let segments = path.split(['/', '\\', ':']).filter(|segment| !segment.is_empty());
    segments.map(|segment| percent_decode_str(segment).decode_utf8_lossy().into())
}

impl UnreadFile {
    pub fn segments(&self) -> Vec<String> {
        self.location.iter().flat_map(|location| location_segments(location)).collect()
    }

    /// The same for all references to this file, however each spells the way to it.
    pub(crate) fn cause(&self) -> String {
        let name = self.segments().pop().unwrap_or_default();
        match (self.purpose, &self.location) {
            (Purpose::Import(namespace), None) => format!("nothing supplies `{namespace}`"),
            (Purpose::Import(namespace), _) if !namespace.is_empty() => {
                format!("`{name}`, for the namespace `{namespace}`, cannot be read")
            }
            (_, Some(remote)) if self.path.is_none() => format!("`{remote}` cannot be read"),
            _ => format!("`{name}` cannot be read"),
        }
    }
}
