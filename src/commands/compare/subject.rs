//! Finds the package and the module that are to be compared.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use anyhow::{Result, bail};

use crate::choices::Choices;
use crate::cli::CompareArgs;
use crate::commands::shared::setup::Setup;
use crate::commands::shared::suggest;
use crate::flake::facts::{self, Facts, Saved};
use crate::flake::released::plan::Plan;
use crate::util::message::{Explain, Hint};
use crate::util::{text, ui};

const DEFAULT: &str = "default";

#[derive(Default)]
pub struct Subject {
    pub attribute: String,
    pub module: String,
    /// The folders that its program writes to, from the project's folder.
    pub writes: Vec<PathBuf>,
    /// The folders of each module's resources, from the repository's top.
    pub resources: Vec<(String, PathBuf)>,
}

impl Subject {
    pub fn new(args: &CompareArgs, setup: &Setup) -> Result<Self> {
        let path = setup.place.project.file(facts::FILE);
        let Saved { facts, fault } = Saved::read(&path)?;
        if let Some(fault) = fault.filter(|_| setup.choices.is_some()) {
            let hint = format!("run `{}`", suggest::command(&setup.place, &[]));
            bail!(format!("{} {fault}", path.display()).hint(hint));
        }
        match facts {
            Some(facts) => {
                let choices = setup.choices.as_ref().unwrap_or(&facts.choices);
                Self::of_facts(args, &facts, choices)
            }
            None => Self::of_old_plan(args, &path),
        }
    }

    fn of_facts(args: &CompareArgs, facts: &Facts, choices: &Choices) -> Result<Self> {
        let asked = args.package.as_deref().unwrap_or(DEFAULT);
        let wanted = match asked {
            DEFAULT => choices.default.as_deref().unwrap_or("library"),
            other => other,
        };
        let package_of = |module: &String| facts.modules.get(module)?.package.as_deref();
        let found = facts
            .modules
            .keys()
            .find(|it| package_of(it) == Some(wanted));
        let module = args.module.as_ref().or(found).explain(|| {
            let names = ui::list(facts.modules.keys().filter_map(package_of));
            format!("`{wanted}` is none of the packages that can have a program:{names}").hint(
                "name one as in `mif compare PACKAGE`, or your own package's module with --module",
            )
        })?;
        let attribute = match (&args.package, &args.module) {
            (None, Some(module)) => package_of(module).unwrap_or(DEFAULT),
            _ => asked,
        };
        let own = package_of(module).and_then(|it| choices.packages.get(it));
        let plain = |folder: &String| {
            let parts = Path::new(folder).components();
            parts.filter(|it| *it != Component::CurDir).collect()
        };
        Ok(Self {
            attribute: attribute.to_owned(),
            module: module.clone(),
            writes: own.iter().flat_map(|it| &it.writes).map(plain).collect(),
            resources: by_module(&facts.modules, |it| &it.resources),
        })
    }

    /// Such a plan names no packages. So the module is the one of the package's name, or the only one that
    /// no other needs.
    fn of_old_plan(args: &CompareArgs, path: &Path) -> Result<Self> {
        let attribute = args.package.as_deref().unwrap_or(DEFAULT);
        let read = || anyhow::Ok(serde_json::from_str::<Plan>(&text::read(path)?)?.modules);
        let mut modules = match path.exists() {
            true => read().explain(|| {
                format!("cannot read {}", path.display())
                    .hint("write it anew with `mif init --refresh`")
            })?,
            false => BTreeMap::new(),
        };
        modules.retain(|_, module| module.stage.is_some());
        let is_meant = |name: &&String| match attribute {
            DEFAULT => modules.values().all(|other| !other.needs.contains(name)),
            _ => *name == attribute,
        };
        let module = match (
            &args.module,
            &Vec::from_iter(modules.keys().filter(is_meant))[..],
        ) {
            (Some(module), _) | (None, &[module]) => module.clone(),
            _ => bail!(
                "nothing says which module the package is made from".hint("name it with --module")
            ),
        };
        Ok(Self {
            attribute: attribute.to_owned(),
            module,
            resources: by_module(&modules, |it| &it.sources),
            ..Self::default()
        })
    }
}

fn by_module<T>(
    modules: &BTreeMap<String, T>,
    folders: fn(&T) -> &Vec<PathBuf>,
) -> Vec<(String, PathBuf)> {
    let mut all = Vec::new();
    for (name, module) in modules {
        all.extend(folders(module).iter().map(|it| (name.clone(), it.clone())));
    }
    all
}
