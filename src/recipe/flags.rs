//! Lays the command line over what a lock has recorded.

use super::{Bundling, Platform, Recipe, Target};

/// Each value replaces what was recorded for it, and `None` keeps that.
#[derive(Default, PartialEq)]
pub struct Flags {
    pub build_tool: Option<Option<String>>,
    pub targets: Option<Vec<Target>>,
    pub tasks: Option<Vec<String>>,
    pub watch: Option<Vec<String>>,
    pub include: Option<Vec<String>>,
    pub platforms: Option<Vec<Platform>>,
    pub keep_going: Option<bool>,
    pub bundling: Option<Bundling>,
    pub command: Option<Command>,
    /// Nothing that was recorded counts.
    pub forget: bool,
    /// A task or command may hold what mif takes for a password.
    pub allow_password: bool,
}

#[derive(PartialEq)]
pub enum Command {
    /// It runs in place of the recorded targets, tasks and commands.
    Instead(Vec<String>),
    After(Vec<String>),
}

impl Flags {
    pub fn over(&self, recorded: &Recipe) -> Recipe {
        let mut recipe = recorded.clone();
        if let Some(Command::Instead(_)) = self.command {
            recipe.targets.clear();
            recipe.tasks.clear();
            recipe.commands.clear();
        }
        replace(&mut recipe.build_tool, &self.build_tool);
        replace(&mut recipe.targets, &self.targets);
        replace(&mut recipe.tasks, &self.tasks);
        replace(&mut recipe.watch, &self.watch);
        replace(&mut recipe.include, &self.include);
        replace(&mut recipe.platforms, &self.platforms);
        replace(&mut recipe.keep_going, &self.keep_going);

        let only_commands =
            matches!(self.command, Some(Command::Instead(_))) || !recipe.commands.is_empty();
        if recipe.targets.is_empty() && !(only_commands && recipe.tasks.is_empty()) {
            recipe.targets.push(Target::everything());
        }
        if let Some(Command::Instead(words) | Command::After(words)) = &self.command
            && !recipe.commands.contains(words)
        {
            recipe.commands.push(words.clone());
        }

        let mut seen = std::collections::BTreeSet::new();
        recipe.tasks.retain(|task| seen.insert(task.clone()));
        as_set(&mut recipe.targets);
        as_set(&mut recipe.watch);
        as_set(&mut recipe.include);
        as_set(&mut recipe.platforms);
        recipe
    }
}

/// The flags that record these tasks.
pub fn task_flags(tasks: impl IntoIterator<Item = String>) -> Vec<String> {
    tasks
        .into_iter()
        .flat_map(|task| ["--task".to_owned(), task])
        .collect()
}

fn replace<T: Clone>(value: &mut T, given: &Option<T>) {
    if let Some(given) = given {
        value.clone_from(given);
    }
}

fn as_set<T: Ord>(values: &mut Vec<T>) {
    values.sort();
    values.dedup();
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<String> {
        text.split_whitespace().map(str::to_owned).collect()
    }

    fn recorded() -> Recipe {
        Recipe {
            targets: vec![Target("app".into())],
            tasks: words("b a"),
            commands: vec![words("sh old")],
            platforms: vec![Platform::ArmDarwin],
            keep_going: true,
            ..Recipe::default()
        }
    }

    #[test]
    fn no_flag_keeps_what_was_recorded_and_the_default_is_everything() {
        assert_eq!(Flags::default().over(&recorded()), recorded());
        assert_eq!(
            Flags::default().over(&Recipe::default()).targets,
            [Target::everything()]
        );
    }

    #[test]
    fn a_flag_replaces_or_clears_only_its_own_values() {
        let flags = Flags {
            tasks: Some(words("z y z")),
            watch: Some(words("b a b")),
            platforms: Some(Vec::new()),
            keep_going: Some(false),
            ..Flags::default()
        };
        let expected = Recipe {
            tasks: words("z y"),
            watch: words("a b"),
            platforms: Vec::new(),
            keep_going: false,
            ..recorded()
        };
        assert_eq!(flags.over(&recorded()), expected);
    }

    #[test]
    fn a_command_replaces_the_build_unless_it_is_appended() {
        let with = |command, tasks| Flags {
            command: Some(command),
            tasks,
            ..Flags::default()
        };
        let instead = with(Command::Instead(words("sh new")), None).over(&recorded());
        let expected = Recipe {
            targets: Vec::new(),
            tasks: Vec::new(),
            commands: vec![words("sh new")],
            ..recorded()
        };
        assert_eq!(instead, expected);

        let after = |line| {
            with(Command::After(words(line)), None)
                .over(&recorded())
                .commands
        };
        assert_eq!(after("sh new"), [words("sh old"), words("sh new")]);
        assert_eq!(after("sh old"), [words("sh old")]);
        // A task needs the build tool, and so does a command that is appended to nothing.
        let tasks = with(Command::Instead(words("sh new")), Some(words("a")));
        assert_eq!(tasks.over(&recorded()).targets, [Target::everything()]);
        let first = with(Command::After(words("sh new")), None);
        assert_eq!(
            first.over(&Recipe::default()).targets,
            [Target::everything()]
        );
    }
}
