//! What a released flake says, in the terms of mif.toml and `mifProject`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::tree::{self, Value};
use super::{Builder, Package, Released};
use crate::choices::{self, Choices};
use crate::flake::{facts, packages, text};
use crate::project::history::History;
use crate::tool::Tool;
use crate::tool::model::{Build, label};
use crate::util::regex;

type Arguments = BTreeMap<String, Value>;

/// The tasks that releases wrote into `testTargets`, `command` and `testCommand` end with one of these.
const TASKS: [&str; 4] = ["test", "testCached", "jar", "package"];
/// What they wrote for a build without modules.
const WHOLE_COMMANDS: [&str; 2] = ["--power package --library . -o app.jar", "--power test ."];

/// What is known beside the flake.
pub struct Setting<'a> {
    pub history: &'a History,
    /// The name of the project's folder.
    pub folder: &'a str,
    /// The names of git's tags, if the clone has them.
    pub tags: Option<&'a [String]>,
    /// `None` until the build has been asked.
    pub build: Option<&'a Build>,
}

pub struct Migration {
    pub choices: Choices,
    /// What mif.toml cannot say, for all packages and by attribute.
    overrides: Arguments,
    packages: BTreeMap<String, Arguments>,
    /// What `mifProject` cannot say either.
    pub edits: Vec<String>,
    /// How the new flake will differ.
    pub notes: BTreeSet<String>,
    /// Whether what only the build could tell is taken for the user's own.
    is_cautious: bool,
}

impl Released {
    /// Lays the flake over `choices`, which are those of a new project.
    pub fn migration(&self, setting: &Setting, choices: Choices) -> Migration {
        let optimistic = self.migrate(setting, choices.clone(), false);
        // Otherwise the build is asked next.
        let is_final = setting.build.is_none() && !optimistic.is_whole();
        if is_final {
            self.migrate(setting, choices, true)
        } else {
            optimistic
        }
    }

    fn migrate(&self, setting: &Setting, choices: Choices, is_cautious: bool) -> Migration {
        let is_default = |it: &&Package| it.attribute.as_ref() == Some(&self.default);
        let default = self
            .packages
            .iter()
            .find(is_default)
            .or(self.packages.first());
        let name = default.and_then(|it| it.text("pname").or(it.text("name")));
        let name = name.filter(|name| choices::is_name(name));
        let mut migration = Migration {
            choices: Choices {
                name: name.map_or(packages::name(setting.folder), str::to_owned),
                ..choices
            },
            overrides: Arguments::new(),
            packages: BTreeMap::new(),
            edits: self.edits.clone(),
            notes: BTreeSet::new(),
            is_cautious,
        };
        for package in &self.packages {
            migration.add(
                package,
                default.is_some_and(|it| std::ptr::eq(it, package)),
                setting,
            );
        }
        migration.share(setting);
        migration
            .packages
            .retain(|_, arguments| !arguments.is_empty());
        migration
    }
}

impl Migration {
    /// Whether the constant flake can replace the old one.
    pub fn is_whole(&self) -> bool {
        self.overrides.is_empty() && self.packages.is_empty() && self.edits.is_empty()
    }

    /// The new flake, with the overrides.
    pub fn flake(&self, input: Option<&str>) -> String {
        let block = |name: &str, arguments: &Arguments| {
            let lines = arguments
                .iter()
                .map(|(name, value)| format!("  {name} = {};", value.to_nix()));
            [
                vec![format!("{name} = {{")],
                lines.collect(),
                vec!["};".to_owned()],
            ]
            .concat()
        };
        let mut lines = Vec::new();
        if !self.overrides.is_empty() {
            lines.extend(block("overrides", &self.overrides));
        }
        for (attribute, arguments) in &self.packages {
            lines.extend(block(
                &format!("packages.{}", tree::key(attribute)),
                arguments,
            ));
        }
        text::flake_with(input, &lines)
    }

