//! Asks a build for its class paths, and for the trees of dependencies behind them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::answers::Answers;
use super::graph::{split, task};
use super::paths::Roots;
use super::questions::{COMPILE, DECLARED, Questions, RUN, TREE, UNMANAGED, WHOLE};
use super::session::Session;
use super::survey::Survey;
use super::{out, tree};
use crate::isolation::failure::{BuildFailure, dismiss};
use crate::tool::resolution::{ClassPath, Edge, File, Node, Resolution, Scope, base_name};
use crate::util::{text, ui};

const PREPARE: &str = "prepareOffline";
/// The folder in `out` of the build's definition.
const DEFINITION: &str = "mill-build";

pub fn of(session: &mut Session, survey: &Survey) -> Result<Resolution> {
    let build = Questions(survey);
    let modules = build.modules();
    ensure!(!modules.is_empty(), "the build has no JVM module");

    let tools = build.tools(&modules);
    let mut tasks = tools.clone();
    tasks.extend(modules.iter().flat_map(|module| build.of(module)));
    let mut questions = Vec::from_iter(tasks.into_iter().map(|task| vec![task]));
    questions.extend(build.trees(&modules, "--with-runtime"));
    let (answers, failure) = session.ask_all(&questions, &[], "for the build's class paths")?;

    let (modules, failed): (Vec<&str>, Vec<&str>) = modules.iter().partition(|module| {
        let mut tasks = build.of(module).chain(build.task(module, &TREE));
        tasks.all(|task| answers.has(&task))
    });
    if let Some(error) = failure {
        // A lock need not cover every module. Any other failure may pass, so its answer must not be kept.
        let lacks = |it: &BuildFailure| failed.is_empty() || !it.missing().is_empty();
        if modules.is_empty() || !error.downcast_ref().is_some_and(lacks) {
            return Err(error);
        }
        dismiss(&error);
    }

    let (out, reader) = (session.out(), Reader(&build, &answers));
    let (mut paths, mut wider) = (Vec::new(), Vec::new());
    for &module in &modules {
        let edges = reader.edges(module, &answers, &out)?;
        paths.push(reader.path(module, Scope::Run, reader.run_files(module)?, edges));
        let compiled = reader.files(module, &COMPILE)?;
        wider.extend((!compiled.is_subset(&reader.files(module, &RUN)?)).then_some(module));
    }
    // One invocation cannot run a command twice, so this takes another, which most builds do without.
    let trees = build.trees(&wider, "--with-compile");
    let trees = session.ask(&trees, "for what only the compiler sees")?;
    for module in wider {
        let (files, edges) = (
            reader.files(module, &COMPILE)?,
            reader.edges(module, &trees, &out)?,
        );
        paths.push(reader.path(module, Scope::Compile, files, edges));
    }
    paths.sort_by(|a, b| a.module.cmp(&b.module));
    paths.extend(reader.tool_paths(&tools)?);
    paths.extend(unasked_paths(&Roots::of(session.workspace), &answers)?);
    paths.extend(own_class_path(&out)?);
    Ok(Resolution {
        paths,
        unresolved: ui::texts(&failed).into_iter().collect(),
        root: None,
    })
}

struct Reader<'a>(&'a Questions<'a>, &'a Answers);

