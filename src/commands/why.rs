use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::shared::ask::{self, module_label};
use super::shared::{self, input};
use crate::cache::pom::Module;
use crate::cli::{ListFormat, WhyArgs};
use crate::lock::artifacts::{self, Artifacts, heading};
use crate::resolve::provenance::{Catalogue, Origin, Reason, Reasons, Role};
use crate::tool::resolution::{Node, Scope, base_name};
use crate::util::message::Hint;
use crate::util::ui;

/// How much of a name must be right for it to be offered, from 0 to 1.
const NEAR: f64 = 0.5;
const MOST_NEAR: usize = 5;

pub fn run(args: &WhyArgs) -> Result<()> {
    let lock = input::with_own_code(&args.lock)?;
    let mut all = Artifacts::of(&lock);
    let wanted = spelled(&args.name)?;

    let downloads = shared::downloads(&args.download)?;
    let (client, cache) = &downloads;
    let resolution =
        ask::resolution(&args.lock, &args.ask, &lock, &downloads).map_err(|error| {
            if !matching(&all, &wanted).is_empty() {
                return error;
            }
            let text = format!(
                "no locked artifact matches `{}`, and the build cannot be asked for others",
                ui::one_line(&args.name)
            );
            text.hint(alternatives(&all, &wanted)).caused_by(error)
        })?;
    let catalogue = Catalogue::read(&lock, cache, client)?;
    let reasons = Reasons::of(&resolution, &catalogue).with_embedded(&resolution, &catalogue);
    let locked = BTreeSet::from_iter(all.0.keys().cloned());
    for artifact in reasons.members().filter(|it| !locked.contains(it)) {
        let files = reasons.to(artifact).iter().flat_map(|it| match &it.role {
            Role::Member { files, .. } => files.clone(),
            _ => Vec::new(),
        });
        let entry = all.0.entry(artifact.clone()).or_default();
        entry.files.extend(files.map(|name| (name, None)));
    }
    let found = matching(&all, &wanted);
    ensure!(
        !found.is_empty(),
        format!(
            "no locked artifact matches `{}`, and nothing else on a class path",
            ui::one_line(&args.name)
        )
        .hint(alternatives(&all, &wanted))
        .hint("a library that a jar holds without a note in META-INF/maven cannot be seen")
    );
    let tool = lock.header.tool.as_ref();
    let tool = tool.map_or("the build tool".to_owned(), |it| {
        format!("{} {}", it.name, it.version)
    });
    let answers = found.into_iter().map(|artifact| Answer {
        artifact,
        reasons: reasons.to(artifact),
        is_locked: locked.contains(artifact),
        tool: &tool,
    });
    ui::data(&match args.format {
        ListFormat::Text => Vec::from_iter(answers.map(|it| it.text())).join("\n"),
        ListFormat::Json => ui::json(&Vec::from_iter(answers.map(|it| it.json())))?,
    })
}

/// The name as artifacts are compared with it.
fn spelled(name: &str) -> Result<String> {
    let mut wanted = name.trim().to_lowercase();
    ensure!(
        !wanted.is_empty(),
        "the name is empty".hint("`mif list` shows the names")
    );
    if let Some(purl) = wanted.strip_prefix("pkg:maven/") {
        let purl = percent_encoding::percent_decode_str(purl.split('?').next().unwrap_or_default());
        wanted = purl.decode_utf8_lossy().replace(['/', '@'], ":");
    }
    Ok(wanted.replace(":::", ":").replace("::", ":"))
}

fn matching<'a>(all: &'a Artifacts, wanted: &str) -> Vec<&'a Module> {
    let found = all.0.iter().filter(|(it, artifact)| {
        let short = format!("{}:{}:{}", it.group, base_name(&it.artifact), it.version);
        let mut addresses = artifact.files.keys().map(|url| url.to_lowercase());
        [it.to_string(), short]
            .iter()
            .any(|it| it.to_lowercase().contains(wanted))
            || addresses.any(|url| url == wanted || url.ends_with(&format!("/{wanted}")))
    });
    found.map(|(it, _)| it).collect()
}

fn alternatives(all: &Artifacts, wanted: &str) -> String {
    match near(all, wanted) {
        near if near.is_empty() => "`mif list` shows the names".to_owned(),
        near => format!("the nearest are:{}", ui::list(near)),
    }
}

fn near(all: &Artifacts, wanted: &str) -> Vec<String> {
    let likeness = |it: &Module| {
        let base = base_name(&it.artifact);
        let spellings = [
            base,
            &it.group,
            &format!("{}:{base}", it.group),
            &format!("{base}:{}", it.version),
            &it.to_string(),
        ];
        let scores =
            spellings.map(|it| strsim::normalized_damerau_levenshtein(&it.to_lowercase(), wanted));
        scores.into_iter().fold(0.0, f64::max)
    };
    let mut scored = Vec::from_iter(all.0.keys().map(|it| (likeness(it), it)));
    scored.retain(|(score, _)| *score >= NEAR);
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored
        .iter()
        .take(MOST_NEAR)
        .map(|(_, it)| heading(it))
        .collect()
}

