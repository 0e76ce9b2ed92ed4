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
        ("b", "1"),
        ("c\nd", ""),
        ("same", ""),
    ]);
    let new = map(&[("b", "2"), ("e", ""), ("same", "")]);
    let (_folder, project) = project(&[("named", "1")]);
    assert_eq!(
        project.input_changes(&old, &new).unwrap(),
        ["b changed", "c\\nd was removed", "e is new"]
    );
}
