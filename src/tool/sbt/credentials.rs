//! The logins of the file in `SBT_CREDENTIALS` and of `~/.sbt/.credentials`, which hold one each.

use std::path::Path;

use anyhow::{Context, Result};

use crate::remote::login::Login;
use crate::remote::login_file::LoginFile;
use crate::util::message::Hint;
use crate::util::{files, ui};

/// A file that cannot be used gives a warning, because the build may not need it.
pub fn load() -> Vec<Login> {
    let usual = std::env::home_dir().map(|home| home.join(".sbt/.credentials"));
    let paths = files::path_from_env("SBT_CREDENTIALS")
        .into_iter()
        .chain(usual.filter(|path| path.exists()));
    paths
        .filter_map(|path| {
            from_file(&path)
                .inspect_err(|error| ui::warn("a login is ignored".because(error)))
                .ok()
                .flatten()
        })
        .collect()
}

fn from_file(path: &Path) -> Result<Option<Login>> {
    let file = LoginFile::read(path)?;
    let Some(first) = file.keys().next() else {
        return Ok(None);
    };
    let key = |spellings: &[&'static str]| {
        let found = spellings.iter().find(|key| file.get(key).is_some());
        found
            .copied()
            .with_context(|| format!("{}: this login lacks `{}`", file.place(first), spellings[0]))
    };
    let login = file.login([
        key(&["host", "hostname"])?,
        key(&["user", "user.name", "username"])?,
        key(&["password", "pwd", "pass", "passwd"])?,
    ]);
    let realm = file.get("realm").filter(|realm| !realm.is_empty());
    Ok(login.map(|mut login| {
        login.realm = realm.map(str::to_owned);
        login
    }))
}
