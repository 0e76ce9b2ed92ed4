use std::collections::BTreeMap;
use std::path::Path;

use super::{Job, open_project};
use crate::project::Project;
use crate::recipe::Recipe;
use crate::util::files;
use crate::util::hash::Hash;

fn project(content: &[(&str, &str)]) -> (tempfile::TempDir, Project) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in content {
        files::write(&folder.path().join(name), text).unwrap();
    }
    let project = open_project(folder.path()).unwrap();
    (folder, project)
}

fn inputs(content: &[(&str, &str)], words: &[&str], watch: &[String]) -> BTreeMap<String, Hash> {
    let command: Vec<String> = words.iter().map(ToString::to_string).collect();
    let recipe = Recipe {
        watch: watch.to_vec(),
        commands: Vec::from_iter((!command.is_empty()).then_some(command)),
        ..Recipe::default()
    };
    let (_folder, project) = project(content);
    let job = Job::new(&project, &recipe).unwrap();
    job.fingerprints(Path::new("absent")).unwrap()
}

#[test]
fn a_mentioned_file_counts_in_any_quoting() {
    let counts = |name, word| inputs(&[(name, "")], &["sh", word], &[]).contains_key(name);
    for word in [
        "echo $(cat deps.txt)",
        "echo `cat deps.txt`",
        "cat \"deps.txt\";true",
        "cat<deps.txt|wc",
        "cat de'ps'.txt",
        "true\ncat\t./deps.txt\n",
        "cs fetch @deps.txt",
        "cat ${LIST:-deps.txt}",
        r#"sh -c "cat \"deps.txt\"""#,
    ] {
        assert!(counts("deps.txt", word), "{word}");
    }
    for word in ["it's a.sh", r"sh it\'s\ a.sh", "sh \"it's a.sh\""] {
        assert!(counts("tools/it's a.sh", word), "{word}");
    }
    for word in ["cat my-deps.txt", "cat deps.txt.gz", "cat deps"] {
        assert!(!counts("deps.txt", word), "{word}");
    }
}

#[test]
fn build_files_and_what_they_name_count_and_strays_do_not() {
    let content = [
        ("build.mill", "read(\"conf/versions\")"),
        ("conf/versions", ""),
        ("conf/other", ""),
        ("data/a.json", ""),
        ("data/deep/b.json", ""),
        ("._build.mill", ""),
        (".#build.mill", ""),
        (".mill-version~", ""),
        ("mill-build/src/A.scala.orig", ""),
        ("mill-build/src/#A.scala#", ""),
    ];
    let found = inputs(&content, &[], &["data/*.json".to_owned()]);
    assert_eq!(
        Vec::from_iter(found.keys()),
        ["build.mill", "conf/versions", "data/a.json"]
    );
}

#[test]
fn what_is_there_for_nix_never_counts() {
    let names = [
        "flake.nix",
        "flake.lock",
        "mif.json",
        "nix/mif/a.sbt",
        "sub/nix/mif/LICENSE",
    ];
    let mut content = Vec::from(names.map(|name| (name, "")));
    content.extend([
        ("build.sbt", "\"flake.nix\" \"LICENSE\""),
        ("nix/own.nix", ""),
    ]);
    let found = inputs(&content, &["cat", "flake.lock"], &["**".to_owned()]);
    assert_eq!(Vec::from_iter(found.keys()), ["build.sbt", "nix/own.nix"]);
}

#[test]
fn what_sbt_reads_counts_and_what_only_looks_like_it_does_not() {
    let read = [
        (
            ".jvmopts",
            "# -Dsbt.boot.properties=old\n-Dsbt.repository.config=./conf/repos",
        ),
        (".sbtrc", "set a := 1"),
        (
            "build.sbt",
            "val a = RootProject(\n  file(\"modules\") / \"dep\"\n)",
        ),
        ("conf/repos", ""),
        (
            "modules/dep/build.sbt",
            "ProjectRef(uri(\"file:../deeper/\"), \"x\")",
        ),
        ("modules/dep/project/Deps.scala", "\"versions.txt\""),
        ("other/deeper/project/project/Meta.scala", ""),
        ("project/Versions.java", ""),
        ("project/lib/plugin.jar", ""),
        ("versions.txt", ""),
    ];
    let unread = [
        "old",
        "lib/library.jar",
        "examples/one/project/Deps.scala",
        "modules/dep/.jvmopts",
        "modules/dep/project/build.properties",
        "src/main/scala/dep/project/Model.scala",
    ];
    let content = [&read[..], &unread.map(|name| (name, ""))].concat();
    assert_eq!(
        Vec::from_iter(inputs(&content, &[], &[]).keys()),
        read.map(|it| it.0)
    );

    let subproject = [
        ("build.sbt", "project in file(\"a\")"),
        ("a/project/A.scala", ""),
        (".sbtrc", "alias a = b"),
    ];
    assert_eq!(inputs(&subproject, &[], &[]).len(), 1);
}

#[test]
fn only_the_header_of_a_script_counts() {
    let of = |text| inputs(&[("build.mill", ""), ("A.scala", text)], &[], &[]);
    assert_eq!(of("//| a\none"), of("\u{feff}//| a\r\ntwo"));
    assert_ne!(of("//| a\none"), of("//| b\none"));
    assert!(!of("one").contains_key("A.scala"));
}

#[test]
fn each_change_is_one_line_and_a_recorded_stray_is_none() {
    let map = |pairs: &[(&str, &str)]| {
        BTreeMap::from_iter(
            pairs
                .iter()
                .map(|(name, text)| (name.to_string(), Hash::of(text))),
        )
    };
    let old = map(&[
        ("._a", ""),
        ("named", "1"),
        ("nix/mif/scripts/package.sbt", ""),
        ("b", "1"),
        ("c\nd", ""),
        ("same", ""),
    ]);
    let new = map(&[("b", "2"), ("e", ""), ("same", "")]);
    let (_folder, project) = project(&[("named", "1")]);
    assert_eq!(
        project.input_changes(&old, &new, None).unwrap(),
        ["b changed", "c\\nd was removed", "e is new"]
    );
}
