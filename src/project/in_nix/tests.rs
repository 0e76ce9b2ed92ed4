use std::path::PathBuf;
use std::process::Command;

use super::Uses;
use crate::project::sample::Sample;

fn shell(sample: &Sample, script: &str) {
    let mut command = Command::new("sh");
    let status = command
        .args(["-ec", script])
        .current_dir(sample.path())
        .status();
    assert!(status.unwrap().success(), "{script}");
}

fn sample(script: &str) -> Sample {
    let sample = Sample::new();
    for name in ["app/src/A.java", "app/data/a", "notes"] {
        sample.write(name, "text\n");
    }
    sample.commit();
    shell(&sample, script);
    sample
}

/// Each warning with its hint, and the files that are only mentioned.
fn told(sample: &Sample) -> (Vec<(String, String)>, Vec<PathBuf>) {
    let uses = Uses {
        sources: vec!["app/src".into(), "app/test".into()],
        resources: vec!["app/data".into()],
        ..Uses::default()
    };
    let (warnings, others) = sample.project().differences_in_nix(&uses).unwrap();
    let warnings = warnings
        .iter()
        .map(|it| (it.to_string(), it.next_steps().concat()));
    (warnings.collect(), Vec::from_iter(others))
}

#[test]
fn each_difference_is_named_and_its_step_ends_it() {
    // How it comes about, a word of the warning, the path, and what the hint asks for besides its commands.
    let keep = "echo '* -text -ident !working-tree-encoding' > .gitattributes";
    let cases = [
        (
            "echo 'app/data export-ignore' > .gitattributes",
            "export-ignore",
            "app/data",
            "rm .gitattributes",
        ),
        (
            "echo 'app/ export-ignore' > .git/info/attributes",
            "export-ignore",
            "app",
            "rm .git/info/attributes",
        ),
        (
            "mkdir -p nix/mif; touch nix/mif/a; echo 'nix export-ignore' > .gitattributes",
            "export-ignore",
            "nix",
            "rm .gitattributes",
        ),
        (
            "echo '* export-subst' > .gitattributes; echo '$Format:%H$' > app/data/a",
            "export-subst",
            "app/data/a",
            "rm .gitattributes",
        ),
        (
            "echo 'a eol=crlf' > .gitattributes",
            "converts",
            "app/data/a",
            keep,
        ),
        (
            r"echo '* text=auto' > .gitattributes; printf 'a\r\n' > app/data/a",
            "converts",
            "app/data/a",
            keep,
        ),
        (
            "git config core.autocrlf true; rm app/src/A.java",
            "converts",
            "app/data/a",
            keep,
        ),
        (
            "echo '* ident' > .gitattributes; echo '$Id$' > app/data/a",
            "converts",
            "app/data/a",
            keep,
        ),
        (
            r"echo 'a working-tree-encoding=UTF-16LE' > .gitattributes; printf 'a\0' > app/data/a",
            "converts",
            "app/data/a",
            keep,
        ),
        (
            "echo 'a filter=f' > .gitattributes; git config filter.f.clean 'touch app/data/started'",
            "filter",
            "app/data/a",
            "rm .gitattributes; test ! -e app/data/started",
        ),
        (
            "git config core.fileMode false; chmod +x app/data/a",
            "executable here",
            "app/data/a",
            ":",
        ),
        (
            "git config core.fileMode false; git add --chmod=+x app/data/a",
            "executable in git",
            "app/data/a",
            ":",
        ),
        (
            "ln -s a app/data/l; git add .; git config core.symlinks false; rm app/data/l; git checkout -q .",
            "symlinks in git",
            "app/data/l",
            ":",
        ),
        (
            "ln -s \"$PWD/notes\" app/data/l",
            "dangle",
            "app/data/l",
            "ln -sf ../../notes app/data/l",
        ),
        (
            "ln -s ../../../x app/data/l",
            "dangle",
            "app/data/l",
            "rm app/data/l",
        ),
        (
            "git update-index --assume-unchanged notes app/data/a; echo 2 > app/data/a",
            "assumes",
            "app/data/a",
            ":",
        ),
        (
            "git update-index --skip-worktree notes app/data/a; echo 2 > app/data/a",
            "skips",
            "app/data/a",
            ":",
        ),
        (
            "git config core.ignoreCase true; mv app/data/a app/data/A",
            "another case",
            "app/data/a",
            ":",
        ),
        (
            "echo local > .gitignore; touch local app/data/local",
            "does not take",
            "app/data/local",
            "git add -f app/data/local",
        ),
        (
            "mkdir 'app/data/my inbox' app/test app/src/unused",
            "empty folders",
            "app/data/my inbox",
            ":",
        ),
        (
            "mkdir -p var/spool cache; echo cache > .gitignore",
            "empty folders",
            "var/spool",
            ":",
        ),
    ];
    for (script, word, path, by_hand) in cases {
        let sample = sample(script);
        let (warnings, _) = told(&sample);
        let [(text, hint)] = &warnings[..] else {
            panic!("{script}: {warnings:?}");
        };
        assert!(
            text.contains(word) && text.ends_with(&format!(":\n  {path}")),
            "{script}: {text}"
        );
        shell(&sample, by_hand);
        let commands = hint.split_once(", run ").map_or("", |it| it.1);
        for command in commands.split('`').skip(1).step_by(2) {
            shell(&sample, command);
        }
        assert_eq!(told(&sample).0, [], "{script}");
    }
}

#[test]
fn what_changes_nothing_or_is_not_used_is_no_warning() {
    let sample = sample(
        r"printf 'a\r\n' > app/data/crlf; git add .; printf 'a\n' > 'app/data/two
lines'; echo 1 >> app/src/A.java; chmod +x app/data/a; ln -s ../../notes app/data/l
printf '* text=auto export-subst ident\nnotes export-ignore\n' > .gitattributes",
    );
    assert_eq!(told(&sample), (Vec::new(), vec!["notes".into()]));
}

#[test]
fn a_project_is_judged_before_it_has_a_repository() {
    let sample = sample("rm -rf .git; echo 'a export-ignore' > .gitattributes");
    assert_eq!(told(&sample).0.len(), 1);
    assert!(!sample.path().join(".git").exists());
}
