//! Mill's launchers: the JVM one, which is a jar behind a shell script with no `#!` line, the native
//! one, Nix's wrappers and the bootstrap scripts.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::Result;

use super::{pin, report, script};
use crate::cache::coordinates::Coordinates;
use crate::isolation::process::Step;
use crate::tool::launcher::{Launcher, Origin, ensure_java};
use crate::util::{files, regex, text};

pub fn coordinates(version: &str) -> Vec<Coordinates> {
    let extensions = if text::version_numbers(version) < vec![0, 12, 12] {
        ["jar", "exe"]
    } else {
        ["exe", "jar"]
    };
    // Only a build between releases can have either extension.
    let count = if version.contains('-') { 2 } else { 1 };
    extensions[..count]
        .iter()
        .map(|extension| Coordinates::new("com.lihaoyi", "mill-dist", version, "", extension))
        .collect()
}

pub fn step(launcher: &Launcher, arguments: &[String]) -> Result<Step> {
    let start = start_of(&launcher.program);
    let (is_jar, is_bootstrap) = (start.starts_with('@'), script::is_bootstrap(&start));
    if is_jar || is_bootstrap || launcher.origin == Origin::Repository {
        ensure_java()?;
    }
    let needs_shell = is_jar
        || (is_bootstrap && matches!(launcher.origin, Origin::Project(_)))
        || !files::is_executable(&launcher.program);
    let shell = needs_shell.then(|| "sh".into());
    let words = shell.into_iter().chain([launcher.word()]).collect();
    let version = launcher.version.as_ref().filter(|_| is_bootstrap);
    Ok(Step {
        dialect: report::DIALECT,
        variables: Vec::from_iter(version.map(|version| script::version_variable(&start, version))),
        ..Step::new(launcher.tool.command(), words, arguments)
    })
}

pub fn is_bootstrap(program: &Path) -> bool {
    script::is_bootstrap(&start_of(program))
}

fn start_of(program: &Path) -> String {
    let mut bytes = Vec::new();
    // A file that cannot be read fails with a better message when it is run.
    let _ = File::open(program).and_then(|file| file.take(32 * 1024).read_to_end(&mut bytes));
    text::decode(&bytes)
}

pub fn version(program: &Path, pin: Option<&str>) -> Option<String> {
    let nix_wrapper_pattern = regex!(r"(?m)^millVersion='?([\w.+-]+)'?$");
    let nix_package_pattern = regex!(r"/[0-9a-z]{32}-mill-([0-9][\w.-]*)/bin/mill$");
    let text = start_of(program);
    if text.starts_with('@') {
        return jar_version(program);
    }
    if script::is_bootstrap(&text) {
        return pin
            .map(str::to_owned)
            .or_else(|| pin::script_default(&text));
    }
    let real = program.canonicalize().ok()?;
    Some(
        nix_wrapper_pattern
            .captures(&text)
            .or_else(|| nix_package_pattern.captures(real.to_str()?))?[1]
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
