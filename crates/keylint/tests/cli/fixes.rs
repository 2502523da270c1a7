//! `check --fix` and `--diff`

use std::fs;

use crate::sandbox::Sandbox;
use crate::schemas::{constraint, including, library, missing_at, schema, unprefixed, utf16};

fn repaired(text: &str) -> String {
    text.replace("xpath=\"id\"", "xpath=\"@id\"")
}

#[test]
fn a_fix_changes_only_the_bytes_it_must() {
    let text = missing_at().replace('\n', " \r\n").replace("bookId", "bókId");
    let latin1 = |text: &str| {
        let declared = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{text}");
        declared.chars().map(|character| character as u8).collect()
    };
    let encodings: [fn(&str) -> Vec<u8>; 4] =
        [|text| text.into(), |text| format!("\u{feff}{text}").into(), utf16, latin1];
    for encode in encodings {
        let sandbox = Sandbox::with("a.xsd", encode(&text));
        sandbox
            .run("check --fix")
            .exits(0)
            .prints("Fixed 1 finding")
            .prints("may reject documents");
        assert_eq!(fs::read(sandbox.path("a.xsd")).unwrap(), encode(&repaired(&text)));
        assert_eq!(sandbox.list(""), ["a.xsd"]);
    }
}

#[test]
fn a_second_run_changes_nothing() {
    let sandbox = Sandbox::with("a.xsd", unprefixed(20));
    assert_eq!(sandbox.json("check --fix")["summary"]["fixed"], 20);
    assert_eq!(sandbox.read("a.xsd"), unprefixed(20).replace("xpath=\"r", "xpath=\"t:r"));
    assert_eq!(sandbox.json("check --fix")["summary"]["fixed"], 0);
}

#[test]
fn fixes_share_the_declaration_of_a_prefix() {
    let text = unprefixed(3).replace("xmlns:t=", "xmlns=").replace("t:Row", "Row");
    let sandbox = Sandbox::with("a.xsd", text);
    sandbox.run("check --fix").exits(0).prints("Fixed 3");
    assert_eq!(sandbox.read("a.xsd").matches("xmlns:").count(), 2);
}

#[test]
fn a_repair_that_uncovers_another_goes_on() {
    let sandbox = Sandbox::with("a.xsd", unprefixed(1).replace("@id", "id"));
    sandbox.run("check --fix").exits(0);
    assert_eq!(sandbox.read("a.xsd"), unprefixed(1).replace("xpath=\"r", "xpath=\"t:r"));
}

#[test]
fn diff_prints_a_patch_and_writes_nothing() {
    let sandbox = Sandbox::with("a.xsd", missing_at());
    let patch = sandbox.run("check --diff").exits(1).remarks("Would fix 1").stdout;
    assert!(patch.starts_with("--- a/a.xsd\n+++ b/a.xsd\n@@ "), "{patch}");
    assert!(patch.contains(&format!("\n+{}\n", constraint("unique", "bookId", "book", "@id"))));
    assert_eq!(sandbox.json("check --diff")["diff"], patch);
    assert_eq!(sandbox.read("a.xsd"), missing_at());
}

#[test]
fn a_guess_needs_its_flag() {
    let misspelt = library(&constraint("key", "bookId", "boook", "@id"));
    let sandbox = Sandbox::with("a.xsd", &misspelt);
    sandbox.run("check --fix").exits(1).prints("--unsafe-fixes");
    assert_eq!(sandbox.read("a.xsd"), misspelt);
    sandbox.run("check --fix --unsafe-fixes").exits(0);
    assert_eq!(sandbox.read("a.xsd"), misspelt.replace("boook", "book"));
}

