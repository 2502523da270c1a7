//! `check --pre-commit`, which the hooks run with the changed schemas that still exist.

use crate::against::script;

#[test]
fn a_commit_that_breaks_a_file_which_it_does_not_touch_fails() {
    for (change, passed, status) in [
        ("git rm -q s/part.xsd", "", 1),
        ("git mv s/part.xsd s/other.xsd", "s/other.xsd", 1),
        ("git rm -q d/a.mod", "", 1),
        ("echo '<!ELEMENT' > d/a.mod", "", 1),
        ("echo 'roots = ' > keylint.toml", "keylint.toml", 2),
        ("echo 'roots = ' > s/keylint.toml", "s/keylint.toml", 2),
        ("echo \"entries = ['legacy.xsd']\" > keylint.toml", "keylint.toml", 1),
        (
            "git rm -q s/part.xsd; commit; export PRE_COMMIT_FROM_REF=HEAD~ PRE_COMMIT_TO_REF=HEAD",
            "",
            1,
        ),
        ("git rm -qr s", "", 0),
        ("echo 'module m' > go.mod", "", 0),
    ] {
        script(&format!(
            r#"version s wide; echo '<faulty' > legacy.xsd; mkdir d; echo '<!ELEMENT a ANY>' > d/a.mod
            echo '<!ENTITY % m SYSTEM "a.mod">%m;' > d/a.dtd; commit
            {change}; git add .; "$KEYLINT" check --pre-commit {passed}"#
        ))
        .exits(status);
    }
}
