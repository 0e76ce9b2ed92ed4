//! Tests that need no network, Java or Nix. Those that do are in `tests/e2e`.

mod architecture;
mod bundles;
mod codegen;
mod hints;
mod normalize;
mod properties;
mod reading;
mod review;
mod settings;
mod snapshots;
mod streams;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

/// A lock in format 1 with every feature. Each later mif must read it whole.
const FORMAT_1: &str = include_str!("fixtures/format-1.nix");

const MIF: &str = env!("CARGO_BIN_EXE_mif");

struct Sandbox(tempfile::TempDir);

struct Output {
    stdout: String,
    stderr: String,
}

impl Sandbox {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs mif with no build tool on PATH, and expects `status`.
    fn mif(&self, arguments: &str, status: i32) -> Output {
        self.run(Command::new(MIF).args(arguments.split(' ')), status)
    }

    /// Runs a line as a user would type it.
    fn shell(&self, line: &str, status: i32) -> Output {
        let script = format!("mif() {{ '{MIF}' \"$@\"; }}; {line}");
        self.run(Command::new("/bin/sh").args(["-c", &script]), status)
    }

    /// A project in `folder`, whose build is `sh get.sh` and "downloads" `a.txt`.
    fn project(&self, folder: &str) {
        fs::create_dir_all(self.path("home/bin")).unwrap();
        for name in ["sh", "mkdir", "mkfifo", "cat", "rm"] {
            let program = mif::util::files::which(name).unwrap();
            std::os::unix::fs::symlink(program, self.path("home/bin").join(name)).unwrap();
        }
        self.write(&format!("{folder}/build.mill"), "");
        self.write(
            &format!("{folder}/get.sh"),
            "d=$COURSIER_CACHE/https/repo.example; mkdir -p $d; echo \"${BYTES:-a}\" > $d/a.txt",
        );
    }

    fn run(&self, command: &mut Command, status: i32) -> Output {
        let output = command
            .current_dir(self.0.path())
            .env_clear()
            .env("PATH", self.path("home/bin"))
            .env("HOME", self.path("home"))
            .output()
            .unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{stdout}{stderr}");
        Output { stdout, stderr }
    }

    /// Expects an error that says `text`.
    fn refuses(&self, arguments: &str, text: &str) {
        let stderr = self.mif(arguments, 2).stderr;
        assert!(stderr.contains(text), "`{text}` is not in: {stderr}");
    }
}

fn pom(group: &str, artifact: &str) -> String {
    format!("<project><groupId>{group}</groupId><artifactId>{artifact}</artifactId></project>")
}

#[test]
fn version_completions_and_man_pages() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.mif("version", 0).stdout,
        format!("mif {}\n", env!("CARGO_PKG_VERSION"))
    );
    assert!(
        sandbox
            .mif("completions bash", 0)
            .stdout
            .contains("--codegen-path")
    );
    sandbox.mif("man pages", 0);
    assert!(sandbox.read("pages/mif-run.1").contains("accept\\-changed"));
}

#[test]
fn the_tool_is_recognised_from_the_files() {
    let directive = "//> using dep org::a:1\n";
    let scala_cli = "Would run scala-cli --power export --json --server=false --jvm=system \
                     --js-cli-on-jvm --actions=false .";
    for (files, expected) in [
        (
            &["build.sbt"][..],
            "Would run sbt 'Test/compile; mifComplete'\n".to_owned(),
        ),
        (
            &["build.sbt", "build.mill"],
            "Would run mill resolve".to_owned(),
        ),
        (&["src/A.scala", "README.md"], format!("{scala_cli}\n")),
        (
            &["script.sc", "notes/guide.md"],
            format!("{scala_cli} notes/guide.md\n"),
        ),
    ] {
        let sandbox = Sandbox::new();
        files.iter().for_each(|name| sandbox.write(name, directive));
        let stderr = sandbox.mif("run --dry-run", 0).stderr;
        assert!(stderr.starts_with(&expected), "{stderr}");
    }
}

#[test]
fn the_default_package_is_not_removed_under_another_spelling() {
    let sandbox = Sandbox::new();
    let choices = "name = \"a\"\ndefault = \"docs\"\n[packages.docs]\ntask = \"docJar\"\n";
    sandbox.write("mif.toml", choices);
    for name in ["docs", "docs/", "./docs"] {
        sandbox.refuses(&format!("remove package {name}"), "is the default package");
        assert_eq!(sandbox.read("mif.toml"), choices);
    }
}
