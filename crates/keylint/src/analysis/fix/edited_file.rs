//! A file with edits that are not yet saved.

use std::path::Path;

use keylint_source::{Edit, Encoding, SourceFile};
use similar::udiff::UnifiedHunkHeader;
use similar::{Algorithm, ChangeTag};

use crate::diagnostic::{Diagnostic, Location, Result};
use crate::paths;
use crate::project::files::{self, StagedFile};

const CONTEXT_LINES: usize = 3;

#[derive(Clone)]
pub struct EditedFile {
    /// What `bytes` decode to.
    pub text: String,
    bytes: Vec<u8>,
    original: Vec<u8>,
    encoding: Encoding,
}

impl EditedFile {
    /// `analysed` is the text that the edits were made for.
    pub fn read(path: &Path, analysed: &SourceFile) -> Result<EditedFile> {
        let bytes = read(path)?;
        let text = files::decode(bytes.as_slice()).ok().filter(|text| *text == analysed.text);
        let text = text.ok_or_else(|| changed(path))?;
        Ok(EditedFile { text, original: bytes.clone(), bytes, encoding: analysed.encoding })
    }

    /// The edits are in order and do not overlap.
    pub fn edited(self, path: &Path, edits: &[&Edit<Location>]) -> Result<EditedFile> {
        let edits: Vec<_> =
            edits.iter().map(|edit| (edit.span.range(), edit.text.as_str())).collect();
        let bytes = self.encoding.encode_edits(&self.bytes, &edits);
        let text = files::decode(bytes.as_slice())
            .map_err(|error| Diagnostic::file_failure("repair", path, &error))?;
        Ok(EditedFile { text, bytes, ..self })
    }

    pub fn stage(&self, path: &Path) -> Result<StagedFile> {
        if read(path)? != self.original {
            return Err(changed(path));
        }
        StagedFile::write(path, &self.bytes)
    }

    /// A patch cannot hold the bytes of UTF-16, so that is shown as text.
    pub fn patch(&self, path: &Path) -> Vec<u8> {
        if self.original.contains(&0) {
            return self.patch_text(path).into_bytes();
        }
        let widen = |bytes: &[u8]| bytes.iter().copied().map(char::from).collect::<String>();
        let name = widen(paths::shown(path).as_bytes());
        let patch = unified(&name, &widen(&self.original), &widen(&self.bytes));
        patch.chars().map(|character| character as u8).collect()
    }

    pub fn patch_text(&self, path: &Path) -> String {
        let original = files::decode(self.original.as_slice()).unwrap_or_default();
        unified(&paths::shown(path), &original, &self.text)
    }
}

/// To `git apply` and `patch`, only a line feed ends a line.
fn unified(name: &str, old: &str, new: &str) -> String {
    // The tab tells `patch` where a name with spaces ends.
    let end = if name.contains(' ') { "\t" } else { "" };
    let [old_name, new_name] =
        ["a", "b"].map(|side| format!("{side}/{}{end}", name.trim_start_matches('/')));
    let [old, new] = [old, new].map(|text| Vec::from_iter(text.split_inclusive('\n')));
    let operations = similar::capture_diff_slices(Algorithm::Myers, &old, &new);
    let mut patch = format!("--- {old_name}\n+++ {new_name}\n");
    for hunk in similar::group_diff_ops(operations, CONTEXT_LINES) {
        patch += &format!("{}\n", UnifiedHunkHeader::new(&hunk));
        for change in hunk.iter().flat_map(|operation| operation.iter_changes(&old, &new)) {
            patch.push(match change.tag() {
                ChangeTag::Equal => ' ',
                ChangeTag::Delete => '-',
                ChangeTag::Insert => '+',
            });
            patch += change.value();
            if !patch.ends_with('\n') {
                patch += "\n\\ No newline at end of file\n";
            }
        }
    }
    patch
}

fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|error| Diagnostic::file_failure("read", path, &error))
}

fn changed(path: &Path) -> Box<Diagnostic> {
    let name = paths::shown(path);
    Diagnostic::failure(format!("{name} changed while it was being checked, so nothing was fixed"))
}
