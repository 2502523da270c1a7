//! The files of a repository as one commit has them.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Mutex, PoisonError};

use keylint_source::Revision;
use keylint_source::limits::MAX_FILE_BYTES;

use crate::paths;
use crate::report::{Diagnostic, Result};

#[derive(Debug)]
pub struct Commit {
    name: String,
    id: String,
    top: PathBuf,
    /// One process serves all files, since a schema can have hundreds.
    reader: Mutex<(Child, BufReader<ChildStdout>)>,
}

impl Commit {
    /// In the repository that holds `file`.
    pub fn find(name: &str, file: &Path) -> Result<Commit> {
        let directory = file.parent().unwrap_or(file);
        let ask = |words: &[&str]| -> Result<Option<String>> {
            let output = git(directory).args(words).output().map_err(cannot_run)?;
            let text = String::from_utf8_lossy(&output.stdout).trim_end_matches('\n').to_owned();
            Ok(output.status.success().then_some(text))
        };
        let top = ask(&["rev-parse", "--show-toplevel"])?.ok_or_else(|| {
            Diagnostic::failure(format!(
                "--against: {} is not in a git repository",
                paths::shown(file)
            ))
        })?;
        let id =
            ask(&["rev-parse", "--verify", "--end-of-options", &format!("{name}^{{commit}}")])?;
        let id = id.ok_or_else(|| {
            Diagnostic::failure(format!("--against: git knows no commit `{name}`"))
        })?;
        let mut reader = git(directory);
        reader.args(["cat-file", "--batch", "--follow-symlinks"]).stdin(Stdio::piped());
        let mut child = reader.stdout(Stdio::piped()).spawn().map_err(cannot_run)?;
        let output = BufReader::new(child.stdout.take().expect("it was asked to be piped"));
        Ok(Commit {
            name: name.into(),
            id,
            top: resolved(top.as_ref()),
            reader: Mutex::new((child, output)),
        })
    }

    /// `None` if the commit has no such file.
    fn blob(&self, path: &str) -> io::Result<Option<Vec<u8>>> {
        let (child, output) = &mut *self.reader.lock().unwrap_or_else(PoisonError::into_inner);
        let input = child.stdin.as_mut().ok_or(io::ErrorKind::BrokenPipe)?;
        writeln!(input, "{}:{path}", self.id)?;
        let mut header = String::new();
        output.read_line(&mut header)?;
        let mut words = header.trim_end().rsplit(' ');
        let Some(length) = words.next().and_then(|word| word.parse::<u64>().ok()) else {
            return Ok(None);
        };
        let (mut body, mut bytes) = (output.take(length + 1), Vec::new());
        body.by_ref().take(length.min(MAX_FILE_BYTES + 1)).read_to_end(&mut bytes)?;
        io::copy(&mut body, &mut io::sink())?;
        Ok((words.next() == Some("blob")).then_some(bytes))
    }
}

impl Revision for Commit {
    fn read(&self, path: &Path) -> Option<io::Result<Vec<u8>>> {
        let path = resolved(&paths::absolute(path));
        let inside = path.starts_with(&self.top).then(|| paths::relative(&path, &self.top))?;
        let blob = if inside.contains('\n') { Ok(None) } else { self.blob(&inside) };
        let missing = || io::Error::other(format!("no such file in `{}`", self.name));
        Some(blob.and_then(|blob| blob.ok_or_else(missing)))
    }
}

impl Drop for Commit {
    fn drop(&mut self) {
        // Waiting closes its input, at the end of which it exits.
        let _ = self.reader.get_mut().unwrap_or_else(PoisonError::into_inner).0.wait();
    }
}

fn git(directory: &Path) -> Command {
    let mut git = Command::new("git");
    // A partial clone would otherwise go to the network for what it lacks.
    git.arg("-C").arg(directory).env("GIT_NO_LAZY_FETCH", "1").stderr(Stdio::null());
    git
}

fn cannot_run(error: io::Error) -> Box<Diagnostic> {
    Diagnostic::file_failure("run", Path::new("git"), &error)
}

/// Without symbolic links in those of its directories that still exist.
fn resolved(path: &Path) -> PathBuf {
    let real = |directory: &Path| {
        Some(directory.canonicalize().ok()?.join(path.strip_prefix(directory).ok()?))
    };
    path.ancestors().filter(|part| part.is_dir()).find_map(real).unwrap_or_else(|| path.to_owned())
}
