//! Walks a directed graph.

use std::collections::BTreeSet;

/// The nodes of `start`, and all that `next` leads to from them.
pub fn reachable<Node: Copy + Ord, Next: IntoIterator<Item = Node>>(
    start: impl IntoIterator<Item = Node>,
    next: impl Fn(Node) -> Next,
) -> BTreeSet<Node> {
    let mut found = BTreeSet::new();
    let mut pending = Vec::from_iter(start);
    while let Some(node) = pending.pop() {
        if found.insert(node) {
            pending.extend(next(node));
        }
    }
    found
}
