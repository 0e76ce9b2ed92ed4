use anyhow::{Result, bail, ensure};

use super::shared::ask::{self, module_label};
use super::shared::{self, Downloads, input};
use crate::cache::embedded;
use crate::cli::SbomArgs;
use crate::lock::Lock;
use crate::lock::labels::Labels;
use crate::remote::in_parallel;
use crate::resolve::provenance::{Catalogue, Graph};
use crate::sbom::{self, Part};
use crate::tool::resolution::{ClassPath, Node, Resolution, Scope};
use crate::util::message::Hint;
use crate::util::{files, interrupt, ui};

pub fn run(args: &SbomArgs) -> Result<()> {
    let lock = if args.module.is_some() {
        input::with_own_code(&args.lock)?
    } else {
        args.ask.refuse_without("--module")?;
        input::with_file_hashes(&args.lock)?
    };
    let downloads = shared::downloads(&args.download)?;
    let (client, cache) = &downloads;

    let catalogue = Catalogue::read(&lock, cache, client)?;
    let document = if let Some(name) = &args.module {
        let resolution = ask::resolution(&args.lock, &args.ask, &lock, &downloads)?;
        let graph = Graph::of(class_path(&resolution, name)?, &catalogue);
        let mut all = Vec::new();
        for node in [&Node::Owner].into_iter().chain(graph.members.keys()) {
            let below = graph.members_below(node);
            let needs = below.iter().flat_map(|it| parts(&graph, it));
            let needs = Vec::from_iter(needs.map(|(part, _)| part));
            for (part, held) in parts(&graph, node) {
                all.push((part, [&needs[..], &held].concat()));
                all.extend(held.into_iter().map(|it| (it, Vec::new())));
            }
        }
        sbom::of_package(&lock, &catalogue.poms, &all)?
    } else {
        sbom::cyclonedx(&lock, &catalogue.poms, &embedded_in(&lock, &downloads)?)?
    };
    let json = ui::json(&document)?;
    match &args.output {
        Some(path) => files::write_atomically(path, json.as_bytes()),
        None => ui::data(&json),
    }
}

fn class_path<'a>(resolution: &'a Resolution, name: &str) -> Result<&'a ClassPath> {
    let is_root = resolution.root.as_deref() == Some(name) || name == module_label("");
    let name = if is_root { "" } else { name };
    ensure!(
        !resolution.unresolved.contains(name),
        format!("`{}` cannot be resolved from the lock", module_label(name))
            .hint("`mif verify` shows what the lock lacks")
    );
    let packages = || resolution.paths.iter().filter(|it| it.scope == Scope::Run);
    let Some(path) = packages().find(|it| it.module.as_deref() == Some(name)) else {
        let names = packages().filter_map(|it| Some(ui::shell_words(&[it.module.as_ref()?])));
        bail!(
            format!(
                "`{}` is not among the locked modules that have a package:{}",
                ui::one_line(name),
                ui::list(names)
            )
            .hint("pass one of these to --module")
        );
    };
    Ok(path)
}

/// Each comes with the libraries that it embeds.
fn parts(graph: &Graph, node: &Node) -> Vec<(Part, Vec<Part>)> {
    let module = |name| vec![(Part::Module(module_label(name)), Vec::new())];
    match node {
        Node::Owner => module(graph.path.module.as_deref().unwrap_or_default()),
        Node::Module(name) => module(name),
        Node::Artifact(_) => Vec::from_iter(graph.members[node].iter().map(|file| {
            let (path, artifact) = (
                file.path.to_string_lossy().into_owned(),
                file.artifact.clone(),
            );
            let part = match file.hash.clone() {
                Some(hash) => Part::Unlocked {
                    path,
                    hash,
                    artifact,
                },
                None => Part::Locked(path),
            };
            let held = file.embeds.iter().map(|it| part.embedding(it)).collect();
            (part, held)
        })),
    }
}

/// The libraries in all jars of a lock.
fn embedded_in(lock: &Lock, (client, cache): &Downloads) -> Result<Vec<Part>> {
    let labels = Labels::of(lock);
    let jars = Vec::from_iter(
        lock.downloads()
            .filter(|it| embedded::is_jar(it.path.name())),
    );
    let found = in_parallel("Reading jars", &jars, |file| {
        let (name, own) = (file.path.name(), labels.coordinates(file.path));
        let held = match cache.obtain(&lock.origin(file), client) {
            Ok(path) => embedded::libraries(&path, name, own.map(|it| it.module).as_ref()),
            Err(error) => {
                interrupt::check()?;
                embedded::warn(name, &error);
                Default::default()
            }
        };
        let holder = Part::Locked(file.path.as_str().into());
        Ok(Vec::from_iter(held.iter().map(|it| holder.embedding(it))))
    })?;
    Ok(found.concat())
}
