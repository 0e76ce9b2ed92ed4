//! A build has a home of its own, but `$HOME` in the user's options means the user's.

use anyhow::Result;

use crate::isolation::workspace::{USERS_HOME, Workspace};
use crate::project;
use crate::util::{files, regex, text};

/// Where a file may name the home.
#[derive(Clone, Copy)]
pub enum Options {
    /// A shell reads each line, and so knows `~` too.
    Shell,
    /// In the lines that start with this.
    Lines(&'static str),
}

/// Has the copy of the file `name` use another variable, which any launcher expands by its own rules.
pub fn lead_to_users(workspace: &mut Workspace, name: &str, options: Options) -> Result<()> {
    let path = workspace.source().join(name);
    let is_copy = path.is_file() && !files::parent(&path).is_symlink();
    let Some(home) = std::env::home_dir().filter(|_| is_copy) else {
        return Ok(());
    };
    let (variable, tilde) = (regex!(r"\$(\{?)HOME\b"), regex!(r"(^|\s)~(/|\s|$)"));
    let lead = |line: &str| {
        let line = match options {
            Options::Shell => tilde.replace_all(line, "$1\"$$HOME\"$2"),
            Options::Lines(start) if line.starts_with(start) => line.into(),
            Options::Lines(_) => return line.to_owned(),
        };
        variable
            .replace_all(&line, format!("$$${{1}}{USERS_HOME}"))
            .into_owned()
    };
    let old = text::read(&path)?;
    let new: String = old.split_inclusive('\n').map(lead).collect();
    if new != old {
        workspace.environment.set(USERS_HOME, home);
        project::adjust_copy(&path, &new)?;
    }
    Ok(())
}
