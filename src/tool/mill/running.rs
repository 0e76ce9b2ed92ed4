//! Has Mill do its own `run`.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, bail, ensure};

use super::graph::{split, task};
use super::out;
use super::session::Session;
use super::{EVERYTHING, Mill};
use crate::isolation::failure::dismiss;
use crate::tool::running::{Order, Ran, Running};
use crate::tool::{Site, Tool};
use crate::util::message::Hint;
use crate::util::ui;

impl Running for Mill {
    fn run(&self, site: &Site, order: &Order) -> Result<Ran> {
        let mut launcher = site.launcher(Tool(&Mill))?;
        let mut session = Session::new(site, &mut launcher, false);
        session.ask_first(&ui::texts(&["resolve", EVERYTHING]))?;
        let names: BTreeSet<String> = session
            .answer("resolve")?
            .context("Mill has not listed its tasks")?;
        let modules = |name| {
            names
                .iter()
                .map(|it| split(it))
                .filter(move |it| it.1 == name)
        };
        let own = |name| task(order.module, name);
        if !names.contains(&own("finalMainClassOpt")) {
            let found = modules("finalMainClassOpt").map(|(module, _)| ui::shell_words(&[module]));
            let text = format!(
                "`{}` is none of the modules that Mill can run:",
                order.module
            );
            bail!((text + &ui::list(found)).hint("name one with --module"));
        }

        let (variables, inherits) = (own("forkEnv"), own("propagateEnv"));
        let asked = [&variables, &inherits]
            .into_iter()
            .filter(|it| names.contains(*it));
        let asked = Vec::from_iter(asked.map(|it| vec![it.clone()]));
        let answers = session.ask(&asked, "for the program's variables")?;
        let variables: BTreeMap<String, String> = answers
            .get(&variables)?
            .context("Mill has not answered `forkEnv`")?;
        let inherits = answers
            .get(&inherits)?
            .unwrap_or(!names.contains(&inherits));
        let has_agent = |name: &&str| {
            variables
                .get(*name)
                .map_or(inherits, |it| it.contains(order.agent))
        };
        ensure!(
            order.variables.iter().any(has_agent),
            order.refusal(if inherits { "forkEnv" } else { "propagateEnv" })
        );

        // Asking for the main class first would compile, and `run` might then compile again, incrementally.
        let mut took_fallback = false;
        if let Err(error) = start(&mut session, order, &[own("run")]) {
            // Mill writes an `Either` as the number of its side and its value.
            took_fallback = session.ask_about("show", &[&own("finalMainClassOpt")])?
                && matches!(session.answer::<(u8, String)>("show")?, Some((0, _)));
            if !took_fallback {
                return Err(error);
            }
            dismiss(&error);
            session.ask_first(&["clean".to_owned()])?;
            start(
                &mut session,
                order,
                &[own("runMain"), order.fallback.to_owned()],
            )?;
        }

        let folder = |module: &str| session.out().join(out::place_of(module));
        Ok(Ran {
            took_fallback,
            shares_jvm: false,
            folders: modules("compile")
                .map(|(it, _)| (it.to_owned(), folder(it)))
                .collect(),
        })
    }

    fn is_own_variable(&self, name: &str) -> bool {
        name == "MILL_WORKSPACE_ROOT"
    }
}

fn start(session: &mut Session, order: &Order, command: &[String]) -> Result<()> {
    let label = format!("mill {}", ui::shell_words(command));
    let command = [command, &[order.sentinel.to_owned()]].concat();
    // The second task is there for the `+` in front of it.
    session.run(
        &[command, vec![task(order.module, "forkEnv")]],
        Some(&label),
    )
}
