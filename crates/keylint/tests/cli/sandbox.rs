//! A scratch directory, and runs of the binary in it.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_keylint");

pub struct Sandbox(TempDir);

#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(TempDir::new().unwrap())
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write(name, contents);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn list(&self, directory: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(directory)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Copies a directory of the repository to `name`.
    pub fn copy(&self, directory: &Path, name: &str) {
        for entry in fs::read_dir(repository().join(directory)).unwrap().map(Result::unwrap) {
            let inner = format!("{name}/{}", entry.file_name().display());
            match entry.path().is_dir() {
                true => self.copy(&entry.path(), &inner),
                false => self.write(&inner, fs::read(entry.path()).unwrap()),
            }
        }
    }

    pub fn command(&self, words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = Command::new(BINARY);
        command.args(words).current_dir(self.path(""));
        for name in ["NO_COLOR", "CLICOLOR_FORCE", "XML_CATALOG_FILES"] {
            command.env_remove(name);
        }
        command
    }

    /// `line` is split as a shell would split it.
    pub fn run(&self, line: &str) -> Run {
        self.feed(line, "")
    }

    pub fn feed(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        Run::of(&mut self.command(shlex::split(line).unwrap()), input.as_ref())
    }

    pub fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --format json")).json()
    }

    /// The file and the rule of each diagnostic.
    pub fn findings(&self, line: &str) -> Vec<String> {
        let report = self.json(line);
        assert_eq!(report["errors"], Value::Array(Vec::new()));
        let found = items(&report["diagnostics"]).iter();
        found
            .map(|one| format!("{} {}", text(&one["file"]).replace('\\', "/"), text(&one["rule"])))
            .collect()
    }
}

impl Run {
    pub fn of(command: &mut Command, input: &[u8]) -> Run {
        let command = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        // The command may have failed before it read anything.
        let _ = child.stdin.take().unwrap().write_all(input);
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Run { status: output.status.code().unwrap_or(-1), stdout, stderr }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON in {self:#?}"))
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, wanted: &str) -> Run {
        assert!(
            unwrapped(&self.stdout).contains(&unwrapped(wanted)),
            "no {wanted:?} in\n{}",
            self.stdout
        );
        self
    }

    #[track_caller]
    pub fn remarks(self, wanted: &str) -> Run {
        assert!(
            unwrapped(&self.stderr).contains(&unwrapped(wanted)),
            "no {wanted:?} in\n{}",
            self.stderr
        );
        self
    }
}

fn unwrapped(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Nothing for a member that is absent.
pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}
