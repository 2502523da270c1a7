//! The top-level modules of a crate must not import each other in a cycle.
//!
//! A module imports another if a path in it starts with `crate::`, or with enough `super::`, and
//! goes on to the other module or to a name that the crate's root takes from it. Comments and unit
//! tests do not count.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

/// For each module, the modules that it imports, each with one file and name that show it.
type Imports = BTreeMap<String, BTreeMap<String, String>>;

#[test]
fn no_crate_has_an_import_cycle() {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut found = String::new();
    for directory in entries(&xtask.join("../crates")).into_iter().chain([xtask.into()]) {
        for cycle in cycles(&imports(&sources(&directory.join("src")))) {
            found += &format!("{}: {cycle}\n", directory.file_name().unwrap().display());
        }
    }
    assert!(found.is_empty(), "top-level modules import each other:\n{found}");
}

#[test]
fn cycles_are_followed_through_groups_reexports_and_super() {
    let count = |last: &str| {
        let files = [
            ("lib.rs", "mod a; mod b; mod c; pub use a::{One, inner::Two as Other};"),
            ("a.rs", "use crate::{b::{self, c}, Unknown};"),
            ("b/inner.rs", "fn f() { super::super::c::g('\"') }"),
            ("c.rs", last),
        ];
        cycles(&imports(&files.map(|(path, text)| (path.into(), text.into())))).len()
    };
    assert_eq!(count("use crate::Other;"), 1);
    assert_eq!(count("use super::a::One;"), 1);
    assert_eq!(count("// crate::a\nconst A: &str = r#\"\" crate::a\"#;"), 0);
    assert_eq!(count("#[cfg(test)]\nmod tests { use crate::One; }"), 0);
}

fn entries(directory: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory).into_iter().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// Each Rust file's path below `directory`, and its text.
fn sources(directory: &Path) -> Vec<(PathBuf, String)> {
    let (mut files, mut pending) = (Vec::new(), entries(directory));
    while let Some(path) = pending.pop() {
        pending.extend(entries(&path));
        if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            files.push((path.strip_prefix(directory).unwrap().into(), text));
        }
    }
    files
}

fn imports(files: &[(PathBuf, String)]) -> Imports {
    let is_root = |path: &Path| path == Path::new("lib.rs") || path == Path::new("main.rs");
    let root = files.iter().find(|(path, _)| is_root(path));
    let root = root.map_or(Vec::new(), |(_, text)| tokens(text));
    let owners = owners(&root);
    let mut imports = Imports::new();
    for (path, text) in files {
        if is_root(path) || path.ends_with("tests.rs") {
            continue;
        }
        let module_path = path.with_extension("");
        let modules: Vec<_> = module_path.iter().filter(|name| *name != "mod").collect();
        let own = modules[0].to_str().unwrap();
        for name in names_from_root(&tokens(text), modules.len()) {
            // A name that the root does not spell out comes from its `use module::*`.
            let owner = owners.get(name).or(owners.get("*").filter(|_| !root.contains(&name)));
            if let Some(&owner) = owner.filter(|&&owner| owner != own) {
                let example = format!("{} uses {name}", path.display());
                imports.entry(own.into()).or_default().insert(owner.into(), example);
            }
        }
    }
    imports
}

/// The module behind each name that the crate's root declares with `mod` or takes with `use`.
fn owners<'t>(root: &[&'t str]) -> BTreeMap<&'t str, &'t str> {
    let modules: Vec<_> = root.windows(2).filter(|pair| pair[0] == "mod").map(|p| p[1]).collect();
    let mut owners: BTreeMap<_, _> = modules.iter().map(|&module| (module, module)).collect();
    for statement in root.split(|&token| token == ";") {
        let start = statement.iter().position(|&token| token == "use");
        let path = start.map_or(&[][..], |start| &statement[start + 1..]);
        let path = path.strip_prefix(&["crate", "::"]).unwrap_or(path);
        let Some(&module) = path.first().filter(|first| modules.contains(first)) else { continue };
        for (index, &name) in path.iter().enumerate() {
            if matches!(path.get(index + 1), None | Some(&"," | &"}")) {
                owners.entry(name).or_insert(module);
            }
        }
    }
    owners
}

