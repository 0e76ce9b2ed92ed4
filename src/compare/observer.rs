//! Compiles Observer.java, and reads what it has seen.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::contents::MANIFEST;
use super::start::{Places, Start};
use crate::isolation::workspace::java;
use crate::util::message::{Explain, Hint};
use crate::util::scratch::Scratch;
use crate::util::{files, java_options};

/// The argument by which Observer.java knows the program's JVM.
pub const SENTINEL: &str = "mif-observes-this-start";
/// A JVM takes options from the first before those of its command line, and from the last after them.
pub const OPTION_VARIABLES: [&str; 2] = ["JAVA_TOOL_OPTIONS", "_JAVA_OPTIONS"];
/// What a shell or the `java` program sets on the way. macOS's also sets those that start with `JAVA_MAIN_CLASS_`.
const OF_STARTERS: [&str; 5] = ["OLDPWD", "PWD", "SHLVL", "_", "__CF_USER_TEXT_ENCODING"];

pub struct Observer(Scratch);

/// The observer, ready for one start.
pub struct Observation {
    folder: PathBuf,
    /// The JVM option that loads it.
    pub option: String,
}

impl Observer {
    pub fn compile() -> Result<Self> {
        let scratch = Scratch::new()?;
        let beside_java = || Some(java()?.canonicalize().ok()?.with_file_name("javac"));
        let javac = beside_java().filter(|path| path.is_file());
        let javac = javac.or_else(|| files::which("javac")).explain(|| {
            "comparing needs `javac`, and there is none beside `java` or on PATH"
                .hint("set JAVA_HOME to a JDK")
        })?;
        files::write(
            &scratch.path().join("Observer.java"),
            include_str!("Observer.java"),
        )?;
        // The package's JDK may be older than this one.
        let output = Command::new(&javac)
            .args([
                "-J-XX:TieredStopAtLevel=1",
                "-source",
                "8",
                "-target",
                "8",
                "Observer.java",
            ])
            .current_dir(scratch.path())
            .output()
            .with_context(|| format!("cannot start {}", javac.display()))?;
        let said = String::from_utf8_lossy(&output.stderr);
        ensure!(
            output.status.success(),
            format!(
                "{} cannot compile for Java 8: {}",
                javac.display(),
                said.trim()
            )
            .hint("set JAVA_HOME to another JDK")
        );

        let mut jar = ZipWriter::new(Cursor::new(Vec::new()));
        jar.start_file(MANIFEST, SimpleFileOptions::default())?;
        jar.write_all(b"Premain-Class: Observer\n")?;
        jar.start_file("Observer.class", SimpleFileOptions::default())?;
        jar.write_all(&std::fs::read(scratch.path().join("Observer.class"))?)?;
        files::write(
            &scratch.path().join("observer.jar"),
            jar.finish()?.into_inner(),
        )?;
        Ok(Self(scratch))
    }

    pub fn at(&self, scratch: &Path) -> Result<Observation> {
        let (jar, folder) = (self.0.path().join("observer.jar"), scratch.join("observed"));
        files::create_dir(&folder)?;
        let option = format!("-javaagent:{}={}", jar.display(), folder.display());
        Ok(Observation { folder, option })
    }
}

impl Observation {
    /// `None` if no JVM has been given the sentinel.
    pub fn start(&self, places: &Places) -> Result<Option<Start>> {
        let file = self.folder.join("start");
        if !file.exists() {
            return Ok(None);
        }
        let text = std::fs::read_to_string(&file).context("cannot read what was observed")?;
        let mut start = Start {
            places: places.clone(),
            ..Start::default()
        };
        for field in Vec::from_iter(text.split('\0')).chunks(2) {
            match *field {
                ["main", name] => name.clone_into(&mut start.main),
                ["folder", path] => start.working_folder = path.into(),
                ["jdk", path] => start.jdk = path.into(),
                ["version", version] => version.clone_into(&mut start.version),
                ["option", option] => start.options.push(option.to_owned()),
                ["variable", pair] => add(&mut start.variables, pair),
                ["inherited", pair] => add(&mut start.inherited, pair),
                // A tool may delete the jar whose manifest only stood for a long class path.
                ["entry", path] if !Path::new(path).exists() => {}
                ["entry", path] => start.class_path.push(path.into()),
                _ => bail!("the observer has written {field:?}, which mif cannot read"),
            }
        }
        drop_options_of_variables(&mut start);
        Ok(Some(start))
    }
}

fn add(variables: &mut BTreeMap<String, String>, pair: &str) {
    let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
    if !OF_STARTERS.contains(&name) && !name.starts_with("JAVA_MAIN_CLASS_") {
        variables.insert(name.to_owned(), value.to_owned());
    }
}

/// Those are compared as variables.
fn drop_options_of_variables(start: &mut Start) {
    for name in OPTION_VARIABLES.into_iter().chain(["JDK_JAVA_OPTIONS"]) {
        let value = start.variables.get(name).or(start.inherited.get(name));
        for option in value.iter().flat_map(|value| java_options::split(value)) {
            let mut found = start.options.iter();
            let at = match name == OPTION_VARIABLES[1] {
                true => found.rposition(|it| *it == option),
                false => found.position(|it| *it == option),
            };
            at.map(|at| start.options.remove(at));
        }
    }
}
