//! Finds a launcher on this machine, and its version without starting a JVM.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::{Launcher, Origin};
use crate::project::Project;
use crate::tool::Tool;
use crate::util::hash::Hash;
use crate::util::{files, text};

impl Launcher {
    /// Saves the version that a run has shown, so that the next can be skipped without a JVM.
    pub fn remember(&self, version: &str, project: &Project, tools: &Path) -> Result<()> {
        match version_file(&self.program, self.tool.pinned_version(project)?.as_deref()) {
            Some(name) => files::write_atomically(&tools.join(name), version.as_bytes()),
            None => Ok(()),
        }
    }
}

/// The launcher that is on this machine already, in the order of preference. `path` is the program
/// that a recorded command names, and `given` the one that a flag names.
pub fn installed(
    tool: Tool,
    project: &Project,
    given: Option<&Path>,
    path: Option<&str>,
    tools: Option<&Path>,
) -> Result<Option<Launcher>> {
    let own_script = || {
        let mut scripts = tool
            .scripts()
            .iter()
            .map(|name| PathBuf::from(format!("./{name}")));
        scripts.find(|path| project.root().join(path).is_file())
    };
    let (found, origin) = match (
        path,
        tool.launcher_flag().zip(given),
        files::which(tool.command()).or_else(|| files::which(tool.other_command()?)),
    ) {
        (Some(path), ..) if path.starts_with('/') => (path.into(), Origin::Installed),
        (Some(path), ..) => (path.into(), Origin::Project(path.into())),
        (None, Some((flag, path)), _) => {
            // A bare name means a command, as it does to a shell.
            let path = path
                .to_str()
                .filter(|name| !path.exists() && !name.contains('/'))
                .and_then(files::which)
                .unwrap_or(path.to_owned());
            ensure!(path.is_file(), "`{flag} {}` is not a file", path.display());
            (std::path::absolute(path)?, Origin::Installed)
        }
        (None, None, Some(path)) => (path, Origin::Installed),
        (None, None, None) => match own_script() {
            Some(path) => (path.clone(), Origin::Project(path)),
            None => return Ok(None),
        },
    };
    let program: PathBuf = project.root().join(&found).components().collect();
    let pin = tool.pinned_version(project)?;
    let remembered = || text::read(&tools?.join(version_file(&program, pin.as_deref())?)).ok();
    let version = tool
        .installed_version(&program, pin.as_deref())
        .or_else(remembered);
    Ok(Some(Launcher {
        tool,
        program,
        origin,
        version,
    }))
}

/// A name that changes with the program, and with the pin that it may obey.
fn version_file(program: &Path, pin: Option<&str>) -> Option<String> {
    let (real, meta) = (program.canonicalize().ok()?, program.metadata().ok()?);
    let identity = format!(
        "{real:?} {} {} {} {pin:?}",
        meta.len(),
        meta.ctime(),
        meta.ctime_nsec()
    );
    Some(format!("versions/{}", Hash::of(identity).hex()))
}
