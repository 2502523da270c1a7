use std::path::PathBuf;

use keylint_source::{Loader, ReadError, Reference};

use crate::Folder;

fn catalog(entries: &str) -> String {
    format!(
        "<!DOCTYPE catalog PUBLIC '-//OASIS//DTD XML Catalogs V1.1//EN' 'http://a.invalid/catalog.dtd'>
         <catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>"
    )
}

struct Setup {
    folder: Folder,
    loader: Loader,
}

impl Setup {
    /// The first catalog is the one that is added.
    fn new(catalogs: &[(&str, &str)]) -> Setup {
        let (folder, mut loader) =
            (Folder::with(&[("local.xsd", ""), ("mapped.xsd", "")]), Loader::new());
        catalogs.iter().for_each(|(name, entries)| folder.write(name, catalog(entries)));
        loader.add_catalog(&folder.path(catalogs[0].0)).unwrap();
        Setup { folder, loader }
    }

    fn find(&self, reference: Reference) -> Option<PathBuf> {
        self.loader.resolve(&self.folder.path("main.xsd"), reference).ok()
    }

    #[track_caller]
    fn maps(&self, location: &str, name: Option<&str>) {
        assert_eq!(
            self.find(Reference::location(location)),
            name.map(|name| self.folder.path(name))
        );
    }
}

#[test]
fn exact_entries_come_before_the_longest_rewrite_and_suffix() {
    let setup = Setup::new(&[(
        "c.xml",
        "<uriSuffix uriSuffix='/s.xsd' uri='short'/> <uriSuffix uriSuffix='/long/s.xsd' uri='long'/>
         <rewriteURI uriStartString='ex://a/' rewritePrefix='.'/>
         <rewriteURI uriStartString='ex://a/v' rewritePrefix='versions/r'/>
         <uri name='ex://a/exact' uri='first'/> <uri name='ex://a/exact' uri='second'/>
         <system systemId='ex://b/my file' uri='my%20copy'/>
         <rewriteSystem systemIdStartString='ex://c/' rewritePrefix='c/'/>
         <systemSuffix systemIdSuffix='.dtd' uri='any.dtd'/>
         <other:uri xmlns:other='urn:other' name='ex://d' uri='foreign'/>",
    )]);
    setup.maps("ex://a/exact", Some("first"));
    setup.maps("ex://a/s.xsd", Some("s.xsd"));
    setup.maps("ex://a/v2/é é.xsd", Some("versions/r2/é é.xsd"));
    setup.maps("ex://z/s.xsd", Some("short"));
    setup.maps("ex://z/long/s.xsd", Some("long"));
    setup.maps("ex://b/my%20file", Some("my copy"));
    setup.maps("ex://c/d/e", Some("c/d/e"));
    setup.maps("relative.dtd", Some("any.dtd"));
    setup.maps("ex://d", None);
}

#[test]
fn bases_nest() {
    let setup = Setup::new(&[(
        "etc/c.xml",
        "<group xml:base='../share/'>
           <uri name='ex:a' uri='a'/> <uri name='ex:b' uri='b' xml:base='deep/index.xml'/>
         </group>
         <uri name='ex:c' uri='c'/> <uri name='ex:d' uri='d' xml:base='ex://remote/'/>",
    )]);
    setup.maps("ex:a", Some("share/a"));
    setup.maps("ex:b", Some("share/deep/b"));
    setup.maps("ex:c", Some("etc/c"));
    setup.maps("ex:d", None);
}

#[test]
fn next_catalogs_go_depth_first_past_cycles_and_missing_files() {
    let setup = Setup::new(&[
        (
            "c.xml",
            "<nextCatalog catalog='gone.xml'/><nextCatalog catalog='one/c.xml'/><nextCatalog catalog='two.xml'/>",
        ),
        ("one/c.xml", "<nextCatalog catalog='../c.xml'/><nextCatalog catalog='deep.xml'/>"),
        ("one/deep.xml", "<uri name='ex:a' uri='deep'/>"),
        ("two.xml", "<uri name='ex:a' uri='late'/><uri name='ex:b' uri='b'/>"),
    ]);
    setup.maps("ex:a", Some("one/deep"));
    setup.maps("ex:b", Some("b"));
    setup.maps("ex:c", None);
}

