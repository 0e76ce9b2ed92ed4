use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;

use crate::{Sandbox, pom};

mod coordinates;
mod sloppy;

const MAVEN: &str = "cache/https/repo.example/maven2";
const CODEGEN: &str = "codegen --cache cache";

fn with_one_artifact() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("{MAVEN}/org/a/1/a-1.pom"), pom("org", "a"));
    sandbox.write(&format!("{MAVEN}/org/a/1/a-1.jar"), "abc");
    sandbox
}

fn urls(sandbox: &Sandbox) -> Vec<String> {
    let list: serde_json::Value =
        serde_json::from_str(&sandbox.mif("list --format json", 0).stdout).unwrap();
    let files = list
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|artifact| artifact["files"].as_array().unwrap());
    let mut urls: Vec<String> = files
        .map(|file| file["url"].as_str().unwrap().to_owned())
        .collect();
    urls.sort();
    urls
}

#[test]
fn every_payload_is_locked_and_nothing_else() {
    let sandbox = with_one_artifact();
    for payload in [
        "org/a/1/a-1-sources.jar",
        "org/a/1/a-1-bin.tar.gz",
        "org/a/1/a-1.lock",
    ] {
        sandbox.write(&format!("{MAVEN}/{payload}"), "x");
    }
    for auxiliary in [
        "a-1.pom.sha1",
        ".a-1.jar.checked",
        ".a-1.jar__md5",
        ".a-1.war.error",
        "a-1.jar.lock",
        ".a-1.zip.part",
    ] {
        sandbox.write(&format!("{MAVEN}/org/a/1/{auxiliary}"), "");
    }
    sandbox.write(
        "cache/https/g.example/m/org/k/2%2B1/k-2%2B1.module",
        r#"{"component": {"group": "org"}}"#,
    );
    sandbox.write(
        "cache/http/ivy.example%3A81/r/org.b/p/3/ivys/ivy.xml",
        "<ivy-module/>",
    );
    sandbox.write("cache/http/ivy.example%3A81/r/org.b/p/3/jars/p.jar", "x");
    sandbox.write("cache/https/bob%3Apassword%40files.example/a%20b.zip", "x");

    assert!(!sandbox.mif(CODEGEN, 0).stderr.contains("warning"));
    assert_eq!(
        urls(&sandbox),
        [
            "http://ivy.example:81/r/org.b/p/3/ivys/ivy.xml",
            "http://ivy.example:81/r/org.b/p/3/jars/p.jar",
            "https://files.example/a%20b.zip",
            "https://g.example/m/org/k/2+1/k-2+1.module",
            "https://repo.example/maven2/org/a/1/a-1-bin.tar.gz",
            "https://repo.example/maven2/org/a/1/a-1-sources.jar",
            "https://repo.example/maven2/org/a/1/a-1.jar",
            "https://repo.example/maven2/org/a/1/a-1.lock",
            "https://repo.example/maven2/org/a/1/a-1.pom",
        ]
    );
    assert_eq!(
        sandbox.mif("list", 0).stdout,
        "https://files.example/a%20b.zip\norg:a 1\norg:k 2+1\norg.b:p 3\n"
    );
    let lock = sandbox.read("lock.nix");
    assert!(
        lock.contains(r#"    "a-1.jar" = "sha256-ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=";"#)
    );
    assert!(!lock.contains("password") && !lock.contains("bob"));
}

#[test]
fn the_cache_is_found_from_any_folder_above_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "xdg/coursier/v1/https/repo.example/org/a/1/a-1.pom",
        pom("org", "a"),
    );
    sandbox.write("xdg/coursier/arc/https/repo.example/jdk/lib/tools.jar", "x");
    sandbox.write(
        "xdg/archives/https/repo.example/jdk.tar.gz/lib/tools.jar",
        "x",
    );
    sandbox.write("xdg/pip/http/a/b/c", "x");
    sandbox.mif("codegen --cache xdg", 0);
    assert_eq!(urls(&sandbox), ["https://repo.example/org/a/1/a-1.pom"]);
}

#[test]
fn a_missing_or_empty_cache_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.refuses(CODEGEN, "cannot read the cache cache");
    sandbox.write("cache/other", "");
    sandbox.refuses(CODEGEN, "there is no Coursier cache in cache");
    sandbox.write("cache/https/repo.example/.a.pom.error", "");
    sandbox.refuses(CODEGEN, "the cache cache is empty");
    assert!(!sandbox.path("lock.nix").exists());
}

