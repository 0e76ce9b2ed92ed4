//! Observes a package's program and the build tool's own `run`, and reports how they differ.

mod subject;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde::Serialize;

use self::subject::Subject;
use super::Outcome;
use super::shared::setup::Setup;
use super::shared::{self, input, suggest};
use crate::cli::CompareArgs;
use crate::compare::difference::Difference;
use crate::compare::differences;
use crate::compare::execution::{self, LOCALE};
use crate::compare::observer::{OPTION_VARIABLES, Observer, SENTINEL};
use crate::compare::package::{self, Package};
use crate::compare::report::Findings;
use crate::compare::start::{Places, Start};
use crate::isolation::failure::BuildFailure;
use crate::isolation::workspace::Workspace;
use crate::recipe::Flags;
use crate::resolve::offline::{Like, Offline, Prepared};
use crate::tool::model::label;
use crate::tool::running::{Order, Ran, Running};
use crate::util::message::{Explain, Hint};
use crate::util::ui;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Report<'a> {
    module: &'a str,
    program: &'a Path,
    main_class: &'a str,
    /// Whether both programs have run.
    has_run: bool,
    #[serde(flatten)]
    findings: Findings,
}

/// One build by the tool, and the start of its program.
struct Own<'a> {
    start: Start,
    ran: Ran,
    _copy: Prepared<'a>,
}

struct Comparison<'a> {
    setup: &'a Setup,
    offline: Offline<'a>,
    running: &'a dyn Running,
    subject: &'a Subject,
    package: Package,
    observer: Observer,
    arguments: Option<&'a [String]>,
}

pub fn run(args: &CompareArgs) -> Result<Outcome> {
    let setup = Setup::new(args.lock.clone(), &None, &args.libraries, args.keep_workdir)?;
    let lock = input::with_own_code(&args.lock)?;
    let tool = setup.tool(&lock)?;
    let running = tool.running().explain(|| {
        format!("mif cannot observe the `run` of {tool}")
            .hint("run both programs yourself, and compare what they do")
    })?;
    let subject = Subject::new(args, &setup)?;
    let built = match &args.built {
        Some(path) => path.clone(),
        None => build(&setup, &subject.attribute)?,
    };
    let built = package::enter_store(&built)?;

    let mut request = setup.request(&lock, &Flags::default())?;
    setup.warn_if_stale(&request, &lock, " first")?;
    // The tool gets the package's JDK, unless that may be a module's own.
    if lock.header.jdks.jdks.is_empty() {
        request.project = request.project.on_jdk(None);
    }
    let downloads = shared::downloads(&args.download)?;
    let resolver = setup.resolver(&request, &downloads, &lock);
    let observer = Observer::compile()?;
    let comparison = Comparison {
        setup: &setup,
        offline: Offline::new(&resolver, suggest::command(&args.lock, &[])),
        running,
        subject: &subject,
        package: Package::observe(&built, &observer)?,
        observer,
        arguments: args.arguments(),
    };
    let report = comparison.report()?;
    ui::data(&match args.json {
        true => ui::json(&report)?,
        false => report.findings.to_text(),
    })?;
    ui::info(report.summary());
    Ok(Outcome::of_check(report.findings.differences.is_empty()))
}

fn build(setup: &Setup, attribute: &str) -> Result<PathBuf> {
    ensure!(
        setup.project.has(crate::flake::FILE),
        "the project has no flake.nix"
            .hint("write one with `mif init`, or name a built package with `--built result`")
    );
    let query = setup.project.history()?.flake_query().unwrap_or_default();
    package::build(setup.project.root(), &format!(".{query}#{attribute}"))
}