    /// Takes over what concerns one package, and keeps the rest of its arguments.
    fn add(&mut self, package: &Package, is_default: bool, setting: &Setting) {
        let Some(attribute) = self.attribute(package, setting) else {
            let gone = label(package.module().unwrap_or_default());
            self.notes.insert(format!(
                "{gone} is gone from the build, and so is its package"
            ));
            return;
        };
        let old = package.attribute.as_deref().unwrap_or("default");
        if self.packages.contains_key(&attribute) {
            return self.edits.push(format!(
                "`{old}` is a second package of what would be `{attribute}`"
            ));
        } else if old != "default" && old != tree::key(&attribute) {
            self.edits
                .push(format!("the package `{old}` would be called `{attribute}`"));
        }
        if is_default {
            self.choices.default = Some(attribute.clone()).filter(|it| it != packages::LIBRARY);
        }

        let mut rest = package.arguments.clone();
        let is_named_so = is_default || package.builder != Builder::Application;
        let name = if is_named_so {
            &self.choices.name
        } else {
            &attribute
        };
        for key in ["pname", "name"] {
            take(&mut rest, key, |it| (it.text()? == name).then_some(()));
        }
        for key in ["module", "project"] {
            take(&mut rest, key, |it| it.text().map(drop));
        }
        take(&mut rest, "publishTargets", |it| {
            it.list(|it| it.text().map(drop))
        });
        if package.builder == Builder::Jars
            && setting
                .build
                .is_some_and(|it| it.modules.values().any(|it| it.publishes))
        {
            self.notes.insert(
                "the library becomes an Ivy repository, because the build publishes".to_owned(),
            );
        }
        if let Some(module) = package.module() {
            let settled = setting
                .build
                .and_then(|it| it.modules[it.key_of(module)?].program.main_class.as_deref());
            let chosen = self.choices.packages.entry(attribute.clone()).or_default();
            // mif.toml's class counts only where the build settles on none.
            let class = take(&mut rest, "mainClass", |it| {
                let fits = |class: &&str| match setting.build {
                    Some(_) => settled.is_none_or(|settled| settled == *class),
                    None => !self.is_cautious,
                };
                it.text().filter(fits).map(str::to_owned)
            });
            chosen.main_class = class
                .filter(|_| settled.is_none())
                .or(chosen.main_class.take());
            let is_known = |name: &&str| choices::PACKAGERS.contains(name);
            match take(&mut rest, "packager", |it| it.text().filter(is_known).map(str::to_owned)) {
                Some(packager) => chosen.packager = Some(packager).filter(|it| it != "classpath"),
                None if rest.contains_key("packager") => {}
                None => drop(self.notes.insert(format!(
                    "`{attribute}` is packaged as `run` starts it, unless `packager` in mif.toml says otherwise"
                ))),
            }
            self.choices
                .packages
                .retain(|_, it| *it != choices::Package::default());
        }
        self.packages.insert(attribute, rest);
    }

    /// The attribute that `mifProject` gives a package. `None` if its module is gone.
    fn attribute(&self, package: &Package, setting: &Setting) -> Option<String> {
        let name = &self.choices.name;
        match (package.module(), setting.build) {
            (Some(module), Some(build)) => {
                packages::attributes(build, name).remove(build.key_of(module)?)
            }
            // Until then there is no telling how names that clash are set apart.
            _ if package
                .attribute
                .as_ref()
                .is_some_and(|it| it.ends_with('_')) =>
            {
                package.attribute.clone()
            }
            (Some(module), None) => Some(packages::name(if module.is_empty() {
                name
            } else {
                module
            })),
            (None, _) if package.builder == Builder::Application => Some("default".to_owned()),
            (None, _) => Some(packages::LIBRARY.to_owned()),
        }
    }

    /// Takes over the arguments that all packages have alike.
    fn share(&mut self, setting: &Setting) {
        let mut rest = self.packages.values().next().cloned().unwrap_or_default();
        rest.retain(|name, value| self.packages.values().all(|it| it.get(name) == Some(value)));
        for arguments in self.packages.values_mut() {
            arguments.retain(|name, _| !rest.contains_key(name));
            forget_tasks(arguments);
        }
        forget_tasks(&mut rest);
        self.choose(&mut rest);

        let history = setting.history;
        let is_path = |path: &Path| {
            let path = Value::Path(path.components().collect());
            move |value: &Value| (*value == path).then_some(())
        };
        take(
            &mut rest,
            "src",
            is_path(&history.in_project(Path::new(""))),
        );
        take(&mut rest, "planFile", is_path(Path::new(facts::FILE)));
        take(&mut rest, "projectDir", |it| {
            (Path::new(it.text()?) == history.subfolder).then_some(())
        });
        // mifProject adds it for a lock that has Chisel.
        let simulator = Value::List(vec![Value::Package("chisel-simulator".to_owned())]);
        take(&mut rest, "nativeCheckInputs", |it| {
            (*it == simulator).then_some(())
        });
        if let Some(version) = take(&mut rest, "version", |it| {
            it.text()
                .filter(|it| is_derived(it, setting, self.is_cautious))
                .map(str::to_owned)
        }) {
            self.notes.insert(format!(
                "the version, which was {version}, follows the build or else git's latest tag"
            ));
        }
        if rest.remove("planFile").is_some() {
            self.edits
                .push(format!("`planFile` is not {}", facts::FILE));
        }

        // What the only package has may not suit those that mifProject adds.
        let is_general = regex!(
            r"Inputs$|^env\.|^test|^git|^lockFile|^(jdk|version|src|projectDir|localLibraries)$"
        );
        if let [only] = &mut Vec::from_iter(self.packages.values_mut())[..] {
            let (general, own): (Arguments, Arguments) = rest
                .into_iter()
                .partition(|(name, _)| is_general.is_match(name));
            only.extend(own);
            rest = general;
        }
        self.overrides = rest;
    }

