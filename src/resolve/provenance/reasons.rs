//! The shortest chains to each artifact.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::graph::artifact;
use super::{Catalogue, Graph};
use crate::cache::pom::Module;
use crate::tool::resolution::{Node, Resolution, Scope};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Module(String),
    /// The first of the chain is the plugin.
    Plugin,
    Tool,
    /// Nothing that the build reports leads to it.
    Unknown,
}

#[derive(Clone, PartialEq)]
pub enum Role {
    /// It is on the class path with these files, in place of the versions that those nodes have asked for.
    Member {
        files: Vec<String>,
        won_over: BTreeSet<(String, Node)>,
    },
    LostTo(String),
    /// This file of the artifact before it in the chain holds it.
    Embedded(String),
    /// No reported class path has a file of it. The chain goes by what POMs name.
    Named,
}

#[derive(Clone)]
pub struct Reason {
    pub scope: Scope,
    pub origin: Origin,
    pub task: String,
    /// It ends with the artifact.
    pub chain: Vec<Node>,
    pub role: Role,
}

impl Reason {
    pub fn is_member(&self) -> bool {
        matches!(self.role, Role::Member { .. } | Role::Embedded(_))
    }

    /// The module whose package holds the artifact for this reason.
    pub fn shipper(&self) -> Option<&str> {
        match &self.origin {
            Origin::Module(name) if self.scope == Scope::Run && self.is_member() => Some(name),
            _ => None,
        }
    }
}

/// At most one for each artifact, origin and scope, and one more for each file that embeds it.
#[derive(Default)]
pub struct Reasons(BTreeMap<Module, Vec<Reason>>);

impl Reasons {
    pub fn of(resolution: &Resolution, catalogue: &Catalogue) -> Self {
        let mut reasons = Self::default();
        for path in &resolution.paths {
            let graph = Graph::of(path, catalogue);
            if let Some(module) = &path.module {
                reasons.add_graph(&graph, Origin::Module(module.clone()), |_| true, catalogue);
            } else {
                reasons.add_graph(&graph, Origin::Plugin, |it| graph.is_plugin(it), catalogue);
                reasons.add_graph(&graph, Origin::Tool, |it| !graph.is_plugin(it), catalogue);
            }
        }
        reasons.0.values_mut().for_each(drop_repeats);

        // Only the tool downloads code that is on no class path. A version that a POM spells out counts first.
        reasons.start(catalogue.of_tool.iter(), Origin::Tool);
        let is_descriptor = |it: &Module| !catalogue.has_code[it];
        reasons.spread(catalogue, false, |from, to| {
            *from != Origin::Tool && is_descriptor(to)
        });
        reasons.spread(catalogue, true, |from, _| *from == Origin::Tool);
        reasons.spread(catalogue, true, |_, to| is_descriptor(to));
        reasons.start(
            catalogue.has_code.keys().filter(|it| !is_descriptor(it)),
            Origin::Unknown,
        );
        reasons.spread(catalogue, true, |_, _| true);
        reasons
    }

    /// Adds the libraries that the members hold. They are no part of the lock, whose POMs say nothing of them.
    pub fn with_embedded(mut self, resolution: &Resolution, catalogue: &Catalogue) -> Self {
        let mut embeds: BTreeMap<Module, BTreeSet<(String, &Module)>> = BTreeMap::new();
        for file in resolution.paths.iter().flat_map(|path| &path.files) {
            let held = file.embeds.iter().map(|it| (file.name(), it));
            embeds
                .entry(catalogue.label(file))
                .or_default()
                .extend(held);
        }
        let mut found = Vec::new();
        for (holder, held) in &embeds {
            for reason in self.to(holder) {
                let Role::Member { files, .. } = &reason.role else {
                    continue;
                };
                for &(ref file, library) in held.iter().filter(|(file, _)| files.contains(file)) {
                    let mut reason = reason.clone();
                    reason.chain.push(Node::Artifact(library.clone()));
                    reason.role = Role::Embedded(file.clone());
                    found.push((library, reason));
                }
            }
        }
        for (library, reason) in found {
            let known = self.0.entry(library.clone()).or_default();
            known.insert(known.partition_point(|it| it.scope <= reason.scope), reason);
        }
        self
    }

    /// The artifacts that are on a class path, whether the lock has them or not.
    pub fn members(&self) -> impl Iterator<Item = &Module> {
        let members = self
            .0
            .iter()
            .filter(|(_, all)| all.iter().any(Reason::is_member));
        members.map(|(artifact, _)| artifact)
    }

    pub fn to(&self, artifact: &Module) -> &[Reason] {
        self.0.get(artifact).map_or(&[], Vec::as_slice)
    }