impl Comparison<'_> {
    fn report(&self) -> Result<Report<'_>> {
        let Subject { module, writes, .. } = self.subject;
        let first = self.own_build()?;
        if first.ran.took_fallback {
            ui::info(format!(
                "The build settles on no main class, so it was given the package's, {}",
                first.start.main
            ));
        }
        let mut packaged = self.package.start.clone();
        if let Some(arguments) = self.arguments {
            let copy = self.offline.prepare(Like::Run)?;
            let places = places(&copy.workspace);
            packaged.result = Some(execution::of_package(
                &self.package.program,
                &first.start,
                &places,
                arguments,
            )?);
        }
        let found = differences(&first.start, &packaged, writes)?;
        let mut own = Vec::new();
        if found.iter().any(|it| !it.is_allowed) {
            ui::info(
                "There are differences, so the tool builds again, to see which of them its own builds have too",
            );
            own = differences(&first.start, &self.own_build()?.start, writes)?;
        }
        let module_of = |difference: &Difference| {
            let owner = difference
                .entry
                .as_ref()
                .and_then(|it| first.ran.module_of(it));
            owner.unwrap_or(module).to_owned()
        };
        Ok(Report {
            module,
            program: &self.package.program,
            main_class: &self.package.start.main,
            has_run: packaged.result.is_some(),
            findings: Findings::new(found, &own, module_of),
        })
    }

    fn own_build(&self) -> Result<Own<'_>> {
        let mut copy = self.offline.prepare(Like::Run)?;
        let observation = self.observer.at(copy.workspace.root())?;
        copy.use_jdk(self.package.jdk())?;
        let environment = &mut copy.workspace.environment;
        for (name, value) in self.setup.choices.iter().flat_map(|it| &it.variables) {
            environment.set(name, value);
        }
        environment.remove(&["LC_ALL"]);
        environment.set(LOCALE.0, LOCALE.1);
        environment.lead_with(observation.option.clone());
        environment.force(observation.option.clone());

        let order = Order {
            module: &self.subject.module,
            fallback: &self.package.start.main,
            sentinel: SENTINEL,
            variables: &OPTION_VARIABLES,
            agent: &observation.option,
        };
        let ran = self.running.run(&copy.site(), &order);
        let mut ran = ran.map_err(|error| match error.downcast_ref::<BuildFailure>() {
            Some(failure) if !failure.missing().is_empty() => {
                self.offline.explain(failure).caused_by(error)
            }
            Some(_) => "the build tool's own `run` fails, so there is nothing to compare with"
                .caused_by(error),
            None => error,
        })?;
        for (module, folder) in &self.subject.resources {
            ran.folders.push((module.clone(), copy.top().join(folder)));
        }
        let mut start = observation.start(&places(&copy.workspace))?.explain(|| {
            "the build's `run` has ended without starting the program in a JVM"
                .hint("a `run` that the build or a plugin has replaced may not be comparable")
        })?;
        start
            .variables
            .retain(|name, _| !self.running.is_own_variable(name));
        let options = start
            .options
            .iter()
            .filter(|it| ran.shares_jvm && self.running.is_own_option(it));
        start.tools_options = options.cloned().collect();
        start.result = self
            .arguments
            .map(|words| execution::of_run(&start, words))
            .transpose()?;
        Ok(Own {
            start,
            ran,
            _copy: copy,
        })
    }
}

fn places(workspace: &Workspace) -> Places {
    Places {
        scratch: workspace.root().to_owned(),
        project: workspace.source().to_owned(),
        home: workspace.root().join("home"),
        temporary: workspace.root().join("tmp"),
        search_path: workspace.environment.path().to_string_lossy().into_owned(),
    }
}

impl Report<'_> {
    fn summary(&self) -> String {
        let module = label(self.module);
        let (count, class) = (self.findings.differences.len(), self.main_class);
        if count > 0 {
            return format!(
                "The package has {} from the `run` of {module}",
                ui::count(count, "difference")
            );
        }
        let rest = match self.has_run {
            true => "Both programs gave the same output and exit code",
            false => "Neither program was run; `-- ARGS` runs both",
        };
        format!(
            "The package starts {class} with the options, variables and class path of the `run` of {module}. {rest}"
        )
    }
}
