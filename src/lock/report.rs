//! A diff in words, for a terminal or for Markdown.

use std::collections::BTreeSet;

use super::diff::{Change, Diff, FileChange, file_name};
use super::settings::{GROUPING, SettingChange};
use crate::util::ui;

#[derive(Clone, Copy, Debug)]
enum Verb {
    Added,
    Removed,
    Updated,
    Changed,
}

/// What an artifact is for. One that is for several things belongs to the first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Section {
    Shipped,
    Checked,
    Build,
    Descriptors,
    Tool,
    Unknown,
}

impl Section {
    /// In the order of a report.
    pub const ALL: [Self; 6] = [
        Self::Shipped,
        Self::Checked,
        Self::Build,
        Self::Unknown,
        Self::Descriptors,
        Self::Tool,
    ];

    fn title(self) -> &'static str {
        match self {
            Self::Shipped => "Shipped",
            Self::Checked => "Only for compiling and testing",
            Self::Build => "Plugins and compilers",
            Self::Descriptors => "Named by POMs, and on no class path of a module",
            Self::Tool => "The build tool",
            Self::Unknown => "Of unknown use",
        }
    }
}

/// What happened, to what, and the details.
type Row<'a> = (Verb, &'a str, String);

impl Diff {
    fn setting_rows(&self) -> Vec<Row<'_>> {
        self.settings.iter().flat_map(SettingChange::rows).collect()
    }

    fn artifact_rows(&self) -> Vec<Row<'_>> {
        let groups = [
            (Verb::Added, &self.added),
            (Verb::Removed, &self.removed),
            (Verb::Updated, &self.updated),
            (Verb::Changed, &self.changed),
        ];
        let rows = groups.into_iter().flat_map(|(verb, changes)| {
            changes
                .iter()
                .map(move |change| (verb, change.name.as_str(), change.details()))
        });
        rows.collect()
    }

    pub fn to_text(&self) -> String {
        let line = |(verb, name, details): Row| {
            ui::one_line(&format!("{verb:?} {name} {details}"))
                .trim_end()
                .to_owned()
                + "\n"
        };
        let rows = self.setting_rows().into_iter().chain(self.artifact_rows());
        rows.map(line).collect()
    }

    pub fn to_markdown(&self) -> String {
        let settings = table("Setting | Value", self.setting_rows()).map(|text| text + "\n");
        let artifacts = table("Artifact | Version", self.artifact_rows());
        settings.unwrap_or_default() + artifacts.as_deref().unwrap_or("No artifact changed.\n")
    }

    /// `sections` share out this diff's artifacts. They are `exact` if both builds have been asked.
    pub fn to_markdown_in(&self, sections: &[(Section, Self)], exact: bool) -> String {
        let upgrade = self.settings.iter().find(|it| it.name == "tool");
        // Without another version of the tool, nothing explains a change of its files, so that stays in sight.
        let follows_tool =
            |row: &Row| upgrade.is_some() && ["tool", "launcher", GROUPING].contains(&row.1);
        let (folded, settings): (Vec<Row>, Vec<Row>) =
            self.setting_rows().into_iter().partition(follows_tool);
        let mut blocks = Vec::new();
        for (section, diff) in sections {
            let rows = diff.artifact_rows();
            let (title, count) = (section.title(), ui::count(rows.len(), "change"));
            let artifacts = table("Artifact | Version", rows);
            match (section, upgrade) {
                (Section::Shipped, _) => {
                    let none = if exact {
                        "Nothing that ships has changed.\n"
                    } else {
                        "Nothing that ships is new to the lock.\n"
                    };
                    blocks.push(format!(
                        "### {title}\n\n{}",
                        artifacts.as_deref().unwrap_or(none)
                    ));
                    blocks.extend(
                        table("Setting | Value", settings.clone())
                            .map(|it| format!("### Settings\n\n{it}")),
                    );
                }
                (Section::Tool, Some(SettingChange { from, to, .. })) => {
                    let versions = html(&format!("{} -> {}", from.join(", "), to.join(", ")));
                    let tables = table("Setting | Value", folded.clone())
                        .into_iter()
                        .chain(artifacts);
                    blocks.push(fold(
                        &format!("{title}, {versions}: {count}"),
                        &Vec::from_iter(tables).join("\n"),
                    ));
                }
                (Section::Descriptors, _) => {
                    blocks.extend(artifacts.map(|it| fold(&format!("{title}: {count}"), &it)))
                }
                _ => blocks.extend(artifacts.map(|it| format!("### {title}\n\n{it}"))),
            }
        }
        blocks.join("\n")
    }
}

fn fold(summary: &str, body: &str) -> String {
    format!("<details><summary>{summary}</summary>\n\n{body}\n</details>\n")
}

/// Text that shows as it is between HTML's tags.
fn html(text: &str) -> String {
    ui::one_line(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
}

fn table(headings: &str, rows: Vec<Row>) -> Option<String> {
    let row = |(verb, name, details): Row| {
        format!("| {verb:?} | {} | {} |\n", code(name), code(&details))
    };
    let body: String = rows.into_iter().map(row).collect();
    (!body.is_empty()).then(|| format!("| Change | {headings} |\n|---|---|---|\n{body}"))
}

/// A table cell that shows `text` as it is.
fn code(text: &str) -> String {
    let text = ui::one_line(text);
    if text.is_empty() {
        return text;
    }
    if !text.contains(['`', '|']) {
        return format!("`{text}`");
    }
    // Renderers disagree on how to escape these two in a code span, and agree on entities.
    let entity = |c: char| match c {
        _ if c.is_ascii_punctuation() => format!("&#{};", u32::from(c)),
        _ => c.to_string(),
    };
    let escaped: String = text.chars().map(entity).collect();
    format!("<code>{escaped}</code>")
}

impl SettingChange {
    fn rows(&self) -> Vec<Row<'_>> {
        let only_in = |one: &[String], other: &[String]| -> Vec<String> {
            let other: BTreeSet<&String> = other.iter().collect();
            let only = one.iter().filter(|value| !other.contains(value));
            only.cloned().collect()
        };
        let (gone, new) = (only_in(&self.from, &self.to), only_in(&self.to, &self.from));
        if gone.is_empty() && new.is_empty() {
            let order = format!("order: {}", self.to.join(", "));
            return vec![(Verb::Changed, self.name, order)];
        }
        let gone = gone.into_iter().map(|it| (Verb::Removed, self.name, it));
        let new = new.into_iter().map(|it| (Verb::Added, self.name, it));
        gone.chain(new).collect()
    }
}

impl Change {
    fn details(&self) -> String {
        let (from, to) = (self.from.join(", "), self.to.join(", "));
        if !self.files.is_empty() {
            let file = |file: &FileChange| format!("{} {}", file_name(&file.url), file.change);
            let files: BTreeSet<String> = self.files.iter().map(file).collect();
            return format!("{to} ({})", Vec::from_iter(files).join(", "))
                .trim_start()
                .to_owned();
        }
        if from.is_empty() || to.is_empty() {
            from + &to
        } else {
            format!("{from} -> {to}")
        }
    }
}
