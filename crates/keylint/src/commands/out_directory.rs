//! A directory that generated documents are saved in.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, Result};
use crate::paths;
use crate::runtime::watchdog;

/// Leaves room in the 255 bytes of a file name for a number and an extension.
const MAX_STEM_BYTES: usize = 200;

pub struct OutDirectory {
    path: PathBuf,
    /// In lower case, since a file system may ignore case.
    stems: FxHashSet<String>,
}

impl OutDirectory {
    pub fn create(path: &Path) -> Result<OutDirectory> {
        let path = paths::absolute(path);
        std::fs::create_dir_all(&path)
            .map_err(|error| Diagnostic::file_failure("create", &path, &error))?;
        Ok(OutDirectory { path, stems: FxHashSet::default() })
    }

    /// A file name without extension, like `wanted`, that this run has not used.
    pub fn stem(&mut self, wanted: &str) -> String {
        let words = wanted.split(|c: char| !c.is_alphanumeric() && !"._".contains(c));
        let base = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
        let base = &base[..base.floor_char_boundary(MAX_STEM_BYTES)];
        let mut candidates =
            std::iter::once(base.to_owned()).chain((2..).map(|number| format!("{base}-{number}")));
        candidates.find(|stem| self.stems.insert(stem.to_lowercase())).expect("numbers are endless")
    }

    /// Returns the path to show.
    pub fn save(&self, name: &str, xml: &str) -> Result<String> {
        let path = self.path.join(name);
        watchdog::uninterrupted(|| std::fs::write(&path, format!("{}\n", xml.trim_end())))
            .map_err(|error| Diagnostic::file_failure("write", &path, &error))?;
        Ok(paths::shown(&path))
    }
}
