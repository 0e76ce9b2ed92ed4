//! Following a hint has to work.

use crate::Sandbox;

/// A lock that no default would find.
const PLACE: &str = "-p 'my app' --lock 'my lock.nix'";
const LOCK: &str = "my lock.nix";

fn locked() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.project("my app");
    sandbox.shell(&format!("mif run {PLACE} -- sh get.sh"), 0);
    sandbox
}

/// The command in the last hint that `line` gives.
fn hint(sandbox: &Sandbox, line: &str, status: i32) -> String {
    let stderr = sandbox.shell(line, status).stderr;
    let (_, hint) = stderr.rsplit_once("\nhint: ").expect(&stderr);
    hint.split('`').nth(1).expect(&stderr).to_owned()
}

#[test]
fn a_lock_that_can_be_mended_comes_back_as_it_was() {
    for (command, status, old, new) in [
        ("check", 1, "\"get.sh\" =", "\"other\" ="),
        ("check", 1, "let\n", "let x = 1;\n"),
        ("list", 0, "let\n", "let x = 1;\n"),
        ("verify", 2, "let\n", "let x = 1;\n"),
        ("list", 2, "format = 1;", "format = 1; format = 1;"),
        (
            "sbom",
            2,
            "\nin\n",
            "\n<<<<<<< a\nin\n=======\nin\n>>>>>>> b\n",
        ),
    ] {
        let sandbox = locked();
        let sound = sandbox.read(LOCK);
        sandbox.write(LOCK, sound.replacen(old, new, 1));
        sandbox.shell(
            &hint(&sandbox, &format!("mif {command} {PLACE}"), status),
            0,
        );
        assert_eq!(sandbox.read(LOCK), sound, "{command} {new}");
    }
}

#[test]
fn a_missing_or_damaged_lock_is_written_anew() {
    let sandbox = locked();
    let check = format!("mif check {PLACE}");
    // This project has no build but its command, which went with the lock.
    let follow = || {
        sandbox.shell(&(hint(&sandbox, &check, 2) + " -- sh get.sh"), 0);
        sandbox.shell(&check, 0);
    };
    sandbox.write(LOCK, "{ fetchurl }: let");
    for command in ["check", "run"] {
        let stderr = sandbox.shell(&format!("mif {command} {PLACE}"), 2).stderr;
        assert!(stderr.contains("flags that it recorded"), "{stderr}");
    }
    follow();
    std::fs::remove_file(sandbox.path(LOCK)).unwrap();
    follow();
}

#[test]
fn a_full_check_names_the_flag_that_changed_bytes_need() {
    let sandbox = locked();
    let check = format!("export BYTES=other; mif check --full {PLACE}");
    sandbox.shell(
        &format!("export BYTES=other; {}", hint(&sandbox, &check, 1)),
        0,
    );
    sandbox.shell(&check, 0);
    assert!(
        sandbox
            .mif("check --help", 0)
            .stdout
            .contains("recorded tasks and commands")
    );
}

#[test]
fn a_missing_operand_gets_no_advice_to_run() {
    let sandbox = Sandbox::new();
    for command in ["import absent.nix", "diff absent.nix absent.nix"] {
        assert_eq!(
            sandbox.mif(command, 2).stderr,
            "error: there is no lock at absent.nix\n"
        );
    }
}

#[test]
fn an_older_form_is_converted_by_a_command_that_a_shell_reads() {
    let sandbox = Sandbox::new();
    let entry = format!(
        "urls = [ \"https://repo.example/a.jar\" ]; installPath = \"https/repo.example\"; hash = \"sha256-{}=\";",
        "A".repeat(43)
    );
    sandbox.write(
        LOCK,
        format!("{{ fetchurl }}: {{ a = fetchMaven {{ {entry} }}; }}"),
    );
    assert_eq!(
        hint(&sandbox, "mif sbom --lock 'my lock.nix'", 2),
        "mif import 'my lock.nix' -o 'my lock.nix'"
    );
}
