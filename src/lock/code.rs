//! Tells the Nix code that mif writes from any other.
//!
//! The code decides what Nix makes of a lock's data, and mif does not evaluate it. So what mif
//! reports of a lock holds only if the code is its own.

use std::collections::BTreeSet;
use std::fmt;

use anyhow::Result;

use super::syntax::{self, Node, Repeats};
use crate::util::hash::Hash;

// Released locks hold this code. If either file changes, `foreign` has to accept the old text too.
pub(super) const ARGUMENTS: &str = "{ fetchurl }:";
pub(super) const FOR_FILES: &str = include_str!("repository.nix");
pub(super) const FOR_LISTINGS: &str = include_str!("listings.nix");

/// Code that no mif wrote, or the lack of code that mif did write.
#[derive(Clone, Debug, PartialEq)]
pub struct ForeignCode {
    /// Where it first differs.
    pub line: usize,
    /// Identifies all of the lock's code, however it is formatted.
    pub digest: Hash,
}

impl fmt::Display for ForeignCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Nix code that mif did not write, at line {}", self.line)
    }
}

/// `function` is the whole lock.
pub(super) fn foreign(function: &Node, has_listings: bool) -> Result<Option<ForeignCode>> {
    let parts = function.code()?;
    let shapes: Vec<String> = parts.iter().map(Node::shape).collect();
    let found: BTreeSet<String> = shapes.iter().cloned().collect();
    let all = own_shapes(FOR_LISTINGS)?;
    // A merge can take the last listing away and leave its code.
    if found == all || (!has_listings && found == own_shapes("")?) {
        return Ok(None);
    }
    let first = parts
        .iter()
        .zip(&shapes)
        .find(|(_, shape)| !all.contains(*shape));
    Ok(Some(ForeignCode {
        line: first.map_or(function, |(part, _)| part).line(),
        digest: Hash::of(Vec::from_iter(found).concat()),
    }))
}

fn own_shapes(more: &str) -> Result<BTreeSet<String>> {
    let text = format!("{ARGUMENTS} let {FOR_FILES}{more} in {{ }}");
    let parts = syntax::parse(&text, Repeats::Refuse)?.code()?;
    Ok(parts.iter().map(Node::shape).collect())
}
