//! Asks the build of a lock for its class paths, for `why`, `sbom --module` and `diff --by-scope`.

use anyhow::Result;

use super::suggest;
use crate::cli::{AskArgs, LockArgs};
use crate::lock::Lock;
use crate::recipe::Flags;
use crate::remote::Client;
use crate::resolve::Resolver;
use crate::resolve::request::Request;
use crate::store::DownloadCache;
use crate::tool::resolution::Resolution;
use crate::tool::{self, Tool};
use crate::util::message::Hint;
use crate::util::ui;

pub fn resolution(
    place: &LockArgs,
    args: &AskArgs,
    lock: &Lock,
    cache: &DownloadCache,
    client: &Client,
) -> Result<Resolution> {
    let (project, path) = (
        tool::open_project(&place.project.project_dir)?,
        place.path(),
    );
    let locked = lock.header.tool.as_ref();
    let chosen = locked.and_then(|it| Tool::of_command(&it.name));
    let hint = format!("name the project that {} was made from", path.display());
    let tool = tool::require(&project, chosen, &hint)?;
    let request = Request::new(project, &Flags::default(), &lock.header, &path)?
        .using(args.launcher.clone(), &args.libraries.folders);
    warn_if_stale(&request, lock, place, "")?;
    let resolver = Resolver {
        keep_workdir: args.keep_workdir,
        ..Resolver::new(&request, client, cache, lock)
    };
    let resolution = resolver.resolution(tool, suggest::command(place, &[]))?;
    if !resolution.unresolved.is_empty() {
        let names = resolution.unresolved.iter().map(|name| module_label(name));
        ui::warn(
            format!(
                "the answer leaves out what cannot be resolved from {}:{}",
                path.display(),
                ui::list(names)
            )
            .hint("`mif verify` shows what the lock lacks"),
        );
    }
    Ok(resolution)
}

/// Returns whether the lock is stale. `when` ends the hint.
pub fn warn_if_stale(request: &Request, lock: &Lock, place: &LockArgs, when: &str) -> Result<bool> {
    let (reasons, path) = (request.staleness(lock)?.reasons, place.path());
    if !reasons.is_empty() {
        let hint = format!("update it with `{}`{when}", suggest::command(place, &[]));
        ui::warn(format!("{} is stale:{}", path.display(), ui::list(&reasons)).hint(hint));
    }
    Ok(!reasons.is_empty())
}

pub fn module_label(name: &str) -> String {
    let is_root = name.is_empty() || name.starts_with('[');
    format!("{}{name}", if is_root { "(root)" } else { "" })
}