    /// Takes over what mif.toml has a key for.
    fn choose(&mut self, rest: &mut Arguments) {
        let choices = &mut self.choices;
        let path = |value: &Value| match value {
            Value::Path(path) if path == Path::new("") => Some(".".to_owned()),
            Value::Path(path) => path.to_str().map(str::to_owned),
            _ => None,
        };
        (choices.jdk, choices.headless) = take(rest, "jdk", super::jdk).unwrap_or_default();
        choices.lock = take(rest, "lockFile", path).filter(|it| it != choices::LOCK);
        choices
            .local_libraries
            .extend(take(rest, "localLibraries", |it| it.list(path)).unwrap_or_default());
        let package = |value: &Value| match value {
            Value::Package(name) if !name.contains('"') => Some(name.clone()),
            _ => None,
        };
        choices
            .programs
            .extend(take(rest, "nativeBuildInputs", |it| it.list(package)).unwrap_or_default());
        for list in [&mut choices.programs, &mut choices.local_libraries] {
            *list = Vec::from_iter(BTreeSet::from_iter(list.drain(..)));
        }
        if take(rest, "gitTag", |it| it.text().map(drop)).is_some() {
            rest.remove("gitDistance");
            choices.git = true;
        }
        if take(rest, "staged", |it| (it.to_nix() == "false").then_some(())).is_some() {
            choices.stages = Some(0);
        }
        rest.retain(|name, value| {
            let variable = name
                .strip_prefix("env.")
                .filter(|it| !it.contains(['.', '"']));
            let pair = variable.zip(value.text());
            choices
                .variables
                .extend(pair.map(|(name, text)| (name.to_owned(), text.to_owned())));
            pair.is_none()
        });
    }
}

/// Removes an argument if `read` accepts it.
fn take<T>(arguments: &mut Arguments, name: &str, read: impl Fn(&Value) -> Option<T>) -> Option<T> {
    let found = read(arguments.get(name)?)?;
    arguments.remove(name);
    Some(found)
}

/// Removes the lists and commands that only name the modules to pack or test, which mif.json now does.
fn forget_tasks(arguments: &mut Arguments) {
    let is_task = |word: &str| {
        word.rsplit(['.', '/'])
            .next()
            .is_some_and(|it| TASKS.contains(&it))
    };
    take(arguments, "testTargets", |it| {
        it.list(|it| is_task(it.text()?).then_some(()))
    });
    for name in ["command", "testCommand"] {
        take(arguments, name, |value| {
            let (program, rest) = value.text()?.split_once(' ')?;
            let mut words = rest
                .split([' ', ';', '\''])
                .filter(|it| !["", "-i", "+"].contains(it));
            Tool::of_command(program)?;
            (WHOLE_COMMANDS.contains(&rest) || words.all(is_task)).then_some(())
        });
    }
}

/// Whether a release may have taken this version from the build or from a tag. Any other is the user's own.
fn is_derived(version: &str, setting: &Setting, is_cautious: bool) -> bool {
    let Some(tags) = setting.tags else {
        return true;
    };
    let has_own = |build: &Build| build.shipped().any(|(_, module)| module.version.is_some());
    let plain = |text: &str| text.replace(|c: char| !c.is_ascii_alphanumeric(), "-");
    let without_distance = regex!(r"\+\d+$").replace(version, "");
    let mut numbers = tags.iter().filter_map(|tag| regex!(r"\d.*").find(tag));
    version == "0.1.0"
        || setting.build.map_or(!is_cautious, has_own)
        || numbers
            .any(|it| [plain(version), plain(&without_distance)].contains(&plain(it.as_str())))
}
