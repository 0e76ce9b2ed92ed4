//! mif.json in format 2: what Nix has to know of a build before it builds. nix/project reads it.
//!
//! It is the same in every clone, and only the modules and the version need the build tool.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::tag::Tag;
use super::{folders, packages};
use crate::choices::{self, Choices, is_unset};
use crate::lock::Lock;
use crate::project::Project;
use crate::project::history::History;
use crate::tool::model::{Build, Role};
use crate::tool::{Tool, jdks};
use crate::util::hash::Hash;
use crate::util::message::Hint;
use crate::util::paths::overlap;
use crate::util::{text, ui};

pub const FILE: &str = "mif.json";
const FORMAT: u64 = 2;

/// Its paths are relative to the repository's top.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Facts {
    format: u64,
    pub tool: String,
    /// Stands for all that the tool's answer depends on.
    inputs: String,
    pub choices: Choices,
    /// The name of the source's top folder in a build.
    folder: String,
    #[serde(default, skip_serializing_if = "is_unset")]
    subfolder: PathBuf,
    #[serde(default, skip_serializing_if = "is_unset")]
    pub jdk: Option<u32>,
    #[serde(default, skip_serializing_if = "is_unset")]
    version: Option<String>,
    #[serde(default, skip_serializing_if = "is_unset")]
    pub tag: Option<Tag>,
    #[serde(default, skip_serializing_if = "is_unset")]
    filled: BTreeSet<PathBuf>,
    /// What has the attribute `export-ignore` among the files that the build is known to use.
    #[serde(default, skip_serializing_if = "is_unset")]
    unexported: BTreeSet<PathBuf>,
    pub modules: BTreeMap<String, Module>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Module {
    pub task: String,
    #[serde(skip_serializing_if = "is_unset")]
    pub package: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub jar_only: bool,
    #[serde(skip_serializing_if = "is_unset")]
    pub publishes: bool,
    #[serde(skip_serializing_if = "is_unset")]
    pub scala_versions: BTreeSet<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub test: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub skipped: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    needs: BTreeSet<String>,
    #[serde(skip_serializing_if = "is_unset")]
    reads: BTreeSet<String>,
    #[serde(skip_serializing_if = "is_unset")]
    sources: Vec<PathBuf>,
    #[serde(skip_serializing_if = "is_unset")]
    pub resources: Vec<PathBuf>,
}

/// What mif.json is made from, beside the tool's answer.
pub struct Context<'a> {
    pub project: &'a Project,
    pub history: &'a History,
    pub choices: &'a Choices,
    pub lock: &'a Lock,
    pub tool: Tool,
}

/// The file as it is.
#[derive(Default)]
pub struct Saved {
    /// After a merge, one side's.
    pub facts: Option<Facts>,
    /// Why Nix cannot use it, as the end of a sentence.
    pub fault: Option<&'static str>,
}

impl Saved {
    /// Fails for a file that must not be replaced.
    pub fn read(path: &Path) -> Result<Self> {
        if !path.exists() {
            return Ok(Self {
                facts: None,
                fault: Some("is missing"),
            });
        }
        let text = text::decode(&text::read_bytes(path, 256 << 20)?);
        let sides = text::sides(&text).map(|it| serde_json::from_str(&it).unwrap_or_default());
        let formats = sides
            .each_ref()
            .map(|it: &serde_json::Value| it["format"].as_u64());
        ensure!(
            formats.iter().flatten().all(|format| *format <= FORMAT),
            format!("{} is from a newer mif", path.display()).hint("upgrade mif")
        );
        let read = sides.into_iter().flat_map(serde_json::from_value::<Facts>);
        let facts = read.max_by_key(|it| it.tag.as_ref().map(|tag| tag.commits));
        let fault = match &facts {
            _ if text::has_conflict(&text) => Some("has the markers of a merge"),
            None if text.trim().is_empty() => Some("is empty"),
            None if formats[0] == Some(1) => Some("is in the form for a flake without mif.toml"),
            None => Some("is cut short or damaged"),
            Some(_) => (!text::is_utf8(path)?).then_some("is not in UTF-8"),
        };
        Ok(Self { facts, fault })
    }
}

