//! What a reviewer is shown of a lock is all that it does, and stays text.

use mif::lock::read::{Form, parse};
use mif::lock::write::to_text;

use crate::{FORMAT_1, Sandbox};

fn edited(old: &str, new: &str) -> String {
    assert!(FORMAT_1.contains(old), "{old}");
    FORMAT_1.replacen(old, new, 1)
}

fn comparing(new: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("old.nix", FORMAT_1);
    sandbox.write("new.nix", new);
    sandbox
}

fn foreign_line(text: &str) -> Option<usize> {
    let Form::Current(lock) = parse(text).unwrap() else {
        panic!("it was read as an older form")
    };
    lock.foreign_code.map(|code| code.line)
}

#[test]
fn any_edit_of_the_code_is_found_at_its_binding() {
    for (old, new, line) in [
        ("{ fetchurl }", "{ fetchurl ? builtins.fetchurl }", 3),
        ("let\n", "let builtins = import ./x.nix;\n", 4),
        ("let\n", "let inherit (import ./x.nix) map;\n", 4),
        ("\"${url}/", "\"https://other.example/", 15),
        ("\"${url}/", "\"\\${url}/", 15),
        ("\"${url}/", "\" ${url}/", 15),
        ("(fetchurl source))", "fetchurl source)", 15),
        (
            "builtins.concatStringsSep",
            "builtins.concatStringsSep.x",
            5,
        ),
        ("  join = builtins.concatStringsSep;\n", "", 3),
        ("tag \"latest\"", "tag \"release\"", 41),
        ("in\n{", "in\nrec {", 68),
        ("\"a-1.0.jar\" =", "\"a-1.0\".jar =", 0),
    ] {
        let own_line = FORMAT_1[..FORMAT_1.find(old).unwrap()].lines().count();
        let line = if line == 0 { own_line } else { line };
        assert_eq!(foreign_line(&edited(old, new)), Some(line), "{new}");
    }
    let (start, end) = (
        FORMAT_1.find("  tag =").unwrap(),
        FORMAT_1.find("\nin\n").unwrap(),
    );
    assert!(foreign_line(&edited(&FORMAT_1[start..end], "")).is_some());
}

#[test]
fn what_a_formatter_does_is_no_edit() {
    for (old, new) in [
        ("{ fetchurl }", "{ fetchurl\n, }"),
        ("{ url, cacheDir }", "{\n url, # the root\n cacheDir,\n}"),
        (
            "join = builtins.concatStringsSep",
            "\"join\" = ((builtins . /* a */ concatStringsSep))",
        ),
        ("\"${url}/", "\"${\n (url)\n}/"),
        ("\"_${clean}\"", "''_${clean}''"),
        ("[ \"%2B\" ]", "[\"%2B\"]"),
    ] {
        assert_eq!(foreign_line(&edited(old, new)), None, "{new}");
    }
}

#[test]
fn every_command_notices_foreign_code_and_run_restores_it() {
    let sandbox = Sandbox::new();
    sandbox.project(".");
    sandbox.mif("run -- sh get.sh", 0);
    let own = sandbox.read("lock.nix");
    sandbox.write("old.nix", &own);
    sandbox.write(
        "lock.nix",
        own.replace("\"${url}/", "\"https://other.example/"),
    );
    for (command, status) in [
        ("check", 1),
        ("diff old.nix lock.nix", 1),
        ("list", 0),
        ("sbom", 0),
        ("prefetch", 2),
        ("verify", 2),
        ("import lock.nix -o copy.nix", 0),
        ("fetch", 0),
        ("run", 0),
    ] {
        let output = sandbox.mif(command, status);
        let all = output.stdout + &output.stderr;
        assert!(
            all.contains("has Nix code that mif did not write, at line 16"),
            "{command}: {all}"
        );
    }
    assert_eq!(
        [sandbox.read("lock.nix"), sandbox.read("copy.nix")],
        [own.as_str(); 2]
    );
}

#[test]
fn each_setting_shows_in_each_format() {
    for (old, new, name) in [
        ("\"sh\"", "\"bash\"", "command"),
        ("app.checkFormat", "app.run", "task"),
        ("[ \"__\" ]", "[ \"app\" ]", "target"),
        ("watch = [", "watch = [ \"x\"", "watch"),
        ("watch =", "include = [ \"x\" ]; watch =", "include"),
        (
            "platforms = [",
            "platforms = [ \"aarch64-linux\"",
            "platform",
        ),
        ("repositories = [", "repositories = [ \"x\"", "repository"),
        ("version = \"1.1.0\"", "version = \"1.1.1\"", "tool"),
        ("launcher = \"https/", "launcher = \"http/", "launcher"),
        (
            "cacheDir = \"https/",
            "cacheDir = \"https/x.",
            "cache folder",
        ),
        ("let\n", "let x = 1;\n", "foreign code"),
    ] {
        let sandbox = comparing(edited(old, new));
        let diff = |format| {
            sandbox
                .mif(&format!("diff old.nix new.nix --format {format}"), 1)
                .stdout
        };
        assert!(diff("text").contains(&format!("Added {name} ")), "{name}");
        assert!(
            diff("markdown").contains(&format!("| Added | `{name}` | ")),
            "{name}"
        );
        let json: serde_json::Value = serde_json::from_str(&diff("json")).unwrap();
        assert_eq!(json["settings"][0]["name"], name);
    }
}

