//! Compares a flake with the text that a release wrote around its packages.
//!
//! Those texts lie beside this file, and must never change. In them, `HOLE.NAME` stands for any value.

use rnix::{SyntaxKind as Kind, SyntaxNode as Node};

use super::tree::{self, Bindings};

/// 0.5.0 wrote this one, and the templates of both releases have it.
const ONE_PACKAGE: &str = include_str!("one-package.nix.in");
/// What 0.5.0 wrote in the place of a builder, for a build without a program.
const JARS: &str = include_str!("jars.nix.in");
const ALL_PACKAGES: &str = include_str!("all-packages.nix.in");

#[derive(Default)]
pub struct Fit {
    /// What the flake has in each hole. A set is there by the paths of its values.
    pub holes: Bindings,
    /// The places where it differs.
    pub edits: Vec<String>,
}

/// How `flake` fits the text that it is nearest to.
pub fn fit(flake: &Node) -> Fit {
    let has = |name: &str| {
        let mut all = flake.descendants();
        all.any(|it| it.kind() == Kind::NODE_IDENT && it.to_string() == name)
    };
    let mut template = match (has("tested"), has("stdenvNoCC") && has("dependencies")) {
        (true, _) => ALL_PACKAGES.to_owned(),
        (false, true) => ONE_PACKAGE.replace("HOLE.all.default", JARS),
        (false, false) => ONE_PACKAGE.to_owned(),
    };
    let mut without = |word: &str| {
        template = template
            .split_inclusive('\n')
            .filter(|line| !line.contains(word))
            .collect();
    };
    if !has("postUnpack") {
        without("postUnpack");
    }
    if has("mif") {
        template = template.replace(
            "(import ./nix/mif/overlay.nix)",
            "inputs.mif.overlays.default",
        );
    } else {
        without("  mif.");
    }
    let mut fit = Fit::default();
    fit.compare(&rnix::Root::parse(&template).syntax(), flake);
    fit
}

fn hole(node: &Node) -> Option<String> {
    let names = tree::names(node)?;
    (names[0] == "HOLE").then(|| names[1..].join("."))
}

/// The words and signs of a node itself, without those that a formatter adds and removes.
fn signs(node: &Node) -> Vec<String> {
    let tokens = node.children_with_tokens().filter_map(|it| it.into_token());
    let ignored = [
        Kind::TOKEN_WHITESPACE,
        Kind::TOKEN_COMMENT,
        Kind::TOKEN_COMMA,
    ];
    let tokens = tokens.filter(|token| !ignored.contains(&token.kind()));
    tokens.map(|token| token.text().to_owned()).collect()
}

impl Fit {
    fn compare(&mut self, template: &Node, node: &Node) {
        let (template, node) = (tree::plain(template), tree::plain(node));
        if let Some(name) = hole(&template) {
            self.holes.insert(name, node);
        } else if tree::text(&template).is_some() && tree::text(&template) == tree::text(&node) {
            // The kind of quotes is a matter of layout.
        } else if template.kind() != node.kind() || signs(&template) != signs(&node) {
            self.differs(&node);
        } else if [Kind::NODE_ATTR_SET, Kind::NODE_LET_IN].contains(&node.kind()) {
            self.compare_bindings(&template, &node);
        } else if template.children().count() == node.children().count() {
            for (template, node) in template.children().zip(node.children()) {
                self.compare(&template, &node);
            }
        } else {
            self.differs(&node);
        }
    }

    fn compare_bindings(&mut self, template: &Node, node: &Node) {
        let (Some(expected), Some(mut found)) = (tree::bindings(template), tree::bindings(node))
        else {
            return self.differs(node);
        };
        for (name, value) in &expected {
            let inner = tree::below(&found, name);
            match (found.remove(name), hole(value)) {
                (Some(found), _) => self.compare(value, &found),
                (None, Some(hole)) if !inner.is_empty() => {
                    for (path, value) in inner {
                        found.remove(&format!("{name}.{path}"));
                        self.holes.insert(format!("{hole}.{path}"), value);
                    }
                }
                (None, _) => self
                    .edits
                    .push(format!("{} has no `{name}`", tree::place(node))),
            }
        }
        found.values().for_each(|value| self.differs(value));
        if let (Kind::NODE_LET_IN, Some(template), Some(result)) =
            (node.kind(), template.last_child(), node.last_child())
        {
            self.compare(&template, &result);
        }
    }

    pub fn differs(&mut self, node: &Node) {
        let is_binding =
            |it: &Node| [Kind::NODE_ATTRPATH_VALUE, Kind::NODE_INHERIT].contains(&it.kind());
        let binding = node.ancestors().take(3).find(is_binding);
        self.edits
            .push(tree::place(binding.as_ref().unwrap_or(node)));
    }
}
