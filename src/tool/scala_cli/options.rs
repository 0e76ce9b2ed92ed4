//! The arguments and variables that Scala CLI gets. nix/environment/scala-cli.sh adds the same.

use anyhow::Result;

use super::sources;
use crate::isolation::process::Variables;
use crate::isolation::workspace::Environment;
use crate::tool::Job;
use crate::util::{java_options, secrets, ui};

/// A JVM that it downloads cannot run in Nix, and neither can its native Scala.js linker. Its actions look for
/// newer versions, whose listings would end up in the lock.
const OPTIONS: [&str; 3] = ["--jvm=system", "--js-cli-on-jvm", "--actions=false"];

/// Bloop is a daemon, and nothing else compiles Java beside Scala. `mifProject` refuses such a build instead.
pub fn uses_bloop(job: &Job) -> Result<bool> {
    Ok(!job.is_project && sources::has_java_beside_scala(job.project)?)
}

/// The arguments that run a subcommand with its `words` on the job's inputs.
pub fn arguments(job: &Job, words: &[impl AsRef<str>]) -> Result<Vec<String>> {
    let words = Vec::from_iter(words.iter().map(AsRef::as_ref));
    // What follows `--` is for the program.
    let end = words.iter().position(|word| *word == "--");
    let (own, program) = words.split_at(end.unwrap_or(words.len()));
    let server = (!uses_bloop(job)?).then_some("--server=false");
    let mut added = Vec::from_iter(server.into_iter().chain(OPTIONS));
    added.retain(|option| own.iter().all(|word| flag(word) != flag(option)));
    let start = ui::texts(&[&["--power"], own, &added].concat());
    Ok([start, sources::inputs(job)?, ui::texts(program)].concat())
}

/// The flag of an option, without its value. Scala CLI refuses one that is given twice, and a JDK is chosen once.
fn flag(word: &str) -> &str {
    match word.split_once('=').map_or(word, |(flag, _)| flag) {
        "-j" | "--java-home" => "--jvm",
        flag => flag,
    }
}

pub fn variables(environment: &Environment) -> Variables {
    // The native launcher ignores JAVA_TOOL_OPTIONS, and splits these two on blanks. A script would
    // put JAVA_OPTS on a command line, which other users can read.
    let (secret, public): (Vec<String>, Vec<String>) = environment
        .properties()
        .filter(|option| !option.contains(char::is_whitespace))
        .cloned()
        .partition(|option| secrets::occur_in(option));
    let mut others = java_options::from_env("JAVA_OPTS");
    others.retain(|option| !option.starts_with("-D"));
    let mut variables = vec![("JAVA_OPTS", [others, public].concat().join(" ").into())];
    if !secret.is_empty() {
        let all = [java_options::from_env("JDK_JAVA_OPTIONS"), secret].concat();
        variables.push(("JDK_JAVA_OPTIONS", java_options::join(&all).into()));
    }
    // This means `offline` to Coursier. At that very word, Scala CLI would take `//> using scala 3`
    // for a whole version.
    if environment.is_offline() {
        variables.push(("COURSIER_MODE", "offline,offline".into()));
    }
    variables
}
