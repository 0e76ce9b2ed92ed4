//! Reads the report with which Mill ends when tasks have failed.

use crate::isolation::failure::{BuildFailure, FailedTask};
use crate::isolation::transcript::Dialect;

/// What its first line holds, in Mill 1.1, 0.12 and 0.11.
const SIGNS: [&str; 3] = [" FAILED] ", " tasks failed", " targets failed"];

pub const DIALECT: Dialect = Dialect {
    report_signs: &SIGNS,
    is_ticker,
};

/// Mill repeats its arguments at the start and at the end, names each command as it starts, and
/// names a task that has failed before its report does.
fn is_ticker(line: &str) -> bool {
    let is_echo = line.starts_with("mill ") || line.starts_with("====");
    let signs = ["] ====", ", SUCCESS] "];
    let endings = ["] resolve", "] inspect", "] plan", " task failed"];
    is_echo
        || signs.iter().any(|sign| line.contains(sign))
        || endings.iter().any(|ending| line.ends_with(ending))
}

/// Each failed task has a line that starts with its name, and then its message.
pub fn failed_tasks(lines: &[String], is_task: impl Fn(&str) -> bool) -> Vec<FailedTask> {
    let start = lines
        .iter()
        .rposition(|line| SIGNS.iter().any(|sign| line.contains(sign)));
    let mut tasks: Vec<FailedTask> = Vec::new();
    for line in start.map_or(&[][..], |start| &lines[start + 1..]) {
        let labelled = line.split_once("[error] ").filter(|(before, _)| {
            // A task of the build file itself is labelled `build.mill-62]`.
            let label = before.trim_end();
            let number = label.rsplit('-').next().unwrap_or_default();
            !label.contains(' ')
                && number
                    .chars()
                    .all(|c| c.is_ascii_digit() || "[]".contains(c))
        });
        let text = labelled.map_or(line.as_str(), |(_, text)| text);
        let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
        match tasks.last_mut() {
            // The root module's name is empty.
            Some(task) if word.is_empty() || !is_task(word) => task.message.push(line.clone()),
            _ => tasks.push(FailedTask {
                name: word.to_owned(),
                message: Vec::from_iter((!rest.is_empty()).then(|| rest.to_owned())),
            }),
        }
    }
    tasks
}

pub fn cannot_resolve(error: &anyhow::Error) -> bool {
    unresolved(error).next().is_some()
}

/// The selectors that match nothing. Mill drops an external module's name from them.
pub fn unresolved(error: &anyhow::Error) -> impl Iterator<Item = &str> {
    let lines = error
        .downcast_ref::<BuildFailure>()
        .into_iter()
        .flat_map(|failure| &failure.lines);
    lines.filter_map(|line| {
        let (_, rest) = line.split_once("Cannot resolve ")?;
        let rest = rest.trim_start_matches("external module ");
        Some(rest.split(' ').next()?.trim_end_matches('.'))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_series_names_its_failed_tasks() {
        for report in [
            "4] a.c [error] a.c task failed\n6/6, 2 FAILED] mill a.b + a.c 7s\n5] [error] a.b\nno\n luck\n4] [error] a.c\nboom",
            "6/6, 2 FAILED] mill a\nbuild.mill-5] [error] a.b\nno\n luck\nbuild.mill-4] [error] a.c\nboom",
            "[3] a.c failed\n2 tasks failed\na.b\nno\n luck\na.c boom",
            "2 targets failed\na.b no\n luck\na.c boom",
        ] {
            let lines: Vec<String> = report.lines().map(str::to_owned).collect();
            let tasks: Vec<String> =
                failed_tasks(&lines, |word| word.is_empty() || word.starts_with("a."))
                    .iter()
                    .map(|task| format!("{}: {}", task.name, task.message.concat()))
                    .collect();
            assert_eq!(tasks, ["a.b: no luck", "a.c: boom"]);
        }
    }
}
