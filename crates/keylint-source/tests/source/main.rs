mod catalogs;
mod doctype;
mod encodings;
mod fuzz;
mod loader;
mod xml;

use std::path::{Path, PathBuf};

use keylint_source::Loader;

/// A scratch directory with these files in it.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        Loader::new().normalize(&self.0.path().join(name))
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap_or(Path::new("."))).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
}

/// Ten levels of entities that each hold the last ten times. `&e9;` is the largest.
fn bomb(payload: &str) -> String {
    let level = |n: usize| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10));
    format!("<!ENTITY e0 '{payload}'>{}", (1..10).map(level).collect::<String>())
}