#[test]
fn a_fix_that_suits_only_one_includer_is_a_guess() {
    let part = schema(&format!(
        r#"<xs:element name="list"><xs:complexType><xs:sequence>
        <xs:element name="row" type="Row" maxOccurs="9"/></xs:sequence></xs:complexType>{}</xs:element>"#,
        constraint("unique", "rowId", "row", "id")
    ));
    let row = |content| {
        including("part.xsd", &format!(r#"<xs:complexType name="Row">{content}</xs:complexType>"#))
    };
    let sandbox = Sandbox::with("part.xsd", &part);
    sandbox.write("one.xsd", row(r#"<xs:attribute name="id" type="xs:int"/>"#));
    sandbox.write(
        "two.xsd",
        row(r#"<xs:sequence><xs:element name="id" type="xs:int"/></xs:sequence>"#),
    );
    sandbox.run("check --fix").exits(1);
    assert_eq!(sandbox.read("part.xsd"), part);
}

#[test]
fn files_outside_the_project_are_left_alone() {
    let sandbox = Sandbox::with("vendor.xsd", missing_at());
    sandbox.write("project/keylint.toml", "");
    sandbox.write("project/a.xsd", including("../vendor.xsd", ""));
    sandbox.run("check project --fix").exits(1);
    assert_eq!(sandbox.read("vendor.xsd"), missing_at());
}

#[test]
fn a_read_only_file_is_fixed_only_by_a_user_who_may_write_it() {
    let sandbox = Sandbox::with("a.xsd", missing_at());
    let mut permissions = fs::metadata(sandbox.path("a.xsd")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(sandbox.path("a.xsd"), permissions).unwrap();
    let is_root = fs::File::options().write(true).open(sandbox.path("a.xsd")).is_ok();
    let (status, text) = if is_root { (0, repaired(&missing_at())) } else { (2, missing_at()) };
    sandbox.run("check --fix").exits(status);
    assert_eq!(sandbox.read("a.xsd"), text);
    assert!(fs::metadata(sandbox.path("a.xsd")).unwrap().permissions().readonly());
}

#[cfg(unix)]
#[test]
fn permissions_and_links_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let sandbox = Sandbox::with("real/a.xsd", missing_at());
    fs::set_permissions(sandbox.path("real/a.xsd"), fs::Permissions::from_mode(0o750)).unwrap();
    symlink("real/a.xsd", sandbox.path("link.xsd")).unwrap();
    sandbox.run("check link.xsd --fix").exits(0);
    assert!(sandbox.path("link.xsd").is_symlink());
    assert_eq!(sandbox.read("real/a.xsd"), repaired(&missing_at()));
    assert_eq!(
        fs::metadata(sandbox.path("real/a.xsd")).unwrap().permissions().mode() & 0o777,
        0o750
    );
}

/// A limit on file size kills the process in the middle of its write or, with the signal ignored,
/// makes the write fail as a full disk would.
#[cfg(unix)]
#[test]
fn an_interrupted_or_refused_write_leaves_every_original() {
    use crate::sandbox::{BINARY, Run};
    for (prelude, status) in [("ulimit -c 0", -1), ("trap '' XFSZ", 2)] {
        let sandbox = Sandbox::with("a.xsd", missing_at());
        sandbox.write("large.xsd", unprefixed(30));
        let script = format!("{prelude}; ulimit -f 2; exec \"$0\" check --fix");
        let mut shell = std::process::Command::new("sh");
        Run::of(shell.args(["-c", &script, BINARY]).current_dir(sandbox.path("")), b"")
            .exits(status);
        assert_eq!(
            [sandbox.read("a.xsd"), sandbox.read("large.xsd")],
            [missing_at(), unprefixed(30)]
        );
        assert!(status != 2 || sandbox.list("") == ["a.xsd", "large.xsd"]);
    }
}

#[test]
fn git_applies_the_patch_whatever_the_line_ends() {
    let mixed = missing_at().replacen('\n', "\r", 7).replacen('\n', "\r\n", 2);
    let ends = ["\n", "\r\n", "\r"].map(|end| missing_at().replace('\n', end));
    for text in ends.into_iter().chain([mixed, missing_at().trim_end().into()]) {
        let sandbox = Sandbox::with("a.xsd", &text);
        sandbox.write("fix.patch", sandbox.run("check --diff").stdout);
        let mut git = std::process::Command::new("git");
        git.env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap())
            .current_dir(sandbox.path(""));
        assert!(git.args(["apply", "fix.patch"]).output().unwrap().status.success(), "{text:?}");
        assert_eq!(sandbox.read("a.xsd"), repaired(&text));
    }
}

#[test]
fn a_missing_wrapper_and_a_misspelt_field_are_guessed_together() {
    let text = schema(&format!(
        "<xs:element name='r'><xs:complexType><xs:sequence>
           <xs:element name='shelf'><xs:complexType><xs:sequence>
             <xs:element name='book' maxOccurs='unbounded'><xs:complexType>
               <xs:attribute name='code' type='xs:string' use='required'/>
             </xs:complexType></xs:element>
           </xs:sequence></xs:complexType></xs:element>
         </xs:sequence></xs:complexType>{}</xs:element>",
        constraint("key", "k", "book", "@Code")
    ));
    let sandbox = Sandbox::with("a.xsd", &text);
    sandbox.run("check --fix").exits(1);
    assert_eq!(sandbox.read("a.xsd"), text);
    sandbox.run("check --fix --unsafe-fixes").exits(0);
    let meant = text.replace("\"book\"", "\"shelf/book\"").replace("@Code", "@code");
    assert_eq!(sandbox.read("a.xsd"), meant);
}
