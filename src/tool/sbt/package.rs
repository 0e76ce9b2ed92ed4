//! Asks a build what the package of a new flake should be.

use anyhow::{Context, Result};

use crate::isolation::process::Step;
use crate::recipe::Target;
use crate::tool::Tool;
use crate::tool::package::{Inquiry, Jars, Package, Value, Wish, cannot_ask};
use crate::util::message::{Explain, Hint};
use crate::util::{files, text, ui};

/// sbt 1 puts a jar in its project's `target`, or in a folder for the Scala version there. sbt 2 has one `target`.
const INSTALL: &str = r#"find . -type d '(' -path ./project -o -name classes -o -name streams -o -name bg-jobs -o -name meta-build ')' -prune \
              -o -path '*/target/*' -name '*.jar' -not -path '*-build/*' -exec cp -L '{}' "$jars" ';'"#;

/// One line of the answer that `programs.sbt` writes.
struct Subproject<'a> {
    /// The root's is empty.
    name: &'a str,
    id: &'a str,
    /// The root does not aggregate it.
    is_apart: bool,
    /// The main class that the build would start.
    settled: Option<&'a str>,
    discovered: Vec<&'a str>,
}

/// An application if there is a project to run, and else the projects' jars. `sbt test` passes where there are no tests.
pub fn of(tool: Tool, inquiry: &Inquiry) -> Result<Package> {
    let answer = match inquiry.wish {
        Wish::Library => String::new(),
        _ => ask(tool, inquiry).explain(cannot_ask)?,
    };
    let projects: Vec<Subproject> = answer.lines().filter_map(parse).collect();
    let wish = match inquiry.wish {
        Wish::Application(id) => {
            let named = projects.iter().find(|project| project.id == id);
            Wish::Application(named.map_or(id, |project| project.name))
        }
        other => other,
    };
    wish.candidates(&Vec::from_iter(projects.iter().map(|project| project.name)))?;
    let programs = projects.iter().filter_map(|project| {
        let class = project.settled.or(project.discovered.first().copied())?;
        Some((project.name, class))
    });
    let programs: Vec<(&str, &str)> = programs.collect();
    let Some(name) = wish.choose(&programs) else {
        let command = |task| ui::shell_words(&["sbt", &of_targets(inquiry, task).join("; ")]);
        let jars = Jars {
            build: command("package"),
            test: command("test"),
            install: INSTALL,
        };
        return Ok(jars.package(true));
    };

    let chosen = projects.iter().find(|project| project.name == name);
    let mut tests = of_targets(inquiry, "test");
    if tests == ["test"] && chosen.is_some_and(|project| project.is_apart) {
        tests.push(format!("{name}/test"));
    }
    let mut values = vec![("tests", Value::List(tests))];
    if !name.is_empty() {
        values.push(("project", Value::Text(name.to_owned())));
    }
    let unsettled = chosen.filter(|project| project.settled.is_none());
    if let Some((first, others)) = unsettled.and_then(|project| project.discovered.split_first()) {
        values.push(("class", Value::Text((*first).to_owned())));
        if !others.is_empty() {
            ui::info(
                format!("It also has these main classes:{}", ui::list(others))
                    .hint("`mainClass` in flake.nix chooses among them"),
            );
        }
    }
    Ok(Package {
        template: include_str!("application.nix.in"),
        values,
        has_tests: true,
    })
}

/// The projects that the lock is limited to, if it is.
fn named_targets(inquiry: &Inquiry) -> Vec<String> {
    let targets = &inquiry.job.recipe.targets;
    if targets.iter().any(Target::is_everything) {
        return Vec::new();
    }
    ui::texts(targets)
}

fn of_targets(inquiry: &Inquiry, task: &str) -> Vec<String> {
    match &named_targets(inquiry)[..] {
        [] => vec![task.to_owned()],
        named => named.iter().map(|id| format!("{id}/{task}")).collect(),
    }
}

fn ask(tool: Tool, inquiry: &Inquiry) -> Result<String> {
    let Inquiry { job, workspace, .. } = inquiry;
    files::replace(
        &workspace.source().join("mif-programs.sbt"),
        include_str!("programs.sbt"),
    )?;
    let answer = workspace.root().join("programs.tsv");
    let targets = named_targets(inquiry).join(" ");

    let launcher = inquiry.finder.find(tool, job.tool_path())?;
    let mut step = Step {
        label: "sbt to find the main classes".to_owned(),
        ..launcher.step(&["mifPrograms".to_owned()])?
    };
    step.variables.push(("MIF_ANSWER", answer.clone().into()));
    step.variables.push(("MIF_TARGETS", targets.into()));
    if let Wish::Application(id) = inquiry.wish {
        step.variables.push(("MIF_MODULE", id.into()));
    }
    workspace.run(step)?;
    text::read(&answer).context("sbt succeeded, but did not list the build's projects")
}

fn parse(line: &str) -> Option<Subproject<'_>> {
    let mut fields = line.split('\t');
    let (id, place) = (fields.next()?, fields.next()?);
    Some(Subproject {
        name: if place == "root" { "" } else { id },
        id,
        is_apart: place == "apart",
        settled: fields.next().filter(|class| !class.is_empty()),
        discovered: fields.collect(),
    })
}