#[test]
fn a_file_that_is_not_what_the_repository_meant_is_named() {
    let wrong = |length| "0".repeat(length);
    for (name, content, cause) in [
        (
            "a-1.jar.sha1",
            wrong(40),
            "a-1.jar: its SHA-1 is a9993e364706816aba3e25717850c26c9cd0d89d, but",
        ),
        (".a-1.jar__sha256", wrong(64), "a-1.jar: its SHA-256 is"),
        (
            "a-1.jar.md5",
            wrong(32),
            "a-1.jar: its MD5 is 900150983cd24fb0d6963f7d28e17f72, but",
        ),
        (
            "a-1.jar",
            "PK\u{3}\u{4} and no more of it, although it is long".to_owned(),
            "a-1.jar: it is truncated",
        ),
        (
            "a-1.jar",
            r#"{"errors": []}"#.to_owned(),
            "a-1.jar: it is a JSON error page",
        ),
        ("a-1.jar", String::new(), "a-1.jar: it is truncated"),
        (
            "a-1.pom",
            "\n<!DOCTYPE HTML><html>Moved</html>".to_owned(),
            "a-1.pom: it is an HTML page",
        ),
    ] {
        let sandbox = with_one_artifact();
        sandbox.write(&format!("{MAVEN}/org/a/1/{name}"), content);
        sandbox.refuses(CODEGEN, cause);
    }
}

#[test]
fn coursiers_own_digest_does_not_vouch_for_a_file_changed_since() {
    let sandbox = with_one_artifact();
    let sha1 = "a9993e364706816aba3e25717850c26c9cd0d89d";
    sandbox.write(&format!("{MAVEN}/org/a/1/a-1.jar.sha1"), sha1);
    sandbox.write(
        &format!("{MAVEN}/org/a/1/.a-1.jar__sha1.computed"),
        hex::decode(sha1).unwrap(),
    );
    sandbox.mif(CODEGEN, 0);
    sandbox.write(&format!("{MAVEN}/org/a/1/a-1.jar"), "ab");
    sandbox.refuses(
        "codegen --cache cache -o other.nix",
        "but the repository sent a9993e",
    );
}

#[test]
fn a_pom_that_cannot_be_parsed_is_locked_with_a_warning() {
    let sandbox = with_one_artifact();
    sandbox.write(&format!("{MAVEN}/org/b/1/b-1.pom"), "<project>\n<a></b>");
    sandbox.write(&format!("{MAVEN}/org/c/1/c-1.pom"), vec![b' '; 9 << 20]);
    let stderr = sandbox.mif(CODEGEN, 0).stderr;
    assert!(
        stderr.contains("b-1.pom is locked, but cannot be parsed: line 2")
            && stderr.contains("limit of 8 MiB"),
        "{stderr}"
    );
    assert_eq!(
        sandbox.mif("list", 0).stdout,
        "https://repo.example/maven2/org/b/1/b-1.pom\n\
         https://repo.example/maven2/org/c/1/c-1.pom\norg:a 1\n"
    );
}

#[test]
fn what_cannot_be_walked_is_named() {
    for (name, target, cause) in [
        (OsStr::new("up"), "..", "up is a symlink loop"),
        (
            OsStr::new("self"),
            "self",
            "self is a broken symlink or a symlink loop",
        ),
        (
            OsStr::new("device"),
            "/dev/null",
            "device is not a regular file",
        ),
        #[cfg(target_os = "linux")]
        (OsStr::new("unreadable"), "/proc/self/mem", "cannot read"),
        #[cfg(target_os = "linux")]
        (OsStr::from_bytes(b"\xff"), "org", "is not UTF-8"),
    ] {
        let sandbox = with_one_artifact();
        symlink(target, sandbox.path(MAVEN).join(name)).unwrap();
        sandbox.refuses(CODEGEN, cause);
    }
}

#[test]
fn changed_bytes_need_their_own_flag() {
    let sandbox = with_one_artifact();
    sandbox.write(&format!("{MAVEN}/org/a/2-SNAPSHOT/a-2-SNAPSHOT.jar"), "1");
    sandbox.mif(CODEGEN, 0);
    sandbox.write(&format!("{MAVEN}/org/a/2-SNAPSHOT/a-2-SNAPSHOT.jar"), "2");
    sandbox.mif(CODEGEN, 0);

    let before = sandbox.read("lock.nix");
    sandbox.write(&format!("{MAVEN}/org/a/1/a-1.jar"), "other");
    sandbox.refuses(
        "codegen --cache cache --force",
        "a-1.jar\n    locked: sha256-ungWv48",
    );
    assert_eq!(sandbox.read("lock.nix"), before);
    let stderr = sandbox
        .mif("codegen --cache cache --accept-changed", 0)
        .stderr;
    assert!(
        stderr.ends_with("Changed org:a 1 (a-1.jar modified)\n"),
        "{stderr}"
    );
}

