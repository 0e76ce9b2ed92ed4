//! The JDKs that modules ask for.

use std::collections::BTreeSet;

use anyhow::Result;

use super::graph::split;
use super::out;
use super::session::Session;
use super::survey::Survey;
use crate::tool::module_jdks;

const IDS: [&str; 2] = ["jvmId", "jvmVersion"];
const INDEX: &str = "jvmIndexVersion";

/// Runs the `required` tasks, and leads the modules that want a JDK of their own to an installed one.
pub fn run_required(
    session: &mut Session,
    survey: &Survey,
    required: &BTreeSet<String>,
) -> Result<()> {
    let reached = survey.graph.upstream(required.iter().map(String::as_str));
    // From Mill 1.4, `prepareOffline` fetches a module's JDK.
    if reached.iter().any(|task| split(task).1 == "javaHome") {
        let tells = |task: &&String| IDS.contains(&split(task).1) || split(task).1 == INDEX;
        let tasks = required.iter().filter(tells).cloned();
        session.run_planned(tasks.collect(), "that choose a JDK")?;
        offer(session)?;
    }
    let downloaded = session.run_planned(Vec::from_iter(required.clone()), "that download");
    offer(session)?;
    downloaded
}

fn offer(session: &Session) -> Result<()> {
    let (mut ids, mut versions) = (BTreeSet::new(), BTreeSet::new());
    for ran in out::tasks(&session.out()) {
        let found = match ran.name.as_str() {
            INDEX => &mut versions,
            name if IDS.contains(&name) => &mut ids,
            _ => continue,
        };
        let value = out::value(&ran.file)?;
        found.extend(value.and_then(|it| Some(it.as_str()?.to_owned())));
    }
    ids.retain(|id| !id.is_empty() && !id.starts_with("system"));
    module_jdks::ask_for(session.workspace, &ids, versions)
}
