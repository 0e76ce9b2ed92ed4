//! The JDKs of this machine. A build runs on the one that Nix will use, since what it downloads may depend on that.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::util::{files, text};

/// Each entry of these is a JDK: those of distributions, and those of version managers and IDEs in the home.
const SYSTEM_FOLDERS: [&str; 5] = [
    "/usr/lib/jvm",
    "/usr/lib64/jvm",
    "/usr/java",
    "/opt/java",
    "/Library/Java/JavaVirtualMachines",
];
const HOME_FOLDERS: [&str; 6] = [
    ".sdkman/candidates/java",
    ".asdf/installs/java",
    ".local/share/mise/installs/java",
    ".jenv/versions",
    ".jdks",
    "Library/Java/JavaVirtualMachines",
];

pub struct Jdk {
    pub home: PathBuf,
    /// Its feature release, such as 8 or 21.
    pub number: u32,
}

/// The `bin` of what Coursier has unpacked for the caller, as it does for Mill.
fn of_coursier() -> impl Iterator<Item = PathBuf> {
    let home = std::env::home_dir().unwrap_or_default();
    let caches = files::path_from_env("XDG_CACHE_HOME").unwrap_or(home.join(".cache"));
    let usual = [
        caches.join("coursier/arc"),
        home.join("Library/Caches/Coursier/arc"),
    ];
    let folders = files::path_from_env("COURSIER_ARCHIVE_CACHE")
        .into_iter()
        .chain(usual);
    folders.flat_map(|folder| {
        let is_on_the_way = |it: &DirEntry| !files::parent(it.path()).join("release").exists();
        let walk = WalkDir::new(folder).max_depth(12).sort_by_file_name();
        let entries = walk.into_iter().filter_entry(is_on_the_way).flatten();
        entries.map(|it| it.path().join("bin"))
    })
}

impl Jdk {
    /// The one that a program belongs to. A version manager's shim belongs to none.
    pub fn of(java: &Path) -> Option<Self> {
        let java = java.canonicalize().ok()?;
        // JDK 8 has its `java` in jre/bin too.
        java.ancestors().skip(2).take(2).find_map(Self::at)
    }

    fn at(home: &Path) -> Option<Self> {
        let release = text::read_properties(&home.join("release")).ok()?;
        let version = release.get("JAVA_VERSION")?.trim_matches('"');
        let number =
            *text::version_numbers(version.strip_prefix("1.").unwrap_or(version)).first()?;
        Some(Self {
            home: home.to_owned(),
            number: number.try_into().ok()?,
        })
    }

    /// One of this feature release.
    pub fn installed(number: u32) -> Option<Self> {
        Self::all().find(|jdk| jdk.number == number)
    }

    /// The oldest that is no older than this feature release.
    pub fn nearest(number: u32) -> Option<Self> {
        let newer = Self::all().filter(|jdk| jdk.number >= number);
        newer.min_by_key(|jdk| jdk.number)
    }

    /// Those that can compile. Those that the caller's variables name come first.
    fn all() -> impl Iterator<Item = Self> {
        // GitHub's runners have JAVA_HOME_21_X64 and the like.
        let named =
            std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("JAVA_HOME"));
        let named = named.map(|(_, home)| Path::new(&home).join("bin"));
        let path = std::env::var_os("PATH").unwrap_or_default();
        let own = std::env::home_dir()
            .into_iter()
            .flat_map(|home| HOME_FOLDERS.map(|it| home.join(it)));
        let homes = own
            .chain(SYSTEM_FOLDERS.map(PathBuf::from))
            .flat_map(|folder| {
                let mut homes = Vec::from_iter(files::entries(&folder).map(|entry| entry.path()));
                homes.sort();
                homes
            });
        let usual = homes.flat_map(|home| [home.join("bin"), home.join("Contents/Home/bin")]);
        let on_path = Vec::from_iter(std::env::split_paths(&path));
        let folders = named.chain(on_path).chain(usual).chain(of_coursier());
        let all = folders.filter_map(|folder| Self::of(&folder.join("java")));
        all.filter(|jdk| files::is_executable(&jdk.home.join("bin/javac")))
    }

    pub fn trust_store(&self) -> Option<PathBuf> {
        let places = ["lib/security/cacerts", "jre/lib/security/cacerts"];
        places
            .map(|it| self.home.join(it))
            .into_iter()
            .find(|it| it.is_file())
    }
}
