//! Which of a project's files are sbt's.

use std::path::Path;

use crate::project::fingerprint::{Part, Rules};
use crate::project::{Project, has_ending};
use crate::recipe::Recipe;
use crate::util::{files, java_options, text};

pub const PROPERTIES: &str = "project/build.properties";
pub const OPTION_FILES: [&str; 2] = [".sbtopts", ".jvmopts"];
/// Options whose value is a file that says what to download, or where from.
const NAME_A_FILE: [&str; 2] = ["-Dsbt.repository.config=", "-Dsbt.boot.properties="];
/// What a definition says if it takes in another build, or a project from outside its own.
const JOINS: [&str; 5] = [
    "RootProject",
    "ProjectRef",
    "dependsOn(file(",
    "dependsOn(uri(",
    "file(\"..",
];

/// Whether a symlink is a build's `project`, lies in that, or leads out of the build to another.
pub fn is_build_folder(link: &Path) -> bool {
    let is_build = |folder: &Path| folder.join("build.sbt").exists();
    let is_meta_build = |folder: &Path| {
        folder.ends_with("project")
            && (is_build(files::parent(folder)) || folder.join("build.properties").exists())
    };
    let leads_out = |target: &Path| {
        let mut around = link.ancestors().skip(1);
        !around.any(|folder| is_build(folder) && target.starts_with(folder))
    };
    link.ancestors().any(is_meta_build)
        || (is_build(link)
            && link.read_link().is_ok_and(|target| target.is_relative())
            && link.canonicalize().is_ok_and(|target| leads_out(&target)))
}

pub fn rules(project: &Project, recipe: &Recipe) -> Box<dyn Rules> {
    let read = |name| text::read(&project.root().join(name)).unwrap_or_default();
    let mut settings = vec![PROPERTIES.to_owned()];
    // sbt runs its lines first. An alias does nothing unless a task or a command uses it.
    let is_used = |alias: &str| {
        let name = alias.split('=').next().unwrap_or_default().trim();
        recipe.words().iter().any(|word| word.contains(name))
    };
    let acts =
        |line: &str| !line.starts_with('#') && line.strip_prefix("alias ").is_none_or(is_used);
    if text::filled_lines(&read(".sbtrc")).any(acts) {
        settings.push(".sbtrc".to_owned());
    }
    for name in OPTION_FILES {
        let text = read(name);
        let lines = text::filled_lines(&text).filter(|line| !line.starts_with('#'));
        for option in lines.flat_map(java_options::split) {
            let values = NAME_A_FILE.iter().filter_map(|it| option.split_once(it));
            let values = values.map(|(_, file)| file.trim_start_matches("$PWD/"));
            settings.extend(values.map(|file| file.trim_start_matches("./").to_owned()));
        }
        settings.push(name.to_owned());
    }
    Box::new(Inputs { settings })
}

struct Inputs {
    settings: Vec<String>,
}

impl Rules for Inputs {
    fn part(&self, path: &str, name: &str) -> Option<Part> {
        let in_meta_build = path.starts_with("project/");
        if self.settings.iter().any(|file| file == path) {
            Some(Part::Settings)
        } else if name.ends_with(".sbt")
            || (in_meta_build && has_ending(name, &[".scala", ".java"]))
        {
            Some(Part::Definition)
        } else {
            let is_plugin =
                in_meta_build && path.contains("project/lib/") && name.ends_with(".jar");
            is_plugin.then_some(Part::Whole)
        }
    }

    fn other_builds<'a>(&self, text: &'a str) -> Vec<&'a str> {
        if !JOINS.iter().any(|word| text.contains(word)) {
            return Vec::new();
        }
        let marks = ["file(", "uri(", "RootProject", "ProjectRef"];
        text::filled_lines(text)
            .filter(|line| !line.starts_with("//") && marks.iter().any(|it| line.contains(it)))
            .flat_map(|line| line.split('"').skip(1).step_by(2))
            .map(|folder| folder.trim_start_matches("file:"))
            .collect()
    }
}
