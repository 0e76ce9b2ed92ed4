//! Has sbt do its own `run`. A run that does not fork is handed to the agent, by the command in running.sbt.

use anyhow::{Context, Result, bail};

use super::{Sbt, isolation};
use crate::tool::running::{Order, Ran, Running};
use crate::tool::{Site, Tool};
use crate::util::message::Hint;
use crate::util::{files, java_options, text, ui};

/// What sbt's script gives its JVM where nobody has said otherwise.
const DEFAULTS: [&str; 2] = ["-Dfile.encoding=UTF-8", "-Xss4M"];

impl Running for Sbt {
    fn run(&self, site: &Site, order: &Order) -> Result<Ran> {
        let workspace = site.workspace;
        let definition = isolation::settings(workspace).join("mif-run.sbt");
        files::write(&definition, include_str!("running.sbt"))?;
        let answer = workspace.root().join("run.tsv");
        let mut step = site.launcher(Tool(&Sbt))?.step(&["mifRun".to_owned()])?;
        step.label = "sbt run".to_owned();
        step.variables.extend([
            ("MIF_ANSWER", answer.as_os_str().to_owned()),
            ("MIF_MODULE", order.module.into()),
            ("MIF_MAIN_CLASS", order.fallback.into()),
            ("MIF_SENTINEL", order.sentinel.into()),
            ("MIF_VARIABLES", order.variables.join(" ").into()),
            ("MIF_AGENT", order.agent.into()),
        ]);
        workspace.run(step)?;

        let answer = text::read(&answer).context("sbt succeeded, but did not list its projects")?;
        let (mut ran, mut is_found) = (Ran::default(), false);
        for line in answer.lines() {
            match Vec::from_iter(line.split('\t'))[..] {
                ["output", name, folder] => ran.folders.push((name.to_owned(), folder.into())),
                ["found"] => is_found = true,
                ["fallback"] => ran.took_fallback = true,
                ["shares"] => ran.shares_jvm = true,
                ["unobserved"] => bail!(order.refusal("envVars")),
                _ => bail!("mif cannot read this line of sbt's answer: {line}"),
            }
        }
        if !is_found {
            let found = ran.folders.iter().map(|(name, _)| ui::shell_words(&[name]));
            let text = format!("`{}` is none of the build's projects:", order.module);
            bail!((text + &ui::list(found)).hint("name one with --module"));
        }
        Ok(ran)
    }

    fn is_own_option(&self, option: &str) -> bool {
        let callers = ["JAVA_OPTS", "SBT_OPTS"]
            .map(java_options::from_env)
            .concat();
        let is_callers = |word: &String| word.strip_prefix("-J").unwrap_or(word) == option;
        ["-Dsbt.", "-Dxsbt."]
            .iter()
            .any(|start| option.starts_with(start))
            || DEFAULTS.contains(&option)
            || callers.iter().any(is_callers)
    }
}
