//! Reads the tree of dependencies that Mill prints.

use std::collections::BTreeSet;

use crate::tool::resolution::{self, Edge, Node};

const INDENT: usize = 3;

/// The one of `names` that a line stands for. Mill joins the parts of a name with dashes there.
pub fn module<'a>(label: &str, names: &[&'a str]) -> Option<&'a str> {
    let words = |text: &str| {
        let words = text.split(|c: char| !c.is_alphanumeric());
        Vec::from_iter(words.filter(|it| !it.is_empty()).map(str::to_owned))
    };
    let find = |fits: &dyn Fn(&str) -> bool| names.iter().copied().find(|name| fits(name));
    find(&|name| name == label)
        .or(find(&|name| name.replace('.', "-") == label))
        .or(find(&|name| words(name) == words(label)))
}

/// `module` tells which of the build's own modules a line without coordinates stands for.
pub fn edges(text: &str, module: impl Fn(&str) -> Node) -> BTreeSet<Edge> {
    let mut edges = BTreeSet::new();
    let mut above: Vec<Node> = Vec::new();
    for line in console::strip_ansi_codes(text).lines() {
        let Some((indent, label)) = line.split_once("├─").or_else(|| line.split_once("└─"))
        else {
            continue;
        };
        above.truncate(indent.chars().count() / INDENT);
        // As in `group:name:1.0 -> 2.0 (possible incompatibility)`.
        let label = label.split(" (").next().unwrap_or_default().trim();
        let (label, winner) = label.split_once(" -> ").unwrap_or((label, ""));
        let (to, asked) = match resolution::artifact(label) {
            Some(mut artifact) => {
                let asked = (!winner.is_empty())
                    .then(|| std::mem::replace(&mut artifact.version, winner.to_owned()));
                // A dependency has no version if a BOM gives it one.
                let asked = asked.filter(|version| !["", "_"].contains(&version.as_str()));
                (Node::Artifact(artifact), asked)
            }
            None => (module(label.split(':').next().unwrap_or_default()), None),
        };
        let from = above.last().cloned().unwrap_or(Node::Owner);
        above.push(to.clone());
        if from != to {
            edges.insert(Edge { from, to, asked });
        }
    }
    edges
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_hangs_on_the_nearest_with_less_indent() {
        let text = "a warning\n├─ app\n│  ├─ core\n│  │  └─ g:a:\u{1b}[31m1 -> 2 (possible incompatibility)\u{1b}[0m\n\
                    │  └─ g:b: -> 3\n└─ g:c;k=v:4\n   └─ g:a:2\n";
        let name = |node: &Node| match node {
            Node::Owner => "owner".to_owned(),
            Node::Module(name) => name.clone(),
            Node::Artifact(artifact) => artifact.to_string(),
        };
        let found = edges(text, |label| match label {
            "app" => Node::Owner,
            other => Node::Module(other.to_owned()),
        });
        let show = |it: &Edge| format!("{} {} {:?}", name(&it.from), name(&it.to), it.asked);
        assert_eq!(
            Vec::from_iter(found.iter().map(show)),
            [
                "owner core None",
                "owner g:b:3 None",
                "owner g:c:4 None",
                "core g:a:2 Some(\"1\")",
                "g:c:4 g:a:2 None"
            ]
        );
    }
}