#[test]
fn delegation_tries_the_longest_match_first_and_is_final() {
    let setup = Setup::new(&[
        ("c.xml", "<delegateURI uriStartString='ex:' catalog='wide.xml'/>
                   <delegateURI uriStartString='ex:a' catalog='narrow.xml'/>
                   <delegateURI uriStartString='ex:' catalog='c.xml'/> <nextCatalog catalog='next.xml'/>"),
        ("wide.xml", "<uri name='ex:a1' uri='wide'/><uri name='ex:a2' uri='wide'/>"),
        ("narrow.xml", "<uri name='ex:a1' uri='narrow'/>"),
        ("next.xml", "<uri name='ex:a3' uri='next'/>"),
    ]);
    setup.maps("ex:a1", Some("narrow"));
    setup.maps("ex:a2", Some("wide"));
    setup.maps("ex:a3", None);
}

#[test]
fn public_identifiers_follow_the_preference() {
    let setup = Setup::new(&[
        (
            "c.xml",
            "<public publicId='-//A//B C//EN' uri='mapped.xsd'/>
                   <group prefer='system'><public publicId='shy' uri='mapped.xsd'/></group>
                   <delegatePublic publicIdStartString='-//D' catalog='d.xml'/>",
        ),
        ("d.xml", "<public publicId='-//D//E' uri='mapped.xsd'/>"),
    ]);
    let find = |id, location| {
        setup.find(Reference { public_id: Some(id), ..Reference::location(location) })
    };
    let [local, mapped] = ["local.xsd", "mapped.xsd"].map(|name| Some(setup.folder.path(name)));
    assert_eq!(find(" -//A//B\n  C//EN", "local.xsd"), mapped);
    assert_eq!(find("-//D//E", "local.xsd"), mapped);
    assert_eq!(find("shy", "local.xsd"), local);
    assert_eq!(find("shy", "ex://remote"), mapped);
    setup.maps("urn:publicid:-:A:B+C:EN", Some("mapped.xsd"));
}

#[test]
fn a_namespace_is_looked_up_when_the_location_gives_no_file() {
    let setup = Setup::new(&[("c.xml", "<uri name='urn:n' uri='mapped.xsd'/>")]);
    let find =
        |location| setup.find(Reference { location, namespace: Some("urn:n"), public_id: None });
    assert_eq!(find(Some("local.xsd")), Some(setup.folder.path("local.xsd")));
    for location in [None, Some("gone.xsd"), Some("ex://remote")] {
        assert_eq!(find(location), Some(setup.folder.path("mapped.xsd")));
    }
}

#[test]
fn a_list_takes_paths_and_uris_and_sees_changes() {
    let folder = Folder::with(&[("a b/c.xml", &catalog("<uri name='ex:a' uri='a'/>"))]);
    let root = folder.0.path().display().to_string();
    let mut setup = Setup { folder, loader: Loader::new() };
    for list in [format!("{root}/a b/c.xml"), format!("{root}/gone.xml file://{root}/a%20b/c.xml")]
    {
        setup.loader = Loader::new();
        setup.loader.add_catalog_list(&list);
        setup.maps("ex:a", Some("a b/a"));
    }
    setup.folder.write("a b/c.xml", catalog("<uri name='ex:a' uri='moved'/>"));
    setup.loader.forget_changed();
    setup.maps("ex:a", Some("a b/moved"));
}

#[test]
fn a_named_catalog_must_be_one() {
    let folder =
        Folder::with(&[("schema.xml", "<!-- x -->\n<schema/>"), ("sgml", "PUBLIC 'a' 'b'")]);
    let add = |name| Loader::new().add_catalog(&folder.path(name)).unwrap_err();
    assert!(matches!(add("schema.xml"), ReadError::Malformed { offset: 11, .. }));
    assert!(add("sgml").to_string().contains("is not an XML catalog"));
    assert!(matches!(add("gone.xml"), ReadError::Unreadable { .. }));
}

#[test]
fn each_file_is_searched_whole_before_the_next() {
    let later = "<system systemId='http://a.invalid/x' uri='later'/>";
    let reference =
        Reference { public_id: Some("-//P//X"), ..Reference::location("http://a.invalid/x") };
    for (entries, expected) in [
        ("<uri name='http://a.invalid/x' uri='first'/>", Some("first")),
        ("<public publicId='-//P//X' uri='first'/>", Some("first")),
        ("<group prefer='system'><public publicId='-//P//X' uri='first'/></group>", Some("later")),
        (
            "<public publicId='-//P//X' uri='public'/><systemSuffix systemIdSuffix='/x' uri='first'/>",
            Some("first"),
        ),
        ("<delegateSystem systemIdStartString='http://a' catalog='none.xml'/>", None),
        ("<delegatePublic publicIdStartString='-//P' catalog='next.xml'/>", None),
    ] {
        let first = format!("<nextCatalog catalog='next.xml'/>{entries}");
        let setup = Setup::new(&[("first.xml", &first), ("next.xml", later)]);
        assert_eq!(
            setup.find(reference),
            expected.map(|name| setup.folder.path(name)),
            "{entries}"
        );
    }
}