impl Reader<'_> {
    fn files(&self, module: &str, tasks: &[&str]) -> Result<BTreeSet<PathBuf>> {
        let task = self.0.task(module, tasks);
        let paths = task.map(|task| self.1.paths(&task)).transpose()?;
        Ok(paths.into_iter().flatten().collect())
    }

    fn run_files(&self, module: &str) -> Result<BTreeSet<PathBuf>> {
        if self.0.own_run_class_path(module).is_some() {
            return self.files(module, &[WHOLE]);
        }
        let mut files = self.files(module, &RUN)?;
        for module in self.0.packaged(module).chain([module]) {
            files.extend(self.files(module, &[UNMANAGED])?);
        }
        Ok(files)
    }

    fn path(
        &self,
        module: &str,
        scope: Scope,
        files: BTreeSet<PathBuf>,
        edges: BTreeSet<Edge>,
    ) -> ClassPath {
        let is_test = self.0.task(module, &["testCached"]).is_some();
        ClassPath {
            module: Some(module.to_owned()),
            scope: if is_test { Scope::Test } else { scope },
            files: files.into_iter().map(File::at).collect(),
            modules: self.0.packaged(module).map(str::to_owned).collect(),
            edges,
            ..ClassPath::default()
        }
    }

    /// What a module's tree among `trees` shows. Before 1.0, Mill only prints it.
    fn edges(&self, module: &str, trees: &Answers, out: &Path) -> Result<BTreeSet<Edge>> {
        let text = match self.0.task(module, &TREE) {
            Some(task) if split(&task).1 == TREE[1] => out::printed(out, &task)?,
            Some(task) => trees.get(&task)?.unwrap_or_default(),
            None => String::new(),
        };
        let names = Vec::from_iter(self.0.packaged(module).chain([module]));
        let mut edges = tree::edges(&text, |label| match tree::module(label, &names) {
            Some(name) if name == module => Node::Owner,
            name => Node::Module(name.unwrap_or(label).to_owned()),
        });
        if !edges.iter().any(|edge| matches!(edge.to, Node::Module(_))) {
            self.hang_on_modules(module, &mut edges)?;
        }
        Ok(edges)
    }

    /// Mill 0.11 shows what a module inherits from others as its own.
    fn hang_on_modules(&self, module: &str, edges: &mut BTreeSet<Edge>) -> Result<()> {
        let node = |name: &str| {
            if name == module {
                Node::Owner
            } else {
                Node::Module(name.to_owned())
            }
        };
        let mut declarers = BTreeMap::new();
        for user in [module].into_iter().chain(self.0.packaged(module)) {
            let used = self
                .0
                .gathers(user, "transitiveIvyDeps", "transitiveIvyDeps");
            edges.extend(used.map(|used| Edge {
                from: node(user),
                to: node(used),
                asked: None,
            }));
            for list in DECLARED {
                for name in declared(self.1.get(&task(user, list))?)? {
                    declarers.entry(name).or_insert(user);
                }
            }
        }
        let moved = |edge: Edge| match (&edge.from, &edge.to) {
            (Node::Owner, Node::Artifact(artifact)) => {
                let declarer = declarers.get(base_name(&artifact.artifact));
                let from = node(declarer.unwrap_or(&module));
                Edge { from, ..edge }
            }
            _ => edge,
        };
        *edges = std::mem::take(edges).into_iter().map(moved).collect();
        Ok(())
    }

    /// The class paths of the modules' compilers, workers and generators.
    fn tool_paths(&self, tools: &BTreeSet<String>) -> Result<Vec<ClassPath>> {
        let mut known = BTreeSet::new();
        for task in self.1.tasks().filter(|task| split(task).1 != PREPARE) {
            known.extend(self.1.paths_among(task)?);
        }
        let mut paths = Vec::new();
        for task in tools.iter().filter(|it| self.0.0.names.contains(*it)) {
            let ((module, name), mut files) = (split(task), self.1.paths_among(task)?);
            files.retain(|file| name != PREPARE || !known.contains(file));
            paths.push(ClassPath {
                module: Some(module.to_owned()),
                task: name.to_owned(),
                files: files.into_iter().map(File::at).collect(),
                ..ClassPath::default()
            });
        }
        Ok(paths)
    }
}

/// What the build's definition and Mill's own modules have resolved, and what else no answer accounts for.
fn unasked_paths(roots: &Roots, answers: &Answers) -> Result<Vec<ClassPath>> {
    let mut known = BTreeSet::new();
    for task in answers.tasks() {
        known.extend(answers.paths_among(task)?);
    }
    let mut paths = Vec::new();
    for ran in out::tasks(&roots.out) {
        let top = ran.folder.split(['/', '.']).next().unwrap_or_default();
        let mut files = roots.among(&out::value(&ran.file)?.unwrap_or_default())?;
        files.retain(|file| {
            !file.starts_with(&roots.out)
                && ([DEFINITION, "mill"].contains(&top) || !known.contains(file))
        });
        let mut plugins = BTreeSet::new();
        for name in ["mvnDeps.json", "ivyDeps.json"] {
            let list = roots.out.join(&ran.folder).join(name);
            if top == DEFINITION && !files.is_empty() && list.exists() {
                plugins.extend(declared(out::value(&list)?)?);
            }
        }
        // Before 1.0, Mill adds this one itself.
        plugins.remove("mill-moduledefs");
        paths.push(ClassPath {
            task: ran.name,
            files: files.into_iter().map(File::at).collect(),
            plugins,
            ..ClassPath::default()
        });
    }
    paths.sort_by(|a, b| a.task.cmp(&b.task));
    Ok(paths)
}

/// From 1.0 on, the launcher resolves Mill itself, and notes a key and the files.
fn own_class_path(out: &Path) -> Result<Option<ClassPath>> {
    let Some(note) = out::files(out).find(|file| file.ends_with("mill-daemon-classpath")) else {
        return Ok(None);
    };
    let (_, files): (String, Vec<PathBuf>) = serde_json::from_str(&text::read(&note)?)
        .context("mif does not understand Mill's note of its own class path")?;
    Ok(Some(ClassPath {
        files: files.into_iter().map(File::at).collect(),
        ..ClassPath::default()
    }))
}

/// The base names of the artifacts in a list of dependencies.
fn declared(list: Option<Value>) -> Result<Vec<String>> {
    let name = |it: &Value| {
        let name = match it.as_str() {
            Some(text) => text.split([':', ';']).filter(|it| !it.is_empty()).nth(1),
            None => it["dep"]["module"]["name"]["value"].as_str(),
        };
        let name = name.with_context(|| format!("mif does not understand Mill's dependency {it}"));
        Ok(base_name(name?).to_owned())
    };
    let list: Vec<Value> = list.map_or(Ok(Vec::new()), serde_json::from_value)?;
    list.iter().map(name).collect()
}