#[test]
fn only_a_lock_is_overwritten_without_force() {
    let sandbox = with_one_artifact();
    for other in [
        "notes",
        "{ pkgs }: pkgs.hello",
        "{ fetchurl }: { a = 1; }",
        "{\"a\": 1}",
    ] {
        sandbox.write("lock.nix", other);
        sandbox.refuses(CODEGEN, "hint: pass --force");
        assert_eq!(sandbox.read("lock.nix"), other);
        sandbox.mif("codegen --cache cache --force", 0);
    }
    sandbox.write(
        "lock.nix",
        sandbox.read("lock.nix").replace("format = 1", "format = 2"),
    );
    sandbox.refuses("codegen --cache cache --force", "upgrade mif");

    sandbox.write("real.nix", "");
    symlink("real.nix", sandbox.path("link.nix")).unwrap();
    sandbox.mif("codegen --cache cache -o link.nix", 0);
    assert!(sandbox.path("link.nix").is_symlink());
    assert_eq!(
        sandbox
            .mif("codegen --cache cache -o /dev/stdout", 0)
            .stdout,
        sandbox.read("real.nix")
    );
}

#[test]
fn a_mirror_is_undone_where_its_original_can_be_told() {
    let sandbox = with_one_artifact();
    let file = "home/.config/coursier/mirror.properties";
    let expected = [
        "https://one.example/a/b/org/a/1/a-1.jar",
        "https://one.example/a/b/org/a/1/a-1.pom",
    ];
    for from in ["https://one.example/a/b;https://two.example", "*"] {
        sandbox.write(
            file,
            format!("m.from={from}\nm.to=https://repo.example/maven2/\nm.type=maven"),
        );
        sandbox.refuses(
            "codegen --cache cache -o new.nix",
            "cannot tell which repository",
        );
        sandbox.mif(
            "codegen --cache cache --mirror https://one.example/a/b=https://repo.example/maven2",
            0,
        );
        assert_eq!(urls(&sandbox), expected);
        // Now the lock itself tells.
        sandbox.mif(CODEGEN, 0);
        assert_eq!(urls(&sandbox), expected);
    }
    sandbox.write(
        file,
        "m.from=https://one.example/a/b\nm.to=https://repo.example/maven",
    );
    sandbox.mif("codegen --cache cache -o new.nix", 0);
    assert!(!sandbox.read("new.nix").contains("one.example"));
    sandbox.write(
        file,
        "m.from=https://one.example\nm.to=\"https://repo.example\"",
    );
    sandbox.refuses(CODEGEN, "`m.to` is not an address");
    sandbox.write(file, "m.from=https://one.example");
    sandbox.refuses(CODEGEN, "lacks `m.to`");
    sandbox.refuses(
        "codegen --cache cache --mirror https://bob:hunter22@a.example",
        "https://bob:****@a.example` is not FROM=TO",
    );
}

#[test]
fn a_merge_that_repeats_a_directory_is_mended() {
    let sandbox = with_one_artifact();
    sandbox.mif(CODEGEN, 0);
    let sound = sandbox.read("lock.nix");
    sandbox.write(
        "lock.nix",
        sound.replace(
            "  \"org/a/1\" = {",
            "  \"org/a/1\" = { };\n  \"org/a/1\" = {",
        ),
    );
    sandbox.refuses("list", "is defined twice");
    sandbox.mif(CODEGEN, 0);
    assert_eq!(sandbox.read("lock.nix"), sound);
}

#[test]
fn a_listing_keeps_a_version_that_another_repository_served() {
    let sandbox = with_one_artifact();
    let versions =
        "<versioning><versions><version>1</version><version>2</version></versions></versioning>";
    sandbox.write(
        "cache/https/b.example/org/a/maven-metadata.xml",
        format!("<metadata><artifactId>a</artifactId>{versions}</metadata>"),
    );
    sandbox.write(
        "cache/https/c.example/org/a/maven-metadata.xml",
        "<html>Log in</html>",
    );
    sandbox.write(&format!("{MAVEN}/org/direct/1/direct-1.jar"), "x");
    let stderr = sandbox.mif(CODEGEN, 0).stderr;
    assert!(
        stderr.contains("c.example/org/a/maven-metadata.xml is left out")
            && stderr.contains("direct-1.jar"),
        "{stderr}"
    );
    assert!(sandbox.read("lock.nix").contains(r#"versions = [ "1" ];"#));
}
