//! The package of a new flake.

use anyhow::Result;

use crate::project::{Project, has_ending};
use crate::tool::Package;
use crate::util::text;

/// An application if there is a module to run, and else every module's jar.
pub fn of(project: &Project, module: Option<&str>) -> Result<Package> {
    let module = match module {
        Some(module) => Some(module.to_owned()),
        None => main_module(project)?,
    };
    if module.is_none() {
        return Ok(Package::of_jars(
            "mill -i __.jar",
            "find out -path '*/jar.dest/out.jar'",
        ));
    }
    let template = include_str!("application.nix.in").to_owned();
    Ok(Package { template, module })
}

/// The module of the first source with a main method. The root module's name is empty.
fn main_module(project: &Project) -> Result<Option<String>> {
    let signs = [
        "def main(",
        "@main",
        "extends App",
        "static void main(",
        "fun main(",
    ];
    let module = |name: &String| {
        let parts: Vec<&str> = name.split('/').collect();
        let folders = &parts[..parts.iter().position(|part| *part == "src")?];
        let excluded = parts.contains(&"test") || folders.contains(&"mill-build");
        if excluded || !has_ending(name, &[".scala", ".java", ".kt"]) {
            return None;
        }
        let source = text::read(&project.root().join(name)).ok()?;
        signs
            .iter()
            .any(|sign| source.contains(sign))
            .then(|| folders.join("."))
    };
    Ok(project.files()?.iter().find_map(module))
}
