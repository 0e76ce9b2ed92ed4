//! sbt.

mod credentials;
mod describe;
mod files;
mod isolation;
mod repositories;
mod run;
mod running;
mod targets;

use std::path::Path;

use anyhow::Result;

use self::files::PROPERTIES;
use super::launcher::Launcher;
use super::model::{Build, Question};
use super::roles::{Describing, Launching, Locking, Reading, Replaying};
use super::{BuildTool, Coverage, Job, Site, Tool, home};
use crate::cache::coordinates::Coordinates;
use crate::cache::path::{CachePath, escape};
use crate::isolation::process::Step;
use crate::isolation::workspace::Workspace;
use crate::project::Project;
use crate::project::fingerprint::Rules;
use crate::recipe::Recipe;
use crate::remote::login::Login;
use crate::util::hash::Hash;
use crate::util::{text, ui};

pub struct Sbt;

impl BuildTool for Sbt {
    fn name(&self) -> &'static str {
        "sbt"
    }

    fn command(&self) -> &'static str {
        "sbt"
    }

    fn running(&self) -> Option<&dyn super::running::Running> {
        Some(self)
    }
}

impl Reading for Sbt {
    fn has_build_file(&self, project: &Project) -> bool {
        project.has("build.sbt") || project.has(PROPERTIES)
    }

    fn pin(&self, project: &Project) -> Result<Option<String>> {
        if project.has(PROPERTIES) {
            version_in(project.root())
        } else {
            Ok(None)
        }
    }

    fn written_pin(&self, version: &str) -> Option<(&'static str, Hash)> {
        Some((PROPERTIES, Hash::of(format!("sbt.version={version}"))))
    }

    fn input_rules(
        &self,
        project: &Project,
        recipe: &Recipe,
        outranked: bool,
    ) -> Option<Box<dyn Rules>> {
        let may_run = self.has_build_file(project) && (!outranked || !recipe.commands.is_empty());
        may_run.then(|| files::rules(project, recipe))
    }

    /// A source package that is called `target` is no output.
    fn is_output(&self, _project: &Project, folder: &Path) -> bool {
        let inside = ["streams", "CACHEDIR.TAG"].map(|name| folder.join(name));
        let beside = ["build.sbt", "build.properties"].map(|name| folder.with_file_name(name));
        folder.ends_with("target") && inside.iter().chain(&beside).any(|path| path.exists())
    }

    fn follows_link(&self, link: &Path) -> bool {
        files::is_build_folder(link)
    }
}

impl Launching for Sbt {
    fn launcher_coordinates(&self, version: &str) -> Vec<Coordinates> {
        vec![Coordinates::new(
            "org.scala-sbt",
            "sbt-launch",
            version,
            "",
            "jar",
        )]
    }

    fn tested_version(&self, _project: &Project) -> Option<&'static str> {
        Some("1.12.11")
    }

    fn newest_known(&self) -> &'static [[u64; 2]] {
        &[[1, 13], [2, 1]]
    }

    fn oldest_jdk(&self, version: &str) -> u32 {
        if run::is_2(version) { 17 } else { 8 }
    }

    fn ways_to_pin(&self) -> &'static str {
        ", or set sbt.version in project/build.properties"
    }

    /// Any launcher starts the version that the project names.
    fn installed_version(&self, _program: &Path, pin: Option<&str>) -> Option<String> {
        pin.map(str::to_owned)
    }

    fn step(&self, launcher: &Launcher, arguments: &[String]) -> Result<Step> {
        run::step(launcher, arguments)
    }

    fn isolate(&self, workspace: &mut Workspace) -> Result<()> {
        isolation::isolate(workspace);
        Ok(())
    }

    fn prepare_copy(&self, _project: &Project, workspace: &mut Workspace) -> Result<()> {
        for name in files::OPTION_FILES {
            home::lead_to_users(workspace, name, home::Options::Shell)?;
        }
        isolation::hold_homes(workspace);
        repositories::copy_users(workspace)
    }
}

impl Locking for Sbt {
    fn logins(&self) -> Vec<Login> {
        credentials::load()
    }

    fn download(&self, site: &Site, launcher: &mut Launcher) -> Result<Option<Build>> {
        let (job, workspace) = (&site.job, site.workspace);
        // An installed sbt would take its own version for a project that names none.
        let last = site.finder.last_version(Tool(&Sbt));
        if let Some(version) = last.filter(|_| !job.project.has(PROPERTIES)) {
            let path = workspace.source().join(PROPERTIES);
            crate::util::files::replace(&path, text::property_line("sbt.version", &version))?;
        }
        run::download(job, workspace, launcher)
    }

    fn editor_commands(&self, _: &Job, _version: &str) -> Vec<Vec<String>> {
        let command = "set every semanticdbEnabled := true; update";
        vec![ui::texts(&["sbt", command])]
    }

    fn dry_run(&self, job: &Job) -> Result<Vec<String>> {
        let arguments = ui::shell_words(&run::arguments(job, run::compile_and_complete(job)));
        Ok(vec![format!("sbt {arguments}")])
    }

    /// sbt writes its version into a project that names none.
    fn version_that_ran(
        &self,
        _: &Launcher,
        _: &[&CachePath],
        workspace: &Workspace,
    ) -> Option<String> {
        version_in(workspace.source()).ok()?
    }

    fn comes_with_launcher(&self, relative: &str, version: &str) -> bool {
        relative.starts_with(&format!("org/scala-sbt/sbt/{}/", escape(version)))
    }
}

impl Replaying for Sbt {
    fn prepare_replay(
        &self,
        workspace: &mut Workspace,
        files: &[(String, &CachePath)],
    ) -> Result<()> {
        let is_sbt_1 =
            |(_, path): &(String, &CachePath)| path.as_str().contains("/org/scala-sbt/sbt/1.");
        if files.iter().any(is_sbt_1) {
            let path = isolation::settings(workspace).join("offline.sbt");
            crate::util::files::write(&path, include_str!("../../../nix/sbt/offline.sbt"))?;
        }
        repositories::list_locked(workspace, files)
    }

    fn replay(&self, site: &Site, launcher: &mut Launcher) -> Result<Coverage> {
        let arguments = run::arguments(&site.job, run::compile(&site.job));
        site.workspace.run(launcher.step(&arguments)?)?;
        Ok(Coverage::of_whole_build(&site.job, self.test_task()))
    }

    fn finds_direct_jars(&self, version: &str) -> bool {
        version.starts_with("1.")
    }
}

impl Describing for Sbt {
    fn describe(&self, site: &Site, question: Question) -> Result<Build> {
        let asking = describe::Asking::alone(site.workspace, &site.job, question)?;
        let mut step = site
            .launcher(Tool(&Sbt))?
            .step(&[asking.commands(&site.job)])?;
        step.label = "sbt to describe the build".to_owned();
        step.short_lived =
            !matches!(question, Question::Programs(_)) || site.workspace.size.has_few_sources;
        site.workspace.run(asking.around(step))?;
        asking.answer()
    }
}

fn version_in(root: &Path) -> Result<Option<String>> {
    Ok(text::read_properties(&root.join(PROPERTIES))?.remove("sbt.version"))
}
