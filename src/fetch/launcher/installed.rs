//! Finds a launcher on this machine, and its version without starting a JVM.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::{Result, ensure};
use regex_lite::Regex;

use super::{Launcher, Origin, first_bytes};
use crate::fetch::mill::script;
use crate::project::{Project, Tool, pins};
use crate::util::hash::Hash;
use crate::util::{files, text};

impl Launcher {
    /// Saves the version that a run has shown, so that the next can be skipped without a JVM.
    pub fn remember(&self, version: &str, project: &Project, tools: &Path) -> Result<()> {
        match memo_name(&self.program, project.pin(self.tool)?.as_deref()) {
            Some(name) => files::write_atomically(&tools.join(name), version.as_bytes()),
            None => Ok(()),
        }
    }
}

/// The launcher that is on this machine already, in the order of preference. `path` is the program
/// that a recorded command names.
pub fn installed(
    tool: Tool,
    project: &Project,
    mill: Option<&Path>,
    path: Option<&str>,
    tools: Option<&Path>,
) -> Result<Option<Launcher>> {
    let own_script = || {
        let mut scripts = script::NAMES
            .iter()
            .map(|name| PathBuf::from(format!("./{name}")));
        scripts.find(|path| tool == Tool::Mill && project.root().join(path).is_file())
    };
    let (found, origin) = match (
        path,
        mill.filter(|_| tool == Tool::Mill),
        files::which(tool.command()),
    ) {
        (Some(path), ..) if path.starts_with('/') => (path.into(), Origin::Flag),
        (Some(path), ..) => (path.into(), Origin::Project),
        (None, Some(path), _) => {
            // A bare name means a command, as it does to a shell.
            let path = path
                .to_str()
                .filter(|name| !path.exists() && !name.contains('/'))
                .and_then(files::which)
                .unwrap_or(path.to_owned());
            ensure!(path.is_file(), "`--mill {}` is not a file", path.display());
            (std::path::absolute(path)?, Origin::Flag)
        }
        (None, None, Some(path)) => (path, Origin::Path),
        (None, None, None) => match own_script() {
            Some(path) => (path, Origin::Project),
            None => return Ok(None),
        },
    };
    let program: PathBuf = project.root().join(&found).components().collect();
    let pin = project.pin(tool)?;
    let remembered = || text::read(&tools?.join(memo_name(&program, pin.as_deref())?)).ok();
    let version = match tool {
        Tool::Mill => mill_version(&program, pin.as_deref()).or_else(remembered),
        // Any sbt launcher starts the version that the project names.
        Tool::Sbt => pin.clone().or_else(remembered),
        Tool::ScalaCli => remembered(),
    };
    Ok(Some(Launcher {
        tool,
        program,
        origin,
        in_copy: (origin == Origin::Project).then_some(found),
        version,
    }))
}

fn mill_version(program: &Path, pin: Option<&str>) -> Option<String> {
    static NIX_WRAPPER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?m)^millVersion='?([\w.+-]+)'?$").expect("a valid pattern"));
    static NIX_PACKAGE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"/[0-9a-z]{32}-mill-([0-9][\w.-]*)/bin/mill$").expect("a valid pattern")
    });
    let start = first_bytes(program);
    if start.starts_with(b"@") {
        return jar_version(program);
    }
    let text = text::decode(&start);
    if script::is_bootstrap(&text) {
        return pin
            .map(str::to_owned)
            .or_else(|| pins::script_default(&text));
    }
    let real = program.canonicalize().ok()?;
    Some(
        NIX_WRAPPER
            .captures(&text)
            .or_else(|| NIX_PACKAGE.captures(real.to_str()?))?[1]
            .to_owned(),
    )
}

fn jar_version(jar: &Path) -> Option<String> {
    let mut archive = zip::ZipArchive::new(std::io::BufReader::new(File::open(jar).ok()?)).ok()?;
    ["mill/constants", "mill/main/client"]
        .iter()
        .find_map(|package| {
            let entry = archive
                .by_name(&format!("{package}/BuildInfo.buildinfo.properties"))
                .ok()?;
            text::properties(&std::io::read_to_string(entry.take(1 << 20)).ok()?)
                .ok()?
                .remove("millVersion")
        })
}

/// A name that changes with the program, and with the pin that it may obey.
fn memo_name(program: &Path, pin: Option<&str>) -> Option<String> {
    let (real, meta) = (program.canonicalize().ok()?, program.metadata().ok()?);
    let identity = format!(
        "{real:?} {} {} {} {pin:?}",
        meta.len(),
        meta.ctime(),
        meta.ctime_nsec()
    );
    Some(format!("versions/{}", Hash::of(identity).hex()))
}