#[test]
fn a_new_order_a_moved_file_and_another_bundle_show() {
    let Form::Current(mut lock) = parse(FORMAT_1).unwrap() else {
        panic!("it was read as an older form")
    };
    let sandbox = Sandbox::new();
    lock.header.recipe.tasks = vec!["a".into(), "b".into()];
    sandbox.write("old.nix", to_text(&lock));
    lock.header.recipe.tasks.reverse();
    let mif::lock::bundles::Bundles::Single(bundle) = &mut lock.header.bundles else {
        panic!("the fixture has a bundle")
    };
    bundle.hash = mif::util::hash::Hash::of("abc");
    let path = lock
        .downloads()
        .find(|file| file.path.name() == "a-1.0.jar")
        .unwrap()
        .path
        .clone();
    let entry = lock.files.remove(&path).unwrap();
    let moved = mif::cache::path::CachePath::new(&path.as_str().replace(".jar", "-x.jar"));
    lock.files.insert(moved.unwrap(), entry);
    sandbox.write("new.nix", to_text(&lock));
    let text = sandbox.mif("diff old.nix new.nix", 1).stdout;
    for part in [
        "Changed task order: b, a\n",
        "a-1.0-x.jar from https://",
        "Added bundle sha256-ungWv48",
    ] {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn text_from_a_lock_stays_text() {
    let odd = "x\u{1b}[2J\u{9b}\u{202e}\\nhint: `|<b>";
    let lock = edited("app.checkFormat", odd)
        .replace(
            "inputs = {",
            &format!("inputs = {{ \"{odd}\" = \"sha256-{}=\";", "A".repeat(43)),
        )
        .replace("a/1.0\"", "a/1.0%1B%0Ahint%3A%20\"")
        .replace("\"a-1.0.", "\"a-1.0%1B%0Ahint%3A%20.");
    let sandbox = comparing(lock);
    sandbox.write("build.mill", "");
    sandbox.write("bad.nix", edited("watch =", &format!("\"{odd}\" =")));
    for (command, status) in [
        ("diff old.nix new.nix", 1),
        ("diff old.nix new.nix --format markdown", 1),
        ("diff old.nix new.nix --format json", 1),
        ("list --lock new.nix", 0),
        ("list --lock new.nix --format json", 0),
        ("check --lock new.nix", 1),
        ("diff old.nix bad.nix", 2),
    ] {
        let output = sandbox.mif(command, status);
        let text = if status == 2 {
            output.stderr
        } else {
            output.stdout
        };
        assert!(text.contains("\\nhint"), "{command}: {text}");
        assert!(
            !text.contains(['\u{1b}', '\u{9b}', '\u{202e}']) && !text.contains("\nhint"),
            "{command}: {text}"
        );
    }
    let markdown = sandbox
        .mif("diff old.nix new.nix --format markdown", 1)
        .stdout;
    assert!(
        markdown.contains("&#96;&#124;&#60;b&#62;</code> |\n"),
        "{markdown}"
    );
    let json = sandbox.mif("diff old.nix new.nix --format json", 1).stdout;
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["settings"][0]["to"][0], odd.replace("\\n", "\n"));
}

#[test]
fn a_file_shows_although_another_has_its_address() {
    let block = |folder: &str, digit: &str| {
        let hash = format!("sha256-{}A=", digit.repeat(42));
        format!(
            "// repository {{ url = \"https://two.example\"; cacheDir = \"https/{folder}\"; }} \
             {{ \"\" = {{ a = \"{hash}\"; }}; }}"
        )
    };
    let lock = |digit| {
        FORMAT_1.to_owned() + &block("bob%40two.example", digit) + &block("two.example", "A")
    };
    let sandbox = comparing(lock("B"));
    sandbox.write("old.nix", lock("A"));
    let text = sandbox.mif("diff old.nix new.nix", 1).stdout;
    assert!(
        text.contains("Added cache file https/bob%40two.example/a with sha256-BBB"),
        "{text}"
    );
}
