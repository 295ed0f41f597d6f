//! Encodings, DOCTYPEs, includes, folders, limits, and XML that is not well formed.

use std::fs;
use std::io::ErrorKind;
use std::net::TcpListener;
use std::path::Path;

use dormouse_xml::Source;
use tempfile::tempdir;

use dormouse_model::{Model, Settings};

use crate::support::*;

const BODY: &str = "<class name='A' table='café' where='a\n= 1'>\n<id type='long'/>\n\
                    <query name='q'>from A\nwhere 1 &lt; &#50;</query></class>";

fn write(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) -> Source {
    let path = folder.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, bytes).unwrap();
    Source::File(path)
}

fn meaning(source: Source) -> String {
    let found = mappings(&[source]);
    format!(
        "{:?} {:?}",
        found.entities,
        found.queries.iter().map(|it| &it.text).collect::<Vec<_>>()
    )
}

fn error(source: Source) -> String {
    read_with(&[source], &[]).unwrap_err()
}

/// A file with these `entities` declared, whose `body` is on its second line.
fn with_entities(entities: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE hibernate-mapping [{entities}]>\n<hibernate-mapping>{body}</hibernate-mapping>"
    )
}

#[test]
fn a_file_means_the_same_however_it_is_saved() {
    let plain = format!("<hibernate-mapping>{BODY}</hibernate-mapping>\n");
    let declared =
        |encoding: &str| format!("<?xml version='1.0' encoding = \"{encoding}\"?>\n{plain}");
    let utf16 =
        |text: String, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let latin = |text: String| text.chars().map(|it| u8::try_from(it).unwrap()).collect::<Vec<_>>();
    let spaces = "xmlns='urn:nhibernate-mapping-2.2' xmlns:xsi='urn:xsi' xsi:schemaLocation='a b'";
    let variants: [Vec<u8>; 12] = [
        format!("\u{feff}{plain}").into(),
        format!("\u{feff}{}", declared("ISO-8859-1")).into(),
        utf16(format!("\u{feff}{}", declared("UTF-8")), u16::to_le_bytes),
        utf16(format!("\u{feff}{plain}"), u16::to_be_bytes),
        utf16(declared("UTF-16"), u16::to_le_bytes),
        declared("UTF-16").into(),
        latin(declared("ISO-8859-1")),
        latin(declared("Cp1252")),
        plain.replace('\n', "\r\n").into(),
        format!("<!DOCTYPE hibernate-mapping SYSTEM 'a[b].dtd'><!-- & --><?pi x?>{plain}").into(),
        plain.replacen("mapping", &format!("mapping {spaces}"), 1).into(),
        plain
            .replace('<', "<h:")
            .replace("<h:/", "</h:")
            .replacen("mapping", "mapping xmlns:h='urn:h'", 1)
            .into(),
    ];
    let (folder, expected) = (tempdir().unwrap(), meaning(text(&plain)));
    assert!(
        expected.contains("café")
            && expected.contains("\"a = 1\"")
            && expected.contains("A\\nwhere 1 < 2")
    );
    for (nth, bytes) in variants.iter().enumerate() {
        assert_eq!(meaning(write(folder.path(), "a.xml", bytes)), expected, "variant {nth}");
    }
    for (bytes, words) in [
        (latin(format!("\n{plain}")), "a.xml:2: the file is not valid UTF-8"),
        (declared("klingon").into(), "a.xml:1: the encoding `klingon` is unknown"),
        (plain.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect(), "UTF-32"),
    ] {
        let error = error(write(folder.path(), "a.xml", bytes));
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn nothing_is_fetched() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let url = format!("http://{}/a.dtd", listener.local_addr().unwrap());
    let doctype = format!(
        "<!DOCTYPE hibernate-mapping PUBLIC '-//A//B' '{url}' [<!ENTITY far SYSTEM '{url}'>]>"
    );
    let root =
        format!("<hibernate-mapping xmlns:xsi='urn:xsi' xsi:noNamespaceSchemaLocation='{url}'>");
    assert_eq!(
        mappings(&[text(&format!("{doctype}{root}{BODY}</hibernate-mapping>"))]).entities.len(),
        1
    );
    let error = error(text(&format!("{doctype}{root}&far;</hibernate-mapping>")));
    assert!(error.contains("which is no file in the folders of the mappings"), "{error}");
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn an_entity_includes_only_a_file_under_the_folders_of_the_mappings() {
    let folder = tempdir().unwrap();
    let (root, outside) = (folder.path().join("my/shop"), folder.path().join("outside.xml"));
    fs::write(&outside, ID).unwrap();
    write(&root, "parts/id.xml", format!("\u{feff}<?xml version='1.0'?>\n{ID}"));
    write(&root, "parts/bad.xml", "\n\n<idd/>");
    let including = |address: &str| {
        let entities = format!(
            "<!-- ] --><!ENTITY id SYSTEM '{address}'><!ENTITY a 'A'><!ENTITY b \"<class name='&a;'>&id;</class>\">"
        );
        write(&root, "a.hbm.xml", with_entities(&entities, "&b;"))
    };
    for address in [
        "parts/id.xml",
        "../shop/parts/id.xml",
        "classpath://my/shop/parts/id.xml",
        "classpath://parts/id.xml",
    ] {
        assert_eq!(
            columns(&build(&mappings(&[including(address)])), "A"),
            "*id Int64",
            "{address}"
        );
    }
    assert!(error(including("parts/bad.xml")).contains("bad.xml:3: `<idd>` is unknown"));

    let mut beyond = vec![
        "../../outside.xml".to_owned(),
        "classpath://../../outside.xml".to_owned(),
        outside.display().to_string(),
        format!("file://{}", outside.display()),
        "parts".to_owned(),
    ];
    #[cfg(unix)]
    std::os::unix::fs::symlink(&outside, root.join("link.xml")).unwrap();
    beyond.push("link.xml".to_owned());
    for address in beyond {
        let error = error(including(&address));
        assert!(
            error.contains(&format!("a.hbm.xml:2: `&id;` includes `{address}`, which is no file")),
            "{error}"
        );
    }
}

#[test]
fn a_folder_gives_each_mapping_file_under_it_once() {
    let folder = tempdir().unwrap();
    let mapping = |name: &str| {
        format!("<hibernate-mapping><class name='{name}'>{ID}</class></hibernate-mapping>")
    };
    let all = Source::File(folder.path().into());
    write(folder.path(), "pom.xml", "<project/>");
    assert!(error(all.clone()).contains("the folder has no `.hbm.xml` file"));
    let b = write(folder.path(), "deep/B.hbm.xml", mapping("B"));
    write(folder.path(), "A.HBM.XML", mapping("A"));
    let names: Vec<_> = definitions(&mappings(&[all, b])).into_iter().map(|it| it.name).collect();
    assert_eq!(names, ["A", "B"]);
    assert!(
        error(Source::File(folder.path().join("gone.xml"))).contains("gone.xml: cannot be read")
    );
}

#[test]
fn bad_xml_is_an_error_with_its_line() {
    for (xml, words) in [
        ("", "test.hbm.xml: the file has no XML element"),
        ("\n\nwords", ":3: the file has text outside"),
        ("<a/>\n<b/>", ":2: the file has a second root"),
        ("<a>\n<b>\n</a>", ":3: the XML is not well formed"),
        ("<a>\n<b>", ":2: `<b>` is never closed"),
        ("<a>\n<b x=1/></a>", ":2: the attributes of `<b>` are not well formed"),
        ("<a>\n<b x='1' x='2'/></a>", ":2: the attributes of `<b>` are not well formed"),
        ("<a>\n<b x='a & b'/></a>", ":2: an attribute holds `&`"),
        ("<a>\r\n&nbsp;</a>", ":2: `&nbsp;` is not declared"),
        ("<a>\n\0</a>", ":2: the file holds a NUL"),
        ("\n<project/>", ":2: `<project>` is the root element"),
        (&with_entities("<!ENTITY e '<class>'>", "&e;"), ":2: `<class>` is never closed"),
        (&with_entities("<!ENTITY e '&e;&e;'>", "&e;"), ":2: `&e;` refers to itself"),
        (&with_entities("<!ENTITY e '&e;'>", "<class name='&e;'/>"), ":2: `&e;` refers to itself"),
        (
            &with_entities("<!ENTITY % p SYSTEM 'p.dtd'> %p;", ""),
            ":1: the DOCTYPE uses a parameter entity",
        ),
    ] {
        let error = error(text(xml));
        assert!(error.contains(words), "{xml}: {error}");
    }
}

#[test]
fn all_the_faults_are_reported_at_once_in_order() {
    let body = format!(
        "<class name='A' tabel='a'>\n{ID}\n<property name='p' type='nt'/>\n<sett/></class>"
    );
    assert_eq!(
        error(file(&body)),
        "the mapping files are not valid:\n\
         - test.hbm.xml:1: `<class name=\"A\">` has `tabel`, which is unknown or does not apply here\n\
         - test.hbm.xml:3: `<property name=\"p\">` has the type `nt`, which is neither built in nor a `<typedef>`\n\
         - test.hbm.xml:4: `<sett>` is unknown, repeated or out of place in `<class>`"
    );
    assert!(error(file(&"<x/>".repeat(130))).ends_with("\n- and 30 more"));
}

#[test]
fn a_file_past_the_limits_is_refused() {
    let laughs: String = (1..10)
        .map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)))
        .collect();
    let (laughs, long) =
        (format!("<!ENTITY e0 ''>{laughs}"), format!("<!ENTITY e '{}'>", "x".repeat(1 << 16)));
    for xml in [
        with_entities(&laughs, "&e9;"),
        with_entities(&laughs, "<class name='&e9;'/>"),
        with_entities(&long, &"&e;".repeat(1 << 10)),
        " ".repeat((64 << 20) + 1),
    ] {
        assert!(error(text(&xml)).contains("larger than the limit of 64 MiB"));
    }
    let nested = |depth: usize| file(&("<meta>".repeat(depth) + &"</meta>".repeat(depth)));
    assert!(mappings(&[nested(255)]).entities.is_empty());
    for depth in [256, 100_000] {
        assert!(error(nested(depth)).contains("nested deeper than the limit of 256"));
    }
}

