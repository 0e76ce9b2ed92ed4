use anyhow::{Result, bail, ensure};

use super::ask::{self, module_label};
use super::input;
use crate::cli::SbomArgs;
use crate::resolve::provenance::{Catalogue, Graph};
use crate::sbom::{self, Part};
use crate::tool::resolution::{ClassPath, Node, Resolution, Scope};
use crate::util::message::Hint;
use crate::util::{files, ui};

pub fn run(args: &SbomArgs) -> Result<()> {
    let lock = if args.module.is_some() {
        input::with_own_code(&args.lock)?
    } else {
        args.ask.refuse_without("--module")?;
        input::with_file_hashes(&args.lock)?
    };
    let downloads = super::downloads(&args.download)?;
    let (client, cache) = &downloads;

    let catalogue = Catalogue::read(&lock, cache, client)?;
    let document = if let Some(name) = &args.module {
        let resolution = ask::resolution(&args.lock, &args.ask, &lock, &downloads)?;
        let graph = Graph::of(class_path(&resolution, name)?, &catalogue);
        let parts = |node: &Node| parts(&graph, node);
        let needs = |node: &Node| Vec::from_iter(graph.members_below(node).iter().flat_map(parts));
        let nodes = [&Node::Owner].into_iter().chain(graph.members.keys());
        let all = nodes.flat_map(|node| parts(node).into_iter().map(|part| (part, needs(node))));
        sbom::of_package(&lock, &catalogue.poms, &Vec::from_iter(all))?
    } else {
        sbom::cyclonedx(&lock, &catalogue.poms)?
    };
    let json = super::to_json(&document)?;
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

fn parts(graph: &Graph, node: &Node) -> Vec<Part> {
    match node {
        Node::Owner => vec![Part::Module(module_label(
            graph.path.module.as_deref().unwrap_or_default(),
        ))],
        Node::Module(name) => vec![Part::Module(module_label(name))],
        Node::Artifact(_) => Vec::from_iter(graph.members[node].iter().map(|file| {
            let path = file.path.to_string_lossy().into_owned();
            match file.hash.clone() {
                Some(hash) => Part::Unlocked { path, hash },
                None => Part::Locked(path),
            }
        })),
    }
}
