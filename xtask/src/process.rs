//! Running other programs.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

pub trait Run {
    /// Fails unless the program ends with status 0.
    fn run(&mut self) -> Result<()>;
    /// The standard output of a program that is there and succeeds.
    fn read(&mut self) -> Option<String>;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        let program = self.get_program().display().to_string();
        let status = self.status().with_context(|| format!("cannot run {program}"))?;
        let arguments: Vec<_> = self.get_args().map(|word| word.to_string_lossy()).collect();
        ensure!(status.success(), "`{program} {}` failed: {status}", arguments.join(" "));
        Ok(())
    }

    fn read(&mut self) -> Option<String> {
        let output = self.stderr(Stdio::null()).output().ok()?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    }
}

/// Unpacks a Python package into a directory of its own, which is whole or absent.
pub fn fetch_python_package(requirement: &str, directory: &Path) -> Result<()> {
    if directory.is_dir() {
        return Ok(());
    }
    let partial = directory.with_added_extension("partial");
    Command::new("python3")
        .args(["-m", "pip", "install", "--quiet", "--upgrade", "--only-binary=:all:", "--target"])
        .args([partial.as_os_str(), requirement.as_ref()])
        .env("PIP_ROOT_USER_ACTION", "ignore")
        .run()?;
    Ok(std::fs::rename(partial, directory)?)
}
