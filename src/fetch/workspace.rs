//! The scratch folder that a build runs in, and the environment that keeps it there.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use walkdir::WalkDir;

use super::{jit, mill, network, process};
use crate::project::Project;
use crate::remote::repositories::Repositories;
use crate::remote::{Access, proxy};
use crate::util::files::{self, Scratch};
use crate::util::{java_options, secrets, text, ui};

pub const JDK_REMEDY: &str = "hint: set the module's jvmId (jvmVersion from Mill 1.1) to \"system\", and choose the JDK in Nix";

/// Settings that would lead a build to another cache, another `out` or the user's checkout.
const REMOVED: [&str; 17] = [
    "COURSIER_CACHE_SERVER",
    "COURSIER_CREDENTIALS",
    "COURSIER_DATA_DIR",
    "COURSIER_EXTRA_MIRRORS",
    "COURSIER_MIRRORS",
    "COURSIER_REPOSITORIES",
    "COURSIER_TTL",
    "GIT_COMMON_DIR",
    "GIT_DIR",
    "GIT_INDEX_FILE",
    "GIT_WORK_TREE",
    "MILL_JVM_VERSION_PATH",
    "MILL_OUTPUT_DIR",
    "MILL_WORKSPACE_ROOT",
    "SCALA_CLI_CONFIG",
    "SCALA_CLI_HOME",
    "XDG_RUNTIME_DIR",
];

/// Version managers whose shims on PATH would lose their programs along with the home directory.
const TOOLCHAIN_HOMES: [(&str, &str); 3] = [
    ("RUSTUP_HOME", ".rustup"),
    ("ASDF_DATA_DIR", ".asdf"),
    ("MISE_DATA_DIR", ".local/share/mise"),
];

pub enum Network<'a> {
    Online(&'a Access),
    /// Coursier is offline. With `cut`, so is everything else.
    Offline {
        cut: bool,
    },
}

/// One start of a program.
pub struct Step {
    pub label: String,
    pub words: Vec<OsString>,
    pub shows_stdout: bool,
    /// It ends before most of the optimising compiler's work would pay.
    pub short_lived: bool,
    pub needs_java: bool,
}

impl Step {
    pub fn new(name: &str, mut words: Vec<OsString>, arguments: &[String]) -> Self {
        words.extend(arguments.iter().map(OsString::from));
        let label = ui::shell_words(&[&[name.to_owned()], arguments].concat());
        Self {
            label,
            words,
            shows_stdout: true,
            short_lived: false,
            needs_java: false,
        }
    }
}

pub struct Workspace {
    scratch: Scratch,
    source: PathBuf,
    variables: BTreeMap<String, OsString>,
    java_options: Vec<String>,
    cut: bool,
    /// Apart from the rest, so that `--keep-workdir` keeps no password.
    _credentials: Option<Scratch>,
}

impl Workspace {
    /// `skipped` are paths in the project that are not copied.
    pub fn new(
        project: &Project,
        skipped: &[&Path],
        repositories: &Repositories,
        network: &Network,
    ) -> Result<Self> {
        let scratch = Scratch::new()?;
        let source = project.copy_to(
            &scratch.path().join("source"),
            &[skipped, &[scratch.path()]].concat(),
        )?;
        let mut workspace = Self {
            scratch,
            source,
            variables: BTreeMap::new(),
            java_options: Vec::new(),
            cut: matches!(network, Network::Offline { cut: true }),
            _credentials: None,
        };
        workspace.isolate()?;
        if !repositories.0.is_empty() {
            workspace.set("COURSIER_REPOSITORIES", repositories.to_value());
        }
        match network {
            Network::Online(access) => workspace.connect(access)?,
            Network::Offline { .. } => workspace.set("COURSIER_MODE", "offline"),
        }
        workspace.inherit_java_options();
        if project.is_mill()
            && let Some((name, value)) = mill::prepare_copy(project, &workspace.source)?
        {
            workspace.set(name, value);
        }
        Ok(workspace)
    }

    pub fn root(&self) -> &Path {
        self.scratch.path()
    }

    pub fn source(&self) -> &Path {
        &self.source
    }

    /// It lies outside the project's copy, where Mill would refuse to read it.
    pub fn cache(&self) -> PathBuf {
        self.root().join("cache")
    }

    pub fn keep(&mut self) {
        self.scratch.keep();
        ui::info(format!(
            "Keeping the working directory {}",
            self.root().display()
        ));
    }

    pub fn set(&mut self, name: &str, value: impl Into<OsString>) {
        self.variables.insert(name.to_owned(), value.into());
    }

    fn isolate(&mut self) -> Result<()> {
        for (name, folder) in [
            ("HOME", "home"),
            ("XDG_CACHE_HOME", "home/.cache"),
            ("XDG_CONFIG_HOME", "home/.config"),
            ("XDG_DATA_HOME", "home/.local/share"),
            ("XDG_STATE_HOME", "home/.local/state"),
            ("MILL_DOWNLOAD_PATH", "home/.cache/mill/download"),
            ("MILL_FINAL_DOWNLOAD_FOLDER", "home/.cache/mill/download"),
            ("COURSIER_CACHE", "cache"),
            ("COURSIER_ARCHIVE_CACHE", "arc"),
            ("COURSIER_JVM_CACHE", "arc"),
            ("COURSIER_CONFIG_DIR", "config"),
            ("TMPDIR", "tmp"),
        ] {
            let path = self.root().join(folder);
            files::create_dir(&path)?;
            self.set(name, path);
        }
        for (name, folder) in TOOLCHAIN_HOMES
            .into_iter()
            .filter(|(name, _)| std::env::var_os(name).is_none())
        {
            if let Some(path) = std::env::home_dir()
                .map(|home| home.join(folder))
                .filter(|path| path.is_dir())
            {
                self.set(name, path);
            }
        }
        // A JVM takes its home from the account, not from HOME.
        for (property, folder) in [("user.home", "home"), ("java.io.tmpdir", "tmp")] {
            self.java_options.push(format!(
                "-D{property}={}",
                self.root().join(folder).display()
            ));
        }
        // Mill's launcher starts JAVA_HOME's java and then PATH's, which should be one JVM.
        if let Some(bin) = java_home_bin() {
            let path = std::env::var_os("PATH").unwrap_or_default();
            self.set(
                "PATH",
                std::env::join_paths([bin].into_iter().chain(std::env::split_paths(&path)))?,
            );
        }
        Ok(())
    }

