//! One thing in which two starts differ.

use std::path::PathBuf;

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Subject {
    MainClass,
    Jdk,
    Option,
    OptionOrder,
    Variable,
    ClassPath,
    ClassPathOrder,
    Output,
    ExitCode,
}

#[derive(Clone, Debug, Serialize)]
pub struct Difference {
    pub subject: Subject,
    /// The option, the variable, or the entry of the class path.
    pub name: Option<String>,
    /// A file in the jar or folder that `name` stands for.
    pub file: Option<String>,
    /// What each side has. `None` if it lacks the thing.
    pub run: Option<String>,
    pub package: Option<String>,
    /// Where `run` has the entry of the class path.
    #[serde(skip)]
    pub entry: Option<PathBuf>,
    /// Which of the pieces of `run`'s file differs.
    #[serde(skip)]
    pub piece: Option<usize>,
    /// Nix has to make this difference.
    #[serde(skip)]
    pub is_allowed: bool,
}

impl Difference {
    pub fn of(subject: Subject) -> Self {
        Self {
            subject,
            name: None,
            file: None,
            run: None,
            package: None,
            entry: None,
            piece: None,
            is_allowed: false,
        }
    }

    pub fn named(subject: Subject, name: &str) -> Self {
        Self {
            name: Some(name.to_owned()),
            ..Self::of(subject)
        }
    }

    pub fn with(&self, run: Option<&str>, package: Option<&str>) -> Self {
        Self {
            run: run.map(str::to_owned),
            package: package.map(str::to_owned),
            ..self.clone()
        }
    }

    pub fn between(&self, run: &str, package: &str) -> Option<Self> {
        (run != package).then(|| self.with(Some(run), Some(package)))
    }

    pub fn allowed(self, is_allowed: bool) -> Self {
        Self { is_allowed, ..self }
    }

    /// What it is about, whatever the values are.
    pub fn place(&self) -> (Subject, Option<&str>, Option<&str>) {
        (self.subject, self.name.as_deref(), self.file.as_deref())
    }

    /// A value that changes from build to build excuses no other piece, and does not excuse its own absence.
    pub fn kind(&self) -> impl Ord + use<> {
        let sides = (self.run.is_some(), self.package.is_some());
        (
            self.subject,
            self.name.clone(),
            self.file.clone(),
            self.piece,
            sides,
        )
    }
}