/// The first name of each path from the crate's root, in a module that lies `depth` below it.
fn names_from_root<'t>(tokens: &[&'t str], depth: usize) -> Vec<&'t str> {
    let up = ["super", "::"].repeat(depth);
    let mut names = Vec::new();
    for start in 0..tokens.len() {
        let rest = &tokens[start..];
        match rest.strip_prefix(&["crate", "::"]).or(rest.strip_prefix(&up[..])) {
            Some(group @ ["{", ..]) => {
                let mut nesting = 0;
                for pair in group.windows(2) {
                    nesting += i32::from(pair[0] == "{") - i32::from(pair[0] == "}");
                    match (nesting, pair[0]) {
                        (0, _) => break,
                        (1, "{" | ",") if pair[1] != "}" => names.push(pair[1]),
                        _ => {}
                    }
                }
            }
            Some([name, ..]) => names.push(name),
            _ => {}
        }
    }
    names
}

/// Words and punctuation, without comments, literals and the unit tests at the end.
fn tokens(text: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let skipped = comment_or_literal_length(rest);
        let length = match skipped {
            Some(length) => length,
            None if rest.starts_with("::") => 2,
            None if is_word(first) => rest.find(|next| !is_word(next)).unwrap_or(rest.len()),
            None => first.len_utf8(),
        };
        if skipped.is_none() {
            tokens.push(&rest[..length]);
        }
        rest = rest[length..].trim_start();
    }
    let tests = tokens.windows(3).position(|three| three == ["mod", "tests", "{"]);
    tokens.truncate(tests.unwrap_or(tokens.len()));
    tokens
}

fn comment_or_literal_length(text: &str) -> Option<usize> {
    let through = |from: usize, end: &str| Some(from + text[from..].find(end)? + end.len());
    let raw = text.strip_prefix("br").or(text.strip_prefix('r'));
    if let Some(raw) = raw.filter(|raw| raw.trim_start_matches('#').starts_with('"')) {
        let hashes = &raw[..raw.find('"')?];
        return through(text.find('"')? + 1, &format!("\"{hashes}"));
    }
    let mut characters = text.char_indices();
    match (characters.next()?.1, characters.clone().next()?.1) {
        ('/', '/') => through(2, "\n"),
        ('/', '*') => through(2, "*/"),
        ('\'', '\\') => through(3, "'"),
        // Without the closing quote, it is a lifetime.
        ('\'', _) => characters.nth(1).filter(|&(_, next)| next == '\'').map(|(at, _)| at + 1),
        ('"', _) => loop {
            match characters.next()? {
                (at, '"') => return Some(at + 1),
                (_, '\\') => _ = characters.next(),
                _ => {}
            }
        },
        _ => None,
    }
}

/// A shortest cycle through each module that lies on one.
fn cycles(imports: &Imports) -> BTreeSet<String> {
    let describe = |mut cycle: Vec<&String>| {
        let least = (0..cycle.len()).min_by_key(|&index| cycle[index]).unwrap();
        cycle.rotate_left(least);
        cycle.push(cycle[0]);
        let step = |pair: &[&String]| format!(" -> {} ({})", pair[1], imports[pair[0]][pair[1]]);
        cycle[0].clone() + &cycle.windows(2).map(step).collect::<String>()
    };
    imports.keys().filter_map(|module| shortest_cycle(imports, module)).map(describe).collect()
}

fn shortest_cycle<'i>(imports: &'i Imports, start: &'i String) -> Option<Vec<&'i String>> {
    let (mut paths, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(path) = paths.pop_front() {
        for next in imports.get(*path.last()?).into_iter().flat_map(BTreeMap::keys) {
            if next == start {
                return Some(path);
            }
            if seen.insert(next) {
                paths.push_back([&path[..], &[next]].concat());
            }
        }
    }
    None
}
