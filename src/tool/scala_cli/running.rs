//! Has Scala CLI do its own `run`.

use anyhow::Result;

use super::session::{SEVERAL_MAIN_CLASSES, Session};
use crate::isolation::jdk::Jdk;
use crate::tool::running::{Order, Ran};

pub fn run(session: &Session, order: &Order) -> Result<Ran> {
    // As in Nix. With `--jvm=system`, a generated BuildInfo would have that word for the JVM's version.
    let path = session.site.workspace.environment.path();
    let jdk = std::env::split_paths(&path).find_map(|it| Jdk::of(&it.join("java")));
    let home = jdk.map(|it| format!("--java-home={}", it.home.display()));
    let step = |own: &[&str]| {
        let words = [home.as_deref().as_slice(), own, &["--", order.sentinel]].concat();
        let mut step = session.step("run", &words)?;
        // The agent looks at the first sentinel of a command line. This property is the launcher's alone.
        let at = step.words.iter().position(|word| word == "--power");
        let mark = format!("-Dmif.hands.on= {} +", order.sentinel);
        step.words.insert(at.map_or(0, |at| at + 1), mark.into());
        anyhow::Ok(step)
    };
    let took_fallback = !session.succeeds(step(&[])?, &[SEVERAL_MAIN_CLASSES])?;
    if took_fallback {
        let step = step(&["--main-class", order.fallback])?;
        session.site.workspace.run(step)?;
    }
    Ok(Ran {
        took_fallback,
        ..Ran::default()
    })
}
