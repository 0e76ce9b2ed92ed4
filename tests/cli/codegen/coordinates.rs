//! Coordinates come from a descriptor, in any layout, and from nothing else.

use super::{CODEGEN, MAVEN, with_one_artifact};
use crate::Sandbox;

const ROOT: &str = "https://repo.example/maven2";

fn ivy(module: &str, revision: &str) -> String {
    format!(
        r#"<ivy-module><info organisation="org.example" module="{module}" revision="{revision}"/></ivy-module>"#
    )
}

/// Locks a cache with `org.example:lib:1` at `descriptor`, and these other files.
fn lock(descriptor: &str, files: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    let content = match descriptor.rsplit('.').next() {
        Some("pom") => "<project><groupId>org.example</groupId><artifactId>lib</artifactId>\
            <version>1</version></project>"
            .to_owned(),
        Some("module") => {
            r#"{"component": {"group": "org.example", "module": "lib", "version": "1"}}"#.to_owned()
        }
        _ => ivy("lib", "1"),
    };
    sandbox.write(&format!("{MAVEN}/{descriptor}"), content);
    for file in files {
        sandbox.write(&format!("{MAVEN}/{file}"), "x");
    }
    sandbox.mif(CODEGEN, 0);
    sandbox
}

fn package_urls(sandbox: &Sandbox) -> Vec<String> {
    let sbom: serde_json::Value = serde_json::from_str(&sandbox.mif("sbom", 0).stdout).unwrap();
    let components = sbom["components"].as_array().unwrap().iter();
    components
        .map(|component| component["purl"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn a_layout_that_mif_reads_adds_nothing_to_the_header() {
    for (descriptor, jar) in [
        ("org/example/lib/1/lib-1.pom", "org/example/lib/1/lib-1.jar"),
        ("org.example/lib/1/ivy.xml", "org.example/lib/1/lib.jar"),
        ("org/example/lib/1/ivy-1.xml", "org/example/lib/1/lib-1.jar"),
        (
            "org.example/lib/jdk8/1/ivys/ivy.xml",
            "org.example/lib/jdk8/1/jars/lib.jar",
        ),
        (
            "org.example/lib/1/ivy.xml%3Fa%3Db",
            "org.example/lib/1/lib.jar%3Fa%3Db",
        ),
    ] {
        let sandbox = lock(descriptor, &[jar]);
        assert_eq!(sandbox.mif("list", 0).stdout, "org.example:lib 1\n");
        assert!(!sandbox.read("lock.nix").contains("coordinates"));
    }
}

#[test]
fn any_other_layout_gets_the_coordinates_of_its_descriptor() {
    for (descriptor, jar) in [
        ("lib/1/ivy.xml", "lib/1/lib-1.jar"),
        ("lib/1/lib-1.pom", "lib/1/lib-1.jar"),
        ("lib-1.module", "lib-1.jar"),
        ("lib-1.xml", "lib-1.jar"),
        ("lib-1/ivy.xml", "lib-1/lib.jar"),
        ("org.example/lib/ivy-1.xml", "org.example/lib/lib-1.jar"),
        (
            "org.example/lib/ivys/ivy-1.xml",
            "org.example/lib/jars/lib-1.jar",
        ),
        (
            "org.example/lib/1/jdk8/ivys/ivy.xml",
            "org.example/lib/1/jdk8/jars/lib.jar",
        ),
        (
            "org.example/lib/stable/ivy.xml",
            "org.example/lib/stable/lib.jar",
        ),
        (
            "descriptors/org.example/lib/1.xml",
            "binaries/org.example/lib/lib-1.jar",
        ),
    ] {
        let sources = jar.replace(".jar", "-sources.jar");
        let sandbox = lock(descriptor, &[jar, &sources]);
        let listed = sandbox.mif("list", 0).stdout;
        assert_eq!(listed, "org.example:lib 1\n", "{descriptor}");
        let line = format!("\"https/repo.example/maven2/{descriptor}\" = \"org.example:lib:1\";");
        assert!(sandbox.read("lock.nix").contains(&line), "{descriptor}");
        // The SBOM would download a POM for its licence.
        if !descriptor.ends_with(".pom") {
            let purl = "pkg:maven/org.example/lib@1";
            let expected = [format!("{purl}?classifier=sources"), purl.to_owned()];
            assert_eq!(package_urls(&sandbox), expected, "{descriptor}");
        }
    }
}

#[test]
fn modules_that_share_a_folder_keep_their_own_files() {
    let sandbox = lock("lib-1.xml", &["lib-1.jar", "lib-1.5.jar", "other-1.jar"]);
    sandbox.write("old.nix", sandbox.read("lock.nix"));
    sandbox.write(&format!("{MAVEN}/lib-1-M2.xml"), ivy("lib", "1-M2"));
    sandbox.write(&format!("{MAVEN}/lib-1-M2.jar"), "x");
    sandbox.mif(CODEGEN, 0);
    assert_eq!(
        sandbox.mif("list", 0).stdout,
        format!(
            "{ROOT}/lib-1.5.jar\n{ROOT}/other-1.jar\norg.example:lib 1\norg.example:lib 1-M2\n"
        )
    );
    assert_eq!(
        sandbox.mif("diff old.nix lock.nix", 1).stdout,
        "Added org.example:lib 1-M2\n"
    );
}

#[test]
fn a_file_that_no_descriptor_vouches_for_keeps_its_address() {
    // Each reads as coordinates below the root of the artifact beside it.
    for (file, content) in [
        ("releases/tool/1/tool-1.zip", "x"),
        ("org/a/2/a-2.jar", "x"),
        ("nested/org/b/1/b-1.pom", "<project>"),
    ] {
        let sandbox = with_one_artifact();
        sandbox.write(&format!("{MAVEN}/{file}"), content);
        sandbox.mif(CODEGEN, 0);
        let listed = sandbox.mif("list", 0).stdout;
        assert_eq!(listed, format!("{ROOT}/{file}\norg:a 1\n"));
    }
    let sandbox = lock("org.example/lib/1/ivy.xml", &["a/tool/1/tool-1.zip"]);
    assert!(package_urls(&sandbox)[0].starts_with("pkg:generic/tool-1.zip?"));
}

#[test]
fn free_text_in_a_descriptor_stays_out_of_the_lock() {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("{MAVEN}/ivy.xml"), ivy("lib", "${a} b"));
    sandbox.mif(CODEGEN, 0);
    assert!(!sandbox.read("lock.nix").contains("coordinates"));

    let sandbox = lock("lib-1.xml", &[]);
    let text = sandbox.read("lock.nix");
    sandbox.write("lock.nix", text.replace(":lib:1", ":lib"));
    sandbox.refuses("list", "expected GROUP:ARTIFACT:VERSION");
}

#[test]
fn a_conflict_between_two_first_entries_is_mended() {
    let sandbox = lock("lib-1.xml", &["lib-1.jar"]);
    let text = sandbox.read("lock.nix");
    let ours = text.lines().find(|line| line.contains(":lib:1")).unwrap();
    let theirs = ours.replace("lib", "other");
    let conflict = format!("<<<<<<< a\n{ours}\n=======\n{theirs}\n>>>>>>> b");
    sandbox.write("lock.nix", text.replace(ours, &conflict));
    sandbox.mif(CODEGEN, 0);
    assert_eq!(sandbox.read("lock.nix"), text);
}