struct Answer<'a> {
    artifact: &'a Module,
    reasons: &'a [Reason],
    is_locked: bool,
    tool: &'a str,
}

impl Answer<'_> {
    fn shippers(&self) -> BTreeSet<&str> {
        self.reasons.iter().filter_map(Reason::shipper).collect()
    }

    fn known(&self) -> impl Iterator<Item = &Reason> {
        let reasons = self.reasons.iter();
        reasons.filter(|it| it.origin != Origin::Unknown || it.chain.len() > 1)
    }

    fn origin(&self, reason: &Reason) -> String {
        match &reason.origin {
            Origin::Module(name) if reason.task.is_empty() => module_label(name),
            Origin::Module(name) => format!("{} ({})", module_label(name), reason.task),
            Origin::Plugin => "plugins".to_owned(),
            Origin::Tool => self.tool.to_owned(),
            Origin::Unknown => "(unknown)".to_owned(),
        }
    }

    fn text(&self) -> String {
        let shippers = Vec::from_iter(self.shippers().into_iter().map(module_label));
        let mut lines = vec![match shippers.join(", ") {
            none if none.is_empty() => format!("{} is not shipped", heading(self.artifact)),
            names => format!("{} is shipped by {names}", heading(self.artifact)),
        }];
        for reason in self.known() {
            let name = |node: &Node| match node {
                Node::Owner => self.origin(reason),
                Node::Module(name) => module_label(name),
                Node::Artifact(it) => format!("{} {}", it.artifact, it.version)
                    .trim_end()
                    .to_owned(),
            };
            let scope = match reason.scope {
                Scope::Run => "run time",
                Scope::Compile => "compile only",
                Scope::Test => "tests",
                Scope::Build => "build",
            };
            let chain = Vec::from_iter([&Node::Owner].into_iter().chain(&reason.chain).map(name));
            let remark = match &reason.role {
                Role::Member { .. } if !self.is_locked => Some("not in the lock".to_owned()),
                Role::Embedded(file) => Some(format!("embedded in {file}")),
                Role::Member { files, .. } => {
                    let plain = format!("{}-{}.jar", self.artifact.artifact, self.artifact.version);
                    (*files != [plain]).then(|| files.join(", "))
                }
                Role::LostTo(winner) => Some(format!("lost to {winner}")),
                Role::Named if reason.chain.len() > 1 => Some("named by a POM".to_owned()),
                Role::Named => None,
            };
            let remark = remark.map(|it| format!(" ({it})")).unwrap_or_default();
            lines.push(format!("  {scope:<14}{}{remark}", chain.join(" > ")));
            if let Role::Member { won_over, .. } = &reason.role {
                for version in BTreeSet::from_iter(won_over.iter().map(|(version, _)| version)) {
                    let askers = won_over.iter().filter(|(asked, _)| asked == version);
                    let askers = Vec::from_iter(askers.map(|(_, asker)| name(asker))).join(", ");
                    lines.push(format!(
                        "{:16}wins over {version}, asked for by {askers}",
                        ""
                    ));
                }
            }
        }
        if self.known().next().is_none() {
            lines.push("  The build reports no class path with it. The build tool, or a recorded task or command, has downloaded it.".to_owned());
        }
        lines.iter().map(|line| ui::one_line(line) + "\n").collect()
    }

    fn json(&self) -> Value {
        let reason = |reason: &Reason| {
            let (origin, module) = match &reason.origin {
                Origin::Module(name) => ("module", Some(name)),
                Origin::Plugin => ("plugin", None),
                Origin::Tool => ("tool", None),
                Origin::Unknown => ("unknown", None),
            };
            let node = |node: &Node| match node {
                Node::Owner => json!({ "module": module }),
                Node::Module(name) => json!({ "module": name }),
                Node::Artifact(it) => json!({ "name": artifacts::name(it), "version": it.version }),
            };
            let mut fields = json!({
                "scope": reason.scope,
                "origin": origin,
                "module": module,
                "task": Some(&reason.task).filter(|task| !task.is_empty()),
                "chain": Vec::from_iter(reason.chain.iter().map(node)),
                "files": [],
                "wonOver": [],
                "lostTo": null,
                "embeddedIn": null,
            });
            match &reason.role {
                Role::Member { files, won_over } => {
                    fields["files"] = json!(files);
                    let loser = |(version, asker): &(String, Node)| json!({ "version": version, "askedBy": node(asker) });
                    fields["wonOver"] = won_over.iter().map(loser).collect();
                }
                Role::LostTo(winner) => fields["lostTo"] = json!(winner),
                Role::Embedded(file) => fields["embeddedIn"] = json!(file),
                Role::Named => {}
            }
            fields
        };
        json!({
            "name": artifacts::name(self.artifact),
            "version": self.artifact.version,
            "locked": self.is_locked,
            "shippedBy": self.shippers(),
            "reasons": Vec::from_iter(self.known().map(reason)),
        })
    }
}
