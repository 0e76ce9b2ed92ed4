//! What a lock has recorded is never lost in silence.

use crate::Sandbox;

fn locked(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.project(".");
    sandbox.mif(&format!("run {flags} -- sh get.sh"), 0);
    sandbox
}

#[test]
fn the_summary_names_what_a_run_replaced() {
    let stderr = locked("--watch=get.sh")
        .mif("run --forget -- sh ./get.sh", 0)
        .stderr;
    let summary = "Removed command sh get.sh\nAdded command sh ./get.sh\nRemoved watch get.sh\nNo artifact changed\n";
    assert!(stderr.ends_with(summary), "{stderr}");
}

#[test]
fn codegen_of_any_cache_keeps_the_flags_and_leaves_the_lock_stale() {
    let sandbox = locked("--watch=get.sh");
    let before = sandbox.read("lock.nix");
    sandbox.write("other/https/repo.example/b.txt", "b");
    sandbox.mif("codegen --cache other", 0);
    sandbox.mif("check", 1);
    sandbox.mif("run", 0);
    assert_eq!(sandbox.read("lock.nix"), before);
}

#[test]
fn codegen_follows_what_fetch_was_told_of_the_bundle() {
    let sandbox = locked("--bundle");
    let has_bundle = |fetch: &str, lock: &str| {
        sandbox.mif(&format!("fetch -c deps{fetch}"), 0);
        sandbox.mif(&format!("codegen --cache deps/cache -o {lock}"), 0);
        sandbox.read(lock).contains("bundle = {")
    };
    assert!(has_bundle("", "other.nix"));
    assert!(!has_bundle(" --no-bundle", "lock.nix"));
    assert!(has_bundle("", "other.nix"));
}

#[test]
fn fetch_and_force_say_that_a_damaged_lock_loses_its_flags() {
    let sandbox = locked("--bundle");
    sandbox.write("lock.nix", sandbox.read("lock.nix") + "}");
    for (command, effect) in [("fetch", "are not used"), ("run --force", "are lost")] {
        let stderr = sandbox.mif(&format!("{command} -- sh get.sh"), 0).stderr;
        let warning = format!(
            "warning: lock.nix cannot be read as a lock, so any flags that it recorded {effect}: line "
        );
        assert!(stderr.starts_with(&warning), "{stderr}");
    }
}

#[test]
fn a_field_that_a_merge_has_repeated_keeps_both_values() {
    let sandbox = locked("--watch=get.sh");
    let repeated = sandbox
        .read("lock.nix")
        .replace("watch =", "watch = [ \"build.mill\" ]; watch =");
    sandbox.write("lock.nix", repeated);
    sandbox.mif("run", 0);
    assert!(
        sandbox
            .read("lock.nix")
            .contains("\"build.mill\"\n      \"get.sh\"\n")
    );
}

#[test]
fn a_lock_that_could_not_be_read_back_is_not_written() {
    let sandbox = locked("--bundle");
    let before = sandbox.read("lock.nix");
    for host in 0..1400 {
        sandbox.write(&format!("many/https/h{host}.example/a.txt"), "a");
    }
    sandbox.refuses("codegen --cache many", "could not read the new lock back");
    assert_eq!(sandbox.read("lock.nix"), before);
}
