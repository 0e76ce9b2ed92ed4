//! The hash that Nix gives a directory of plain files (`nix hash path`).

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::hash::{Hash, Hasher, read_chunks};

/// Hashes the directory that holds each source file at its `/`-separated name.
pub fn hash_tree<'a>(files: impl IntoIterator<Item = (&'a str, &'a Path)>) -> Result<Hash> {
    let mut nar = Nar(Hasher::default());
    nar.words(&["nix-archive-1"]);
    nar.directory(files.into_iter().collect())?;
    Ok(nar.0.finish())
}

struct Nar(Hasher);

impl Nar {
    fn words(&mut self, words: &[&str]) {
        for word in words {
            self.0.update(&(word.len() as u64).to_le_bytes());
            self.0.update(word.as_bytes());
            self.pad(word.len() as u64);
        }
    }

    fn pad(&mut self, length: u64) {
        self.0
            .update(&[0; 8][..(length.wrapping_neg() % 8) as usize]);
    }

    fn directory(&mut self, files: Vec<(&str, &Path)>) -> Result<()> {
        let mut children: BTreeMap<&str, Vec<(&str, &Path)>> = BTreeMap::new();
        for (name, source) in files {
            let (first, rest) = name.split_once('/').unwrap_or((name, ""));
            children.entry(first).or_default().push((rest, source));
        }
        self.words(&["(", "type", "directory"]);
        for (name, below) in children {
            self.words(&["entry", "(", "name", name, "node"]);
            match below[..] {
                [("", source)] => self.file(source)?,
                _ => {
                    let nested = below.iter().all(|(rest, _)| !rest.is_empty());
                    ensure!(nested, "`{name}` is both a file and a directory");
                    self.directory(below)?;
                }
            }
            self.words(&[")"]);
        }
        self.words(&[")"]);
        Ok(())
    }

    fn file(&mut self, source: &Path) -> Result<()> {
        let length = source
            .metadata()
            .with_context(|| format!("cannot read {}", source.display()))?
            .len();
        self.words(&["(", "type", "regular", "contents"]);
        self.0.update(&length.to_le_bytes());
        read_chunks(source, |chunk| self.0.update(chunk))?;
        self.pad(length);
        self.words(&[")"]);
        Ok(())
    }
}
