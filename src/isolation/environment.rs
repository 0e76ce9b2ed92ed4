//! The variables and JVM options that keep a build in its workspace.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Once;

use anyhow::Result;

use super::jdk::Jdk;
use crate::remote::repositories::Repositories;
use crate::remote::{Access, proxy};
use crate::util::files;
use crate::util::scratch::{LOGINS, Scratch};
use crate::util::{java_options, secrets, ui};

/// The folders of Coursier's downloads, and of what it unpacks.
pub const CACHE: &str = "cache";
pub const ARCHIVES: &str = "arc";

/// The variable that option files have in place of `HOME`.
pub const USERS_HOME: &str = "MIF_USER_HOME";

/// Settings that would lead a build to another cache or the user's checkout.
const REMOVED: [&str; 12] = [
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
    "XDG_RUNTIME_DIR",
];

/// Version managers whose shims on PATH would lose their programs along with the home directory.
const TOOLCHAIN_HOMES: [(&str, &str); 3] = [
    ("RUSTUP_HOME", ".rustup"),
    ("ASDF_DATA_DIR", ".asdf"),
    ("MISE_DATA_DIR", ".local/share/mise"),
];

/// What programs need to start at all, or what mif or Nix sets.
const OF_THE_SYSTEM: [&str; 13] = [
    "ASDF_DATA_DIR",
    "HOME",
    "JAVA_HOME",
    "LANG",
    "LC_ALL",
    "LD_LIBRARY_PATH",
    "LOCALE_ARCHIVE",
    "LOCPATH",
    "MISE_DATA_DIR",
    "PATH",
    "PWD",
    "RUSTUP_HOME",
    "TMPDIR",
];

pub struct Environment {
    pub(super) hides_callers: bool,
    root: PathBuf,
    removed: Vec<&'static str>,
    variables: BTreeMap<String, OsString>,
    java_options: Vec<String>,
    forced_options: Vec<String>,
    /// Apart from the rest, so that `--keep-workdir` keeps no password.
    _credentials: Option<Scratch>,
}

impl Environment {
    /// Without `access`, Coursier is offline.
    pub(super) fn new(
        root: &Path,
        repositories: &Repositories,
        access: Option<&Access>,
    ) -> Result<Self> {
        let mut environment = Self {
            hides_callers: false,
            root: root.to_owned(),
            removed: REMOVED.to_vec(),
            variables: BTreeMap::new(),
            java_options: Vec::new(),
            forced_options: Vec::new(),
            _credentials: None,
        };
        environment.isolate()?;
        if !repositories.0.is_empty() {
            environment.set("COURSIER_REPOSITORIES", repositories.to_value());
        }
        match access {
            Some(access) => environment.connect(access)?,
            None => environment.set("COURSIER_MODE", "offline"),
        }
        environment.inherit_java_options();
        Ok(environment)
    }

    pub fn set(&mut self, name: &str, value: impl Into<OsString>) {
        self.variables.insert(name.to_owned(), value.into());
    }

    /// Makes a folder in the workspace, and names it in a variable.
    pub fn set_folder(&mut self, name: &str, folder: &str) -> Result<()> {
        let path = self.root.join(folder);
        files::create_dir(&path)?;
        self.set(name, path);
        Ok(())
    }

