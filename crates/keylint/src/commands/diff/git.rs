//! The files of a repository as one commit has them.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};

use keylint_source::limits::MAX_FILE_BYTES;
use keylint_source::{Revision, Stored};

use crate::diagnostic::{Diagnostic, Result};
use crate::paths::{self, os_string};
use crate::runtime::lock;

/// As many as Linux follows in one path.
const MAX_LINKS: usize = 40;

const REPOSITORY_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY", "GIT_INDEX_FILE"];

/// Paths are followed one name at a time: in the commit while they are inside the repository, and
/// on disk while they are outside. So nothing in the work tree decides what is read.
#[derive(Debug)]
pub struct Commit {
    name: String,
    /// Without symbolic links.
    top: PathBuf,
    git: Git,
    /// The directories that have been entered, by their paths without links.
    directories: Mutex<BTreeMap<PathBuf, Arc<Directory>>>,
}

/// How git is told which repository is meant.
#[derive(Clone, Debug)]
enum Git {
    /// The one around a directory. The variables that git sets for a hook would overrule that, and
    /// make any directory the top of the work tree.
    Around(PathBuf),
    /// The one that `GIT_DIR` names.
    OfEnvironment,
}

#[derive(Debug)]
struct Directory {
    objects: Arc<Objects>,
    /// The kind and the object of each name.
    entries: BTreeMap<OsString, (Kind, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    File,
    Link,
    Directory,
    Submodule,
}

/// One process serves all objects of a repository, since a schema can have hundreds of files.
#[derive(Debug)]
struct Objects(Mutex<(Child, BufReader<ChildStdout>)>);

impl Commit {
    /// In the repository of the working directory, if `file` is in one of its submodules there.
    /// Otherwise in the repository that holds `file`.
    pub fn find(name: &str, file: &Path) -> Result<Commit> {
        let here = paths::working_directory();
        let mut between = file.ancestors().skip(1).take_while(|above| !here.starts_with(above));
        if between.any(|directory| directory.join(".git").exists())
            && let Ok(outer) = Commit::open(name, Git::Around(here.into()), file)
            && file.ancestors().any(|above| matches!(outer.entry(above), Ok((Kind::Submodule, ..))))
        {
            return Ok(outer);
        }
        let named = || {
            std::env::var_os("GIT_DIR")?;
            Commit::open(name, Git::OfEnvironment, file).ok().filter(|commit| commit.covers(file))
        };
        Commit::holding(name, file).or_else(|error| named().ok_or(error))
    }

    /// In the repository around the first symbolic link in its path if
    /// the commit has that link, and otherwise the one that the path leads into.
    fn holding(name: &str, file: &Path) -> Result<Commit> {
        let is_plain =
            |directory: &&Path| directory.is_dir() && !directory.ancestors().any(Path::is_symlink);
        let before_links = file.ancestors().skip(1).find(is_plain);
        let directory =
            file.ancestors().skip(1).find(|directory| directory.is_dir()).unwrap_or(file);
        let open = |directory: Option<&Path>| {
            Commit::open(name, Git::Around(directory?.into()), file).ok()
        };
        let Some(outer) = open(before_links.filter(|plain| *plain != directory)) else {
            return Commit::open(name, Git::Around(directory.into()), file);
        };
        let on_disk = file.canonicalize().ok();
        let is_known = |real: PathBuf| real.starts_with(&outer.top) || Some(real) != on_disk;
        if outer.follow(file).is_ok_and(is_known) {
            return Ok(outer);
        }
        Ok(open(Some(directory)).unwrap_or(outer))
    }

    /// The file that an argument named then. Only `..` after a link makes it differ from today's.
    pub fn path_of(&self, argument: &Path) -> Option<PathBuf> {
        let whole = paths::working_directory().join(argument);
        let start = whole.ancestors().find(|start| start.ends_with(".."))?;
        Some(self.follow(start).ok()?.join(whole.strip_prefix(start).ok()?))
    }

