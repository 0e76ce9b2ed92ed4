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
const FOR_FILES: &str = include_str!("repository.nix");
const FOR_LISTINGS: &str = include_str!("listings.nix");

/// A lock with a `bundles` binding offers it to a library that asks, and to no other.
const WITHOUT_BUNDLES: &str = "annotate = ";
const WITH_BUNDLES: &str =
    "annotate =\n    if fetchurl ? withBundles then fetchurl.withBundles bundles else ";

/// The bindings that mif writes.
pub(super) fn own(has_bundles: bool, has_listings: bool) -> String {
    let annotate = if has_bundles {
        WITH_BUNDLES
    } else {
        WITHOUT_BUNDLES
    };
    FOR_FILES.replace(WITHOUT_BUNDLES, annotate) + if has_listings { FOR_LISTINGS } else { "" }
}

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

/// `function` is the whole lock, and `bundles` its binding of that name.
pub(super) fn foreign(
    function: &Node,
    bundles: Option<&Node>,
    has_listings: bool,
) -> Result<Option<ForeignCode>> {
    let parts = function.code(bundles)?;
    let shapes: Vec<String> = parts.iter().map(Node::shape).collect();
    let found: BTreeSet<String> = shapes.iter().cloned().collect();
    let own_shapes = |has_listings| shapes_of(&own(bundles.is_some(), has_listings));
    let all = own_shapes(true)?;
    // A merge can take the last listing away and leave its code.
    let is_own = found == all || (!has_listings && found == own_shapes(false)?);
    // Nix refuses a binding that is there twice.
    if is_own && found.len() == shapes.len() {
        return Ok(None);
    }
    let mut unseen = all;
    let first = parts
        .iter()
        .zip(&shapes)
        .find(|(_, shape)| !unseen.remove(*shape));
    Ok(Some(ForeignCode {
        line: first.map_or(function, |(part, _)| part).line(),
        digest: Hash::of(Vec::from_iter(found).concat()),
    }))
}

fn shapes_of(bindings: &str) -> Result<BTreeSet<String>> {
    let text = format!("{ARGUMENTS} let {bindings} in {{ }}");
    let parts = syntax::parse(&text, Repeats::Refuse)?.code(None)?;
    Ok(parts.iter().map(Node::shape).collect())
}
