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
