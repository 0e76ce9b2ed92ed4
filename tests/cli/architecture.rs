//! Holds the source to the rules of docs/architecture.md.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use regex_lite::Regex;

/// Each part of `src`, and the parts that it may import. A part comes after all that it imports.
const PARTS: [(&str, &str); 17] = [
    ("util", ""),
    ("recipe", "util"),
    ("choices", "util"),
    ("cache", "util"),
    ("jar", "util"),
    ("project", "util"),
    ("remote", "util cache"),
    ("lock", "util recipe cache"),
    ("sbom", "util cache lock"),
    ("store", "util cache remote lock"),
    ("isolation", "util cache project remote"),
    ("compare", "util jar isolation"),
    ("tool", "util recipe cache project remote isolation"),
    (
        "resolve",
        "util recipe cache project remote lock store isolation tool",
    ),
    ("flake", "util choices project lock tool"),
    ("cli", "recipe choices isolation tool"),
    (
        "commands",
        "util recipe choices cache jar project remote lock sbom store isolation compare tool resolve flake cli",
    ),
];

type Module = Vec<String>;

/// The code of each module, without comments and tests.
fn sources() -> BTreeMap<Module, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let read = |entry: walkdir::DirEntry| {
        let path = entry
            .path()
            .strip_prefix(&root)
            .ok()?
            .to_str()?
            .strip_suffix(".rs")?;
        let text = std::fs::read_to_string(entry.path()).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next()?.lines();
        let code: Vec<&str> = code
            .filter(|line| !line.trim_start().starts_with("//"))
            .collect();
        let module = path.trim_end_matches("/mod").split('/').map(str::to_owned);
        (!["lib", "main"].contains(&path) && !path.ends_with("tests"))
            .then(|| (module.collect(), code.join("\n")))
    };
    walkdir::WalkDir::new(&root)
        .into_iter()
        .flatten()
        .filter_map(read)
        .collect()
}

/// The full paths that `code` names through `crate` or `super`.
fn imports(module: &Module, code: &str) -> Vec<Module> {
    let pattern = Regex::new(r"\b(crate|super)((?:::\w+)*)(?:::\{([^;]*)\})?").unwrap();
    let mut found = Vec::new();
    for parts in pattern.captures_iter(code) {
        for item in parts.get(3).map_or("", |list| list.as_str()).split(',') {
            let mut path = module.clone();
            for word in format!("{}{}::{}", &parts[1], &parts[2], item.trim()).split("::") {
                match word {
                    "crate" => path.clear(),
                    "super" => drop(path.pop()),
                    _ => path.push(word.to_owned()),
                }
            }
            found.push(path);
        }
    }
    found
}

/// Imports that [`PARTS`] does not allow, and cycles among the files and folders of one folder.
fn faults(sources: &BTreeMap<Module, String>) -> BTreeSet<String> {
    let mut faults = BTreeSet::new();
    let mut edges: BTreeSet<(String, String)> = BTreeSet::new();
    for (module, code) in sources {
        for path in imports(module, code) {
            let Some(fork) = module
                .iter()
                .zip(&path)
                .position(|(own, other)| own != other)
            else {
                continue;
            };
            // Anything else is an item of a `mod.rs` above, which holds what its files share.
            if !sources.contains_key(&path[..=fork]) {
                continue;
            }
            let (from, to) = (module[..=fork].join("/"), path[..=fork].join("/"));
            let allows = |(part, allowed): &(&str, &str)| {
                *part == from && allowed.split(' ').any(|name| name == to)
            };
            if fork == 0 && !PARTS.iter().any(allows) {
                faults.insert(format!("{} imports {to}", module.join("/")));
            }
            edges.insert((from, to));
        }
    }
    // Only an edge on or between cycles has others both before and after it for good.
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| {
            before.iter().any(|edge| edge.1 == *from) && before.iter().any(|edge| edge.0 == *to)
        });
        if edges == before {
            break;
        }
    }
    faults.extend(
        edges
            .iter()
            .map(|(from, to)| format!("{from} imports {to} in a cycle")),
    );
    faults
}

#[test]
fn every_import_runs_one_way() {
    assert_eq!(faults(&sources()), BTreeSet::new());
}

#[test]
fn a_wrong_way_import_is_found() {
    for (module, line, fault) in [
        (
            "isolation/process",
            "use crate::{lock, util};",
            "isolation/process imports lock",
        ),
        (
            "resolve/request",
            "fn f() { crate::cli::f() }",
            "resolve/request imports cli",
        ),
        (
            "project/git",
            "use super::copy::copy_to;",
            "project/git imports project/copy in a cycle",
        ),
    ] {
        let mut sources = sources();
        let module: Module = module.split('/').map(str::to_owned).collect();
        sources
            .get_mut(&module)
            .unwrap()
            .push_str(&format!("\n{line}"));
        assert!(faults(&sources).contains(fault), "{fault}");
    }
}

#[test]
fn only_its_own_folder_and_the_help_name_a_tool() {
    // The product that mif replaces, an attribute of Ivy's layout, and where Coursier keeps its config.json.
    let harmless =
        Regex::new(r#"mill-ivy-fetcher|"sbt_"|SCALA_CLI_CONFIG.*|/ScalaCli"|"scalacli""#).unwrap();
    let name = Regex::new(r"(?i)(^|[^a-z])(mill|sbt|scala.?cli)([^a-z]|$)|millV").unwrap();
    for (module, code) in sources() {
        let found = code
            .lines()
            .find(|line| name.is_match(&harmless.replace_all(line, "")));
        assert!(
            found.is_none() || ["tool", "cli"].contains(&module[0].as_str()),
            "{module:?}: {found:?}"
        );
    }
}
