use std::path::Path;
use std::sync::Arc;

use keylint_source::limits::MAX_FILE_BYTES;
use keylint_source::{Loader, ReadError, Reference, ResolveError};

use crate::Folder;

#[test]
fn locations_are_read_as_people_write_them() {
    let folder = Folder::with(&[("my schemas/größe.xsd", ""), ("100%25 c#.xsd", "")]);
    let resolve = |location: &str| {
        Loader::new().resolve(&folder.path("a/main.xsd"), Reference::location(location))
    };
    let absolute = folder.0.path().display();
    for location in [
        "../my schemas/größe.xsd",
        " ../my%20schemas/gr%C3%B6%C3%9Fe.xsd\n",
        r"..\my schemas\größe.xsd",
        "./../x/..//my schemas/größe.xsd#top",
        "file:../my%20schemas/größe.xsd",
        &format!("{absolute}/my schemas/größe.xsd"),
        &format!("file://{absolute}/my%20schemas/größe.xsd"),
        &format!("FILE://localhost{absolute}/my schemas/größe.xsd"),
        &format!("file:{absolute}/my schemas/größe.xsd"),
    ] {
        assert_eq!(resolve(location), Ok(folder.path("my schemas/größe.xsd")), "{location}");
    }
    assert_eq!(resolve("../100%25 c#.xsd"), Ok(folder.path("100%25 c#.xsd")));
    assert_eq!(resolve(""), Ok(folder.path("a/main.xsd")));
}

#[test]
fn a_remote_location_is_refused_with_the_catalog_entry_to_write() {
    let resolve =
        |location| Loader::new().resolve(Path::new("a.xsd"), Reference::location(location));
    for location in [
        "https://a.invalid/b.xsd",
        "urn:a:b",
        "//a.invalid/b",
        r"\\a.invalid\b",
        "file://a.invalid/b",
    ] {
        assert_eq!(resolve(location), Err(ResolveError::Remote(location.to_owned())));
    }
    let help = resolve("http://a.invalid/b.xsd?c&d").unwrap_err().help();
    assert!(help.contains(r#"<uri name="http://a.invalid/b.xsd?c&amp;d" uri="b.xsd"/>"#), "{help}");
}

#[test]
fn paths_in_the_working_directory_are_relative() {
    let here = std::env::current_dir().unwrap();
    assert_eq!(Loader::new().normalize(&here.join("a/./b/../c.xsd")), Path::new("a/c.xsd"));
    assert_eq!(Loader::new().normalize(Path::new("../c.xsd")), here.with_file_name("c.xsd"));
}

#[test]
fn only_changed_files_are_read_again() {
    let folder = Folder::with(&[("a", "one"), ("b", "two"), ("c", "")]);
    let loader = Loader::new();
    let read = |name| loader.clone().read(&folder.path(name));
    let (a, b, _) = (read("a").unwrap(), read("b").unwrap(), read("c"));
    folder.write("b", "three");
    std::fs::remove_file(folder.path("c")).unwrap();
    assert!(Arc::ptr_eq(&b, &read("b").unwrap()));
    loader.forget_changed();
    assert!(Arc::ptr_eq(&a, &read("a").unwrap()));
    assert_eq!(read("b").unwrap().text, "three");
    assert!(read("c").unwrap_err().to_string().ends_with("no such file"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_in_the_wrong_case_is_pointed_out() {
    let folder = Folder::with(&[("Common/types.xsd", "")]);
    let error = Loader::new().read(&folder.path("common/Types.XSD")).unwrap_err().to_string();
    assert!(error.ends_with("Common/types.xsd differs only in case"), "{error}");
}

#[test]
fn an_overlay_belongs_to_one_clone_until_it_is_forgotten() {
    let folder = Folder::with(&[("a", "saved")]);
    let (path, original) = (folder.path("a"), Loader::new());
    let mut editor = original.clone();
    editor.set_overlay(&path, "\u{FEFF}typed".to_owned());
    let typed = editor.read(&path).unwrap();
    assert_eq!((&*typed.text, &*original.read(&path).unwrap().text), ("typed", "saved"));
    editor.set_overlay(&path, "typed".to_owned());
    assert!(Arc::ptr_eq(&typed, &editor.read(&path).unwrap()));
    editor.forget(&path);
    assert_eq!(editor.read(&path).unwrap().text, "saved");
}

#[test]
fn a_file_past_the_limit_still_gives_its_prolog() {
    let prolog = format!("<!--{0}--><!DOCTYPE a [<!--{0}-->]>", "x".repeat(100_000));
    let folder = Folder::with(&[("a.xml", &format!("{prolog}<a>"))]);
    let (path, mut loader) = (folder.path("a.xml"), Loader::new());
    std::fs::File::options().write(true).open(&path).unwrap().set_len(MAX_FILE_BYTES + 1).unwrap();
    assert!(matches!(loader.read(&path), Err(ReadError::TooLarge { .. })));
    loader.keep_to_prolog(&path).unwrap();
    let text = &loader.read(&path).unwrap().text;
    assert!(text.starts_with(&prolog) && text.len() < 3 * prolog.len());
}

#[cfg(unix)]
#[test]
fn only_regular_files_are_opened() {
    let folder = Folder::with(&[("directory/a", "")]);
    assert!(
        std::process::Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success()
    );
    let reason = |name| Loader::new().read(&folder.path(name)).unwrap_err().to_string();
    assert!(reason("directory").ends_with("it is a directory"));
    assert!(reason("pipe").ends_with("not a regular file"));
}

#[cfg(unix)]
#[test]
fn a_link_gives_the_same_file_only_among_the_same_neighbours() {
    let folder = Folder::with(&[("v1/a", "text"), ("v2/deep/b", "")]);
    for (link, target) in
        [("latest", "v1"), ("v1/alias", "v1/a"), ("v2/a", "v1/a"), ("down", "v2/deep")]
    {
        std::os::unix::fs::symlink(folder.0.path().join(target), folder.path(link)).unwrap();
    }
    let loader = Loader::new();
    let read = |name| loader.read(&folder.0.path().join(name)).unwrap();
    assert!(Arc::ptr_eq(&read("v1/a"), &read("latest/a")));
    assert!(Arc::ptr_eq(&read("v1/a"), &read("v1/alias")));
    assert_eq!(read("v2/a").path, folder.path("v2/a"));
    assert!(Arc::ptr_eq(&read("v2/a"), &read("down/../a")));
}