impl Context<'_> {
    /// A copy without git cannot tell where the project lies in its repository, so it goes by what is recorded.
    fn history_for(&self, recorded: &Facts) -> History {
        let mut history = self.history.clone();
        if !history.is_repository && self.project.root().ends_with(&recorded.subfolder) {
            history.subfolder.clone_from(&recorded.subfolder);
        }
        history
    }

    fn inputs(&self) -> String {
        let header = &self.lock.header;
        let inputs = header
            .inputs
            .iter()
            .map(|(name, hash)| format!("{name} {hash}"));
        let tool = header
            .tool
            .iter()
            .map(|it| format!("{} {}", it.name, it.version));
        let parts = inputs.chain(tool).chain(ui::texts(&header.recipe.targets));
        Hash::of(Vec::from_iter(parts).join("\n")).to_string()
    }

    /// Whether a build file has this text. Any other version may come from git, the date or a variable.
    fn is_in_build_file(&self, version: &str) -> bool {
        let has = |text: String| text.contains(version);
        let mut names = self.lock.header.inputs.keys();
        !version.is_empty()
            && names.any(|name| text::read(&self.project.root().join(name)).is_ok_and(has))
    }

    fn module(&self, build: &Build, name: &str, build_files: &[PathBuf]) -> Module {
        // A folder that holds a build file can be left out of no stage.
        let own = |folders: &[PathBuf]| {
            let is_own = |folder: &&PathBuf| {
                !self.history.subfolder.starts_with(folder)
                    && !build_files.iter().any(|it| overlap(it, folder))
            };
            folders.iter().filter(is_own).cloned().collect()
        };
        let module = &build.modules[name];
        let (test, skipped) = match &module.role {
            Role::Test { task, obstacle } => (Some(task.clone()), obstacle.clone()),
            _ => (None, None),
        };
        Module {
            task: module.task.clone(),
            package: None,
            jar_only: module.role == Role::JarOnly,
            publishes: module.publishes,
            scala_versions: module.scala_versions.clone(),
            test,
            skipped,
            needs: build.direct_needs(name),
            reads: module.reads.clone(),
            sources: own(&module.sources),
            resources: own(&module.resources),
        }
    }
}

impl Facts {
    /// `tag` is the one to start from.
    pub fn of(build: &Build, context: &Context, tag: Option<Tag>) -> Result<Self> {
        let mut attributes = packages::attributes(build, &context.choices.name);
        let build_files = context
            .history
            .in_repository(context.lock.header.inputs.keys());
        let module = |name: &String| {
            let package = attributes.remove(name.as_str());
            let module = context.module(build, name, &build_files);
            (name.clone(), Module { package, ..module })
        };
        let modules = BTreeMap::from_iter(build.modules.keys().map(module));

        let mut shipped = Vec::from_iter(build.shipped());
        shipped.sort_by_key(|(name, _)| modules[*name].package != context.choices.default);
        let own = shipped.iter().find_map(|(_, it)| it.version.as_deref());
        let tag = Tag::latest(context.history, tag.as_ref())?;
        let is_tags = |version: &str| {
            context.choices.git && tag.as_ref().and_then(Tag::number) == Some(version)
        };
        let own = own.filter(|version| context.is_in_build_file(version) && !is_tags(version));
        let is_unfit = |c: char| !c.is_ascii_alphanumeric() && !"+._".contains(c);
        Self {
            format: FORMAT,
            tool: context.tool.command().to_owned(),
            inputs: context.inputs(),
            choices: Choices::default(),
            folder: String::new(),
            subfolder: context.history.subfolder.clone(),
            jdk: None,
            version: own.map(|version| version.replace(is_unfit, "-")),
            tag,
            filled: BTreeSet::new(),
            unexported: BTreeSet::new(),
            modules,
        }
        .refreshed(context)
    }

    pub fn with_tag(&self, tag: Option<Tag>) -> Self {
        Self {
            tag,
            ..self.clone()
        }
    }

    /// With all that needs no build tool as it is now.
    pub fn refreshed(&self, context: &Context) -> Result<Self> {
        let Context {
            project, choices, ..
        } = *context;
        let history = &context.history_for(self);
        let needs_tag = choices.git || self.version.is_none();
        Ok(Self {
            folder: project.clone().named(&choices.name).copy_name(),
            tag: Tag::latest(history, self.tag.as_ref())?.filter(|_| needs_tag),
            unexported: self.unexported_now(context, history)?,
            ..self.with_inputs_now(context)?
        })
    }

    /// The part of [`Self::refreshed`] that decides whether the build tool has to be asked again.
    fn with_inputs_now(&self, context: &Context) -> Result<Self> {
        let Context {
            project, choices, ..
        } = *context;
        let history = context.history_for(self);
        let sources = self.modules.values().flat_map(|it| &it.sources);
        let sources = sources.map(PathBuf::as_path).collect();
        let locked = context.lock.header.tool.as_ref();
        let version = locked.map(|it| it.version.as_str());
        let jdks = jdks::wanted(context.tool, project, &history.top, version);
        Ok(Self {
            inputs: context.inputs(),
            choices: choices.clone(),
            jdk: (jdks.declared).or(jdks.default.filter(|_| choices.jdk.is_none())),
            filled: folders::filled(project, &history, &sources, &self.filled)?,
            subfolder: history.subfolder,
            ..self.clone()
        })
    }