    fn add(&mut self, artifact: &Module, reason: Reason) {
        let known = self.0.entry(artifact.clone()).or_default();
        // A longer name is mostly a variant, such as the one for documentation.
        let rank = |it: &Reason| (!it.is_member(), it.chain.len(), it.task.len());
        let same = known
            .iter_mut()
            .find(|it| it.scope == reason.scope && it.origin == reason.origin);
        match same {
            Some(same) if rank(&reason) < rank(same) => *same = reason,
            Some(_) => {}
            None => known.push(reason),
        }
    }

    fn add_graph(
        &mut self,
        graph: &Graph,
        origin: Origin,
        may_start: impl Fn(&Node) -> bool,
        catalogue: &Catalogue,
    ) {
        let chains = graph.chains(may_start);
        let reason = |chain: Vec<Node>, role| {
            // The tool brings its own workers to a module.
            let first = chain.first().and_then(artifact);
            let is_tools = graph.path.scope == Scope::Build
                && origin != Origin::Plugin
                && first.is_some_and(|it| catalogue.of_tool.contains(it));
            Reason {
                scope: graph.path.scope,
                origin: if is_tools {
                    Origin::Tool
                } else {
                    origin.clone()
                },
                task: graph.path.task.clone(),
                chain,
                role,
            }
        };
        for (node, chain) in &chains {
            let Some(winner) = artifact(node) else {
                continue;
            };
            let incoming = graph
                .edges
                .iter()
                .filter(|it| it.to == *node && chains.contains_key(&it.from));
            let won_over = BTreeSet::from_iter(
                incoming.filter_map(|it| Some((it.asked.clone()?, it.from.clone()))),
            );
            for (version, asker) in &won_over {
                let loser = Module {
                    version: version.clone(),
                    ..winner.clone()
                };
                let chain = [&chains[asker][..], &[Node::Artifact(loser.clone())]].concat();
                self.add(&loser, reason(chain, Role::LostTo(winner.version.clone())));
            }
            if let Some(files) = graph.members.get(node) {
                let files = files.iter().map(|file| file.name()).collect();
                self.add(
                    winner,
                    reason(chain.clone(), Role::Member { files, won_over }),
                );
            } else if catalogue.has_code.get(winner) == Some(&false) {
                self.add(winner, reason(chain.clone(), Role::Named));
            }
        }
    }

    /// Starts a chain at each of these artifacts that has no reason yet.
    fn start<'a>(&mut self, artifacts: impl Iterator<Item = &'a Module>, origin: Origin) {
        for artifact in artifacts {
            self.0.entry(artifact.clone()).or_insert_with(|| {
                vec![Reason {
                    scope: Scope::Build,
                    origin: origin.clone(),
                    task: String::new(),
                    chain: vec![Node::Artifact(artifact.clone())],
                    role: Role::Named,
                }]
            });
        }
    }

    /// Lengthens the chains by what POMs name, to artifacts that have no reason yet.
    fn spread(
        &mut self,
        catalogue: &Catalogue,
        loosely: bool,
        allows: impl Fn(&Origin, &Module) -> bool,
    ) {
        let mut pending = Vec::from_iter(self.0.values().flatten().cloned());
        pending.sort_by_key(|it| (it.scope, it.chain.len()));
        let mut pending = VecDeque::from(pending);
        while let Some(from) = pending.pop_front() {
            let last = from.chain.last().and_then(artifact).into_iter();
            for to in last.flat_map(|it| catalogue.named_by(it, loosely)) {
                if !self.0.contains_key(to) && allows(&from.origin, to) {
                    let mut reason = Reason {
                        scope: Scope::Build,
                        role: Role::Named,
                        ..from.clone()
                    };
                    reason.chain.push(Node::Artifact(to.clone()));
                    pending.push_back(reason.clone());
                    self.add(to, reason);
                }
            }
        }
    }
}

/// What a module ships is also there when it is compiled and tested, which goes without saying.
fn drop_repeats(reasons: &mut Vec<Reason>) {
    reasons.sort_by(|a, b| (a.scope, &a.origin).cmp(&(b.scope, &b.origin)));
    let all = reasons.clone();
    reasons.retain(|reason| {
        let repeats = |earlier: &Reason| {
            let Origin::Module(name) = &earlier.origin else {
                return false;
            };
            let passes = earlier.origin == reason.origin
                || reason.chain.contains(&Node::Module(name.clone()));
            let is_covered = match (&earlier.role, &reason.role) {
                (Role::Member { files: known, .. }, Role::Member { files, .. }) => {
                    files.iter().all(|it| known.contains(it))
                }
                (known, role) => known == role,
            };
            earlier.scope < reason.scope && passes && is_covered
        };
        reason.scope == Scope::Build || !all.iter().any(repeats)
    });
}
