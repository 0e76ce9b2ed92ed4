//! Has Scala CLI resolve a build without compiling it.
//!
//! Without Bloop, it starts a JVM for each compiler, for the tests and for the program. Here it gets a `java` and
//! a `javac` that only write their arguments down.

use std::os::unix::fs::PermissionsExt;

use anyhow::{Context, Result};

use super::session::Session;
use crate::isolation::workspace::java;
use crate::tool::launcher::ensure_java;
use crate::util::{files, ui};

/// The arguments of one start of `java` or `javac`.
pub type Call = Vec<String>;

/// The compilers of both scopes, and then the test runner.
pub fn of_tests(session: &Session) -> Result<Vec<Call>> {
    calls(session, "test", &[])
}

/// The compiler, and then the program.
pub fn of_program(session: &Session) -> Result<Vec<Call>> {
    calls(session, "run", &["--main-class=Main"])
}

fn calls(session: &Session, subcommand: &str, own: &[&str]) -> Result<Vec<Call>> {
    ensure_java()?;
    let workspace = session.site.workspace;
    let home = workspace.root().join(format!("survey-{subcommand}"));
    let record = home.join("calls");
    files::write(&record, "")?;
    let [java, log] = [java().unwrap_or_default(), record.clone()]
        .map(|path| ui::shell_words(&[path.to_string_lossy()]));
    let script = format!(
        "#!/bin/sh\n[ \"$*\" != -version ] || exec {java} -version\nprintf '%s\\0' $# \"$@\" >>{log}\n"
    );
    for program in ["bin/java", "bin/javac"].map(|name| home.join(name)) {
        files::write(&program, &script)?;
        std::fs::set_permissions(&program, PermissionsExt::from_mode(0o755))?;
    }
    let option = format!("--java-home={}", home.display());
    let mut step = session.step(subcommand, &[own, &[&option]].concat())?;
    step.label += ", to resolve without compiling";
    workspace.run(step)?;

    let text = String::from_utf8_lossy(&std::fs::read(&record)?).into_owned();
    let (mut words, mut calls) = (text.split_terminator('\0'), Vec::new());
    while let Some(count) = words.next() {
        let count = count
            .parse()
            .context("cannot read what Scala CLI has started")?;
        let mut call = Call::new();
        for word in words.by_ref().take(count) {
            // A compiler's arguments are in a file if they are very many.
            match word
                .strip_prefix('@')
                .and_then(|it| std::fs::read_to_string(it).ok())
            {
                Some(lines) => call.extend(lines.lines().map(str::to_owned)),
                None => call.push(word.to_owned()),
            }
        }
        calls.push(call);
    }
    Ok(calls)
}
