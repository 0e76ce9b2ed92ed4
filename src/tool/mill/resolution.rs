//! Asks a build for its class paths, and for the trees of dependencies behind them.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::graph::split;
use super::questions::{Build, COMPILE, RUN, TREE, UNMANAGED, WHOLE};
use super::results::{self, Evaluated, module_key};
use super::session::Session;
use super::survey::Survey;
use super::tree;
use crate::isolation::failure::{BuildFailure, dismiss};
use crate::tool::Job;
use crate::tool::resolution::{ClassPath, Edge, File, Node, Resolution, Scope, base_name};
use crate::util::{text, ui};

const DECLARED: [&str; 2] = ["mvnDeps", "ivyDeps"];
/// All that a module of Mill 0.11 declares itself.
const OLD_DECLARED: [&str; 4] = [
    "ivyDeps",
    "mandatoryIvyDeps",
    "runIvyDeps",
    "compileIvyDeps",
];
const PREPARE: &str = "prepareOffline";
const DEFINITION: &str = "mill.build";

/// The files in the value of each task, by the key of its module and its name.
type Values = BTreeMap<(String, String), BTreeSet<PathBuf>>;

pub fn of(session: &mut Session, job: &Job) -> Result<Resolution> {
    let survey = Survey::of_modules(session, job)?;
    let build = Build(&survey);
    let modules = build.modules();
    ensure!(!modules.is_empty(), "the build has no JVM module");

    let mut tasks = build.tools(&modules);
    tasks.extend(modules.iter().flat_map(|module| build.questions(module)));
    let mut questions = Vec::from_iter(tasks.into_iter().map(|task| vec![task]));
    questions.extend(build.trees(&modules, "--with-runtime"));
    let asked = session.ask_quietly(&questions, "for the build's class paths");

    let (out, mut resolution) = (session.out(), Resolution::default());
    let evaluated = Evaluated::in_folder(&out);
    let (modules, failed): (Vec<&str>, Vec<&str>) = modules.iter().partition(|module| {
        let mut tasks = build.questions(module).chain(build.task(module, &TREE));
        tasks.all(|task| evaluated.contains(&task))
    });
    if let Err(error) = asked {
        // A lock need not cover every module. Any other failure may pass, so its answer must not be kept.
        let failure = error.downcast_ref::<BuildFailure>();
        if modules.is_empty()
            || !failure.is_some_and(|it| failed.is_empty() || !it.missing().is_empty())
        {
            return Err(error);
        }
        dismiss(&error);
    }
    resolution.unresolved.extend(ui::texts(&failed));

    let mut values = Values::new();
    for file in results::project_files(&out) {
        let files = values.entry((file.module, file.task)).or_default();
        files.insert(file.path);
    }
    // These may hold a jar that a task has made, in `out`.
    for task in [WHOLE, UNMANAGED] {
        for (module, files) in results::paths_by_module(&out, task) {
            values.insert((module, task.to_owned()), files.into_iter().collect());
        }
    }
    let run_edges = build.edges(&out, &modules);
    let files = |module: &str, tasks: &[&str]| build.files(&values, module, tasks);
    // One invocation cannot run a command twice, so this takes another, which most builds do without.
    let mut wider = modules.clone();
    wider.retain(|module| !files(module, &COMPILE).is_subset(&files(module, &RUN)));
    let compile_trees = build.trees(&wider, "--with-compile");
    session.ask_quietly(&compile_trees, "for what only the compiler sees")?;
    let compile_edges = build.edges(&out, &modules);

    for module in modules {
        let is_test = build.task(module, &["testCached"]).is_some();
        let path =
            |scope, files: BTreeSet<PathBuf>, edges: &HashMap<&str, BTreeSet<Edge>>| ClassPath {
                module: Some(module.to_owned()),
                scope: if is_test { Scope::Test } else { scope },
                files: files.into_iter().map(File::at).collect(),
                modules: build.packaged(module).map(str::to_owned).collect(),
                edges: edges[module].clone(),
                ..ClassPath::default()
            };
        let run = build.run_files(&values, module);
        resolution.paths.push(path(Scope::Run, run, &run_edges));
        if wider.contains(&module) {
            let compile = path(Scope::Compile, files(module, &COMPILE), &compile_edges);
            resolution.paths.push(compile);
        }
    }
    resolution.paths.extend(build.tool_paths(&out, &values));
    Ok(resolution)
}

