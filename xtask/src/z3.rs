//! Finds a Z3 library, or fetches one.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::process::{Run, fetch_python_package, workspace};

pub const VERSION: &str = "5.5.0";

pub struct Z3 {
    /// `None` for the system's.
    pub directory: Option<PathBuf>,
}

impl Z3 {
    /// The one that the user points to, or else the system's, or else a fetched one.
    pub fn any() -> Result<Z3> {
        let given = env::var_os("Z3_LIBRARY_PATH_OVERRIDE").map(PathBuf::from);
        match given.filter(|directory| directory.is_dir()) {
            Some(directory) => Ok(Z3 { directory: Some(directory) }),
            None if system_has_one() => Ok(Z3 { directory: None }),
            None => Z3::fetch("fallback"),
        }
    }

    pub fn current() -> Result<Z3> {
        Z3::fetch(VERSION)
    }

    /// The Python package is the one source of a built Z3 that needs no administrator.
    fn fetch(name: &str) -> Result<Z3> {
        let directory = workspace().join("target/z3").join(name);
        if !directory.is_dir() {
            eprintln!("Fetching Z3 {VERSION} into {}", directory.display());
        }
        fetch_python_package(&format!("z3-solver=={VERSION}.0"), &directory).context(
            "cannot fetch Z3: install Python 3 with pip, or your system's Z3 (libz3-dev on Debian)",
        )?;
        Ok(Z3 { directory: Some(directory.join("z3/lib")) })
    }

    /// Cargo with these words, set up to link and load this Z3.
    pub fn cargo(&self, words: &str) -> Command {
        let mut cargo = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        cargo.args(words.split(' '));
        // Build scripts would take xtask's own package variables for a change, and run again.
        let inherited = env::vars_os().filter_map(|(name, _)| name.into_string().ok());
        for name in
            inherited.filter(|n| n.starts_with("CARGO_PKG_") || n.starts_with("CARGO_MANIFEST_"))
        {
            cargo.env_remove(name);
        }
        if let Some(directory) = &self.directory {
            cargo.env("Z3_LIBRARY_PATH_OVERRIDE", directory).env("Z3_NO_PKG_CONFIG", "1");
            for loader_path in ["LD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH"] {
                let before = env::var_os(loader_path).unwrap_or_default();
                let known = env::split_paths(&before).filter(|path| path.is_absolute());
                let paths = env::join_paths([directory.clone()].into_iter().chain(known));
                cargo.env(loader_path, paths.unwrap_or(before.clone()));
            }
        }
        cargo
    }
}

fn system_has_one() -> bool {
    let by_compiler = || Command::new("cc").arg("-print-file-name=libz3.so").read();
    Command::new("pkg-config").args(["--exists", "z3"]).read().is_some()
        || by_compiler().is_some_and(|path| Path::new(&path).is_absolute())
}