#[test]
fn components_and_subclasses_nest_deep() {
    let components = |depth: usize| {
        let (open, close) = ("<component name='c'>".repeat(depth), "</component>".repeat(depth));
        class(&format!("{open}<property name='p' type='int'/>{close}"))
    };
    let subclasses = |depth: usize| {
        let below =
            |n| format!("<subclass name='A{}' extends='A{}'/>", "s".repeat(n + 1), "s".repeat(n));
        class("<discriminator/>") + &(0..depth).map(below).collect::<String>()
    };
    assert_eq!(columns(&model(&components(253)), "A"), "*id Int64, p Int32?");
    assert_eq!(entity(&model(&subclasses(128)), "A").hierarchy.as_ref().unwrap().kinds.len(), 129);
    assert_refused(&[(subclasses(129), "is below more than 128 classes")]);
}

#[test]
fn a_key_is_not_derived_without_end() {
    let chain = |classes: usize, links: &[&str]| {
        let class = |n: usize| {
            let link = |name| format!("<key-many-to-one name='{name}' class='C{}'/>", n + 1);
            let id: String = links.iter().map(link).collect();
            format!("<class name='C{n}'><composite-id>{id}</composite-id></class>")
        };
        let body = (0..classes).map(class).collect::<String>()
            + &format!("<class name='C{classes}'>{ID}</class>");
        let built = Model::build(&definitions(&mappings(&[file(&body)])), &Settings::default());
        built.err().map(|error| error.to_string()).unwrap_or_default()
    };
    assert_eq!(chain(32, &["a"]), "");
    assert!(chain(3000, &["a"]).contains("derived through more than 32 links"));
    assert!(chain(40, &["a", "b"]).contains("a key of more than 64 columns"));
}
