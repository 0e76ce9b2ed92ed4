use mif::lock::read::{Form, parse};
use mif::lock::write::to_text;

use crate::{FORMAT_1, Sandbox};

#[test]
fn format_1_is_read_whole_and_written_alike() {
    let Form::Current(lock) = parse(FORMAT_1).unwrap() else {
        panic!("it was read as an older form")
    };
    assert_eq!(lock.files.len(), 10);
    assert_eq!(to_text(&lock), FORMAT_1);
}

#[test]
fn layout_comments_and_encoding_do_not_matter() {
    let sandbox = Sandbox::new();
    let body = FORMAT_1.split_once('\n').unwrap().1;
    let utf16 = format!("\u{feff}{body}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for variant in [
        body.replace('\n', " ").into_bytes(),
        format!("\u{feff}{}", body.replace(";\n", "; # note\r\n/* more */")).into_bytes(),
        body.replace("// repository {", "//\n  (repository) {\n")
            .replace("{ fetchurl }", "{\n  fetchurl,\n}")
            .into_bytes(),
        body.replace("format = 1", "\"format\" = (1)")
            .replace("\"mill\"", "''mill''")
            .into_bytes(),
        utf16,
    ] {
        sandbox.write("variant.nix", variant);
        assert_eq!(
            sandbox.mif("import variant.nix -o /dev/stdout", 0).stdout,
            FORMAT_1
        );
    }
}

#[test]
fn a_fault_is_reported_with_file_line_and_cause() {
    let sandbox = Sandbox::new();
    for (old, new, cause) in [
        (
            "\"a-1.0.jar\" = \"sha256-",
            "\"a-1.0.jar\" = \"md5-",
            "is not a hash",
        ),
        (
            "\"a-1.0.jar\" =",
            "\"a-1.0.jar\" ==",
            "this is not valid Nix",
        ),
        ("\"a-1.0.jar\" =", "''a-1.0.jar'' =", "is not valid Nix"),
        ("(_: file: file)", "_: file: file", "is not valid Nix"),
        ("\"a-1.0.jar\" =", "\"..\" =", "has the segment `..`"),
        ("\"a-1.0.jar\" =", "\"x/y\" =", "holds a `/`"),
        ("\"a-1.0.pom\" =", "\"a-1.0.jar\" =", "is defined twice"),
        (
            "version = \"1.1.0\"",
            "version = \"${v}\"",
            "expected a string without",
        ),
        ("watch =", "wotch =", "`wotch` is not part of a lock"),
        (
            "url = \"https://repo.example/maven2\"",
            "url = \"https://u:p@repo.example\"",
            "holds a user name or password",
        ),
        (
            "// repository { url = \"http:",
            "// other { url = \"http:",
            "expected `repository",
        ),
    ] {
        let line = FORMAT_1[..FORMAT_1.find(old).unwrap()]
            .matches('\n')
            .count()
            + 1;
        sandbox.write("lock.nix", FORMAT_1.replacen(old, new, 1));
        sandbox.refuses(
            "list",
            &format!("cannot read the lock lock.nix\n  Caused by: line {line}: "),
        );
        sandbox.refuses("list", cause);
    }
    sandbox.refuses("list --lock absent.nix", "there is no lock at absent.nix");
}

#[test]
fn a_lock_past_the_limits_is_refused() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        ("[".repeat(1 << 20), "limit of 64"),
        ("{ a = \"${".repeat(1 << 16), "limit of 64"),
        ("a // ".repeat(1 << 18), "limit of 4000 terms"),
        ("- ".repeat(1 << 19), "limit of 4000 terms"),
        ("-".repeat(1 << 16), "limit of 32"),
        ("with a; ".repeat(1 << 16), "line 1: "),
        ("let a = ".repeat(1 << 16), "line 1: "),
        (
            format!("{{\"a\": {}", "[".repeat(1 << 20)),
            "not a JSON lock",
        ),
        (" ".repeat(33 << 20), "limit of 32 MiB"),
    ] {
        sandbox.write("lock.nix", text);
        sandbox.refuses("list", cause);
    }
}

#[test]
fn a_diff_in_each_format() {
    let sandbox = Sandbox::new();
    sandbox.write("old.nix", FORMAT_1);
    let new = FORMAT_1
        .replace("2.0%2B1", "2.1")
        .replace("org.example/p/3", "org.example/q/3")
        .replace("\"a-1.0.jar\"", "\"a-1.0-x.jar\"");
    sandbox.write("new.nix", new);
    assert_eq!(
        sandbox.mif("diff old.nix new.nix", 1).stdout,
        "Added org.example:q 3\nRemoved org.example:p 3\nUpdated org.example:b 2.0+1 -> 2.1\n\
         Changed org.example:a 1.0 (a-1.0-x.jar added, a-1.0.jar removed)\n"
    );
    let markdown = sandbox
        .mif("diff old.nix new.nix --format markdown", 1)
        .stdout;
    assert!(
        markdown.contains("| Updated | `org.example:b` | `2.0+1 -> 2.1` |\n"),
        "{markdown}"
    );
    let json: serde_json::Value =
        serde_json::from_str(&sandbox.mif("diff old.nix new.nix --format json", 1).stdout).unwrap();
    assert_eq!(
        json["updated"],
        serde_json::json!([{ "name": "org.example:b", "from": ["2.0+1"], "to": ["2.1"], "files": [] }])
    );
    assert_eq!(sandbox.mif("diff old.nix old.nix", 0).stdout, "");
}

#[test]
fn stray_files_of_editors_and_macos_are_no_inputs() {
    let sandbox = Sandbox::new();
    sandbox.project("p");
    sandbox.mif("run --no-store -p p -- sh get.sh", 0);
    for name in [
        "._build.mill",
        ".#build.mill",
        ".mill-version~",
        ".mill-jvm-opts.swp",
        "mill-build/build.mill.orig",
        "mill-build/#build.mill#",
    ] {
        sandbox.write(&format!("p/{name}"), "x");
    }
    sandbox.mif("check -p p", 0);
    sandbox.write("p/mill-build/build.mill", "x");
    let report = sandbox.mif("check -p p", 1).stdout;
    assert_eq!(report, "mill-build/build.mill is new\n");
}
