//! The arguments that several commands share.

use std::path::PathBuf;

use clap::Args;

#[derive(Args, Clone)]
pub struct ProjectArgs {
    /// The project's folder. Builds run in a copy of it
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    pub project_dir: PathBuf,
}

#[derive(Args, Clone)]
pub struct LockArgs {
    #[command(flatten)]
    pub project: ProjectArgs,
    /// The lock [default: lock.nix in the project]
    #[arg(long, value_name = "FILE")]
    pub lock: Option<PathBuf>,
}

impl ProjectArgs {
    /// The file of that name in the project, as the user would write it.
    pub fn file(&self, name: &str) -> PathBuf {
        let folder = &self.project_dir;
        folder.strip_prefix(".").unwrap_or(folder).join(name)
    }
}

impl LockArgs {
    pub fn path(&self) -> PathBuf {
        let own = || {
            self.project
                .file(&crate::choices::lock_of(&self.project.project_dir))
        };
        self.lock.clone().unwrap_or_else(own)
    }
}

#[derive(Args)]
pub struct LauncherArgs {
    /// The Mill to run [default: the one on PATH, the project's script, or its pinned version]
    #[arg(long = "mill", value_name = "PATH")]
    pub program: Option<PathBuf>,
}

#[derive(Args)]
pub struct MirrorArgs {
    /// Download addresses that start with FROM from TO, and keep FROM in the lock (repeats)
    // A string, because clap would echo a password in a value that it cannot parse.
    #[arg(long = "mirror", value_name = "FROM=TO")]
    pub mirrors: Vec<String>,
}

#[derive(Args)]
pub struct DownloadArgs {
    #[command(flatten)]
    pub mirrors: MirrorArgs,
    /// Neither read nor fill mif's download cache
    #[arg(long)]
    pub no_cache: bool,
}

#[derive(Args)]
pub struct LibraryArgs {
    /// Let the build use what `publishLocal` has put into DIR/local, and keep that out of the lock (repeats)
    #[arg(long = "local-library", value_name = "DIR", value_parser = library)]
    pub folders: Vec<Library>,
}

#[derive(Clone)]
pub struct Library {
    pub given: PathBuf,
    pub real: PathBuf,
}

fn library(text: &str) -> Result<Library, String> {
    let folder = PathBuf::from(text)
        .canonicalize()
        .map_err(|error| error.to_string())?;
    let found = folder.join("local").is_dir().then(|| Library {
        given: text.into(),
        real: folder,
    });
    found.ok_or_else(|| {
        "it has no folder `local`; name ~/.ivy2, or a library that Nix has built".to_owned()
    })
}
