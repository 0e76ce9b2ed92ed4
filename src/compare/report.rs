//! Sorts differences by what they mean for the user, and words them.

use std::collections::BTreeSet;

use serde::Serialize;

use super::difference::{Difference, Subject};
use crate::util::{secrets, ui};

/// So many characters of a value are shown.
const WIDTH: usize = 200;

#[derive(Serialize)]
pub struct Finding {
    /// The module that the entry of the class path belongs to, or else the one that was run.
    pub module: String,
    #[serde(flatten)]
    pub difference: Difference,
}

#[derive(Default, Serialize)]
pub struct Findings {
    pub differences: Vec<Finding>,
    /// They also differ between two of the build tool's own builds.
    pub unsteady: Vec<Finding>,
    pub allowed: Vec<Finding>,
}

impl Findings {
    /// `own` is how a second build by the tool differs from its first.
    pub fn new(
        found: Vec<Difference>,
        own: &[Difference],
        module_of: impl Fn(&Difference) -> String,
    ) -> Self {
        let unsteady = own.iter().filter(|it| !it.is_allowed);
        let unsteady = BTreeSet::from_iter(unsteady.map(Difference::kind));
        let mut findings = Self::default();
        for mut difference in found {
            for value in [&mut difference.run, &mut difference.package]
                .into_iter()
                .flatten()
            {
                *value = secrets::redact(value);
            }
            let list = if difference.is_allowed {
                &mut findings.allowed
            } else if unsteady.contains(&difference.kind()) {
                &mut findings.unsteady
            } else {
                &mut findings.differences
            };
            // The first piece of a file stands for the others.
            let repeats = |last: &Finding| last.difference.place() == difference.place();
            let is_of_file = difference.subject != Subject::Output
                && (difference.file.is_some() || difference.piece.is_some());
            if !is_of_file || !list.last().is_some_and(repeats) {
                let module = module_of(&difference);
                list.push(Finding { module, difference });
            }
        }
        findings
    }

    pub fn to_text(&self) -> String {
        let mut text = String::new();
        for (heading, list, most) in [
            ("The package differs from `run`", &self.differences, 100),
            (
                "Two of the build tool's own builds also differ in these, so they are no failure",
                &self.unsteady,
                20,
            ),
            ("Nix has to change these", &self.allowed, 20),
        ] {
            if !list.is_empty() {
                text += &format!("{heading}:\n");
                text.extend(list.iter().take(most).map(Finding::to_text));
                if list.len() > most {
                    text += &format!("  and {} more (--json shows all)\n", list.len() - most);
                }
            }
        }
        text
    }
}

impl Finding {
    fn to_text(&self) -> String {
        let Difference {
            subject,
            name,
            file,
            run,
            package,
            ..
        } = &self.difference;
        let subject = match subject {
            Subject::MainClass => "main class",
            Subject::Jdk => "JDK",
            Subject::Option => "option",
            Subject::OptionOrder => "place of the option",
            Subject::Variable => "variable",
            Subject::ClassPath => "class path",
            Subject::ClassPathOrder => "place on the class path of",
            Subject::Output => "line of output",
            Subject::ExitCode => "exit code",
        };
        let module = if self.module.is_empty() {
            "root module"
        } else {
            &self.module
        };
        let mut heading = format!("{module}: {subject}");
        heading.extend(name.iter().map(|name| format!(" {name}")));
        heading.extend(file.iter().map(|file| format!(", file {file}")));
        let [own, other] = [run, package].map(|it| it.as_deref().unwrap_or("nothing"));
        // Long values are shown from shortly before the place where they part.
        let same = own.chars().zip(other.chars()).take_while(|(a, b)| a == b);
        let same = same.count();
        let skipped = if same < WIDTH * 3 / 4 {
            0
        } else {
            same - WIDTH / 4
        };
        let [own, other] = [own, other].map(|value| excerpt(value, skipped));
        let heading = ui::one_line(&heading);
        format!("  {heading}\n    run:     {own}\n    package: {other}\n")
    }
}

fn excerpt(value: &str, skipped: usize) -> String {
    let mut rest = value.chars().skip(skipped);
    let shown = ui::one_line(&String::from_iter(rest.by_ref().take(WIDTH)));
    let [before, after] =
        [skipped > 0, rest.next().is_some()].map(|cut| if cut { "..." } else { "" });
    format!("{before}{shown}{after}")
}
