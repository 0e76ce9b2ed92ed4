//! One class path as a graph, in which every member can be reached from the owner.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use super::Catalogue;
use crate::cache::pom::Module;
use crate::tool::resolution::{ClassPath, Edge, File, Node, base_name};
use crate::util::graph::reachable;

pub struct Graph<'a> {
    pub path: &'a ClassPath,
    /// What is on the class path. Other nodes only lead to these.
    pub members: BTreeMap<Node, Vec<&'a File>>,
    pub(super) edges: BTreeSet<Edge>,
}

impl<'a> Graph<'a> {
    pub fn of(path: &'a ClassPath, catalogue: &Catalogue) -> Self {
        let modules = path
            .modules
            .iter()
            .map(|name| (Node::Module(name.clone()), Vec::new()));
        let mut members = BTreeMap::from_iter(modules);
        let mut labels = BTreeMap::new();
        for file in &path.files {
            let node = Node::Artifact(catalogue.label(file));
            labels.extend(
                file.artifact
                    .clone()
                    .map(|it| (Node::Artifact(it), node.clone())),
            );
            members.entry(node).or_default().push(file);
        }
        let label = |node: &Node| labels.get(node).unwrap_or(node).clone();
        let edges = path.edges.iter().map(|edge| Edge {
            from: label(&edge.from),
            to: label(&edge.to),
            asked: edge.asked.clone(),
        });
        let mut graph = Self {
            path,
            members,
            edges: edges.collect(),
        };
        graph.connect(catalogue);
        graph
    }

    /// Adds edges to the members that the tool's own do not reach.
    fn connect(&mut self, catalogue: &Catalogue) {
        let from_owner = |to: &Node| Edge {
            from: Node::Owner,
            to: to.clone(),
            asked: None,
        };
        let modules = self
            .unreached()
            .into_iter()
            .filter(|it| matches!(it, Node::Module(_)));
        self.edges.extend(modules.map(|it| from_owner(&it)));

        let unreached = self.unreached();
        let by_name = HashMap::<_, _>::from_iter(
            unreached
                .iter()
                .filter_map(artifact)
                .map(|it| ((&it.group, &it.artifact), it)),
        );
        for from in self.members.keys().filter_map(artifact) {
            for named in catalogue.dependencies(from) {
                let Some(&to) = by_name.get(&(&named.group, &named.artifact)) else {
                    continue;
                };
                let is_other = named.version != to.version
                    && named.version.starts_with(|c: char| c.is_ascii_digit())
                    && !named.version.contains('$');
                self.edges.insert(Edge {
                    from: Node::Artifact(from.clone()),
                    to: Node::Artifact(to.clone()),
                    asked: is_other.then(|| named.version.clone()),
                });
            }
        }
        let named = BTreeSet::from_iter(self.edges.iter().map(|edge| edge.to.clone()));
        let tops = unreached
            .iter()
            .filter(|it| !named.contains(it) || self.is_plugin(it));
        self.edges.extend(Vec::from_iter(tops.map(from_owner)));
        // What is left lies on or below a cycle.
        while let Some(node) = self.unreached().first() {
            self.edges.insert(from_owner(node));
        }
    }

    fn unreached(&self) -> Vec<Node> {
        let reached = self.chains(|_| true);
        let members = self.members.keys();
        members
            .filter(|it| !reached.contains_key(it))
            .cloned()
            .collect()
    }

    pub(super) fn is_plugin(&self, node: &Node) -> bool {
        artifact(node).is_some_and(|it| self.path.plugins.contains(base_name(&it.artifact)))
    }

    fn next(&self, from: &Node) -> impl Iterator<Item = &Node> {
        let first = Edge {
            from: from.clone(),
            to: Node::Owner,
            asked: None,
        };
        let edges = self.edges.range(first..);
        edges
            .take_while(move |edge| edge.from == *from)
            .map(|edge| &edge.to)
    }

    /// A shortest chain to each node, among those whose first step is allowed. The owner is left out.
    pub(super) fn chains(&self, may_start: impl Fn(&Node) -> bool) -> BTreeMap<Node, Vec<Node>> {
        let mut chains = BTreeMap::from([(Node::Owner, Vec::new())]);
        let mut pending = VecDeque::from([Node::Owner]);
        while let Some(from) = pending.pop_front() {
            for to in self.next(&from) {
                if !chains.contains_key(to) && (from != Node::Owner || may_start(to)) {
                    let chain = [&chains[&from][..], std::slice::from_ref(to)].concat();
                    chains.insert(to.clone(), chain);
                    pending.push_back(to.clone());
                }
            }
        }
        chains
    }

    /// The members that a node depends on, directly or through nodes that have no file.
    pub fn members_below(&self, node: &Node) -> BTreeSet<Node> {
        let through = |it| {
            self.next(it)
                .filter(move |_| !self.members.contains_key(it))
        };
        let below = reachable(self.next(node), through).into_iter();
        below
            .filter(|it| *it != node && self.members.contains_key(it))
            .cloned()
            .collect()
    }
}

pub(super) fn artifact(node: &Node) -> Option<&Module> {
    match node {
        Node::Artifact(artifact) => Some(artifact),
        Node::Owner | Node::Module(_) => None,
    }
}
