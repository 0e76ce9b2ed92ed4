//! The class paths of a build, from the JVMs that Scala CLI would start.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::export::Dependency;
use super::session::Session;
use super::survey::{self, Call};
use crate::cache::pom::Module;
use crate::tool::resolution::{ClassPath, Edge, File, Node, Resolution, Scope};
use crate::util::message::Hint;

pub fn resolution(session: &Session) -> Result<Resolution> {
    let export = session.export()?;
    ensure!(
        export.is_for_jvm() && !super::options::uses_bloop(&session.site.job)?,
        "Scala CLI tells mif its class paths only for the JVM, and without Java beside Scala"
            .hint("`mif list` and a plain `mif sbom` show all that the lock holds")
    );
    let (tests, program) = (survey::of_tests(session)?, survey::of_program(session)?);
    let unread = "Scala CLI has started no JVM with a class path";
    let (runner, compilers) = tests.split_last().context(unread)?;
    let run = program.last().and_then(|it| class_paths(it).pop());
    let (run, of_runner) = run.zip(class_paths(runner).pop()).context(unread)?;

    let declared = |scope: &str, with_compile_only: bool| {
        let scope = export.scope(scope).into_iter();
        Vec::from_iter(scope.flat_map(|it| {
            let more = it.compile_only_dependencies.iter();
            it.dependencies
                .iter()
                .chain(more.filter(move |_| with_compile_only))
        }))
    };
    let mut paths = vec![path(Scope::Run, "", &run, &declared("main", false))];
    let mut of_tests = of_runner;
    for call in compilers {
        let mut found = class_paths(call);
        let own = found.pop().context(unread)?;
        let mut output = call.iter().skip_while(|it| *it != "-d").skip(1);
        if output
            .next()
            .is_some_and(|it| Path::new(it).ends_with("main"))
        {
            paths.push(path(Scope::Compile, "", &own, &declared("main", true)));
        } else {
            of_tests.extend(own);
        }
        let plugins = call.iter().filter_map(|it| it.strip_prefix("-Xplugin:"));
        let plugins = Vec::from_iter(plugins.flat_map(|it| it.split([':', ','])));
        paths.push(path(Scope::Build, "compiler plugin", &plugins, &[]));
        paths.extend(found.iter().map(|compiler| ClassPath {
            module: None,
            ..path(Scope::Build, "compiler", compiler, &[])
        }));
    }
    paths.push(path(Scope::Test, "", &of_tests, &declared("test", true)));
    Ok(Resolution {
        paths,
        root: Some(session.site.job.project.copy_name()),
        ..Resolution::default()
    })
}

/// A Scala compiler has its own, and then that of the sources.
fn class_paths(call: &Call) -> Vec<Vec<&str>> {
    let pairs = call.windows(2).filter(|pair| pair[0] == "-cp");
    pairs.map(|pair| pair[1].split(':').collect()).collect()
}

fn path(scope: Scope, task: &str, entries: &[&str], declared: &[&Dependency]) -> ClassPath {
    let entries = BTreeSet::from_iter(entries.iter().copied());
    let edge = |dependency: &&Dependency| {
        let (group, artifact) = (&dependency.group_id, &dependency.artifact_id.full_name);
        let folder = format!("/{}/{artifact}/", group.replace('.', "/"));
        let mut rests = entries.iter().filter_map(|it| it.rsplit_once(&folder));
        let version = crate::cache::path::unescape(rests.next()?.1.split_once('/')?.0)?;
        Some(Edge {
            from: Node::Owner,
            asked: Some(dependency.version.clone()).filter(|it| *it != version),
            to: Node::Artifact(Module {
                group: group.clone(),
                artifact: artifact.clone(),
                version,
            }),
        })
    };
    ClassPath {
        module: Some(String::new()),
        scope,
        task: task.to_owned(),
        edges: declared.iter().filter_map(edge).collect(),
        files: entries.iter().map(File::at).collect(),
        ..ClassPath::default()
    }
}
