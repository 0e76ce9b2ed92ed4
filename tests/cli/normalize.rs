use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{DateTime, ZipArchive, ZipWriter};

use crate::Sandbox;

const PREFIX: &[u8] = b"#!/bin/sh\nexec java -jar \"$0\"\n";

fn jar(year: u16, reversed: bool) -> Vec<u8> {
    let properties = format!("#Thu Nov 14 10:38:49 UTC {year}\nkey=value\n");
    let mut entries = [
        ("A.class", "code"),
        ("META-INF/MANIFEST.MF", "manifest"),
        ("a.properties", &properties),
    ];
    if reversed {
        entries.reverse();
    }
    let time = DateTime::from_date_and_time(year, 1, 1, 0, 0, 0).unwrap();
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in entries {
        writer
            .start_file(name, SimpleFileOptions::default().last_modified_time(time))
            .unwrap();
        writer.write_all(content.as_bytes()).unwrap();
    }
    [PREFIX, &writer.finish().unwrap().into_inner()].concat()
}

#[test]
fn order_and_time_no_longer_show_and_the_prefix_stays() {
    let sandbox = Sandbox::new();
    sandbox.write("out/one.jar", jar(2020, false));
    sandbox.write("out/deep/two.jar", jar(2024, true));
    sandbox.mif("normalize out", 0);
    sandbox.mif("normalize out/one.jar", 0);

    let bytes = std::fs::read(sandbox.path("out/one.jar")).unwrap();
    assert_eq!(
        bytes,
        std::fs::read(sandbox.path("out/deep/two.jar")).unwrap()
    );
    assert!(bytes.starts_with(&[PREFIX, b"PK"].concat()));
    let mut archive = ZipArchive::new(Cursor::new(bytes)).unwrap();
    assert_eq!(
        std::io::read_to_string(archive.by_index(0).unwrap()).unwrap(),
        "manifest"
    );
    assert_eq!(
        std::io::read_to_string(archive.by_name("a.properties").unwrap()).unwrap(),
        "key=value\n"
    );
}

#[test]
fn a_file_that_is_no_jar_is_left_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.write("out/a.jar", "text");
    sandbox.write("out/b.jar", jar(2020, false));
    assert!(
        sandbox
            .mif("normalize out", 0)
            .stderr
            .contains("warning: out/a.jar is left as it is")
    );
    assert_eq!(sandbox.read("out/a.jar"), "text");
}

fn zip(names: &[&str]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for name in names {
        writer
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        writer.write_all(b"content").unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn replaced(mut bytes: Vec<u8>, old: &[u8], new: &[u8]) -> Vec<u8> {
    while let Some(at) = bytes.windows(old.len()).position(|window| window == old) {
        bytes[at..at + old.len()].copy_from_slice(new);
    }
    bytes
}

fn normalized(bytes: Vec<u8>) -> ZipArchive<Cursor<Vec<u8>>> {
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", bytes);
    assert_eq!(
        sandbox.mif("normalize a.jar", 0).stderr,
        "Normalised 1 jar\n"
    );
    ZipArchive::new(Cursor::new(std::fs::read(sandbox.path("a.jar")).unwrap())).unwrap()
}

#[test]
fn signatures_follow_the_manifest() {
    let order = [
        "META-INF/MANIFEST.MF",
        "META-INF/SIG-X",
        "META-INF/Z.RSA",
        "META-INF/z.sf",
        "META-INF/LICENSE",
        "META-INF/a/b.SF",
        "A.class",
    ];
    let mut archive = normalized(zip(&Vec::from_iter(order.into_iter().rev())));
    for (index, name) in order.iter().enumerate() {
        assert_eq!(archive.by_index(index).unwrap().name().unwrap(), *name);
    }
}

#[test]
fn names_links_and_the_comment_stay() {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default();
    writer.start_file("caf__", options).unwrap();
    writer.add_symlink("link", "target", options).unwrap();
    writer.set_comment("note").unwrap();
    // UTF-8 without the flag that says so, as some zip programs write it.
    let bytes = replaced(
        writer.finish().unwrap().into_inner(),
        b"caf__",
        "café".as_bytes(),
    );
    let mut archive = normalized(bytes);
    assert_eq!(archive.comment(), b"note");
    assert_eq!(archive.by_index(0).unwrap().name_raw(), "café".as_bytes());
    assert!(archive.by_name("link").unwrap().is_symlink());
}

#[test]
fn what_a_rewrite_would_damage_is_left_and_reported() {
    let jar = zip(&["second", "first_"]);
    for (bytes, reason) in [
        (
            replaced(jar.clone(), b"second", b"first_"),
            "several entries of the same name",
        ),
        (
            replaced(jar.clone(), b"second", b"secon\xff"),
            "is not UTF-8",
        ),
        ([&jar[..], b"more"].concat(), "other data"),
        ([b"a.jar\0\0\0", &jar[..]].concat(), "other data"),
        ([b"!<arch>\n", &jar[..]].concat(), "other data"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.jar", &bytes);
        let stderr = sandbox.mif("normalize a.jar", 0).stderr;
        assert!(
            stderr.contains(reason) && stderr.ends_with("Normalised 0 jars\n"),
            "{stderr}"
        );
        assert_eq!(std::fs::read(sandbox.path("a.jar")).unwrap(), bytes);
    }
}

#[test]
fn only_a_named_link_is_followed_and_only_a_change_is_counted() {
    let sandbox = Sandbox::new();
    sandbox.write("real.jar", jar(2020, true));
    sandbox.write("out/other", "");
    std::os::unix::fs::symlink("../real.jar", sandbox.path("out/link.jar")).unwrap();
    for (paths, count) in [
        ("out", "0 jars"),
        ("out/link.jar out/link.jar", "1 jar"),
        ("real.jar", "0 jars"),
    ] {
        let stderr = sandbox.mif(&format!("normalize {paths}"), 0).stderr;
        assert_eq!(stderr, format!("Normalised {count}\n"));
    }
    assert!(sandbox.path("out/link.jar").is_symlink());
    sandbox.refuses("normalize absent.jar", "cannot read absent.jar");
}