    fn connect(&mut self, access: &Access) -> Result<()> {
        // Coursier's default takes a cached POM of a later repository before it asks an earlier one.
        // That would make the result depend on what is cached, and on the order of parallel tasks.
        self.set("COURSIER_MODE", "missing");
        if let Some(value) = self.variables.get_mut("COURSIER_REPOSITORIES") {
            *value = access.tokens.fill(&value.to_string_lossy())?.into();
        }
        self.java_options.extend(proxy::java_options());
        for (name, content) in ["COURSIER_MIRRORS", "COURSIER_EXTRA_MIRRORS"]
            .into_iter()
            .zip(access.mirrors.to_properties())
        {
            let file = self
                .root()
                .join(format!("config/{}.properties", name.to_ascii_lowercase()));
            files::write(&file, content)?;
            self.set(name, file);
        }
        if let Some(content) = access.credentials.to_properties() {
            let folder = Scratch::new()?;
            let file = folder.path().join("credentials.properties");
            files::write(&file, content)?;
            self.set("COURSIER_CREDENTIALS", file);
            self._credentials = Some(folder);
        }
        Ok(())
    }

    /// The user's options come last, so they win. Mill 0.12 does not pass `JAVA_OPTS` on to the JVM
    /// that runs the build, so its properties are repeated where every JVM reads them.
    fn inherit_java_options(&mut self) {
        let java_opts = java_options::from_env("JAVA_OPTS");
        self.java_options
            .extend(java_options::from_env("JAVA_TOOL_OPTIONS"));
        self.java_options.extend(
            java_opts
                .iter()
                .filter(|option| option.starts_with("-D"))
                .cloned(),
        );
        // Launchers put JAVA_OPTS on a command line, which other users can read.
        if java_opts.iter().any(|option| secrets::occur_in(option)) {
            let public: Vec<String> = java_opts
                .into_iter()
                .filter(|option| !secrets::occur_in(option))
                .collect();
            self.set("JAVA_OPTS", java_options::join(&public));
        }
        let replaced = [
            "coursier.credentials",
            "coursier.mirrors",
            "coursier.mirrors.extra",
            "coursier.repositories",
        ];
        self.java_options.retain(|option| {
            !replaced
                .iter()
                .any(|name| option.starts_with(&format!("-D{name}=")))
        });
    }

    pub fn run(&self, step: Step) -> Result<()> {
        ensure!(
            !step.needs_java || java_home_bin().is_some() || files::which("java").is_some(),
            "there is no `java` on PATH or in JAVA_HOME\nhint: install a JDK; Mill 1.1 needs 17 or later"
        );
        let words = if self.cut {
            network::without_network(&step.words)?
        } else {
            step.words
        };
        let mut options = if step.short_lived {
            jit::options(self.root())?
        } else {
            Vec::new()
        };
        options.extend_from_slice(&self.java_options);

        let mut command = Command::new(&words[0]);
        command
            .args(&words[1..])
            .current_dir(&self.source)
            .env("PWD", &self.source);
        for name in REMOVED {
            command.env_remove(name);
        }
        if java_home_bin().is_none() {
            command.env_remove("JAVA_HOME");
        }
        command
            .envs(&self.variables)
            .env("JAVA_TOOL_OPTIONS", java_options::join(&options));
        process::run(command, &step.label, step.shows_stdout, self.root())
    }

    /// Runs a step that answers a question in the last word of its output.
    pub fn last_word(&self, step: Step) -> Result<String> {
        self.run(Step {
            shows_stdout: false,
            short_lived: true,
            ..step
        })?;
        let log = text::read(&self.root().join(process::LOG))?;
        Ok(log
            .split_whitespace()
            .next_back()
            .unwrap_or_default()
            .to_owned())
    }

    /// Warns if Coursier has unpacked a JDK.
    pub fn warn_about_jdks(&self) {
        let archives = self.root().join("arc");
        let javas = WalkDir::new(&archives)
            .into_iter()
            .flatten()
            .filter(|entry| entry.path().ends_with("bin/java"));
        let jdks: Vec<String> = javas
            .filter_map(|java| {
                Some(
                    java.path()
                        .strip_prefix(&archives)
                        .ok()?
                        .parent()?
                        .parent()?
                        .display()
                        .to_string(),
                )
            })
            .collect();
        if !jdks.is_empty() {
            ui::warn(format!(
                "the build downloaded a JDK, which cannot run in Nix:{}\n{JDK_REMEDY}",
                ui::list(jdks)
            ));
        }
    }
}

fn java_home_bin() -> Option<PathBuf> {
    let bin = std::path::absolute(files::path_from_env("JAVA_HOME")?.join("bin")).ok()?;
    files::is_executable(&bin.join("java")).then_some(bin)
}
