//! Whole outputs, as a user reads them. `INSTA_UPDATE=always cargo test` accepts a change.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use regex_lite::Regex;

use super::{MIF, Sandbox};

/// Leaves one file in the cache.
const DOWNLOAD: &str = r#"mkdir -p "$COURSIER_CACHE/https/repo.example"; echo '<project/>' > "$COURSIER_CACHE/https/repo.example/x.pom""#;

/// A shell in a project, with mif and little else on its PATH.
struct Shell(Sandbox);

impl Shell {
    fn new(files: &[(&str, &str)]) -> Self {
        let sandbox = Sandbox::new();
        for folder in ["bin", "tmp", "project"] {
            fs::create_dir(sandbox.path(folder)).unwrap();
        }
        symlink(MIF, sandbox.path("bin/mif")).unwrap();
        for name in ["sh", "mkdir", "cat", "rm"] {
            let program = mif::util::files::which(name).unwrap();
            symlink(program, sandbox.path("bin").join(name)).unwrap();
        }
        for (name, text) in files {
            sandbox.write(&format!("project/{name}"), text);
        }
        Self(sandbox)
    }

    fn with_program(self, name: &str, text: &str) -> Self {
        let name = format!("bin/{name}");
        self.0.write(&name, format!("#!/bin/sh\n{text}\n"));
        fs::set_permissions(self.0.path(&name), fs::Permissions::from_mode(0o755)).unwrap();
        self
    }

    /// Each command, with what it printed and its status.
    fn transcript(&self, commands: &[&str]) -> String {
        let run = |command: &&str| {
            let output = Command::new("/bin/sh")
                .args(["-c", &format!("exec 2>&1; {command}")])
                .current_dir(self.0.path("project"))
                .env_clear()
                .env("HOME", self.0.path("home"))
                .env("PATH", self.0.path("bin"))
                .env("TMPDIR", self.0.path("tmp"))
                .output()
                .unwrap();
            let text = String::from_utf8(output.stdout).unwrap();
            format!("$ {command}\n{text}[{}]\n\n", output.status.code().unwrap())
        };
        let text: String = commands.iter().map(run).collect();
        let root = self.0.path("bin").canonicalize().unwrap();
        let text = text.replace(root.parent().unwrap().to_str().unwrap(), "[ROOT]");
        let random = Regex::new(r"/tmp/mif-\w+").unwrap();
        random.replace_all(&text, "/tmp/mif-[RANDOM]").into_owned()
    }
}

#[test]
fn help() {
    let names = "run fetch codegen verify check diff list why sbom prefetch import init add remove show compare cache normalize completions man";
    let commands: Vec<String> = [""]
        .into_iter()
        .chain(names.split(' '))
        .map(|name| format!("mif {name} --help"))
        .collect();
    let commands: Vec<&str> = commands.iter().map(String::as_str).collect();
    insta::assert_snapshot!(Shell::new(&[]).transcript(&commands));
}

#[test]
fn mill() {
    let files = [
        ("build.mill", ""),
        ("build.sbt", ""),
        ("app/src/A.scala", "@main def a"),
    ];
    let missing = Shell::new(&files).transcript(&[
        "mif run --dry-run -t 'x[1]' --task 'a.run --help'",
        "mif run",
        "echo 1/2 > .mill-version; mif run",
        "echo 1.1.0 > .mill-version; mif run",
        "mif run --mill nosuch",
        "mif run --tool scala-cli",
        "mif run --tool sbt --dry-run",
        "mif init --mif-flake github:example/mif; cat flake.nix",
    ]);
    let report = "echo '1 targets failed'; echo 'app.a Failed to load dependencies'; echo '  not found: https://repo.example/a.jar'";
    let failing = Shell::new(&files[..1])
        .with_program("mill", &format!("{{ {report}; }} >&2; exit 1"))
        .with_program("quiet", "echo the cause; exit 3")
        .with_program("idle", "")
        .transcript(&[
            "mif run",
            "mif run --mill quiet",
            "mif run --mill idle",
            "mif init --mif-flake github:example/mif; cat flake.nix",
        ]);
    insta::assert_snapshot!(missing + &failing);
}

#[test]
fn sbt() {
    let files = [
        ("build.sbt", ""),
        ("project/build.properties", "sbt.version=1.9.0"),
    ];
    let missing = Shell::new(&files[..1]).transcript(&["mif run"]);
    let installed = Shell::new(&files)
        .with_program("sbt", DOWNLOAD)
        .transcript(&[
            "mif run --dry-run -t core --task assembly",
            "mif run --dry-run --task '; set a := 1; b' --task=-Dc=d --task 'testOnly e'",
            "mif run --no-store -j -",
            "mif run",
            "echo sbt.version=1.9.1 > project/build.properties; echo > project/A.scala; mif check",
            "mif init --mif-flake github:example/mif; cat flake.nix",
        ]);
    insta::assert_snapshot!(missing + &installed);
}

#[test]
fn scala_cli() {
    let files = [
        ("a.scala", "//> using dep a::b:1"),
        ("guide.md", "//> using dep a::c:1"),
    ];
    let missing = Shell::new(&files).transcript(&["mif run"]);
    let installed = Shell::new(&files)
        .with_program("scala-cli", &format!("{DOWNLOAD}; echo 1.5.0"))
        .transcript(&[
            "mif run --dry-run --task test --task 'run --server=true -j 17 -- x --jvm'",
            "echo > A.java; mif run --dry-run; rm A.java",
            "mif run --no-store",
            "echo 'val a = 1' >> b.scala; mif check",
            "echo '//> using scala 3' >> b.scala; mif check",
            "mif init --mif-flake github:example/mif; cat flake.nix",
        ]);
    insta::assert_snapshot!(missing + &installed);
}

#[test]
fn scala_cli_environment() {
    let report = r#"[ "$1" = version ] || echo "$COURSIER_MODE | $JAVA_OPTS | ${JDK_JAVA_OPTIONS%=*}"; echo 1.5.0"#;
    let transcript = Shell::new(&[("a.scala", "//> using scala 3")])
        .with_program("scala-cli", &format!("{DOWNLOAD}; {report}"))
        .transcript(&[
            "JAVA_OPTS=-Xmx1g JAVA_TOOL_OPTIONS='-Da=b -Dmy.password=hunter22' mif run --no-store",
            "mif verify > log 2>&1; while read -r a b; do case $a in offline*) echo $a; esac; done < log",
        ]);
    insta::assert_snapshot!(transcript);
}

#[test]
fn recorded_commands() {
    let transcript = Shell::new(&[("get.sh", DOWNLOAD)]).transcript(&[
        "mif run",
        "mif check",
        "mif run -- nosuch",
        "mif run -- sh -c true",
        "mif run -- sh get.sh https://bob:hunter22@repo.example",
        "mif run --no-store --watch '*.txt' --platform x86_64-linux -- sh get.sh",
        "mif run --dry-run --platform '' --keep-going --bundle",
        "mif list",
        "mif fetch",
        "mif fetch -c ../deps && mif codegen -c ../deps -o ../again.nix --bundle && mif diff lock.nix ../again.nix",
        "mif codegen -c ../bin",
        "mif prefetch",
        "mif run -o get.sh",
        "mif run -o ../bin",
        "echo '{ fetchurl }: { mif = { format = 99; }; }' > lock.nix; mif run --force",
        "echo '{ fetchurl }: {' > lock.nix; mif list",
        "LOG_LEVEL=loud mif cache dir",
    ]);
    insta::assert_snapshot!(transcript);
}
