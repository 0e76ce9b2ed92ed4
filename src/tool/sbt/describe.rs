//! Asks a build about itself, with the command that describe.sbt defines.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::{isolation, targets};
use crate::isolation::process::{Step, Variables};
use crate::isolation::workspace::Workspace;
use crate::tool::Job;
use crate::tool::model::{Build, Module, Program, Question, Role};
use crate::tool::resolution::{ClassPath, Edge, File, Node, Resolution, artifact, base_name};
use crate::util::message::{Explain, Hint};
use crate::util::{files, text, ui};

/// The line of describe.sbt that a further question replaces. sbt compiles the script on every start.
const NOTHING_MORE: &str = "def more(): Seq[Seq[String]] = Nil";
pub const DESCRIBE: &str = "mifDescribe";
pub const CROSS: &str = include_str!("cross.sbt");
pub const SHARED: &str = include_str!("../../../nix/sbt/shared.sbt");
const LARGEST: u64 = 256 << 20;

/// A question that any start of sbt can carry.
pub struct Asking<'a> {
    question: Question<'a>,
    answer: PathBuf,
    variables: Variables,
}

impl<'a> Asking<'a> {
    /// For a start of sbt that only asks.
    pub fn alone(workspace: &Workspace, job: &Job, question: Question<'a>) -> Result<Self> {
        let script = [SHARED, CROSS].join("\n");
        files::replace(&isolation::settings(workspace).join("mif.sbt"), script)?;
        Self::install(workspace, job, question)
    }

    pub fn install(workspace: &Workspace, job: &Job, question: Question<'a>) -> Result<Self> {
        let more = match question {
            Question::Modules => NOTHING_MORE,
            Question::Programs(_) => include_str!("programs.scala"),
            Question::ClassPaths => include_str!("class-paths.scala"),
        };
        let script = include_str!("describe.sbt").replace(NOTHING_MORE, more);
        files::replace(
            &isolation::settings(workspace).join("mif-describe.sbt"),
            [SHARED, &script].join("\n"),
        )?;

        let answer = workspace.root().join("answer.tsv");
        let mut variables = vec![
            ("MIF_ANSWER", answer.clone().into()),
            ("MIF_TARGETS", targets::named(job).join(" ").into()),
        ];
        if let Question::Programs(Some(name)) = question {
            variables.push(("MIF_MODULE", name.into()));
        }
        Ok(Self {
            question,
            answer,
            variables,
        })
    }

    /// For a start of sbt that only asks.
    pub fn commands(&self, job: &Job) -> String {
        match self.question {
            Question::ClassPaths => format!(
                "{DESCRIBE}; {}; reload plugins; {DESCRIBE} -definition",
                targets::cross(job, DESCRIBE)
            ),
            _ => format!("{DESCRIBE}; {}", targets::cross(job, "-")),
        }
    }

    pub fn around(&self, mut step: Step) -> Step {
        step.variables.extend(self.variables.clone());
        step
    }

    pub fn answer(&self) -> Result<Build> {
        let answer = text::read_bytes(&self.answer, LARGEST);
        let answer = answer.context("sbt did not list the build's projects")?;
        let build = parse(&text::decode(&answer))?;
        if let Question::Programs(Some(name)) = self.question {
            let is_root = build.resolution.root.as_deref() == Some(name);
            build.ensure_ships(if is_root { "" } else { name })?;
        }
        Ok(build)
    }
}

fn parse(answer: &str) -> Result<Build> {
    let (mut build, mut current) = (Build::default(), String::new());
    for line in answer.lines() {
        let fields = Vec::from_iter(line.split('\t'));
        read(&fields, &mut build, &mut current).explain(|| {
            format!(
                "mif does not understand sbt's answer `{}`",
                ui::one_line(line)
            )
            .hint("upgrade mif, or take a version of sbt that docs/status.md lists")
        })?;
    }
    Ok(build)
}

/// `current` is the module that the lines are about.
fn read(fields: &[&str], build: &mut Build, current: &mut String) -> Result<()> {
    let filled = |text: &str| (!text.is_empty()).then(|| text.to_owned());
    if let ["module" | "program", name, ..] = fields {
        (*name).clone_into(current);
    }
    match (fields, build.modules.get_mut(current)) {
        (["module", name, task], _) => {
            let module = Module {
                task: (*task).to_owned(),
                ..Module::default()
            };
            build.modules.insert((*name).to_owned(), module);
        }
        (["needs", names @ ..], Some(it)) => it.needs.extend(ui::texts(names)),
        (["sources", paths @ ..], Some(it)) => it.sources.extend(paths.iter().map(Into::into)),
        (["resources", paths @ ..], Some(it)) => it.resources.extend(paths.iter().map(Into::into)),
        (["ships", publishes, version], Some(it)) => {
            (it.role, it.publishes, it.version) =
                (Role::Ships, publishes.parse()?, filled(version));
        }
        (["tests", task, is_locked, is_for_jvm], Some(it)) => {
            it.role = Role::test((*task).to_owned(), is_locked.parse()?, is_for_jvm.parse()?);
        }
        (["program", _, packager, main, all @ ..], Some(it)) => {
            it.program = Program {
                main_class: filled(main),
                main_classes: ui::texts(all).into_iter().collect(),
                packager: filled(packager),
            };
        }
        (["crosses", project, version], _) => {
            let tasks = ["compile", "Test/compile"].map(|task| format!("{project}/{task}"));
            for module in build.modules.values_mut() {
                if tasks.contains(&module.task) {
                    module.scala_versions.insert((*version).to_owned());
                }
            }
        }
        _ => read_class_path(fields, &mut build.resolution)?,
    }
    Ok(())
}

fn read_class_path(fields: &[&str], resolution: &mut Resolution) -> Result<()> {
    let node = |text: &str| match text.strip_prefix('=') {
        Some(name) => Node::Module(name.to_owned()),
        None => artifact(text).map_or(Node::Owner, Node::Artifact),
    };
    match (fields, resolution.paths.last_mut()) {
        (["root", id], _) => resolution.root = Some((*id).to_owned()),
        (["unresolved", name], _) => drop(resolution.unresolved.insert((*name).to_owned())),
        (["path", scope, task, module @ ..], _) => resolution.paths.push(ClassPath {
            module: module.first().map(ToString::to_string),
            scope: serde_json::from_value((*scope).into())?,
            task: (*task).to_owned(),
            ..ClassPath::default()
        }),
        (["file", file, id], Some(path)) => path.files.push(File {
            artifact: artifact(id),
            ..File::at(file)
        }),
        (["uses", name], Some(path)) => drop(path.modules.insert((*name).to_owned())),
        (["plugin", name], Some(path)) => drop(path.plugins.insert(base_name(name).to_owned())),
        (["edge", from, to, asked], Some(path)) => drop(path.edges.insert(Edge {
            from: node(from),
            to: node(to),
            asked: (!asked.is_empty()).then(|| (*asked).to_owned()),
        })),
        _ => bail!("it has the form of no known line"),
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_is_not_understood_is_an_error() {
        assert!(include_str!("describe.sbt").contains(NOTHING_MORE));
        let start = "module\tapp\tapp/compile\n";
        let build = parse(&format!("{start}ships\tfalse\t1.0")).unwrap();
        assert_eq!(build.shipped().count(), 1);
        for line in ["ships\tperhaps\t1.0", "file\t/a.jar\t", "path\tall\t", "x"] {
            let error = parse(&format!("{start}{line}")).err().unwrap();
            assert!(error.to_string().contains("does not understand"), "{line}");
        }
    }
}
