//! Builds a package with Nix, and observes its program.

use std::ffi::OsStr;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use super::execution::{self, LOCALE};
use super::observer::{OPTION_VARIABLES, Observer, SENTINEL};
use super::start::{Places, Start};
use crate::util::message::{Explain, Hint};
use crate::util::scratch::Scratch;
use crate::util::{files, java_options, text, ui};

/// It tells a mif that another has started inside the store which package that one has built.
const ENTERED: &str = "MIF_ENTERED_FOR";
const FEATURES: [&str; 2] = ["--extra-experimental-features", "nix-command flakes"];
/// All that the observed program inherits, so that no variable of the caller's passes for the package's.
const PASSED_ON: [&str; 3] = ["LOCALE_ARCHIVE", "LOCPATH", "PATH"];

/// A package's program, and the empty folders that it is started in.
pub struct Package {
    pub program: PathBuf,
    pub start: Start,
    _scratch: Scratch,
}

/// The result of building this flake output in `project`.
pub fn build(project: &Path, output: &str) -> Result<PathBuf> {
    if let Some(path) = files::path_from_env(ENTERED) {
        return Ok(path);
    }
    let shown = ui::shell_words(&["nix", "build", output]);
    ui::info(format!("Running {shown}"));
    let mut command = nix("build")?;
    command.args(["--no-link", "--no-write-lock-file", "--json", output]);
    let result = command
        .current_dir(project)
        .stderr(Stdio::inherit())
        .output();
    let result = result.context("cannot start nix")?;
    ensure!(
        result.status.success(),
        format!("`{shown}` has failed").hint(format!("`{shown} -L` shows its whole log"))
    );
    let built: Value = serde_json::from_slice(&result.stdout).unwrap_or_default();
    let path = built[0]["outputs"]["out"].as_str();
    Ok(path.context("Nix has not said what it has built")?.into())
}

fn nix(subcommand: &str) -> Result<Command> {
    let program = files::which("nix").explain(|| {
        "comparing needs Nix, and `nix` is not on PATH".hint("install Nix, or add it to PATH")
    })?;
    let mut command = Command::new(program);
    command.arg(subcommand).args(FEATURES);
    Ok(command)
}

/// Only Nix can start a program of a store that does not lie at its own address. There this process
/// becomes `nix shell`, which starts the same mif again.
pub fn enter_store(built: &Path) -> Result<PathBuf> {
    let through_link = built.ancestors().find_map(|link| {
        let target = link.read_link().ok()?;
        Some(target.join(built.strip_prefix(link).ok()?))
    });
    let path = through_link.filter(|_| !built.exists());
    let path = path.unwrap_or_else(|| built.to_owned());
    if path.exists() {
        return Ok(std::path::absolute(path)?);
    }
    let store = PathBuf::from(files::nix_store());
    let package = path.ancestors().find(|it| it.parent() == Some(&store));
    let Some(package) = package.filter(|_| std::env::var_os(ENTERED).is_none()) else {
        let text = format!("there is no package at {}", built.display());
        bail!(text.hint("name what `nix build` or `nix-build` has left, such as `result`"));
    };
    let mut command = nix("shell")?;
    command.arg(package).arg("--command");
    // Nix puts the package first on PATH, where its program could pass for the build tool.
    if let (Some(env), Some(path)) = (files::which("env"), std::env::var_os("PATH")) {
        command
            .arg(env)
            .arg(OsString::from_iter(["PATH=".into(), path]));
    }
    command.arg(std::env::current_exe().context("cannot find mif's own program")?);
    let error = command
        .args(std::env::args_os().skip(1))
        .env(ENTERED, &path)
        .exec();
    Err(error).context("cannot start nix")
}

impl Package {
    /// `built` is a package, or one of its programs.
    pub fn observe(built: &Path, observer: &Observer) -> Result<Self> {
        let mut said = String::new();
        for program in programs(built)? {
            let scratch = Scratch::new()?;
            let folder = |name| scratch.path().join(name);
            let places = Places {
                scratch: scratch.path().to_owned(),
                project: folder("caller"),
                home: folder("home"),
                temporary: folder("tmp"),
                search_path: std::env::var("PATH").unwrap_or_default(),
            };
            if let Some(start) = observe(&program, observer, &places)? {
                let _scratch = scratch;
                return Ok(Self {
                    program,
                    start,
                    _scratch,
                });
            }
            said += &text::read(&places.scratch.join("log"))?;
        }
        let said = ui::list(text::filled_lines(&said).map(ui::one_line));
        bail!("no program of {} starts a JVM:{said}", built.display())
    }

    /// A JDK 8 runs programs on the JRE inside it.
    pub fn jdk(&self) -> &Path {
        let home = &self.start.jdk;
        let mut folders = home.ancestors().take(2);
        folders
            .find(|it| it.join("bin/javac").exists())
            .unwrap_or(home)
    }
}

/// The package's main program, and then those for its other main classes, which have that name and more.
fn programs(built: &Path) -> Result<Vec<PathBuf>> {
    if built.is_file() {
        return Ok(vec![built.to_owned()]);
    }
    let names = files::entries(&built.join("bin")).map(|entry| entry.file_name());
    let mut names = Vec::from_iter(names.map(|name| name.to_string_lossy().into_owned()));
    names.sort();
    let Some((main, others)) = names.split_first() else {
        let text = format!(
            "{} has no program, so there is no `run` to compare",
            built.display()
        );
        bail!(text.hint("name a package whose module has a main class"));
    };
    let path = |name: &String| built.join("bin").join(name);
    ensure!(
        others
            .iter()
            .all(|name| name.starts_with(&format!("{main}-"))),
        format!("the package has several programs:{}", ui::list(&names)).hint(format!(
            "name the module's, as in `--built {}`",
            path(main).display()
        ))
    );
    Ok(names.iter().map(path).collect())
}

fn observe(program: &Path, observer: &Observer, places: &Places) -> Result<Option<Start>> {
    let observation = observer.at(&places.scratch)?;
    // A wrapper that sets the variable would drop the observer, and the program would run.
    let wrapper = text::decode(&std::fs::read(program)?);
    let free = OPTION_VARIABLES
        .iter()
        .find(|name| !wrapper.contains(*name));
    let free = free.explain(|| {
        let names = OPTION_VARIABLES.join(" and ");
        format!(
            "{} names both {names}, so it could run unobserved",
            program.display()
        )
        .hint("give the program one of them as JVM options instead")
    })?;
    [&places.project, &places.home]
        .into_iter()
        .try_for_each(|it| files::create_dir(it))?;

    let mut command = Command::new(program);
    command
        .arg(SENTINEL)
        .current_dir(&places.project)
        .env_clear();
    command.envs(std::env::vars_os().filter(|(name, _)| PASSED_ON.iter().any(|it| name == it)));
    command.env("HOME", &places.home).envs([LOCALE]);
    command.env(
        free,
        java_options::join(std::slice::from_ref(&observation.option)),
    );
    let log = std::fs::File::create(places.scratch.join("log"))?;
    command.stdout(log.try_clone()?).stderr(log);
    execution::wait_for(&mut command, &places.scratch)?;

    let Some(mut start) = observation.start(places)? else {
        return Ok(None);
    };
    let is_given = |(name, value): &(String, String)| {
        let mut given = command.get_envs();
        given.any(|it| it == (OsStr::new(name), Some(OsStr::new(value))))
    };
    (start.inherited, start.variables) = start.variables.into_iter().partition(is_given);
    Ok(Some(start))
}
