//! A Scala CLI build in mif's model: a root module and its tests.

use anyhow::{Context, Result};

use super::session::{NO_MAIN_CLASS, SEVERAL_MAIN_CLASSES, Session};
use super::{class_paths, sources};
use crate::tool::model::{Build, Module, Program, Question, Role};
use crate::util::ui;

pub fn build(session: &Session, question: Question) -> Result<Build> {
    let job = &session.site.job;
    // Nix takes the inputs from the root's task.
    let task = |words: &str| {
        anyhow::Ok(format!(
            "{words} {}",
            ui::shell_words(&sources::inputs(job)?)
        ))
    };
    let is_for_jvm = session.export()?.is_for_jvm();
    let mut root = Module {
        task: task("compile")?,
        role: if is_for_jvm {
            Role::Ships
        } else {
            Role::JarOnly
        },
        ..Module::default()
    };
    if is_for_jvm && matches!(question, Question::Programs(_)) {
        root.program = program(session)?;
    }
    // It is there without tests too, since a first one need not change a directive.
    let tests = Module {
        task: task("compile --test")?,
        role: Role::test("test".to_owned(), true, is_for_jvm),
        needs: [String::new()].into(),
        ..Module::default()
    };
    let mut build = Build {
        modules: [(String::new(), root), ("test".to_owned(), tests)].into(),
        ..Build::default()
    };
    match question {
        Question::ClassPaths => build.resolution = class_paths::resolution(session)?,
        Question::Programs(Some(name)) if name != job.project.copy_name() => {
            build.ensure_ships(name)?;
        }
        _ => {}
    }
    Ok(build)
}

fn program(session: &Session) -> Result<Program> {
    let listed = session.answer("run --list-main-classes", &[NO_MAIN_CLASS])?;
    // A macro may print while it is compiled.
    let last_line = |text: &str| text.lines().next_back().map(str::to_owned);
    let unread = "Scala CLI has not named a main class";
    let listed = listed
        .map(|it| last_line(&it).context(unread))
        .transpose()?;
    let classes = Vec::from_iter(
        listed
            .iter()
            .flat_map(|it| it.split(' '))
            .map(str::to_owned),
    );
    let main_class = match (&session.export()?.main_class, &classes[..]) {
        (Some(class), _) | (None, [class]) => Some(class.clone()),
        (None, []) => None,
        _ => {
            let command = session.answer("run --command", &[SEVERAL_MAIN_CLASSES])?;
            command
                .map(|it| last_line(&it).context(unread))
                .transpose()?
        }
    };
    Ok(Program {
        main_class,
        main_classes: classes.into_iter().collect(),
        ..Program::default()
    })
}
