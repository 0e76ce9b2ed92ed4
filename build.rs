//! Gives `mif init` the Nix library, and what git recorded when `cargo install --git` fetched this source.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |name| PathBuf::from(env::var_os(name).expect("cargo sets it"));
    let (root, out) = (folder("CARGO_MANIFEST_DIR"), folder("OUT_DIR"));

    println!("cargo::rerun-if-changed=nix");
    let mut entries = String::new();
    for name in files_below(&root.join("nix"), "")? {
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/nix/\", {name:?})");
        entries += &format!("({name:?}, include_bytes!({path})),\n");
    }
    fs::write(out.join("library.rs"), format!("&[{entries}]"))?;
    fs::write(out.join("fetched.txt"), fetched(&root).unwrap_or_default())
}

/// Sorted, and without what editors and Python leave behind.
fn files_below(folder: &Path, prefix: &str) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with(['.', '#']) || name.ends_with('~') || name == "__pycache__" {
            continue;
        }
        if entry.path().is_dir() {
            names.extend(files_below(&entry.path(), &format!("{prefix}{name}/"))?);
        } else {
            names.push(format!("{prefix}{name}"));
        }
    }
    names.sort();
    Ok(names)
}

/// Cargo builds in `git/checkouts/NAME/COMMIT`, and has fetched into `git/db/NAME`. Returns the lines
/// of that fetch's `FETCH_HEAD` that name this commit.
fn fetched(root: &Path) -> Option<String> {
    let (commit, repository) = (root.file_name()?.to_str()?, root.parent()?);
    let checkouts = repository.parent()?;
    if !checkouts.ends_with("git/checkouts") {
        return None;
    }
    let database = checkouts.with_file_name("db").join(repository.file_name()?);
    let text = fs::read_to_string(database.join("FETCH_HEAD")).ok()?;
    // An address with a login must not end up in the program.
    let wanted = |line: &&str| line.starts_with(commit) && !line.contains('@');
    Some(Vec::from_iter(text.lines().filter(wanted)).join("\n"))
}
