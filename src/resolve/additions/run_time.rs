//! Locks firtool, which Chisel downloads through Coursier when it runs. No build task shows that.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::direct;
use crate::cache::coordinates::Coordinates;
use crate::cache::pom::Module;
use crate::lock::{Download, Lock, Repository};
use crate::recipe::{self, Platform};
use crate::resolve::{Files, Located, Resolver};
use crate::tool::resolution::{self, Edge, Node, Resolution, Scope};
use crate::util::message::Hint;
use crate::util::{class_file, text, ui};

/// A group and an artifact, without the suffix of a Scala version.
type Name = (&'static str, &'static str);

/// The library that downloads.
const LIBRARY: Name = ("org.chipsalliance", "firtool-resolver");
/// What it downloads: this artifact's POM, and its jar for the system.
const PROGRAM: Name = ("org.chipsalliance", "llvm-firtool");
/// The library that chooses the program's version.
const CHOOSER: Name = ("org.chipsalliance", "chisel");
/// Each line is a system, and the classifiers that versions of the library ask for there, the best first.
const SYSTEMS: &str = include_str!("../../../nix/programs/firtool-systems.txt");

fn classifiers(system: Platform) -> impl Iterator<Item = &'static str> {
    let row = SYSTEMS
        .lines()
        .filter_map(move |it| it.strip_prefix(system.name()));
    row.flat_map(str::split_whitespace)
}

fn is_named(module: &Module, (group, artifact): Name) -> bool {
    module.group == group && module.artifact.split('_').next() == Some(artifact)
}

/// Whether [`SYSTEMS`], and no convention, says what this module's files are called on other systems.
pub fn is_program(module: &Module) -> bool {
    is_named(module, PROGRAM)
}

fn files_of(lock: &Lock, name: Name) -> impl Iterator<Item = (Download<'_>, Coordinates)> {
    lock.downloads()
        .filter_map(|file| Some((file, Coordinates::of(file.relative())?)))
        .filter(move |(_, found)| is_named(&found.module, name))
}

fn jars_of(lock: &Lock, name: Name) -> impl Iterator<Item = Download<'_>> {
    files_of(lock, name)
        .filter(|(_, found)| found.extension == "jar" && found.classifier.is_empty())
        .map(|(file, _)| file)
}

/// The version that a jar of [`CHOOSER`] asks for.
fn version_in(jar: &Path) -> Option<String> {
    let mut archive = zip::ZipArchive::new(BufReader::new(File::open(jar).ok()?)).ok()?;
    let mut class = Vec::new();
    let entry = archive.by_name("chisel3/BuildInfo$.class").ok()?;
    entry.take(text::SMALL_FILE).read_to_end(&mut class).ok()?;
    let allowed = |c: char| c.is_ascii_alphanumeric() || ".-".contains(c);
    class_file::string_in_field(&class, "firtoolVersion").filter(|version| {
        version.starts_with(|c: char| c.is_ascii_digit()) && version.chars().all(allowed)
    })
}

/// Puts the program on the class paths of the libraries that would download it, since a package holds it too.
pub fn add_programs(resolution: &mut Resolution, lock: &Lock, files: &Files) {
    let classifiers = Vec::from_iter(Platform::host().into_iter().flat_map(classifiers));
    for path in &mut resolution.paths {
        let member = |name| {
            let is_member = |jar: &Download| {
                path.files
                    .iter()
                    .any(|it| it.path == Path::new(jar.path.as_str()))
            };
            jars_of(lock, name).find(is_member)
        };
        let library = member(LIBRARY).and_then(|jar| Coordinates::of(jar.relative()));
        let version = member(CHOOSER).and_then(|jar| version_in(&files[jar.path]));
        let program = classifiers.iter().find_map(|classifier| {
            files_of(lock, PROGRAM).find(|(_, it)| {
                Some(&it.module.version) == version.as_ref() && it.classifier == *classifier
            })
        });
        if let Some((library, (file, found))) =
            library.zip(program).filter(|_| path.scope != Scope::Build)
        {
            path.files.push(resolution::File::at(file.path.as_str()));
            path.edges.insert(Edge {
                from: Node::Artifact(library.module),
                to: Node::Artifact(found.module),
                asked: None,
            });
        }
    }
}

/// A library knows nothing of the build's repositories. It asks Coursier's default ones, as the
/// build tool's launcher does, so `default` is the repository that served that.
pub fn lock_run_time_downloads(
    resolver: &Resolver,
    located: &mut Located,
    default: Option<&Arc<Repository>>,
    folder: &Path,
) -> Result<()> {
    let Some(library) = jars_of(&located.lock, LIBRARY).next() else {
        return Ok(());
    };
    let repository = default
        .unwrap_or(&located.lock.files[library.path].repository)
        .clone();
    let chosen =
        jars_of(&located.lock, CHOOSER).filter_map(|jar| version_in(located.file(jar.path)));
    let downloaded = files_of(&located.lock, PROGRAM)
        .filter(|(_, found)| found.extension == "jar")
        .map(|(_, found)| found.module.version);
    let versions: BTreeSet<String> = chosen.chain(downloaded).collect();

    let mut problems = Vec::new();
    if versions.is_empty() {
        problems.push("mif cannot tell which version it will ask for".to_owned());
    }
    for version in versions {
        if let Err(error) = lock_program(resolver, &version, &repository, located, folder) {
            crate::util::interrupt::check()?;
            problems.push(format!("{error:#}"));
        }
    }
    if !problems.is_empty() {
        ui::warn(
            format!(
                "{} downloads {} when it runs, and that is not locked:{}",
                LIBRARY.1,
                PROGRAM.1,
                ui::list(problems)
            )
            .hint(format!(
                "lock it by running the code that uses it, as in `mif run {}`",
                ui::shell_words(&recipe::task_flags(
                    resolver.request.job()?.tasks_with_tests()?
                ))
            )),
        );
    }
    Ok(())
}

fn lock_program(
    resolver: &Resolver,
    version: &str,
    repository: &Arc<Repository>,
    located: &mut Located,
    folder: &Path,
) -> Result<()> {
    let (group, artifact) = PROGRAM;
    let mut add = |classifier: &str, extension: &str| -> Result<bool> {
        let wanted = Coordinates::new(group, artifact, version, classifier, extension);
        if files_of(&located.lock, PROGRAM).any(|(_, found)| found == wanted) {
            return Ok(true);
        }
        let file =
            direct::download_directly(resolver, repository, &wanted.maven_path(), folder, None)?;
        file.map_or(Ok(false), |file| located.add(file).map(|()| true))
    };
    let name = format!("{group}:{artifact}:{version}");
    let has_pom = add("", "pom").with_context(|| name.clone())?;
    ensure!(has_pom, "{} does not have {name}", repository.url);

    let platforms = &resolver.request.recipe.platforms;
    for system in BTreeSet::from_iter(platforms.iter().copied().chain(Platform::host())) {
        let mut found = false;
        for classifier in classifiers(system) {
            found |= add(classifier, "jar").with_context(|| name.clone())?;
        }
        if !found {
            ui::warn(
                format!("{} has no {name} for {system}", repository.url)
                    .hint("give the Nix build on that system the program from nixpkgs, as `mif add program circt` does"),
            );
        }
    }
    Ok(())
}