impl Build<'_> {
    fn files(&self, values: &Values, module: &str, tasks: &[&str]) -> BTreeSet<PathBuf> {
        let of_task = |task: &&str| values.get(&(module_key(module), (*task).to_owned()));
        tasks
            .iter()
            .filter_map(of_task)
            .flatten()
            .cloned()
            .collect()
    }

    fn run_files(&self, values: &Values, module: &str) -> BTreeSet<PathBuf> {
        if self.own_run_class_path(module).is_some() {
            return self.files(values, module, &[WHOLE]);
        }
        let mut files = self.files(values, module, &RUN);
        let modules = self.packaged(module).chain([module]);
        files.extend(modules.flat_map(|module| self.files(values, module, &[UNMANAGED])));
        files
    }

    /// What the tree that each module has printed last shows.
    fn edges<'m>(&self, out: &Path, modules: &[&'m str]) -> HashMap<&'m str, BTreeSet<Edge>> {
        let mut texts = HashMap::new();
        for entry in results::task_files(out) {
            let path = entry.path();
            let folder = path.parent().and_then(|it| it.strip_prefix(out).ok());
            let text = match entry.file_name().to_str().and_then(|it| it.split_once('.')) {
                Some((task, "json")) if task == TREE[0] => {
                    results::value(path).and_then(|it| Some(it.as_str()?.to_owned()))
                }
                Some((task, "log")) if task == TREE[1] => text::read_bytes(path, results::LARGEST)
                    .ok()
                    .map(|it| text::decode(&it)),
                _ => None,
            };
            texts.extend(folder.map(|it| module_key(&it.to_string_lossy())).zip(text));
        }
        let names =
            HashMap::<_, _>::from_iter(self.modules().into_iter().map(|it| (module_key(it), it)));
        let read = |&module: &&'m str| {
            let text = texts.get(&module_key(module)).map_or("", String::as_str);
            let edges = tree::edges(text, |label| match names.get(&module_key(label)) {
                Some(name) if *name == module => Node::Owner,
                name => Node::Module(name.copied().unwrap_or(label).to_owned()),
            });
            (module, edges)
        };
        let mut edges = HashMap::from_iter(modules.iter().map(read));
        let declared = declared(out, &OLD_DECLARED);
        for (module, edges) in &mut edges {
            if !edges.iter().any(|edge| matches!(edge.to, Node::Module(_))) {
                self.hang_on_modules(module, edges, &declared);
            }
        }
        edges
    }

    /// Mill 0.11 shows what a module inherits from others as its own.
    fn hang_on_modules(
        &self,
        module: &str,
        edges: &mut BTreeSet<Edge>,
        declared: &HashMap<String, BTreeSet<String>>,
    ) {
        let node = |name: &str| {
            if name == module {
                Node::Owner
            } else {
                Node::Module(name.to_owned())
            }
        };
        for user in self.packaged(module).chain([module]) {
            let used = self.gathers(user, "transitiveIvyDeps", "transitiveIvyDeps");
            edges.extend(used.map(|used| Edge {
                from: node(user),
                to: node(used),
                asked: None,
            }));
        }
        for edge in edges.clone() {
            let (Node::Owner, Node::Artifact(artifact)) = (&edge.from, &edge.to) else {
                continue;
            };
            let declares = |module: &&str| {
                let names = declared.get(&module_key(module));
                names.is_some_and(|names| names.contains(base_name(&artifact.artifact)))
            };
            if let Some(other) = self
                .packaged(module)
                .find(declares)
                .filter(|_| !declares(&module))
            {
                edges.remove(&edge);
                let from = node(other);
                edges.insert(Edge { from, ..edge });
            }
        }
    }

    /// Every other class path that Mill has left in `out`.
    fn tool_paths(&self, out: &Path, values: &Values) -> Vec<ClassPath> {
        let derived = BTreeSet::from_iter(self.derived().into_iter().map(module_key));
        let modules = self.0.names.iter().map(|name| split(name).0);
        let modules = HashMap::<_, _>::from_iter(modules.map(|it| (module_key(it), it)));
        let declared = declared(out, &DECLARED);
        let mut paths = Vec::new();
        for ((key, task), files) in values {
            let module = modules.get(key);
            let mut files = files.clone();
            if module.is_some() && task == PREPARE {
                let others = values.iter().filter(|((_, task), _)| task != PREPARE);
                others.for_each(|(_, known)| files.retain(|file| !known.contains(file)));
            } else if module.is_some() && derived.contains(&module_key(&format!("{key}.{task}"))) {
                continue;
            }
            let mut plugins = declared
                .get(key)
                .filter(|_| key.starts_with(DEFINITION))
                .cloned()
                .unwrap_or_default();
            // Before 1.0, Mill adds this one itself.
            plugins.remove("mill-moduledefs");
            paths.push(ClassPath {
                module: module.map(ToString::to_string),
                task: task.clone(),
                files: files.into_iter().map(File::at).collect(),
                plugins,
                ..ClassPath::default()
            });
        }
        paths.extend(own_class_path(out));
        paths
    }
}

/// From 1.0 on, the launcher resolves Mill itself, and notes a key and the files.
fn own_class_path(out: &Path) -> Option<ClassPath> {
    let note =
        results::task_files(out).find(|entry| entry.file_name() == "mill-daemon-classpath")?;
    let (_, files): (String, Vec<PathBuf>) =
        serde_json::from_str(&text::read(note.path()).ok()?).ok()?;
    Some(ClassPath {
        files: files.into_iter().map(File::at).collect(),
        ..ClassPath::default()
    })
}

/// The base names of the artifacts that each module lists in these tasks.
fn declared(out: &Path, tasks: &[&str]) -> HashMap<String, BTreeSet<String>> {
    let mut names: HashMap<String, BTreeSet<String>> = HashMap::new();
    for (module, value) in tasks.iter().flat_map(|task| results::by_module(out, task)) {
        let found = value
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|it| match it.as_str() {
                Some(text) => text
                    .split([':', ';'])
                    .filter(|part| !part.is_empty())
                    .nth(1),
                None => it["dep"]["module"]["name"]["value"].as_str(),
            });
        let found = found.map(|name| base_name(name).to_owned());
        names.entry(module).or_default().extend(found);
    }
    names
}
