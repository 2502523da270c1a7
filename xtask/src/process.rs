//! Running other programs.

use std::fs;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

pub trait Run {
    /// Fails unless the program ends with status 0.
    fn run(&mut self) -> Result<()>;
    /// The standard output of a program that is there and succeeds.
    fn read(&mut self) -> Option<String>;
    /// `None` if the program had to be killed, as it took longer.
    fn output_within(&mut self, limit: Duration) -> Result<Option<Output>>;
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

    fn output_within(&mut self, limit: Duration) -> Result<Option<Output>> {
        // Files never fill up and block the program, as pipes would.
        let (stdout, stderr) = (NamedTempFile::new()?, NamedTempFile::new()?);
        let child = self.stdout(stdout.reopen()?).stderr(stderr.reopen()?).spawn();
        let mut child =
            child.with_context(|| format!("cannot run {}", self.get_program().display()))?;
        let start = Instant::now();
        while start.elapsed() < limit {
            if let Some(status) = child.try_wait()? {
                let (stdout, stderr) = (fs::read(stdout)?, fs::read(stderr)?);
                return Ok(Some(Output { status, stdout, stderr }));
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        child.kill()?;
        child.wait()?;
        Ok(None)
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
    Ok(fs::rename(partial, directory)?)
}