    /// Hides the caller's values of these variables.
    pub fn remove(&mut self, names: &[&'static str]) {
        self.removed.extend(names);
    }

    /// Hides the caller's variables and system properties, as Nix does.
    pub fn hide_callers(&mut self) {
        self.hides_callers = true;
        let theirs = ["JAVA_OPTS", "JAVA_TOOL_OPTIONS"]
            .map(java_options::from_env)
            .concat();
        self.java_options
            .retain(|option| !option.starts_with("-D") || !theirs.contains(option));
        self.variables.remove("JAVA_OPTS");
        self.set(USERS_HOME, self.root.join("home"));
    }

    /// Runs the build on a JDK of this feature release, if the caller's is another and one is installed.
    pub(super) fn prefer_jdk(&mut self, number: u32) -> Result<()> {
        static TOLD: Once = Once::new();
        let callers = java().and_then(|java| Jdk::of(&java));
        let is_other = callers.as_ref().is_none_or(|it| it.number != number);
        let Some(jdk) = is_other.then(|| Jdk::installed(number)).flatten() else {
            return Ok(());
        };
        TOLD.call_once(|| {
            ui::info(format!(
                "Building on {}, since Nix will use JDK {number}",
                jdk.home.display()
            ))
        });
        self.use_jdk(&jdk.home)?;
        // Only the caller's JDK may have been told of a company's certificates. Their own options come later, and win.
        if let Some(store) = callers.and_then(|it| it.trust_store()) {
            self.java_options
                .insert(0, format!("-Djavax.net.ssl.trustStore={}", store.display()));
        }
        Ok(())
    }

    pub fn use_jdk(&mut self, home: &Path) -> Result<()> {
        let folders = Vec::from_iter(std::env::split_paths(&self.path()));
        let path = std::env::join_paths([vec![home.join("bin")], folders].concat())?;
        self.set("PATH", path);
        self.set("JAVA_HOME", home);
        Ok(())
    }

    pub fn path(&self) -> OsString {
        let own = self.variables.get("PATH").cloned();
        own.or(std::env::var_os("PATH")).unwrap_or_default()
    }

    /// Gives every JVM an option that wins even over its command line.
    pub fn force(&mut self, option: String) {
        self.forced_options.push(option);
    }

    /// Gives every JVM an option that it reads before any other.
    pub fn lead_with(&mut self, option: String) {
        self.java_options.insert(0, option);
    }

    pub fn has_logins(&self) -> bool {
        self.variables.contains_key("COURSIER_CREDENTIALS")
    }

    pub fn is_offline(&self) -> bool {
        self.variables["COURSIER_MODE"] == "offline"
    }

    /// The system properties that every JVM gets, as options.
    pub fn properties(&self) -> impl Iterator<Item = &String> {
        self.java_options
            .iter()
            .filter(|option| option.starts_with("-D"))
    }

    fn isolate(&mut self) -> Result<()> {
        for (name, folder) in [
            ("HOME", "home"),
            ("XDG_CACHE_HOME", "home/.cache"),
            ("XDG_CONFIG_HOME", "home/.config"),
            ("XDG_DATA_HOME", "home/.local/share"),
            ("XDG_STATE_HOME", "home/.local/state"),
            ("COURSIER_CACHE", CACHE),
            ("COURSIER_ARCHIVE_CACHE", ARCHIVES),
            ("COURSIER_JVM_CACHE", ARCHIVES),
            ("COURSIER_CONFIG_DIR", "config"),
            ("TMPDIR", "tmp"),
        ] {
            self.set_folder(name, folder)?;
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
            self.java_options
                .push(format!("-D{property}={}", self.root.join(folder).display()));
        }
        // On macOS, Coursier takes `system` for JAVA_HOME or for Apple's choice, and never for the JDK on PATH.
        if let Some(jdk) = java()
            .filter(|_| java_home_bin().is_none())
            .and_then(|it| Jdk::of(&it))
        {
            self.set("JAVA_HOME", jdk.home);
        }
        // A launcher may start JAVA_HOME's java and then PATH's, which should be one JVM.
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
                .root
                .join(format!("config/{}.properties", name.to_ascii_lowercase()));
            files::write(&file, content)?;
            self.set(name, file);
        }
        if let Some(content) = access.credentials.to_properties() {
            let folder = Scratch::new()?;
            let file = folder.path().join(LOGINS);
            files::write(&file, content)?;
            self.set("COURSIER_CREDENTIALS", file);
            self._credentials = Some(folder);
        }
        Ok(())
    }

    /// The user's options come last, so they win. Not every launcher passes `JAVA_OPTS` on to the JVM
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

    /// Gives `command` this environment. Its JVMs get `options` first, and `forced` last.
    pub(super) fn apply(
        &self,
        command: &mut Command,
        mut options: Vec<String>,
        forced: impl Iterator<Item = String>,
    ) {
        for (name, _) in std::env::vars_os().filter(|_| self.hides_callers) {
            if !OF_THE_SYSTEM.iter().any(|kept| name == *kept) {
                command.env_remove(name);
            }
        }
        for name in &self.removed {
            command.env_remove(name);
        }
        if java_home_bin().is_none() {
            command.env_remove("JAVA_HOME");
        }
        options.extend_from_slice(&self.java_options);
        let mut last = java_options::from_env("_JAVA_OPTIONS");
        last.extend(self.forced_options.iter().cloned().chain(forced));
        if !last.is_empty() {
            command.env("_JAVA_OPTIONS", java_options::join(&last));
        }
        command
            .envs(&self.variables)
            .env("JAVA_TOOL_OPTIONS", java_options::join(&options));
    }
}

/// Those of `words` that are variables which the caller has set, and which a Nix build has not.
pub fn callers_variables<'a>(words: impl Iterator<Item = &'a str>) -> BTreeSet<String> {
    let is_name = |word: &&str| {
        word.len() > 1
            && !OF_THE_SYSTEM.contains(word)
            && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    let set = words
        .filter(is_name)
        .filter(|name| std::env::var_os(name).is_some());
    set.map(str::to_owned).collect()
}

pub fn has_java() -> bool {
    java().is_some()
}

pub fn java() -> Option<PathBuf> {
    java_home_bin()
        .map(|bin| bin.join("java"))
        .or_else(|| files::which("java"))
}

fn java_home_bin() -> Option<PathBuf> {
    let bin = std::path::absolute(files::path_from_env("JAVA_HOME")?.join("bin")).ok()?;
    files::is_executable(&bin.join("java")).then_some(bin)
}
