//! `diff --against` reads the old side as the commit has it, whatever the work tree has.

use std::process::Command;

use crate::sandbox::{BINARY, Run, Sandbox};
use crate::schemas::schema;

/// Runs shell commands beside `wide.xsd`, `narrow.xsd` and `main.xsd`, which includes `part.xsd`.
pub fn script(commands: &str) -> Run {
    let part = |datatype| schema(&format!("<xs:element name='r' type='xs:{datatype}'/>"));
    let sandbox = Sandbox::with("wide.xsd", part("int"));
    sandbox.write("narrow.xsd", part("byte"));
    sandbox.write("main.xsd", schema("<xs:include schemaLocation='part.xsd'/>"));
    let prelude = r#"set -e; S=$PWD; mkdir repo; cd repo; git init -q
        commit() { git add . 2>/dev/null; git -c user.name=t -c user.email=t@example.com commit -qm c; }
        version() { mkdir -p "$1"; cp "$S/main.xsd" "$1"; cp "$S/$2.xsd" "$1/part.xsd"; }
        compare() { "$KEYLINT" diff --against HEAD --ignore xsi-type "$@"; }
    "#;
    let mut shell = Command::new("sh");
    shell.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).env("KEYLINT", BINARY);
    Run::of(shell.current_dir(sandbox.path("")).arg("-c").arg(format!("{prelude}{commands}")), b"")
}

#[test]
fn links_lead_where_they_led_in_the_commit() {
    for commands in [
        "version v1 wide; version v2 narrow; ln -s v1 now; commit; ln -sfn v2 now; compare now/main.xsd",
        "version now wide; commit; rm -r now; version ../out narrow; ln -s ../out now; compare now/main.xsd",
        "version v1 wide; ln -s v1 now; commit; rm now; version now narrow; compare now/main.xsd",
        "version ../out wide; ln -s ../out now; commit; rm now; version now narrow; compare now/main.xsd",
        "version v1 wide; ln -s $PWD/v1 now; commit; version v1 narrow; compare now/main.xsd",
        "version . wide; commit; ln -sf ../narrow.xsd part.xsd; compare main.xsd",
        "version . wide; commit; version . narrow; ln -s repo ../way; compare ../way/main.xsd",
        "version a wide; version b narrow; version a/in wide; version b/in wide; ln -s a/in now; commit
         ln -sfn b/in now; compare now/../main.xsd",
        "mkdir sub; (cd sub; git init -q; version . wide; commit); cp ../main.xsd .; ln -s sub/part.xsd .
         commit; (cd sub; version . narrow; commit); compare main.xsd",
    ] {
        script(commands).exits(1).prints("breaking");
    }
}

#[test]
fn what_the_commit_lacks_is_not_taken_from_disk() {
    script("version v1 wide; commit; ln -s v1 now; compare now/main.xsd")
        .exits(2)
        .remarks("no such file in `HEAD`");
    script("ln -s now now; commit; rm now; version now wide; compare now/main.xsd")
        .exits(2)
        .remarks("symbolic links");
}

#[test]
#[cfg(target_os = "linux")]
fn names_need_not_be_utf8() {
    script(r#"d=$(printf 'a\351\nb'); version "$d" wide; commit; version "$d" narrow; compare "$d/main.xsd""#).exits(1);
    script(r"version . wide; commit; version . narrow; mv ../repo ../$(printf 'a\351'); compare main.xsd").exits(1);
}

#[test]
fn the_old_side_has_its_own_catalog() {
    let commands = r#"map() { echo "<catalog><uri name='part.xsd' uri='$1/part.xsd'/></catalog>" > c.xml; }
        version v1 wide; version v2 narrow; cp ../main.xsd .; map v1; commit; map v2
        compare main.xsd --catalog c.xml"#;
    script(commands).exits(1).prints("breaking");
}

#[test]
fn the_variables_of_a_hook_do_not_move_the_work_tree() {
    let linked = "version s wide; commit; git worktree add -q ../linked; cd ../linked
        version s narrow; export GIT_DIR=$(git rev-parse --absolute-git-dir); compare s/main.xsd";
    let detached = "version s wide; commit; mv .git ../store; version s narrow
        export GIT_DIR=../store GIT_WORK_TREE=.; compare s/main.xsd";
    for commands in [linked, detached] {
        script(commands).exits(1).prints("breaking");
    }
}

#[test]
fn a_submodule_is_read_as_the_commit_pins_it() {
    for commands in [
        "(cd sub; version . narrow; commit); compare sub/main.xsd",
        "(cd sub; version . narrow; commit); export GIT_DIR=$PWD/.git; compare main.xsd",
        "git rm -qf sub; version sub narrow; compare main.xsd",
    ] {
        script(&format!(
            "(mkdir ../lib; cd ../lib; git init -q; version . wide; commit)
            git -c protocol.file.allow=always submodule add -q ../lib sub
            sed s,part,sub/part, ../main.xsd > main.xsd; commit; {commands}"
        ))
        .exits(1)
        .prints("breaking");
    }
}