    fn open(name: &str, git: Git, file: &Path) -> Result<Commit> {
        let ask = |words: &[&str]| git.ask(words).map_err(cannot_run);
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
        let top = PathBuf::from(os_string(top));
        // On Windows the canonical form has a prefix that no other path has.
        let top = top.canonicalize().ok().filter(|_| cfg!(unix)).unwrap_or(top);
        let root = Objects::open(git.command())
            .and_then(|objects| Directory::read(objects, &String::from_utf8_lossy(&id)));
        let root = root.map_err(|error| Diagnostic::file_failure("read", &top, &error))?;
        Ok(Commit {
            name: name.into(),
            directories: Mutex::new([(top.clone(), root)].into()),
            top,
            git,
        })
    }

    /// Where a path leads, without links.
    fn follow(&self, path: &Path) -> io::Result<PathBuf> {
        let (mut real, mut rest, mut links) =
            (PathBuf::new(), paths::working_directory().join(path), 0);
        while let Some(first) = rest.components().next() {
            let after = PathBuf::from_iter(rest.components().skip(1));
            match first {
                Component::CurDir => {}
                Component::ParentDir => _ = real.pop(),
                first => real.push(first),
            }
            rest = after;
            if let Some(target) = self.link_target(&real)? {
                links += 1;
                if links > MAX_LINKS {
                    return Err(io::Error::other("too many levels of symbolic links"));
                }
                real.pop();
                rest = target.join(rest);
            }
        }
        Ok(real)
    }

    fn link_target(&self, real: &Path) -> io::Result<Option<PathBuf>> {
        if !self.covers(real) {
            return Ok(real.read_link().ok());
        }
        match self.entry(real)? {
            (Kind::Link, id, objects) => Ok(Some(os_string(objects.read(&id)?).into())),
            _ => Ok(None),
        }
    }

    fn covers(&self, real: &Path) -> bool {
        real.parent().is_some_and(|parent| parent.starts_with(&self.top))
    }

    fn entry(&self, real: &Path) -> io::Result<(Kind, String, Arc<Objects>)> {
        let (parent, name) = real.parent().zip(real.file_name()).ok_or_else(|| self.missing())?;
        let directory = self.directory(parent)?;
        let (kind, id) = directory.entries.get(name).cloned().ok_or_else(|| self.missing())?;
        Ok((kind, id, directory.objects.clone()))
    }

    fn directory(&self, real: &Path) -> io::Result<Arc<Directory>> {
        if let Some(directory) = lock(&self.directories).get(real) {
            return Ok(directory.clone());
        }
        let directory = match self.entry(real)? {
            (Kind::Directory, id, objects) => Directory::read(objects, &id)?,
            (Kind::Submodule, id, _) => {
                let read = |git| Directory::read(Objects::open(git)?, &id);
                let checked_out = read(Git::Around(real.into()).command());
                checked_out.or_else(|_| read(self.git.with_submodule_objects()?)).map_err(|_| {
                    io::Error::other(format!(
                        "its submodule, as `{}` has it, is not at hand",
                        self.name
                    ))
                })?
            }
            _ => return Err(self.missing()),
        };
        lock(&self.directories).insert(real.into(), directory.clone());
        Ok(directory)
    }

