//! What a lock says of its bundles, and how that merges.

use std::process::Command;

use fastrand::Rng;
use mif::lock::read::{Form, parse};
use mif::lock::write::to_text;

use crate::{FORMAT_1, Sandbox, pom};

/// The lock of a project with a library for each build file, at the version that the file holds.
fn lock_of(sandbox: &Sandbox, versions: &[u32]) -> String {
    let mut script = String::new();
    for (number, version) in versions.iter().enumerate() {
        sandbox.write(&format!("m{number:02}/package.mill"), version.to_string());
        let (name, text) = (
            format!("lib{number:02}"),
            pom("org", &format!("lib{number:02}")),
        );
        let folder = format!("cache/https/repo.example/org/{name}/{version}");
        sandbox.write(&format!("home/{folder}/{name}-{version}.pom"), text);
        script += &format!("{folder}/{name}-{version}.pom\n");
    }
    sandbox.write("home/wanted", script);
    let copy = format!(
        "cd {}; while read f; do to=$COURSIER_CACHE/${{f#cache/}}; mkdir -p ${{to%/*}}; cat $f > $to; done < wanted",
        sandbox.path("home").display()
    );
    sandbox.write("get.sh", copy);
    sandbox.mif("run -- sh get.sh", 0);
    sandbox.read("lock.nix")
}

fn bundle_lines(lock: &str) -> Vec<&str> {
    lock.lines()
        .filter(|line| line.contains("seal = "))
        .collect()
}

#[test]
fn branches_that_touch_other_bundles_merge_into_the_lock_of_both() {
    let sandbox = Sandbox::new();
    sandbox.project(".");
    let base = lock_of(&sandbox, &[1; 12]);
    let with = |changed: &[usize]| {
        let versions: Vec<u32> = (0..12)
            .map(|it| 1 + u32::from(changed.contains(&it)))
            .collect();
        lock_of(&sandbox, &versions)
    };
    let touched = |lock: &str| {
        let new = bundle_lines(lock);
        let gone = Vec::from_iter(
            bundle_lines(&base)
                .into_iter()
                .filter(|line| !new.contains(line)),
        );
        assert_eq!(gone.len(), 1);
        gone[0].to_owned()
    };
    let (mut rng, mut merges) = (Rng::with_seed(16), 0);
    for _ in 0..5 {
        // Neighbours are the hard case, among the build files and among the libraries.
        let first = rng.usize(..11);
        let (ours, theirs) = (with(&[first]), with(&[first + 1]));
        if touched(&ours) == touched(&theirs) {
            continue;
        }
        for (name, text) in [("ours", &ours), ("base", &base), ("theirs", &theirs)] {
            sandbox.write(&format!("home/{name}"), text);
        }
        let merged = Command::new("git")
            .args(["merge-file", "-p", "ours", "base", "theirs"])
            .current_dir(sandbox.path("home"))
            .output()
            .unwrap();
        assert_eq!(
            String::from_utf8(merged.stdout).unwrap(),
            with(&[first, first + 1])
        );
        merges += 1;
    }
    assert!(merges >= 3);
}

#[test]
fn the_file_lines_are_the_same_with_any_bundles() {
    let sandbox = Sandbox::new();
    sandbox.project(".");
    let files = |lock: &str| lock.split_once("// repository {").unwrap().1.to_owned();
    let default = lock_of(&sandbox, &[1; 3]);
    for (flag, mark) in [
        ("--no-bundle", "bundles = false;"),
        ("--bundle", "bundle = {"),
        ("--auto-bundle", "seal = "),
    ] {
        sandbox.mif(&format!("run {flag}"), 0);
        // The choice is recorded.
        sandbox.mif("run --force", 0);
        let lock = sandbox.read("lock.nix");
        assert!(
            lock.contains(mark) && (lock == default) == (flag == "--auto-bundle"),
            "{lock}"
        );
        assert_eq!(files(&lock), files(&default));
    }
}

#[test]
fn a_lock_is_stale_for_a_bundle_that_does_not_fit_and_not_for_having_none() {
    let sandbox = Sandbox::new();
    sandbox.project(".");
    let lock = lock_of(&sandbox, &[1; 3]);
    sandbox.write("lock.nix", lock.replacen("seal = \"", "seal = \"0", 1));
    assert_eq!(
        sandbox.mif("check", 1).stdout,
        "a bundle does not fit its files\n"
    );
    sandbox.mif("run", 0);
    assert_eq!(sandbox.read("lock.nix"), lock);

    // The released code, around this lock's data.
    let code = FORMAT_1.split_once("\nin\n").unwrap().0;
    let released = format!("{code}\nin\n{}", lock.split_once("\nin\n").unwrap().1);
    sandbox.write("lock.nix", &released);
    for command in ["check", "check --full", "run"] {
        sandbox.mif(command, 0);
    }
    assert_eq!(sandbox.read("lock.nix"), released);
    let said = sandbox.mif("run --force", 0).stderr;
    assert!(said.contains("Added grouping default bundles\n"), "{said}");
    assert_eq!(sandbox.read("lock.nix"), lock);
}

#[test]
fn code_among_the_bundles_is_not_taken_for_data() {
    let sandbox = Sandbox::new();
    sandbox.project(".");
    let lock = lock_of(&sandbox, &[1]);
    sandbox.write("lock.nix", lock.replace("bundles = {", "bundles = rec {"));
    assert!(sandbox.mif("check", 1).stdout.contains("did not write"));
    sandbox.write(
        "lock.nix",
        lock.replace("parts = [", "parts = import ./other.nix ++ ["),
    );
    sandbox.refuses("check", "expected a list");
}

#[test]
fn a_released_lock_with_bundles_is_read_whole() {
    let text = include_str!("fixtures/format-1-bundles.nix");
    let Form::Current(lock) = parse(text).unwrap() else {
        panic!("it was read as an older form")
    };
    let sizes = lock
        .fitting_bundles()
        .into_iter()
        .map(|bundle| bundle.unwrap().files.len());
    assert_eq!(Vec::from_iter(sizes), [2, 2]);
    assert_eq!(to_text(&lock), text);
}

#[test]
fn diff_shows_each_edit_of_the_bundles_and_not_what_follows_from_the_files() {
    let sandbox = Sandbox::new();
    sandbox.project(".");
    let lock = lock_of(&sandbox, &[1; 12]);
    sandbox.write("home/old.nix", &lock);
    let diff = || sandbox.mif("diff home/old.nix lock.nix", 1).stdout;
    let line = bundle_lines(&lock)[0];
    let hash = line.split('"').nth(1).unwrap();
    let files = mif::util::ui::count(line.split('"').nth(5).unwrap().split(' ').count(), "file");
    let removed = format!("Removed grouping {files} in {hash}\n");

    sandbox.write("lock.nix", lock.replacen("seal = \"", "seal = \"0", 1));
    assert_eq!(diff(), format!("Added unfit bundle {hash}\n{removed}"));
    // Version 0.5.0 has left the files of private repositories out in this way.
    sandbox.write("lock.nix", lock.replace(line, ""));
    assert_eq!(diff(), removed);
    sandbox.mif("check --full", 0);

    sandbox.write("lock.nix", &lock);
    lock_of(&sandbox, &[[2].as_slice(), &[1; 15]].concat());
    assert!(diff().lines().all(|line| line.contains(" org:lib")));
}
