//! The `let` binding that holds a lock's bundles.
//!
//! It is no part of the header, because a merge with `//` keeps only one header, and because a mif that
//! knows no such bundles refuses a header with a new field.

use anyhow::Result;

use super::Lock;
use super::bundles::{Bundles, Part, Split};
use super::syntax::Node;
use super::value::{Value, quote};
use crate::cache::path::Address;

pub(super) const BINDING: &str = "bundles";

/// `None` for a lock that needs no such binding.
pub(super) fn write(lock: &Lock) -> Option<String> {
    let split = match &lock.header.bundles {
        Bundles::Unrecorded | Bundles::Single(_) => return None,
        Bundles::Off => return Some(format!("  {BINDING} = false;\n")),
        Bundles::Split(split) => split,
    };
    let mut out = format!(
        "  # These only make Nix fetch faster. The hashes of the files below are what counts.\n  {BINDING} = {{\n"
    );
    if !split.private.is_empty() {
        out += "    private = ";
        Value::texts(&Vec::from_iter(&split.private)).write(&mut out, 2);
        out += ";\n";
    }
    out += "    parts = [\n";
    // git cannot merge changes to neighbouring lines, so a comment that never changes stands between them.
    for (slot, parts) in lock.parts_by_slot().iter().enumerate() {
        out += &format!("      # {}\n", slot + 1);
        for Part { hash, seal, files } in parts {
            let [hash, seal, files] =
                [&hash.to_string(), seal, &files.join(" ")].map(|it| quote(it));
            out += &format!("      {{ hash = {hash}; seal = {seal}; files = {files}; }}\n");
        }
    }
    Some(out + "    ];\n  };\n")
}

pub(super) fn read(node: &Node) -> Result<Bundles> {
    if node.boolean().is_ok_and(|wanted| !wanted) {
        return Ok(Bundles::Off);
    }
    let part = |node: &Node| {
        let mut fields = node.set()?;
        let files = fields.require("files")?.text()?;
        let part = Part {
            hash: fields.require("hash")?.parsed(str::parse)?,
            seal: fields.require("seal")?.text()?,
            files: files.split(' ').map(str::to_owned).collect(),
        };
        fields.finish()?;
        Ok(part)
    };
    let mut fields = node.set()?;
    let private = fields.or_default("private", |node| node.list(|url| url.parsed(Address::new)))?;
    let parts = fields.require("parts")?.list(part)?;
    fields.finish()?;
    Ok(Bundles::Split(Split {
        private: private.into_iter().collect(),
        parts: parts.into_iter().collect(),
    }))
}