    fn missing(&self) -> io::Error {
        io::Error::other(format!("no such file in `{}`", self.name))
    }
}

impl Revision for Commit {
    fn read(&self, path: &Path) -> io::Result<Stored> {
        let real = self.follow(path)?;
        if !self.covers(&real) {
            return Ok(Stored::Outside(if path.canonicalize().is_ok_and(|now| now == real) {
                path.into()
            } else {
                real
            }));
        }
        let ((Kind::File, id, objects), Some((parent, name))) =
            (self.entry(&real)?, path.parent().zip(path.file_name()))
        else {
            return Err(self.missing());
        };
        Ok(Stored::Inside { identity: self.follow(parent)?.join(name), bytes: objects.read(&id)? })
    }
}

impl Directory {
    /// `id` is that of a tree or a commit. A tree is a list of `MODE NAME\0ID`, with binary ids.
    fn read(objects: Arc<Objects>, id: &str) -> io::Result<Arc<Directory>> {
        let tree = objects.read(&format!("{id}^{{tree}}"))?;
        let (mut rest, mut entries) = (&tree[..], BTreeMap::new());
        while !rest.is_empty() {
            let (mut mode, mut name, mut hash) = (Vec::new(), Vec::new(), vec![0; id.len() / 2]);
            rest.read_until(b' ', &mut mode)?;
            rest.read_until(0, &mut name)?;
            rest.read_exact(&mut hash)?;
            name.pop();
            let kind = match &mode[..] {
                b"120000 " => Kind::Link,
                b"40000 " | b"040000 " => Kind::Directory,
                b"160000 " => Kind::Submodule,
                _ => Kind::File,
            };
            entries.insert(
                os_string(name),
                (kind, hash.iter().map(|byte| format!("{byte:02x}")).collect()),
            );
        }
        Ok(Arc::new(Directory { objects, entries }))
    }
}

impl Objects {
    fn open(mut reader: Command) -> io::Result<Arc<Objects>> {
        reader.args(["cat-file", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = reader.spawn()?;
        let output = BufReader::new(child.stdout.take().expect("it was asked to be piped"));
        Ok(Arc::new(Objects(Mutex::new((child, output)))))
    }

    /// Of an object past the limit on files, one byte more than that limit.
    fn read(&self, id: &str) -> io::Result<Vec<u8>> {
        let (child, output) = &mut *lock(&self.0);
        writeln!(child.stdin.as_mut().ok_or(io::ErrorKind::BrokenPipe)?, "{id}")?;
        let mut header = String::new();
        output.read_line(&mut header)?;
        let length = header.split_whitespace().nth(2).and_then(|word| word.parse::<u64>().ok());
        let length =
            length.ok_or_else(|| io::Error::other(format!("git lacks the object {id}")))?;
        let (mut body, mut bytes) =
            (output.take(length + 1), vec![0; length.min(MAX_FILE_BYTES + 1) as usize]);
        body.read_exact(&mut bytes)?;
        io::copy(&mut body, &mut io::sink())?;
        Ok(bytes)
    }
}

impl Drop for Objects {
    fn drop(&mut self) {
        // Waiting closes its input, at the end of which it exits.
        let _ = lock(&self.0).0.wait();
    }
}

impl Git {
    fn command(&self) -> Command {
        let mut git = Command::new("git");
        // A partial clone would otherwise go to the network for what it lacks.
        git.env("GIT_NO_LAZY_FETCH", "1").stderr(Stdio::null());
        if let Git::Around(directory) = self {
            git.arg("-C").arg(directory);
            REPOSITORY_VARIABLES.iter().for_each(|name| _ = git.env_remove(name));
        }
        git
    }

    /// The one line that git answers, or `None` if it fails.
    fn ask(&self, words: &[&str]) -> io::Result<Option<Vec<u8>>> {
        let mut output = self.command().args(words).output()?;
        output.stdout.pop_if(|last| *last == b'\n');
        Ok(output.status.success().then_some(output.stdout))
    }

    /// Git keeps the objects of a submodule that has since been moved or removed, or that only
    /// another work tree has checked out.
    fn with_submodule_objects(&self) -> io::Result<Command> {
        let common = self.ask(&["rev-parse", "--path-format=absolute", "--git-common-dir"])?;
        let mut pending =
            vec![PathBuf::from(os_string(common.unwrap_or_default())).join("modules")];
        let mut stores = Vec::new();
        while let Some(directory) = pending.pop() {
            if directory.join("HEAD").is_file() {
                stores.push(directory.join("objects"));
                pending.push(directory.join("modules"));
            } else {
                let entries = directory.read_dir().into_iter().flatten().flatten();
                pending.extend(entries.map(|entry| entry.path()).filter(|path| !path.is_symlink()));
            }
        }
        let stores = std::env::join_paths(stores).map_err(io::Error::other)?;
        let mut git = self.command();
        git.env("GIT_ALTERNATE_OBJECT_DIRECTORIES", stores);
        Ok(git)
    }
}

fn cannot_run(error: io::Error) -> Box<Diagnostic> {
    Diagnostic::file_failure("run", Path::new("git"), &error)
}
