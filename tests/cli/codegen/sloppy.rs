//! Caches as real repositories fill them: other schemes and layouts, and careless metadata.

use super::{CODEGEN, MAVEN, urls, with_one_artifact};
use crate::pom;

const OTHER: &str = "cache/https/first.example/m";

fn listing(versioning: &str) -> String {
    format!(
        "<metadata><groupId>org</groupId><artifactId>a</artifactId><versioning>{versioning}</versioning></metadata>"
    )
}

#[test]
fn another_scheme_is_named_or_locked_where_a_rule_says() {
    for scheme in ["s3", "gcs", "artifactregistry", "own-plug-in"] {
        let sandbox = with_one_artifact();
        let folder = format!("cache/{scheme}/bucket/m/org/b/1%2B2");
        sandbox.write(&format!("{folder}/b-1%2B2.pom"), pom("org", "b"));
        sandbox.write(&format!("{folder}/.b-1%2B2.pom.checked"), "");
        let stderr = sandbox.mif(CODEGEN, 0).stderr;
        let named = format!("HTTP(S):\n  {scheme}://bucket/m/org/b/1+2/b-1+2.pom\n");
        assert!(stderr.contains(&named), "{stderr}");
        assert_eq!(urls(&sandbox).len(), 2);

        let rule = format!("--mirror {scheme}://bucket=https://store.example/bucket");
        sandbox.mif(&format!("{CODEGEN} {rule}"), 0);
        assert_eq!(
            urls(&sandbox)[2],
            "https://store.example/bucket/m/org/b/1+2/b-1+2.pom"
        );
        let lock = sandbox.read("lock.nix");
        assert!(lock.contains(&format!("cacheDir = \"{scheme}/bucket/m\"")));
        // Now the lock itself tells.
        assert!(!sandbox.mif(CODEGEN, 0).stderr.contains("warning"));
        assert_eq!(sandbox.read("lock.nix"), lock);
    }
}

#[test]
fn a_descriptor_that_coursier_passed_over_is_left_out() {
    let wrong_checksum = "1".repeat(40);
    for files in [
        &[("a-1.pom", "<html>For sale</html>")][..],
        &[("a-1.pom", "{\"error\": 404}")],
        &[("a-1.module", "Not found")],
        &[
            ("a-1.pom", &pom("org", "a")),
            ("a-1.pom.sha1", &wrong_checksum),
        ],
    ] {
        let sandbox = with_one_artifact();
        let sound = {
            sandbox.mif(CODEGEN, 0);
            sandbox.read("lock.nix")
        };
        for (name, content) in files {
            sandbox.write(&format!("{OTHER}/org/a/1/{name}"), content);
        }
        let stderr = sandbox.mif(CODEGEN, 0).stderr;
        assert!(
            stderr.contains("in their place:\n  https/first.example/m/org/a/1/"),
            "{stderr}"
        );
        assert_eq!(sandbox.read("lock.nix"), sound);
    }
}

#[test]
fn a_bad_descriptor_that_the_build_may_have_used_is_still_refused() {
    for (bad, beside) in [
        ("org/a/1/a-1.pom", "org/a/1/a-1.jar"),
        ("org/a/2/a-2.pom", "x.txt"),
    ] {
        let sandbox = with_one_artifact();
        sandbox.write(&format!("{OTHER}/{bad}"), "<html>");
        sandbox.write(&format!("{OTHER}/{beside}"), "x");
        sandbox.refuses(CODEGEN, "it is an HTML page");
    }
}

#[test]
fn a_signature_or_checksum_that_the_build_asked_for_is_locked() {
    let sandbox = with_one_artifact();
    for name in [
        "a-1.jar.asc",
        ".a-1.jar.asc.checked",
        "a-1.jar.md5",
        ".a-1.jar.md5.sha1.error",
        "a-1.jar.sha1",
        ".a-1.jar.sha1.checked",
    ] {
        sandbox.write(&format!("{MAVEN}/org/a/1/{name}"), "");
    }
    sandbox.mif(CODEGEN, 0);
    let urls = urls(&sandbox);
    let names: Vec<_> = urls
        .iter()
        .filter_map(|url| url.rsplit('/').next())
        .collect();
    assert_eq!(names, ["a-1.jar", "a-1.jar.asc", "a-1.jar.md5", "a-1.pom"]);
}

#[test]
fn a_careless_listing_still_leads_to_what_the_build_took() {
    let stamp = "2-20240101.101010-3";
    let jar_only = format!(
        "<snapshotVersions><snapshotVersion><extension>jar</extension><value>{stamp}</value></snapshotVersion></snapshotVersions>"
    );
    let versions = listing("<versions><version>1</version></versions>");
    for (name, content, expected) in [
        (
            "maven-metadata.xml",
            listing("<release>1</release>"),
            "release = \"1\";",
        ),
        (
            "maven-metadata.xml",
            versions.replace(">org<", ">${group}<"),
            "versions = [ \"1\" ];",
        ),
        (
            "2-SNAPSHOT/maven-metadata.xml",
            listing(&jar_only),
            "value = \"2-20240101.101010-3\";",
        ),
        (
            ".directory",
            "<A HREF=':1/'>one</A> <a href=12-SNAPSHOT/>12-SNAPSHOT/</a>".to_owned(),
            "directoryListing [ \"1/\" ];",
        ),
    ] {
        let sandbox = with_one_artifact();
        sandbox.write(
            &format!("{MAVEN}/org/a/2-SNAPSHOT/a-{stamp}.pom"),
            pom("org", "a"),
        );
        sandbox.write(&format!("{MAVEN}/org/a/{name}"), content);
        assert!(!sandbox.mif(CODEGEN, 0).stderr.contains("warning"));
        let lock = sandbox.read("lock.nix");
        assert!(lock.contains(expected), "{lock}");
    }
}