    /// A copy without git may be one that has been exported, so it keeps what is recorded.
    fn unexported_now(&self, context: &Context, history: &History) -> Result<BTreeSet<PathBuf>> {
        let kept = history.in_repository(&context.choices.keep);
        let modules = self.modules.values();
        let folders = modules.flat_map(|it| it.sources.iter().chain(&it.resources));
        let used = Vec::from_iter(folders.chain(&kept));
        let mut paths = context.project.unexported()?;
        paths.retain(|path| used.iter().any(|it| overlap(it, path)));
        if !history.is_repository {
            paths.extend(self.unexported.iter().cloned());
        }
        Ok(paths)
    }

    /// Why the build tool has to be asked again.
    pub fn reasons_to_ask(&self, context: &Context) -> Result<Vec<String>> {
        Ok(self.input_changes(&self.with_inputs_now(context)?))
    }

    fn input_changes(&self, now: &Self) -> Vec<String> {
        let name = |folder: &PathBuf| ui::one_line(&folder.to_string_lossy());
        let new = now.filled.difference(&self.filled);
        let gone = self.filled.difference(&now.filled);
        let mut reasons =
            Vec::from_iter(new.map(|it| format!("{} is a new folder of sources", name(it))));
        reasons.extend(gone.map(|it| format!("{} has no sources any more", name(it))));
        // A POM may have other dependencies for another JDK.
        let [old, new] = [self, now].map(|it| it.jdk.or(it.choices.jdk));
        if old != new {
            let [old, new] = [old, new].map(|it| it.map_or("none".into(), |it| it.to_string()));
            reasons.push(format!("the JDK has changed from {old} to {new}"));
        }
        let (old, new) = (&self.choices, &now.choices);
        for (reason, differs) in [
            (
                "mif.json is from other build files than the lock",
                self.inputs != now.inputs,
            ),
            (
                "the project has moved in its repository",
                self.subfolder != now.subfolder,
            ),
            ("`name` has changed in mif.toml", old.name != new.name),
            // The version is that of the default package.
            (
                "`default` has changed in mif.toml",
                old.default != new.default,
            ),
            ("`git` has changed in mif.toml", old.git != new.git),
        ] {
            reasons.extend(differs.then(|| reason.to_owned()));
        }
        reasons
    }

    /// All that `mif run` would change.
    pub fn changes(&self, context: &Context) -> Result<Vec<String>> {
        let now = &self.refreshed(context)?;
        let mut reasons = self.input_changes(now);
        if self.choices != now.choices && reasons.iter().all(|it| !it.contains(choices::FILE)) {
            reasons.push(format!("{} has changed", choices::FILE));
        }
        reasons.extend(match (&self.tag, &now.tag) {
            (old, new) if old == new => None,
            (Some(old), Some(new)) if old.name == new.name => Some(format!(
                "the tag {} is recorded for another commit",
                new.name
            )),
            (_, Some(new)) => Some(format!("the tag {} is not recorded", new.name)),
            (old, None) => old
                .as_ref()
                .map(|it| format!("the tag {} no longer counts", it.name)),
        });
        if self.unexported != now.unexported {
            reasons.push("other files of the build have the attribute `export-ignore`".to_owned());
        }
        if reasons.is_empty() && self != now {
            reasons.push(format!("{FILE} is not as `mif run` writes it"));
        }
        Ok(reasons)
    }

    /// The attribute that has replaced one of `before`, if one module's change of name explains it.
    pub fn successor(&self, before: &Self, attribute: &str) -> Option<&str> {
        let old = before
            .packaged(attribute)
            .filter(|_| self.packaged(attribute).is_none())?;
        let is_new = |it: &&Module| {
            it.package
                .as_ref()
                .is_some_and(|it| before.packaged(it).is_none())
        };
        let mut new = Vec::from_iter(self.modules.values().filter(is_new));
        if new.len() > 1 {
            new.retain(|it| it.needs == old.needs);
        }
        let [only] = new[..] else { return None };
        only.package.as_deref()
    }

    /// The module with this attribute.
    pub fn packaged(&self, attribute: &str) -> Option<&Module> {
        let mut modules = self.modules.values();
        modules.find(|it| it.package.as_deref() == Some(attribute))
    }

    /// The tests that have sources and cannot run in Nix, each with the reason.
    pub fn untested(&self) -> impl Iterator<Item = String> {
        self.modules.iter().filter_map(|(name, module)| {
            let has_tests = module.sources.iter().any(|it| self.filled.contains(it));
            Some(format!(
                "{name} {}",
                module.skipped.as_ref().filter(|_| has_tests)?
            ))
        })
    }
}
